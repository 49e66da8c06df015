"""From a method and values on cells to what the minimiser works on, and back."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from burnish.mesh.colour import opponent_basis
from burnish.models import Model, adaptive
from burnish.models.operator import Operator
from burnish.solver.pilot import pilot_estimate
from burnish.solver.problem import Problem, pose
from burnish.solver.smoothing import as_lanes, closed_neighbours

# Scaling a channel divides its alphas, so chroma is smoothed 2.5 times as hard as luma.
CHANNEL_SCALES = np.array([1.5, 0.6, 0.6])
PILOT_ALPHAS = (0.05, 0.8)  # α1 over the noise. Outside this range the pilot's idea of the noise follows α1.


class Noise(NamedTuple):
    levels: np.ndarray  # standard deviations in the opponent basis, as shares of the value range
    bands: np.ndarray  # the share of the variance that falls in each frequency band

    @property
    def level(self) -> float:
        return float(np.sqrt(np.mean(self.levels**2)))

    def assumed_at(self, alpha1: float) -> "Noise":
        """What the pilot removes: this noise, but none as α1 goes to zero, and more when α1 asks for it."""
        levels = np.maximum(self.levels, 0.25 * self.levels.max() + 1e-30)
        level = np.clip(self.level, alpha1 / PILOT_ALPHAS[1], alpha1 / PILOT_ALPHAS[0])
        return Noise(levels * (max(level, 1e-6) / np.sqrt(np.mean(levels**2))), self.bands)


class Formulation(NamedTuple):
    problem: Problem
    stranded: np.ndarray  # cells in pieces without any data
    operator: Callable[[], Operator]
    basis: np.ndarray | None = None  # from the problem's channels to the data's

    def restore(self, values: np.ndarray) -> np.ndarray:
        return values if self.basis is None else values @ self.basis.astype(values.dtype)


def formulate(
    model: Model,
    mesh: Any,
    areas: np.ndarray,
    data: np.ndarray,
    missing: np.ndarray,
    fill_only: bool = False,
    noise: Noise | None = None,
) -> Formulation:
    """`data` is (cells, channels) over the value range, and may be overwritten. Only `adaptive` needs `noise`."""
    if not model.adapts:
        return Formulation(*pose(areas, data, missing, mesh.neighbours, fill_only), lambda: model.operator(mesh))
    assert noise is not None
    channels = data.shape[1]
    basis, scales = opponent_basis(channels), CHANNEL_SCALES if channels == 3 else np.ones(1)
    data = np.where(missing[:, None], 0.0, data) @ basis.T
    neighbours = closed_neighbours(mesh.neighbours, missing)
    pilot = pilot_estimate(as_lanes(data / noise.levels), neighbours, noise.bands)[:, :channels]
    problem, stranded = pose(
        areas, (data if fill_only else pilot * noise.levels) * scales, missing, mesh.neighbours, fill_only
    )
    return Formulation(problem, stranded, lambda: adaptive.operator(mesh, pilot, missing), basis / scales[:, None])
