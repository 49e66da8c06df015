"""Split Bregman with one symmetric Gauss-Seidel sweep in place of the linear solve.

That is preconditioned ADMM, which converges for any symmetric sweep (Bredies and Sun, 2015).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from burnish.compiled import in_parallel, kernel, spans
from burnish.lanes import WIDTH, load, store
from burnish.limits import release_memory
from burnish.models.operator import Operator
from burnish.solver import steps
from burnish.solver.exact import ExactBlock
from burnish.solver.layout import Layout, lay_out
from burnish.solver.problem import Problem
from burnish.solver.schedule import Schedule, make_schedule

SAMPLED_BLOCKS = 8
USUAL_STRENGTH = 1.5  # of a row; those of slivers are softened beyond it, or they would stall the sweeps around them
STIFFEST_ROW = 3000.0


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where an iteration stood, in the operator's own order and scale: enough to go on from there."""

    unknowns: np.ndarray
    duals: np.ndarray  # as a share of each row's bound
    penalties: np.ndarray  # of first- and second-order rows


class SplitBregman:
    """The state of one minimisation.

    `penalties[zone, order]` covers first- or second-order rows; zone 0 is swept and each exact block is a zone.
    The rows of exact blocks have the share `softness` of it.
    """

    def __init__(
        self,
        build_operator: Callable[[], Operator],
        problem: Problem,
        alphas: np.ndarray,
        penalties: np.ndarray,
        dtype: DTypeLike,
        all_exact: bool = False,
        start: Iterate | None = None,
    ) -> None:
        self.blocks = problem.blocks(all_exact)
        self.alphas = alphas
        self.dtype = dtype
        self.all_exact = all_exact
        self.penalties = np.tile(penalties, (self.blocks.exact_end + 1, 1))
        self.layout, self.classes, thresholds, joined = self._arrange(build_operator(), problem, penalties)
        release_memory(len(problem.areas))  # the operator's, before the iterates take as much again
        self.cells = self.layout.column_places[: len(problem.areas)]
        states, residuals = (np.zeros((len(thresholds), WIDTH), dtype) for _ in range(2))
        self.rows = steps.Rows(thresholds, states, residuals, joined)
        self.columns = self._first_columns(problem, dtype, start)
        self.softness = np.ones(self.layout.row_bounds[self.blocks.exact_end])
        self._exact: list[ExactBlock | None] = [None] * self.blocks.exact_end
        self._rescale_columns(np.ones(self.penalties.size, dtype))
        steps.subtract_image(self.columns, self.rows.residuals)
        if start is not None:
            self._resume(start.duals)

    def _arrange(
        self, operator: Operator, problem: Problem, penalties: np.ndarray
    ) -> tuple[Layout, np.ndarray, np.ndarray, np.ndarray]:
        """The layout, and in its order each row's flat place in `penalties`, its threshold and `joined`."""
        scales, thresholds = self._scales(operator, penalties)
        layout = lay_out(operator, scales, self.blocks.numbers, problem.fixed, self.dtype)
        del scales

        places = layout.row_places.astype(np.intp)  # or NumPy converts them each time

        def in_row_order(values: np.ndarray, dtype: DTypeLike) -> np.ndarray:
            ordered = np.empty(len(values), dtype)
            ordered[places[: len(values)]] = values.astype(dtype, copy=False)
            return ordered

        classes = in_row_order(operator.second_order, np.uint16)
        for block in range(self.blocks.exact_end):
            classes[slice(*layout.row_bounds[block : block + 2])] += 2 * (block + 1)
        return layout, classes, in_row_order(thresholds, self.dtype), in_row_order(operator.joined, bool)

    def _scales(self, operator: Operator, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scales, thresholds = np.empty(len(operator.weights)), np.empty(len(operator.weights), self.dtype)
        parts = operator.coefficients, operator.weights, operator.second_order, operator.joined
        pieces = [(0, len(scales))] if len(operator.joined) else spans(len(scales), 65536)
        in_parallel(lambda span: _row_scales(*parts, self.alphas, penalties, *span, scales, thresholds), pieces)
        return scales, thresholds

    def _first_columns(self, problem: Problem, dtype: DTypeLike, start: Iterate | None) -> steps.Columns:
        layout = self.layout
        count = len(self.layout.column_places)
        masses = np.zeros(count, dtype)
        data = np.zeros((count, WIDTH), dtype)
        masses[self.cells] = problem.areas * ~problem.missing
        _place(problem.data, self.cells, data)
        unknowns = data.copy()
        if start is not None:
            _place(start.unknowns, layout.column_places, unknowns)
            unknowns[self.cells[problem.fixed]] = data[self.cells[problem.fixed]]
        return steps.Columns(layout.starts, layout.rows, layout.entries, np.zeros(count, dtype), masses, data, unknowns)

    def _resume(self, duals: np.ndarray) -> None:
        """Start from `d = K x` and these duals."""
        thresholds, states, residuals, _ = self.rows
        _place(duals, self.layout.row_places, states)
        states *= thresholds[:, None]
        states -= residuals
        residuals += states - 2 * self.bregman(0, len(states))

    def schedule(self, blocks: np.ndarray | None = None) -> Schedule:
        blocks = np.arange(self.layout.seam) if blocks is None else blocks
        return make_schedule(self.layout, self.blocks.exact_end, self.rows.joined, blocks)

    def step(self, schedule: Schedule, overshoot: float = 0.0, repeats: int = 1) -> None:
        """One iteration. The sweep goes through the seam, then the blocks, and back.

        The unknowns then go on by the share `overshoot` of their move, which must be below 1. That relaxes them as
        the rows are relaxed, and speeds up the smooth errors that a sweep hardly moves. It takes all blocks awake.

        With `repeats`, each swept block makes that many iterations for one of the seam. The minimiser is still the
        only fixed point, but the proof of convergence no longer holds.
        """
        columns, rows, layout = self.columns, self.rows, self.layout
        first, last = layout.column_bounds[layout.seam : layout.seam + 2]
        unknowns, residuals = columns.unknowns[first:last], rows.residuals[layout.row_bounds[layout.seam] :]
        overshoot = overshoot if len(schedule.blocks) == layout.seam else 0.0
        if overshoot:
            unknowns, residuals = unknowns.copy(), residuals.copy()
        steps.open_seam(columns, rows, schedule.seam_columns)
        in_parallel(lambda blocks: self._advance(blocks, overshoot, repeats), schedule.tasks)
        steps.close_seam(columns, rows, schedule.seam_columns, schedule.seam_rows, residuals, overshoot)
        steps.carry_on(columns.unknowns, first, unknowns, overshoot)

    def _advance(self, blocks: np.ndarray, overshoot: float, repeats: int) -> None:
        columns, rows, layout = self.columns, self.rows, self.layout
        block = blocks[0]
        if block >= self.blocks.exact_end:
            steps.advance(columns, rows, layout.column_bounds, layout.row_bounds, blocks, overshoot, repeats)
            return
        first, last = layout.column_bounds[block : block + 2]
        unknowns = columns.unknowns[first:last].copy()
        residuals = rows.residuals[slice(*layout.row_bounds[block : block + 2])].copy()
        if first < last:
            exact = self._exact[block] = self._exact[block] or ExactBlock(columns, first, last)
            exact.solve(columns, rows.residuals)
        steps.carry_on(columns.unknowns, first, unknowns, overshoot)
        steps.shrink(rows, layout.row_bounds[block], residuals, overshoot)

    def rescale(self, factors: np.ndarray, alphas: np.ndarray | None = None) -> None:
        """Multiply `penalties` by `factors`, and move to other alphas if given."""
        dtype = self.rows.states.dtype
        bounds = self.layout.row_bounds
        changed = (factors != 1).any(axis=1)
        scales = np.sqrt(factors).astype(dtype).ravel()
        alphas = self.alphas if alphas is None else alphas
        gains = np.resize(alphas / self.alphas, len(scales)).astype(dtype)
        everywhere = changed[0] or (gains != 1).any()
        touched = np.arange(len(bounds) - 1) if everywhere else np.flatnonzero(changed[1:])
        in_parallel(
            lambda b: steps.rescale_rows(self.rows, bounds[b], bounds[b + 1], self.classes, scales, gains), touched
        )
        if changed[0]:
            self._rescale_columns(scales)
        else:
            for block in np.flatnonzero(changed[1:]):
                first, last = self.layout.column_bounds[block : block + 2]
                steps.rescale_columns(self.columns, first, last, self.classes, scales)
        self.alphas = alphas
        self.penalties = self.penalties * factors
        # A block's outermost rows are in the seam, so a change of zone 0 outdates every factorisation.
        for exact, own in zip(self._exact, changed[1:], strict=False):
            if exact is not None and (changed[0] or own):
                exact.outdate()

    def set_data(self, data: np.ndarray) -> None:
        """Go on from here towards other data."""
        _place(data, self.cells, self.columns.data)

    def set_thresholds(self, thresholds: np.ndarray) -> None:
        """Go on from here with other weights, at the same penalties. No rows may be joined."""
        steps.move_thresholds(self.rows, thresholds)

    def soften(self, block: int, softness: np.ndarray) -> None:
        """Give each row of an exact block this share of its zone's penalty."""
        first, last = self.layout.row_bounds[block : block + 2]
        scales = np.append(1, np.sqrt(softness / self.softness[first:last])).astype(self.dtype)
        places = np.zeros(len(self.classes), np.uint32)  # untouched pages take no memory
        places[first:last] = np.arange(1, len(scales))
        steps.rescale_rows(self.rows, first, last, places, scales, np.ones_like(scales))
        self.softness[first:last] = softness
        first, last = self.layout.column_bounds[block : block + 2]
        steps.rescale_columns(self.columns, first, last, places, scales)
        if exact := self._exact[block]:
            exact.outdate()

    def _rescale_columns(self, scales: np.ndarray) -> None:
        pieces = spans(len(self.columns.steps))
        in_parallel(lambda span: steps.rescale_columns(self.columns, *span, self.classes, scales), pieces)

    def sampled_blocks(self) -> list[int]:
        """Every exact block and an even sample of the swept ones: enough for statistics."""
        exact = self.blocks.exact_end
        seam = self.layout.seam
        sample = np.linspace(exact, seam - 1, min(SAMPLED_BLOCKS, seam - exact)).round()
        return [*range(exact), *map(int, sample)]

    def bregman(self, first: int, last: int) -> np.ndarray:
        part = np.empty((last - first, WIDTH), self.rows.states.dtype)
        steps.bregman_part(self.rows, first, last, part)
        return part

    def values(self, columns: np.ndarray | None = None) -> np.ndarray:
        """The current values of the cells, or of other columns, in all four lanes."""
        columns = self.cells if columns is None else columns
        values = np.empty((len(columns), WIDTH), self.dtype)
        _take(self.columns.unknowns, columns, values)
        return values

    def iterate(self) -> Iterate:
        duals = self.bregman(0, len(self.classes))
        duals /= np.maximum(self.rows.thresholds, 1e-30)[:, None]
        return Iterate(
            self.values(self.layout.column_places),
            np.take(duals, self.layout.row_places, axis=0),
            self.penalties[int(self.all_exact)],
        )


@kernel
def _row_scales(
    coefficients: np.ndarray,
    weights: np.ndarray,
    second_order: np.ndarray,
    joined: np.ndarray,
    alphas: np.ndarray,
    penalties: np.ndarray,
    first: int,
    last: int,
    scales: np.ndarray,
    thresholds: np.ndarray,
) -> None:
    """The root of each row's penalty, which goes with its weight over its length, and its threshold."""
    for row in range(first, last):
        square = 1e-12
        for k in range(coefficients.shape[1]):
            square += coefficients[row, k] ** 2
        order = int(second_order[row])
        strength = weights[row] * np.sqrt(square)
        strength = min(strength, np.sqrt(USUAL_STRENGTH * strength), STIFFEST_ROW) + 1e-12
        shared = len(joined) > 0 and joined[row]
        scales[row] = scales[row - 1] if shared else np.sqrt(penalties[order] * strength / square)
        thresholds[row] = alphas[order] * weights[row] / scales[row]


@kernel
def _place(values: np.ndarray, places: np.ndarray, lanes: np.ndarray) -> None:
    for index in range(len(places)):
        for channel in range(values.shape[1]):
            lanes[places[index], channel] = values[index, channel]


@kernel
def _take(lanes: np.ndarray, places: np.ndarray, values: np.ndarray) -> None:
    for index in range(len(places)):
        store(values, index, load(lanes, places[index]))
