"""Which panels are shown, and where. Panel 0 is the input, and the other two are results."""

from typing import NamedTuple

PANELS = 3
ONE, WIPE, TWO, THREE = "one", "wipe", "two", "three"
LAYOUTS = {ONE: (2,), WIPE: (0, 2), TWO: (0, 2), THREE: (0, 1, 2)}


class Slot(NamedTuple):
    panel: int
    origin: float  # of the panel's own coordinates
    left: float  # of what shows of it
    right: float


def columns(layout: str) -> int:
    return 1 if layout == WIPE else len(LAYOUTS[layout])


def slots(layout: str, width: float, wipe: float) -> list[Slot]:
    """`width` is one panel's, and `wipe` the share of it that shows the input."""
    if layout == WIPE:
        divide = min(max(round(wipe * width), 1), width - 1)
        return [Slot(0, 0, 0, divide), Slot(2, 0, divide, width)]
    return [Slot(panel, k * width, k * width, (k + 1) * width) for k, panel in enumerate(LAYOUTS[layout])]
