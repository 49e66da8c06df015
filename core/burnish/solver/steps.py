"""The compiled steps of split Bregman, on one range of columns or rows at a time.

Each row of the operator `K` is scaled by the root of its penalty. With `d` the split variable and `b` the
Bregman variable, a row stores only `state = d + b`, from which shrinkage recovers both, and
`residual = d − b − K x`. The normal matrix is never formed: a Gauss-Seidel step reads and corrects the
residuals of its own column.
"""

from typing import Any, NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.lanes import RUN, WIDTH, clamp, for_each_lane, load, root, run_at, store, store_at, zero_like

RELAXATION = 1.85
ROWS_IN_RUN = RUN // WIDTH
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


@inlined
def _alike_from(starts: np.ndarray, masses: np.ndarray, first: int, last: int, direction: int) -> tuple[int, int]:
    """The first column's count of entries, and how many in a row have that count and, like it, a mass or none."""
    count, is_cell = starts[np.uint64(first + 1)] - starts[np.uint64(first)], masses[np.uint64(first)] > 0
    column = first + direction
    while column != last:
        place = np.uint64(column)
        if starts[place + _ONE] - starts[place] != count or (masses[place] > 0) != is_cell:
            break
        column += direction
    return int(count), abs(column - first)


@kernel
def sweep(columns: Columns, residuals: np.ndarray, first: int, last: int) -> None:
    """One Gauss-Seidel pass over the quadratic subproblem, from `first` up or down to just before `last`.

    Passing on only the change that rounding let through keeps the residuals from drifting. Runs of the usual columns,
    a cell's and an edge's in TGV, have loops of their own: those need not wait to learn where their entries begin.
    """
    starts, rows, entries, steps, masses, data, unknowns = columns
    direction = 1 if last > first else -1
    while first != last:
        count, length = _alike_from(starts, masses, first, last, direction)
        column, begin = np.uint64(first), np.uint64(starts[np.uint64(first)])
        step, stride = np.uint64(direction), np.uint64(direction * count)  # going down, they wrap around
        first += direction * length
        if count == 9 and masses[column] == 0:
            for _ in range(length):
                value = load(unknowns, column)
                one, read = _gather_three(rows, entries, residuals, begin)
                two, second = _gather_three(rows, entries, residuals, begin + np.uint64(3))
                three, third = _gather_three(rows, entries, residuals, begin + np.uint64(6))
                moved = value + (one + (two + three)) * steps[column]
                _scatter_three(residuals, read, moved - value)
                _scatter_three(residuals, second, moved - value)
                _scatter_three(residuals, third, moved - value)
                store(unknowns, column, moved)
                column, begin = column + step, begin + stride
        elif count == 3 and masses[column] > 0:
            for _ in range(length):
                value = load(unknowns, column)
                one, read = _gather_three(rows, entries, residuals, begin)
                moved = value + (one + (load(data, column) - value) * masses[column]) * steps[column]
                _scatter_three(residuals, read, moved - value)
                store(unknowns, column, moved)
                column, begin = column + step, begin + stride
        else:
            for _ in range(length):
                value, pull = load(unknowns, column), gather(rows, entries, residuals, begin, count)
                if masses[column] > 0:
                    pull += (load(data, column) - value) * masses[column]
                moved = value + pull * steps[column]
                scatter(rows, entries, residuals, begin, count, moved - value)
                store(unknowns, column, moved)
                column, begin = column + step, begin + stride


@inlined
def _shrunk(state: Any, residual: Any, before: Any, threshold: Any, overshoot: float) -> Any:
    """The new state and residual of one row, or of several side by side."""
    bregman = clamp(state, threshold)
    gap = bregman + residual  # d − K x
    image = state - bregman - gap - (residual - before) * overshoot
    state -= gap * RELAXATION
    bregman = clamp(state, threshold)
    return state, state - bregman - bregman - image


@kernel
def shrink(rows: Rows, first: int, before: np.ndarray, overshoot: float) -> None:
    """The shrinkage of `d` and the update of `b`, over-relaxed, for the rows whose residuals were `before` the sweeps.

    The new residuals are those for the unknowns that `carry_on` gives.
    """
    thresholds, states, residuals, joined = rows
    if len(joined):
        _shrink_norms(rows, first, before, overshoot)
        return
    in_runs = len(before) - len(before) % ROWS_IN_RUN
    for index in range(0, in_runs, ROWS_IN_RUN):
        place, bounds = WIDTH * (first + index), for_each_lane(thresholds, first + index)
        old = run_at(before, WIDTH * index)
        new_states, new_residuals = _shrunk(run_at(states, place), run_at(residuals, place), old, bounds, overshoot)
        store_at(states, place, new_states)
        store_at(residuals, place, new_residuals)
    for row in range(first + in_runs, first + len(before)):
        last = load(before, row - first)
        state, residual = _shrunk(load(states, row), load(residuals, row), last, thresholds[row], overshoot)
        store(states, row, state)
        store(residuals, row, residual)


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
    repeats: int,
) -> None:
    """Whole iterations inside each of `blocks`, while its data is in the cache."""
    for block in blocks:
        first, last = column_bounds[block], column_bounds[block + 1]
        for _ in range(repeats):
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
