"""Denoise the triangles' normals, again and again as the vertices follow them."""

import numpy as np

from burnish.compiled import kernel
from burnish.models import MODELS
from burnish.models.adaptive import LEAST_WEIGHT
from burnish.progress import checkpoint
from burnish.shape.net import Net, dots, unit
from burnish.solver.bregman import SplitBregman
from burnish.solver.penalties import first_penalties
from burnish.solver.problem import Problem

ITERATIONS = 10  # in each round, which goes on from the one before; 15 gain under 0.1°
PENALTY = 0.3  # of that for colours: with few iterations, the normals must move more than the duals
SIZE_POWERS = (0.25, 1.0)  # of the local area, on α1 and α0: large triangles have less noise in their normals
ROUNDED_UP_TO = 0.6  # the jump of the normal, about 35°, that `rounded` takes half for a crease


class NormalSolver:
    """It takes a fixed number of iterations, so a result depends on nothing that was solved before it."""

    def __init__(self, net: Net, points: np.ndarray, normals: np.ndarray, method: str, alphas: np.ndarray) -> None:
        mesh = net.intrinsic(points)
        operator = MODELS[method].operator(mesh)
        self._neighbours = net.neighbours
        self._second_order = operator.second_order
        self._cells = operator.sites[operator.columns[:, :2]]
        sizes, sites = 2 * _spread(net.neighbours, mesh.areas), self._cells[:, 0]
        operator.weights[:] *= np.where(operator.second_order, *((sizes**power)[sites] for power in SIZE_POWERS[::-1]))
        nowhere = np.zeros(len(mesh), bool)
        problem = Problem(mesh.areas, normals, nowhere, nowhere, net.neighbours)
        self._solver = SplitBregman(lambda: operator, problem, alphas, PENALTY * first_penalties(alphas), np.float32)
        self._schedule = self._solver.schedule()
        self._thresholds = self._solver.rows.thresholds.copy()

    def give_way(self, pilot: np.ndarray, crease: float) -> None:
        """Weaken the regulariser where the `pilot` normals jump. A jump of `crease` halves it."""
        factors = _crease_factors(self._cells, self._second_order, self._neighbours, pilot, crease)
        thresholds = self._thresholds.copy()
        thresholds[self._solver.layout.row_places[: len(factors)]] *= factors
        self._solver.set_thresholds(thresholds)

    def denoised(self, normals: np.ndarray) -> np.ndarray:
        self._solver.set_data(normals)
        for _ in range(ITERATIONS):
            checkpoint()
            self._solver.step(self._schedule)
        return unit(self._solver.values()[:, :3].astype(np.float64))


def rounded(net: Net, normals: np.ndarray, steps: int) -> np.ndarray:
    """Without the small steps that a 1-norm leaves on tight curves. Creases stay."""
    own = np.arange(len(normals), dtype=np.int32)[:, None]
    neighbours = np.where(net.neighbours < 0, own, net.neighbours)
    squares = np.column_stack([2 - 2 * dots(normals, normals[across]) for across in neighbours.T])
    weights = 1 / (1 + (squares / ROUNDED_UP_TO**2) ** 2)
    blurred = _diffused(neighbours, weights, normals, steps)
    # Blurring flattens curves. What it took from them is smooth, so a second blur finds it and gives it back.
    return unit(blurred + _diffused(neighbours, weights, normals - blurred, steps))


@kernel
def _diffused(neighbours: np.ndarray, weights: np.ndarray, values: np.ndarray, steps: int) -> np.ndarray:
    values, after = values.copy(), np.empty_like(values)
    for _ in range(steps):
        for face in range(len(values)):
            for axis in range(3):
                change = 0.0
                for k in range(3):
                    change += weights[face, k] * (values[neighbours[face, k], axis] - values[face, axis])
                after[face, axis] = values[face, axis] + change / 4
        values, after = after, values
    return values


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
            factors[row] = max(smoothness[cells[row, 0]] ** 3, LEAST_WEIGHT)
    return factors
