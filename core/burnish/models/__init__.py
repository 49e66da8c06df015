"""The regularisers. Each module builds one `Operator`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from burnish.models import tgv, tv
from burnish.models.operator import Operator


class Model(NamedTuple):
    operator: Callable[[Any], Operator]
    alpha0_power: int  # α0 in mesh units is α0 r h to this power


MODELS = {
    "tv": Model(tv.operator, 0),
    "tgv": Model(tgv.operator, 2),
}
