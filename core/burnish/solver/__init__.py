"""Split Bregman for any `Operator`: its layout in memory, compiled steps and stopping rule."""

from burnish.solver.preview import LARGEST_PREVIEW
from burnish.solver.result import CONVERGED, ITERATION_LIMIT
from burnish.solver.units import relative_alphas

__all__ = ["CONVERGED", "ITERATION_LIMIT", "LARGEST_PREVIEW", "relative_alphas"]
