"""What a solve reports, while it runs and when it ends."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from burnish.settings import Settings

CONVERGED, ITERATION_LIMIT, CANCELLED = "converged", "iteration-limit", "cancelled"


@dataclass(frozen=True)
class Progress:
    """Passed to `progress`, which cancels the solve by returning False."""

    iteration: int
    distance: float  # estimated, from the minimiser, as a share of the value range; infinite at first
    fraction: float  # a rough share of the work done, which never falls
    values: Callable[[], np.ndarray] = field(repr=False)  # call it, during the callback, for the current values


ProgressCallback = Callable[[Progress], bool | None]


@dataclass(frozen=True, eq=False)
class Result:
    values: np.ndarray
    status: str  # converged, iteration-limit or cancelled
    iterations: int
    distance: float
    settings: Settings  # with the alphas that were used
    mask: np.ndarray  # every triangle that counted as missing
    notes: tuple[str, ...] = ()

    @property
    def alpha1(self) -> float | None:
        return self.settings.alpha1

    @property
    def alpha0(self) -> float | None:
        return self.settings.alpha0
