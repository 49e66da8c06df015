"""The regularisers. Each module builds one `Operator`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from burnish.models import grid_tgv, lap_tgv, tgv, tv
from burnish.models.operator import Operator


class Model(NamedTuple):
    operator: Callable[[Any], Operator]
    alpha0_power: int  # α0 in mesh units is α0 r h to this power
    on_pixels: bool = False
    adapts: bool = False  # whether a pilot estimate comes first, and reweights the operator
    repeats: bool = False  # whether a block may iterate ahead of the seam; Laplacians then take twice the iterations


MODELS = {
    "tv": Model(tv.operator, 0, repeats=True),
    "tgv": Model(tgv.operator, 2, repeats=True),
    "lap-tgv": Model(lap_tgv.operator, 0),
    "grid-tgv": Model(grid_tgv.operator, 2, on_pixels=True),
    "adaptive": Model(tgv.operator, 2, adapts=True, repeats=True),
}
