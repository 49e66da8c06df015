"""Denoise the triangles' normals, again and again as the vertices follow them."""

import numpy as np

from burnish.compiled import kernel
from burnish.models import MODELS
from burnish.models.adaptive import LEAST_WEIGHT
from burnish.progress import checkpoint
from burnish.shape.net import Net, unit
from burnish.solver.bregman import SplitBregman
from burnish.solver.penalties import first_penalties
from burnish.solver.problem import Problem


class NormalSolver:
    """It takes a fixed number of iterations, so a part of a mesh gives what the whole does."""

    def __init__(self, net: Net, points: np.ndarray, normals: np.ndarray, method: str, alphas: np.ndarray) -> None:
        mesh = net.intrinsic(points)
        operator = MODELS[method].operator(mesh)
        self._neighbours = net.neighbours
        self._second_order = operator.second_order
        self._cells = operator.sites[operator.columns[:, :2]]
        # The alphas follow the local size of the triangles, because large ones are as noisy as small ones.
        sizes = 2 * _spread(net.neighbours, mesh.areas)[self._cells[:, 0]]
        operator.weights[:] *= np.where(operator.second_order, sizes, np.sqrt(sizes))
        nowhere = np.zeros(len(mesh), bool)
        problem = Problem(mesh.areas, normals, nowhere, nowhere, net.neighbours)
        self._solver = SplitBregman(lambda: operator, problem, alphas, first_penalties(alphas), np.float32)
        self._schedule = self._solver.schedule()
        self._thresholds = self._solver.rows.thresholds.copy()

    def give_way(self, pilot: np.ndarray, crease: float) -> None:
        """Weaken the regulariser where the `pilot` normals jump. A jump of `crease` halves it."""
        factors = _crease_factors(self._cells, self._second_order, self._neighbours, pilot, crease)
        thresholds = self._thresholds.copy()
        thresholds[self._solver.layout.row_places[: len(factors)]] *= factors
        self._solver.set_thresholds(thresholds)

    def denoised(self, normals: np.ndarray, iterations: int) -> np.ndarray:
        self._solver.set_data(normals)
        for _ in range(iterations):
            checkpoint()
            self._solver.step(self._schedule)
        return unit(self._solver.values()[:, :3].astype(np.float64))


@kernel
def _spread(neighbours: np.ndarray, values: np.ndarray) -> np.ndarray:
    for _ in range(3):
        means = np.empty_like(values)
        for face in range(len(values)):
            total = values[face]
            for k in range(3):
                total += values[face if neighbours[face, k] < 0 else neighbours[face, k]]
            means[face] = total / 4
        values = means
    return values


@kernel
def _crease_factors(
    cells: np.ndarray, second_order: np.ndarray, neighbours: np.ndarray, pilot: np.ndarray, crease: float
) -> np.ndarray:
    factors = np.ones(len(cells), np.float32)
    smoothness = np.ones(len(neighbours))
    for row in range(len(cells)):
        if not second_order[row]:
            plus, minus = cells[row, 0], cells[row, 1]
            square = 0.0
            for axis in range(3):
                square += (pilot[plus, axis] - pilot[minus, axis]) ** 2
            factors[row] = max(1 / (1 + square / crease**2), LEAST_WEIGHT)
            smoothness[plus] -= (1 - factors[row]) / 3
            smoothness[minus] -= (1 - factors[row]) / 3
    smoothness = _spread(neighbours, smoothness)
    for row in range(len(cells)):
        if second_order[row]:
            factors[row] = max(smoothness[cells[row, 0]] ** 2, LEAST_WEIGHT)
    return factors
