"""A sparse `L D Lᵀ` of `KᵀK + diagonal`, for a `K` whose entries change while its pattern stays.

qdldl orders the columns and finds the factor's pattern, once. The numbers are computed here, four columns at a time and
without the GIL, which is three times as fast; a hole is factorised again whenever its penalties change.
"""

from typing import Any, NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.lanes import load, store, zero_like
from burnish.solver.steps import gather, scatter

BUNDLE = 4  # columns of the factor that are passed together when they have the same rows, as most do
NEGLIGIBLE = 1e-20  # entries of the factor below it are dropped, before they become slow subnormal numbers


class Compressed(NamedTuple):
    """The columns or the rows of `K`, with the columns in the factor's order."""

    starts: np.ndarray
    indices: np.ndarray
    places: np.ndarray  # among the entries


class Factor(NamedTuple):
    """`L` is in compressed columns, without its unit diagonal."""

    pointers: np.ndarray
    below: np.ndarray
    lower: np.ndarray
    inverse_diagonal: np.ndarray
    bounds: np.ndarray  # of bundles and single columns


class Analysis:
    def __init__(self, starts: np.ndarray, rows: np.ndarray) -> None:
        """Analyse the pattern of `K`, given in compressed columns."""
        import qdldl
        import scipy.sparse as sparse

        used, rows = np.unique(rows, return_inverse=True)
        shape = (len(used), len(starts) - 1)
        pattern = (rows.astype(np.int32), starts.astype(np.int32))
        ones = sparse.csc_array((np.ones(len(rows)), *pattern), shape)
        normal = sparse.triu(ones.T @ ones + 1e-3 * sparse.eye_array(shape[1]), format="csc")
        lower, _, self.order = qdldl.Solver(normal, upper=True).factors()
        self._pattern = lower.indptr.astype(np.uint32), lower.indices.astype(np.uint32)
        self._bounds = _bundles(*self._pattern)
        places = sparse.csc_array((np.arange(1, len(rows) + 1), *pattern), shape)[:, self.order]
        self._sides = [
            Compressed(*(part.astype(np.uint32) for part in (side.indptr, side.indices, side.data - 1)))
            for side in (places, places.tocsr())
        ]

    def factorise(self, entries: np.ndarray, diagonal: np.ndarray, damping: float) -> Factor:
        """The factor, in the precision of `entries`. The whole diagonal grows by the share `damping`."""
        exact = Factor(*self._pattern, np.empty(len(self._pattern[1])), np.empty(len(self.order)), self._bounds)
        by_columns, by_rows = self._sides
        _factorise(by_columns, by_rows, entries.astype(float), diagonal[self.order].astype(float), damping, exact)
        return exact._replace(
            lower=exact.lower.astype(entries.dtype), inverse_diagonal=exact.inverse_diagonal.astype(entries.dtype)
        )


@kernel
def _bundles(pointers: np.ndarray, below: np.ndarray) -> np.ndarray:
    count = len(pointers) - 1
    bounds = np.zeros(count + 1, np.int64)
    found = 0
    first = 0
    while first < count:
        last = first + 1
        # In a factor, a column whose first row is the next column has no rows but that one's.
        while last < min(first + BUNDLE, count):
            length = pointers[last] - pointers[last - 1]
            if length != pointers[last + 1] - pointers[last] + 1 or below[pointers[last - 1]] != last:
                break
            last += 1
        found += 1
        first = bounds[found] = last if last == first + BUNDLE else first + 1
    return bounds[: found + 1]


@inlined
def _tails(pointers: np.ndarray, first: int) -> tuple[Any, Any, Any, Any, Any]:
    """Where each column of a bundle starts on the rows that all share, and how many those are."""
    a, b, c, d = pointers[first] + 3, pointers[first + 1] + 2, pointers[first + 2] + 1, pointers[first + 3]
    return np.uint64(a), np.uint64(b), np.uint64(c), np.uint64(d), np.uint64(pointers[first + BUNDLE] - d)


@inlined
def _scatter_bundle(factor: Factor, first: int, passed: Any, weights: np.ndarray, at: int, work: np.ndarray) -> None:
    """Subtract a bundle's shared rows, but for the first `passed`, with its columns times `weights[at:]`."""
    pointers, below, lower, _, _ = factor
    a, b, c, d, shared = _tails(pointers, first)
    w, x, y, z = load(weights, at), load(weights, at + 1), load(weights, at + 2), load(weights, at + 3)
    for k in range(passed, shared):
        change = w * lower[a + k] + x * lower[b + k] + y * lower[c + k] + z * lower[d + k]
        store(work, below[d + k], load(work, below[d + k]) - change)


@inlined
def forward(factor: Factor, work: np.ndarray) -> None:
    pointers, below, lower, _, bounds = factor
    for part in range(len(bounds) - 1):
        first, last = bounds[part], bounds[part + 1]
        if last == first + 1:
            begin, count = np.uint64(pointers[first]), np.int64(pointers[last] - pointers[first])
            scatter(below, lower, work, begin, count, load(work, first))
            continue
        for column in range(first, last - 1):
            scatter(below, lower, work, np.uint64(pointers[column]), last - 1 - column, load(work, column))
        _scatter_bundle(factor, first, np.uint64(0), work, first, work)


@inlined
def backward(factor: Factor, work: np.ndarray) -> None:
    pointers, below, lower, inverse_diagonal, bounds = factor
    for part in range(len(bounds) - 2, -1, -1):
        first, last = bounds[part], bounds[part + 1]
        if last == first + 1:
            known = gather(below, lower, work, np.uint64(pointers[first]), np.int64(pointers[last] - pointers[first]))
            store(work, first, load(work, first) * inverse_diagonal[first] - known)
            continue
        a, b, c, d, shared = _tails(pointers, first)
        w = x = y = z = zero_like(work)
        for k in range(shared):
            value = load(work, below[d + k])
            w, x = w + value * lower[a + k], x + value * lower[b + k]
            y, z = y + value * lower[c + k], z + value * lower[d + k]
        for column, known in ((first + 3, z), (first + 2, y), (first + 1, x), (first, w)):
            known += gather(below, lower, work, np.uint64(pointers[column]), last - 1 - column)
            store(work, column, load(work, column) * inverse_diagonal[column] - known)


@kernel
def _factorise(
    by_columns: Compressed,
    by_rows: Compressed,
    entries: np.ndarray,
    diagonal: np.ndarray,
    damping: float,
    factor: Factor,
) -> None:
    """A left-looking factorisation.

    A part's columns are the lanes of `work`. A finished part waits for the next one that it reaches.
    """
    pointers, below, _, _, bounds = factor
    work = np.zeros((len(diagonal), BUNDLE))
    multipliers = np.zeros((BUNDLE, BUNDLE))
    parts = np.empty(len(diagonal), np.int64)
    waiting = np.empty(len(bounds), np.int64)
    following = np.empty(len(bounds), np.int64)
    passed = np.zeros(len(bounds), np.int64)  # of the rows below each part
    for part in range(len(bounds) - 1):
        waiting[part] = -1
        for column in range(bounds[part], bounds[part + 1]):
            parts[column] = part
    for part in range(len(bounds) - 1):
        first, last = bounds[part], bounds[part + 1]
        for column in range(first, last):
            for at in range(by_columns.starts[column], by_columns.starts[column + 1]):
                row = by_columns.indices[at]
                entry = entries[by_columns.places[at]]
                for beside in range(by_rows.starts[row], by_rows.starts[row + 1]):
                    if by_rows.indices[beside] >= column:
                        work[by_rows.indices[beside], column - first] += entry * entries[by_rows.places[beside]]
            work[column, column - first] = work[column, column - first] * (1 + damping) + diagonal[column] + 1e-20
        source = waiting[part]
        while True:
            if source < 0:
                _finish(factor, first, last, work, multipliers)
                source = part
                after = -2
            else:
                after = following[source]
                passed[source] += _subtract(factor, source, passed[source], first, last, work, multipliers)
            at = np.int64(pointers[bounds[source + 1] - 1]) + passed[source]
            if at < pointers[bounds[source + 1]]:
                following[source], waiting[parts[below[at]]] = waiting[parts[below[at]]], source
            if after == -2:
                break
            source = after


@inlined
def _subtract(
    factor: Factor, source: int, passed: int, first: int, last: int, work: np.ndarray, multipliers: np.ndarray
) -> int:
    """Take a finished part out of the columns `first` to `last`. Returns how many of them are among its rows."""
    pointers, below, lower, inverse_diagonal, bounds = factor
    start = bounds[source]
    width = bounds[source + 1] - bounds[source]
    begin, count = np.int64(pointers[start + width - 1]) + passed, 0
    left = np.int64(pointers[start + width]) - begin
    for lane in range(width):
        store(multipliers, lane, zero_like(work))
    while count < left and below[begin + count] < last:
        for lane in range(width):
            entry = lower[np.int64(pointers[start + lane + 1]) - left + count]
            multipliers[lane, below[begin + count] - first] = entry / inverse_diagonal[start + lane]
        count += 1
    if width == 1:
        scatter(below, lower, work, np.uint64(begin), left, load(multipliers, 0))
    else:
        _scatter_bundle(factor, start, np.uint64(passed), multipliers, 0, work)
    return count


@inlined
def _finish(factor: Factor, first: int, last: int, work: np.ndarray, multipliers: np.ndarray) -> None:
    """Eliminate the columns in `work` among themselves, and leave it blank."""
    pointers, below, lower, inverse_diagonal, _ = factor
    for column in range(first, last):
        inverse = inverse_diagonal[column] = 1 / work[column, column - first]
        store(multipliers, 0, zero_like(work))
        for later in range(column + 1, last):
            multipliers[0, later - first] = work[later, column - first]
        for at in range(pointers[column], pointers[column + 1]):
            entry = work[below[at], column - first] * inverse
            lower[at] = entry if abs(entry) > NEGLIGIBLE else 0.0
            store(work, below[at], load(work, below[at]) - load(multipliers, 0) * entry)
    store(work, first, zero_like(work))
    for at in range(pointers[first], pointers[first + 1]):
        store(work, below[at], zero_like(work))
