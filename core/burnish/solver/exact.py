"""Solve one block's part of the quadratic subproblem exactly.

Inside a hole no data term damps smooth errors, and sweeps would need about (width in edges)⁴ passes.
"""

from typing import Any

import numpy as np

from burnish.compiled import kernel
from burnish.lanes import load, store
from burnish.solver.steps import Columns, gather, scatter


class ExactBlock:
    def __init__(self, columns: Columns, first: int, last: int) -> None:
        self._bounds, self.is_outdated = (first, last), True
        begin, end = int(columns.starts[first]), int(columns.starts[last])
        used, rows = np.unique(columns.rows[begin:end], return_inverse=True)
        starts = columns.starts[first : last + 1].astype(np.int64) - begin
        self._span, self._shape = slice(begin, end), (len(used), last - first)
        self._pattern = rows.astype(np.int32), starts.astype(np.int32)
        self._solver: Any = None
        self._solver_pattern: tuple[np.ndarray, ...] = ()

    def _factorise(self, columns: Columns) -> None:
        import qdldl
        import scipy.sparse as sparse

        first, last = self._bounds
        block = sparse.csc_array((columns.entries[self._span].astype(np.float64), *self._pattern), self._shape)
        normal = block.T @ block
        # The matrix can be singular. A proximal term picks the solution nearest to the last iterate.
        damping = 1e-7 if columns.entries.dtype == np.float32 else 1e-11
        normal += sparse.diags_array(columns.masses[first:last] + damping * normal.diagonal() + 1e-20)
        upper = sparse.triu(normal, format="csc")
        if self._solver and all(map(np.array_equal, self._solver_pattern, (upper.indptr, upper.indices))):
            self._solver.update(upper, upper=True)  # new penalties keep the ordering, which is half of the work
        else:
            self._solver, self._solver_pattern = qdldl.Solver(upper, upper=True), (upper.indptr, upper.indices)
        lower, diagonal, order = self._solver.factors()
        self.is_outdated = False
        dtype = columns.entries.dtype
        self._factor = (
            lower.indptr.astype(np.uint32),
            lower.indices.astype(np.uint32),
            lower.data.astype(dtype),
            (1 / diagonal).astype(dtype),
        )
        self._columns = (order + first).astype(np.uint32)
        self._work = np.empty((last - first, 4), dtype)

    def solve(self, columns: Columns, residuals: np.ndarray) -> None:
        if self.is_outdated:
            self._factorise(columns)
        _solve(columns, residuals, self._columns, *self._factor, self._work)


@kernel
def _solve(
    columns: Columns,
    residuals: np.ndarray,
    order: np.ndarray,
    pointers: np.ndarray,
    below: np.ndarray,
    lower: np.ndarray,
    inverse_diagonal: np.ndarray,
    work: np.ndarray,
) -> None:
    starts, rows, entries, _, masses, data, unknowns = columns
    for index in range(len(order)):
        column = order[index]
        begin, count = np.uint64(starts[column]), np.int64(starts[column + 1] - starts[column])
        pull = (load(data, column) - load(unknowns, column)) * masses[column]
        store(work, index, gather(rows, entries, residuals, begin, count) + pull)
    for index in range(len(order)):
        begin, count = np.uint64(pointers[index]), np.int64(pointers[index + 1] - pointers[index])
        scatter(below, lower, work, begin, count, load(work, index))
    for index in range(len(order) - 1, -1, -1):
        begin, count = np.uint64(pointers[index]), np.int64(pointers[index + 1] - pointers[index])
        half = count // 2  # two sums run side by side in the processor
        known = gather(below, lower, work, begin + np.uint64(half), count - half)
        known += gather(below, lower, work, begin, half)
        store(work, index, load(work, index) * inverse_diagonal[index] - known)
    for index in range(len(order)):
        column = order[index]
        begin, count = np.uint64(starts[column]), np.int64(starts[column + 1] - starts[column])
        value = load(unknowns, column)
        moved = value + load(work, index)
        store(unknowns, column, moved)
        scatter(rows, entries, residuals, begin, count, moved - value)
