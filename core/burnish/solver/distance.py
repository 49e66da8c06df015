"""Estimate the distance from the minimiser, for the known data and for each hole.

The error of split Bregman falls roughly as a power of the iteration count. It is then a fixed multiple of
how far the values moved over the last stretch of iterations, which is the sum of their dual residuals.
The primal residual covers the case in which the values stand still while the duals are building up.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from burnish.compiled import in_parallel, kernel, spans
from burnish.lanes import load, total
from burnish.solver.bregman import SplitBregman
from burnish.solver.problem import Problem

STRETCH = 0.7  # the known data is compared with this share of the iterations ago
SAFETY = 1.25  # on scans the true distance is 0.6 to 1.7 times the movement over that stretch
HOLE_SAFETY = 1.5  # holes move in fits and starts, so they get this and two stretches
REACH = 100  # edges over which a primal residual may add up while the duals grow


class _Record(NamedTuple):
    iteration: int
    values: np.ndarray
    primal: float
    dual_size: float


class DistanceEstimate:
    def __init__(
        self, solver: SplitBregman, problem: Problem, age: np.ndarray, previous: DistanceEstimate | None = None
    ) -> None:
        """`age`: iterations that the slowest errors of a warm start are known to need, in each group or in all."""
        self._solver = solver
        self._age = age
        self.groups = problem.holes()
        # The holes' cells come first, so that they can be followed alone.
        order = np.argsort(~problem.missing, kind="stable") if problem.missing.any() else slice(None)
        self._columns = solver.cells[order]
        self._areas = problem.areas[order]
        self._groups = self.groups[order]
        self._hole_cells = int(np.count_nonzero(problem.missing))
        self._data_moves = not (problem.fixed | problem.missing).all()
        self._norms = np.maximum(np.bincount(self.groups, problem.areas) * problem.data.shape[1], 1e-300)
        self._last_holes: np.ndarray = previous._last_holes if previous else np.full(len(self._norms), np.inf)
        self._blocks = solver.sampled_blocks()
        self._history: list[_Record] = [_Record(0, self._values(False), *self._residuals())]
        if previous:  # `load` needs one precision
            self._history = [old._replace(values=old.values.astype(solver.dtype)) for old in previous._history]

    def update(self, iteration: int, holes_only: bool) -> np.ndarray:
        """The distance of the known data, which is meaningless with `holes_only`, then that of each hole."""
        primal, dual_size = (0.0, 0.0) if holes_only else self._residuals()
        now = _Record(iteration, self._values(holes_only), primal, dual_size)
        near = self._nearest(STRETCH * iteration)
        far = self._nearest(STRETCH * near.iteration)
        self._history = [record for record in self._history if record.iteration >= far.iteration] + [now]
        if near is far:
            return np.full(len(self._norms), np.inf)
        recent, earlier = self._movement(now, near), self._movement(near, far)
        recent_span, earlier_span = iteration - near.iteration, near.iteration - far.iteration
        stretch = (1 - STRETCH) * np.maximum(iteration, self._age)
        # When stretch after stretch moves about as far, the end is not near.
        slowing = recent / np.maximum(earlier, 1e-300) * min(earlier_span / recent_span / STRETCH, 1.3)
        distances = SAFETY * recent * stretch / recent_span
        distances[0] *= np.clip(1 + 12 * (slowing[0] - 0.95), 1, 5)
        if len(distances) > 1:
            # Where two fills nearly tie, a hole creeps a long way at constant speed.
            remaining = distances * np.clip(1 + 25 * (slowing - 0.95), 1, 10)
            holes = np.maximum(remaining, HOLE_SAFETY * self._movement(now, far) * np.maximum(1, stretch / recent_span))
            distances[1:], self._last_holes = np.maximum(holes, 0.8 * self._last_holes)[1:], holes
        reach = float(self._data_moves)
        if dual_size > 1.1 * near.dual_size:
            # The residual of values that stand still stays as it is. One that falls is being worked off.
            reach = max(reach, REACH * min(primal / max(near.primal, 1e-300), 1) ** 2)
        distances[0] = max(distances[0], primal * reach)
        return distances

    def _values(self, holes_only: bool) -> np.ndarray:
        return self._solver.values(self._columns[: self._hole_cells if holes_only else None])

    def _nearest(self, iteration: float) -> _Record:
        return min(self._history, key=lambda record: abs(record.iteration - iteration))

    def _movement(self, later: _Record, earlier: _Record) -> np.ndarray:
        def squares(span: tuple[int, int]) -> np.ndarray:
            cells = slice(*span)
            areas = self._areas[cells]
            groups = self._groups[cells]
            return _squares_by_group(later.values[cells], earlier.values[cells], areas, groups, len(self._norms))

        return np.sqrt(sum(in_parallel(squares, spans(len(later.values), 65536))) / self._norms)

    def _residuals(self) -> tuple[float, float]:
        """The RMS of `K x − d`, and of the duals as shares of their bounds, on a sample of the rows."""
        solver = self._solver
        softness = 1 / solver.penalties.ravel()

        def squares(block: int) -> np.ndarray:
            first, last = solver.layout.row_bounds[block : block + 2]
            rows = slice(first, last)
            residuals = solver.rows.residuals[rows]
            thresholds = solver.rows.thresholds[rows]
            return _row_squares(solver.bregman(first, last), residuals, thresholds, solver.classes[rows], softness)

        count = 3 * int(np.diff(solver.layout.row_bounds)[self._blocks].sum()) + 1
        primal, dual_size = np.sqrt(sum(in_parallel(squares, self._blocks), np.zeros(2)) / count)
        return primal, dual_size


@kernel
def _squares_by_group(a: np.ndarray, b: np.ndarray, areas: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    totals = np.zeros(count)
    known = 0.0  # most cells are, and a sum in a register is faster
    for cell in range(len(a)):
        change = load(a, cell) - load(b, cell)
        if groups[cell]:
            totals[groups[cell]] += areas[cell] * total(change * change)
        else:
            known += areas[cell] * total(change * change)
    totals[0] = known
    return totals


@kernel
def _row_squares(
    bregman: np.ndarray,
    residuals: np.ndarray,
    thresholds: np.ndarray,
    classes: np.ndarray,
    softness: np.ndarray,
) -> np.ndarray:
    primal = dual = 0.0
    for row in range(len(bregman)):
        gaps = duals = 0.0
        for lane in range(4):
            gaps += np.float64(bregman[row, lane] + residuals[row, lane]) ** 2
            duals += np.float64(bregman[row, lane]) ** 2
        primal += gaps * softness[classes[row]]
        dual += duals / (np.float64(thresholds[row]) ** 2 + 1e-300)
    return np.array([primal, dual])
