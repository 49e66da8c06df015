"""The compiled steps of split Bregman, on one range of columns or rows at a time.

Each row of the operator `K` is scaled by the root of its penalty. With `d` the split variable and `b` the
Bregman variable, a row stores only `state = d + b`, from which shrinkage recovers both, and
`residual = d − b − K x`. The normal matrix is never formed: a Gauss-Seidel step reads and corrects the
residuals of its own column.
"""

from typing import Any, NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.lanes import clamp, load, root, store, zero_like

RELAXATION = 1.85
_ONE = np.uint64(1)  # unsigned indices spare numba its check for negative ones


class Columns(NamedTuple):
    starts: np.ndarray
    rows: np.ndarray
    entries: np.ndarray
    steps: np.ndarray  # the inverse diagonal of the normal matrix
    masses: np.ndarray
    data: np.ndarray
    unknowns: np.ndarray


class Rows(NamedTuple):
    thresholds: np.ndarray
    states: np.ndarray
    residuals: np.ndarray
    joined: np.ndarray  # as in `Operator`


@inlined
def gather(rows: np.ndarray, entries: np.ndarray, residuals: np.ndarray, begin: Any, count: Any) -> Any:
    total = zero_like(residuals)
    for offset in range(count):
        entry = begin + np.uint64(offset)
        total += load(residuals, rows[entry]) * entries[entry]
    return total


@inlined
def scatter(rows: np.ndarray, entries: np.ndarray, residuals: np.ndarray, begin: Any, count: Any, change: Any) -> None:
    for offset in range(count):
        entry = begin + np.uint64(offset)
        store(residuals, rows[entry], load(residuals, rows[entry]) - change * entries[entry])


@inlined
def _gather_three(rows: np.ndarray, entries: np.ndarray, residuals: np.ndarray, begin: Any) -> Any:
    """`gather` for three entries, and all that it has read, which `_scatter_three` then finds in registers."""
    i, j, k = rows[begin], rows[begin + _ONE], rows[begin + _ONE + _ONE]
    a, b, c = entries[begin], entries[begin + _ONE], entries[begin + _ONE + _ONE]
    x, y, z = load(residuals, i), load(residuals, j), load(residuals, k)
    return x * a + y * b + z * c, (i, j, k, a, b, c, x, y, z)


@inlined
def _scatter_three(residuals: np.ndarray, read: Any, change: Any) -> None:
    i, j, k, a, b, c, x, y, z = read
    store(residuals, i, x - change * a)
    store(residuals, j, y - change * b)
    store(residuals, k, z - change * c)


@kernel
def sweep(columns: Columns, residuals: np.ndarray, first: int, last: int) -> None:
    """One Gauss-Seidel pass over the quadratic subproblem, from `first` up or down to just before `last`.

    Passing on only the change that rounding let through keeps the residuals from drifting.
    """
    starts, rows, entries, steps, masses, data, unknowns = columns
    direction = 1 if last > first else -1
    for index in range(abs(last - first)):
        column = np.uint64(first + direction * index)
        begin = np.uint64(starts[column])
        count = np.int64(starts[column + _ONE] - begin)
        value = load(unknowns, column)
        pull = zero_like(unknowns)
        if masses[column] > 0:
            pull = (load(data, column) - value) * masses[column]
        # The usual counts, of a cell and of an edge in TGV, are spelled out.
        if count == 3:
            one, read = _gather_three(rows, entries, residuals, begin)
            moved = value + (one + pull) * steps[column]
            _scatter_three(residuals, read, moved - value)
        elif count == 9:
            one, read = _gather_three(rows, entries, residuals, begin)
            two, second = _gather_three(rows, entries, residuals, begin + np.uint64(3))
            three, third = _gather_three(rows, entries, residuals, begin + np.uint64(6))
            moved = value + ((one + pull) + (two + three)) * steps[column]
            _scatter_three(residuals, read, moved - value)
            _scatter_three(residuals, second, moved - value)
            _scatter_three(residuals, third, moved - value)
        else:
            moved = value + (gather(rows, entries, residuals, begin, count) + pull) * steps[column]
            scatter(rows, entries, residuals, begin, count, moved - value)
        store(unknowns, column, moved)


@kernel
def shrink(rows: Rows, first: int, before: np.ndarray, overshoot: float) -> None:
    """The shrinkage of `d` and the update of `b`, over-relaxed, for the rows whose residuals were `before` the sweeps.

    The new residuals are those for the unknowns that `carry_on` gives.
    """
    thresholds, states, residuals, joined = rows
    if len(joined):
        _shrink_norms(rows, first, before, overshoot)
        return
    for index in range(np.uint64(len(before))):
        row = np.uint64(first) + index
        state, residual = load(states, row), load(residuals, row)
        bregman = clamp(state, thresholds[row])
        gap = bregman + residual  # d − K x
        image = state - bregman - gap - (residual - load(before, index)) * overshoot
        state -= gap * RELAXATION
        bregman = clamp(state, thresholds[row])
        store(states, row, state)
        store(residuals, row, state - bregman - bregman - image)


@kernel
def carry_on(unknowns: np.ndarray, first: int, before: np.ndarray, overshoot: float) -> None:
    """Take the unknowns further, by the share `overshoot` of how far they have come since `before`."""
    for index in range(len(before)):
        value = load(unknowns, first + index)
        store(unknowns, first + index, value + (value - load(before, index)) * overshoot)


@inlined
def _copied(lanes: np.ndarray, first: int, last: int) -> np.ndarray:
    copy = np.empty((last - first, 4), lanes.dtype)
    for index in range(last - first):
        store(copy, index, load(lanes, first + index))
    return copy


@inlined
def _group_end(joined: np.ndarray, row: int, last: int) -> int:
    end = row + 1
    while end < last and joined[end]:
        end += 1
    return end


@inlined
def _share(states: np.ndarray, first: int, last: int, threshold: Any) -> Any:
    """The share of the states under one norm that is `b`."""
    squares = zero_like(states) + 1e-30
    for row in range(first, last):
        squares += load(states, row) * load(states, row)
    length = root(squares)
    return clamp(length, threshold) / length


@kernel
def _shrink_norms(rows: Rows, first: int, before: np.ndarray, overshoot: float) -> None:
    thresholds, states, residuals, joined = rows
    start, last = first, first + len(before)
    while first < last:
        end = _group_end(joined, first, last)
        share = _share(states, first, end, thresholds[first])
        for row in range(first, end):
            state, residual = load(states, row), load(residuals, row)
            gap = state * share + residual
            store(residuals, row, state - state * share - gap - (residual - load(before, row - start)) * overshoot)
            store(states, row, state - gap * RELAXATION)
        share = _share(states, first, end, thresholds[first])
        for row in range(first, end):
            state = load(states, row)
            store(residuals, row, state - state * share * 2 - load(residuals, row))
        first = end


@kernel
def advance(
    columns: Columns,
    rows: Rows,
    column_bounds: np.ndarray,
    row_bounds: np.ndarray,
    blocks: np.ndarray,
    overshoot: float,
) -> None:
    """A whole iteration inside each of `blocks`, while its data is in the cache."""
    for block in blocks:
        first, last = column_bounds[block], column_bounds[block + 1]
        unknowns = _copied(columns.unknowns, first, last)
        residuals = _copied(rows.residuals, row_bounds[block], row_bounds[block + 1])
        sweep(columns, rows.residuals, first, last)
        sweep(columns, rows.residuals, last - 1, first - 1)
        carry_on(columns.unknowns, first, unknowns, overshoot)
        shrink(rows, row_bounds[block], residuals, overshoot)


@kernel
def open_seam(columns: Columns, rows: Rows, column_runs: np.ndarray) -> None:
    for run in range(len(column_runs)):
        sweep(columns, rows.residuals, column_runs[run, 0], column_runs[run, 1])


@kernel
def close_seam(
    columns: Columns, rows: Rows, column_runs: np.ndarray, row_runs: np.ndarray, before: np.ndarray, overshoot: float
) -> None:
    """`before` has the residuals of the seam, which are the last ones, from before `open_seam`."""
    for run in range(len(column_runs) - 1, -1, -1):
        sweep(columns, rows.residuals, column_runs[run, 1] - 1, column_runs[run, 0] - 1)
    start = len(rows.residuals) - len(before)
    for run in range(len(row_runs)):
        shrink(rows, row_runs[run, 0], before[row_runs[run, 0] - start : row_runs[run, 1] - start], overshoot)


@kernel
def bregman_part(rows: Rows, first: int, last: int, bregman: np.ndarray) -> None:
    """Write `b` of these rows to the start of `bregman`."""
    thresholds, states, _, joined = rows
    row = first
    while row < last:
        if len(joined):
            end = _group_end(joined, row, last)
            share = _share(states, row, end, thresholds[row])
            for member in range(row, end):
                store(bregman, member - first, load(states, member) * share)
            row = end
        else:
            store(bregman, row - first, clamp(load(states, row), thresholds[row]))
            row += 1


@kernel
def rescale_rows(rows: Rows, first: int, last: int, classes: np.ndarray, scales: np.ndarray, gains: np.ndarray) -> None:
    """Multiply each class's rows by `scales` and its alpha by `gains`, keeping `d` and the dual's direction."""
    thresholds, states, residuals, _ = rows
    bregmans = np.empty((last - first, 4), states.dtype)
    bregman_part(rows, first, last, bregmans)
    for row in range(np.uint64(first), np.uint64(last)):
        scale = scales[classes[row]]
        dual_scale = gains[classes[row]] / scale
        bregman = load(bregmans, row - np.uint64(first))
        gap = bregman + load(residuals, row)
        store(states, row, (load(states, row) - bregman) * scale + bregman * dual_scale)
        store(residuals, row, gap * scale - bregman * dual_scale)
        thresholds[row] *= dual_scale


@kernel
def move_thresholds(rows: Rows, wanted: np.ndarray) -> None:
    """Keeping `d`, and `b` as a share of its bound."""
    thresholds, states, residuals, _ = rows
    for row in range(np.uint64(len(wanted))):
        if thresholds[row] > 0:
            bregman = clamp(load(states, row), thresholds[row])
            change = bregman * (wanted[row] / thresholds[row]) - bregman
            store(states, row, load(states, row) + change)
            store(residuals, row, load(residuals, row) - change)
            thresholds[row] = wanted[row]


@kernel
def rescale_columns(columns: Columns, first: int, last: int, classes: np.ndarray, scales: np.ndarray) -> None:
    starts, rows, entries, steps, masses, _, _ = columns
    for column in range(np.uint64(first), np.uint64(last)):
        diagonal = np.float64(masses[column])
        for entry in range(np.uint64(starts[column]), np.uint64(starts[column + _ONE])):
            entries[entry] *= scales[classes[rows[entry]]]
            diagonal += np.float64(entries[entry]) ** 2
        steps[column] = 1 / diagonal if diagonal > 1e-30 else 0.0


@kernel
def yielding(rows: Rows, first: int, last: int, softness: np.ndarray, give: float, softest: float) -> np.ndarray:
    """For these rows, the share of the full penalty at which `d` is no more than `give` thresholds long."""
    thresholds, states, _, joined = rows
    shares = np.empty(last - first)
    bregman = np.empty((last - first, 4), states.dtype)
    row = first
    bregman_part(rows, first, last, bregman)
    while row < last:
        end = _group_end(joined, row, last) if len(joined) else row + 1
        square = 1e-300
        for member in range(row, end):
            for lane in range(4):
                square += np.float64(states[member, lane] - bregman[member - first, lane]) ** 2
        share = min(max(softness[row] * give * thresholds[row] / np.sqrt(square), softest), 1.0)
        for member in range(row, end):
            shares[member - first] = share
        row = end
    return shares


@kernel
def subtract_image(columns: Columns, residuals: np.ndarray) -> None:
    """`residuals −= K x`"""
    starts, rows, entries, _, _, _, unknowns = columns
    for column in range(np.uint64(0), np.uint64(len(unknowns))):
        begin = np.uint64(starts[column])
        scatter(rows, entries, residuals, begin, np.int64(starts[column + _ONE] - begin), load(unknowns, column))
