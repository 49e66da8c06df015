"""From a method and values on cells to what the minimiser works on, and back."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from burnish.models import Model, adaptive
from burnish.models.operator import Operator
from burnish.pictures.colour import opponent_basis
from burnish.solver.problem import Problem, pose

# Scaling a channel divides its alphas, so chroma is smoothed 2.5 times as hard as luma.
CHANNEL_SCALES = np.array([1.5, 0.6, 0.6])


class Noise(Protocol):
    """What `adaptive` needs to know of the noise."""

    @property
    def levels(self) -> np.ndarray:
        """Standard deviations in the opponent basis, as shares of the value range."""

    def pilot(self, data: np.ndarray, neighbours: np.ndarray, missing: np.ndarray) -> np.ndarray:
        """A first estimate of opponent `data`, in standard deviations."""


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
    basis = opponent_basis(channels)
    scales = CHANNEL_SCALES if channels == 3 else np.ones(1)
    data = np.where(missing[:, None], 0.0, data) @ basis.T
    pilot = noise.pilot(data, mesh.neighbours, missing)
    problem, stranded = pose(
        areas, (data if fill_only else pilot * noise.levels) * scales, missing, mesh.neighbours, fill_only
    )
    return Formulation(problem, stranded, lambda: adaptive.operator(mesh, pilot, missing), basis / scales[:, None])
