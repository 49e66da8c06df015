"""What a solve on triangles returns."""

from dataclasses import dataclass

import numpy as np

from burnish.settings import Settings

CONVERGED, ITERATION_LIMIT, CANCELLED = "converged", "iteration-limit", "cancelled"


@dataclass(frozen=True, eq=False)
class Result:
    values: np.ndarray
    status: str  # converged, iteration-limit or cancelled
    iterations: int
    distance: float
    settings: Settings  # with the alphas that were used
    mask: np.ndarray  # every triangle that counted as missing
    notes: tuple[str, ...] = ()
    stranded: np.ndarray | None = None  # missing triangles in pieces without any data

    @property
    def alpha1(self) -> float | None:
        return self.settings.alpha1

    @property
    def alpha0(self) -> float | None:
        return self.settings.alpha0
