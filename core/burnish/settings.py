"""What a user can choose for a solve. This module is quick to import, for the sake of `--help`."""

import math
from dataclasses import dataclass
from numbers import Real

from burnish.errors import InputError

METHODS = ("tv", "tgv", "lap-tgv", "grid-tgv", "adaptive")
USUAL_METHOD = "adaptive"  # that of one click
TITLES = {"tv": "TV", "tgv": "TGV", "lap-tgv": "Laplacian TGV", "grid-tgv": "Grid TGV", "adaptive": "Adaptive"}
FILLS = ("smooth", "texture")
PLY_COLOURS = ("own", "vertex", "face", "both")
UNITS = ("relative", "mesh")
FINEST_TOLERANCE = 1e-12
LARGEST_HOLE = 0.1  # of a scan's diagonal


@dataclass(frozen=True)
class Settings:
    """An alpha of None is chosen from the data. `tv` has no α0."""

    method: str = "tgv"
    alpha1: float | None = None
    alpha0: float | None = None
    units: str = "relative"
    fill_only: bool = False
    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        for name, value, choices in (("method", self.method, METHODS), ("units", self.units, UNITS)):
            if not isinstance(value, str) or value not in choices:
                raise InputError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")
        for name, alpha in (("alpha1", self.alpha1), ("alpha0", self.alpha0)):
            if alpha is not None:
                if not (isinstance(alpha, Real) and math.isfinite(alpha) and alpha >= 0):
                    raise InputError(f"{name} must be a finite number, zero or more, not {alpha!r}.")
                object.__setattr__(self, name, float(alpha))
        if not (isinstance(self.tolerance, Real) and FINEST_TOLERANCE <= self.tolerance < math.inf):
            raise InputError(f"The tolerance must be finite and at least {FINEST_TOLERANCE}, not {self.tolerance!r}.")
        object.__setattr__(self, "tolerance", float(self.tolerance))
        object.__setattr__(self, "fill_only", bool(self.fill_only))
        if not self.second_order:
            object.__setattr__(self, "alpha0", None)

    @property
    def second_order(self) -> bool:
        return self.method != "tv"

    @property
    def complete(self) -> bool:
        return self.alpha1 is not None and (self.alpha0 is not None or not self.second_order)

    def describe(self) -> str:
        alphas = [f"{name}={a:.6g}" for name, a in (("alpha1", self.alpha1), ("alpha0", self.alpha0)) if a is not None]
        words = [f"method={self.method}", *alphas, f"units={self.units}", f"tolerance={self.tolerance:g}"]
        if self.fill_only:
            words.append("fill_only")
        return " ".join(words)
