"""Which parts of the problem an iteration works on. Converged regions rest while a hole is still moving."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.solver.layout import Layout

BLOCKS_PER_TASK = 4


class Schedule(NamedTuple):
    blocks: np.ndarray
    tasks: list[np.ndarray]  # runs of blocks, one for a thread to take at a time
    seam_columns: np.ndarray  # (first, last) pairs
    seam_rows: np.ndarray


def make_schedule(layout: Layout, exact_end: int, joined: np.ndarray, blocks: np.ndarray) -> Schedule:
    """The schedule for the ascending `blocks`, of which those below `exact_end` are solved exactly."""
    exact = blocks[blocks < exact_end]
    exact = exact[np.argsort(-np.diff(layout.column_bounds)[exact], kind="stable")]
    swept = blocks[len(exact) :]
    size = BLOCKS_PER_TASK if len(swept) > 8 * BLOCKS_PER_TASK else 1
    tasks = [exact[k : k + 1] for k in range(len(exact))] + [swept[k : k + size] for k in range(0, len(swept), size)]
    first_column, last_column = layout.column_bounds[layout.seam : layout.seam + 2]
    first_row, last_row = layout.row_bounds[layout.seam :]
    if len(blocks) == layout.seam:
        return Schedule(blocks, tasks, np.array([[first_column, last_column]]), np.array([[first_row, last_row]]))
    # A row must rest with any of its unknowns, or its dual would wind up against one that cannot answer.
    awake = np.isin(np.arange(layout.seam), blocks)
    columns_awake = awake[layout.seam_homes]
    resting = np.concatenate([np.repeat(~awake, np.diff(layout.column_bounds[: layout.seam + 1])), ~columns_awake])
    rows_awake = _rows_without(layout.starts, layout.rows, resting, joined, first_row, last_row)
    return Schedule(blocks, tasks, first_column + _runs(columns_awake), first_row + _runs(rows_awake))


def _runs(flags: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


@kernel
def _rows_without(
    starts: np.ndarray, rows: np.ndarray, resting: np.ndarray, joined: np.ndarray, first: int, last: int
) -> np.ndarray:
    free = np.ones(last - first, np.bool_)
    for column in range(len(resting)):
        if resting[column]:
            for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
                if rows[entry] >= first:
                    free[rows[entry] - first] = False
    if len(joined):
        for row in range(1, len(free)):
            free[row] &= free[row - 1] or not joined[first + row]
        for row in range(len(free) - 1, 0, -1):
            free[row - 1] &= free[row] or not joined[first + row]
    return free
