"""Solve one block's part of the quadratic subproblem exactly.

Inside a hole no data term damps smooth errors, and sweeps would need about (width in edges)⁴ passes.
"""

import numpy as np

from burnish.compiled import kernel
from burnish.lanes import load, store
from burnish.solver.cholesky import Analysis, Factor, backward, forward
from burnish.solver.steps import Columns, gather, scatter


class ExactBlock:
    def __init__(self, columns: Columns, first: int, last: int) -> None:
        starts = columns.starts[first : last + 1]
        self._span = slice(first, last)
        self._entries = slice(int(starts[0]), int(starts[-1]))
        self._analysis = Analysis(starts - starts[0], columns.rows[self._entries])
        self._places = np.argsort(self._analysis.order).astype(np.uint32)
        self._work = np.empty((last - first, 4), columns.entries.dtype)
        self._factor: Factor | None = None

    def outdate(self) -> None:
        self._factor = None

    def solve(self, columns: Columns, residuals: np.ndarray) -> None:
        if self._factor is None:
            # The matrix can be singular. A proximal term picks the solution nearest to the last iterate.
            damping = 1e-7 if columns.entries.dtype == np.float32 else 1e-11
            self._factor = self._analysis.factorise(columns.entries[self._entries], columns.masses[self._span], damping)
        _solve(columns, residuals, self._span.start, self._places, self._factor, self._work)


@kernel
def _solve(
    columns: Columns,
    residuals: np.ndarray,
    first: int,
    places: np.ndarray,
    factor: Factor,
    work: np.ndarray,
) -> None:
    starts, rows, entries, _, masses, data, unknowns = columns
    for index in range(len(places)):
        column = np.uint64(first + index)
        begin, count = np.uint64(starts[column]), np.int64(starts[column + np.uint64(1)] - starts[column])
        pull = (load(data, column) - load(unknowns, column)) * masses[column]
        store(work, places[index], gather(rows, entries, residuals, begin, count) + pull)
    forward(factor, work)
    backward(factor, work)
    for index in range(len(places)):
        column = np.uint64(first + index)
        begin, count = np.uint64(starts[column]), np.int64(starts[column + np.uint64(1)] - starts[column])
        value = load(unknowns, column)
        moved = value + load(work, places[index])
        store(unknowns, column, moved)
        scatter(rows, entries, residuals, begin, count, moved - value)
