"""The operator stored by columns and cut into blocks that threads can work on without meeting.

A row belongs to a block when all its unknowns do. Unknowns that would tie two blocks together go to the
seam, the last block, along with the rows that they touch. The cut depends on the mesh alone, so the result
does not depend on the number of threads.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from burnish.compiled import kernel
from burnish.models.operator import Operator

STRANDS, STRAND = 4, 128  # more strands are no faster, and shorter ones cost iterations


@dataclass(frozen=True, eq=False)
class Layout:
    column_bounds: np.ndarray  # where each block's columns start; then the seam's, the fixed ones, the end
    row_bounds: np.ndarray  # where each block's rows start; then the seam's, the end
    cell_counts: np.ndarray  # how many of each block's columns, the first ones, are cells
    seam_homes: np.ndarray  # the block that each seam column lies in
    column_places: np.ndarray  # for each of the operator's unknowns, its column here
    row_places: np.ndarray
    starts: np.ndarray  # compressed columns
    rows: np.ndarray
    entries: np.ndarray

    @property
    def seam(self) -> int:
        return len(self.row_bounds) - 2


def lay_out(
    operator: Operator, row_scales: np.ndarray, cell_blocks: np.ndarray, fixed_cells: np.ndarray, dtype: DTypeLike
) -> Layout:
    """Lay out `operator` with its rows multiplied by `row_scales`. Fixed cells are left out of all blocks."""
    seam = int(cell_blocks.max()) + 1
    column_blocks = cell_blocks[operator.sites].astype(np.int32)
    column_blocks[: len(fixed_cells)][fixed_cells] = seam + 1
    row_blocks = _separate(operator.columns, operator.coefficients, operator.joined, column_blocks, seam)
    order = np.concatenate([_braided(0, len(cell_blocks)), _braided(len(cell_blocks), len(column_blocks))])
    places, column_bounds = _sort_by_block(column_blocks[order], seam + 2)
    column_places = np.empty_like(places)
    column_places[order] = places
    row_places, row_bounds = _sort_by_block(row_blocks, seam + 1)
    entries = np.empty(np.count_nonzero(operator.coefficients), dtype)
    # NumPy asks for large pages, which fill several times as fast as those that a kernel gets.
    starts, rows = np.zeros(len(column_places) + 2, np.uint32), np.empty(len(entries), np.uint32)
    _transpose(operator.columns, operator.coefficients, row_scales, column_places, row_places, starts, rows, entries)
    cell_counts = np.bincount(column_blocks[: len(cell_blocks)], minlength=seam)
    homes = cell_blocks[operator.sites[order[column_blocks[order] == seam]]]
    return Layout(column_bounds, row_bounds, cell_counts, homes, column_places, row_places, starts[:-1], rows, entries)


def _braided(first: int, last: int) -> np.ndarray:
    """The numbers, taken in turn from a few strands. Neighbours share rows, so a sweep would wait for each in turn."""
    numbers = np.arange(first, last, dtype=np.int32)
    whole = numbers[: len(numbers) - len(numbers) % (STRANDS * STRAND)]
    whole[:] = whole.reshape(-1, STRANDS, STRAND).transpose(0, 2, 1).ravel()
    return numbers


@kernel
def _separate(
    columns: np.ndarray, coefficients: np.ndarray, joined: np.ndarray, blocks: np.ndarray, seam: int
) -> np.ndarray:
    """Move unknowns to the seam until no row spans two blocks, and give each row's block."""
    count, width = columns.shape
    for row in range(count):
        lowest = seam
        for k in range(width):
            if coefficients[row, k] != 0:
                lowest = min(lowest, blocks[columns[row, k]])
        for k in range(width):
            if coefficients[row, k] != 0 and lowest < blocks[columns[row, k]] < seam:
                blocks[columns[row, k]] = seam
    row_blocks = np.empty(count, np.int32)
    for row in range(count):
        highest = -1
        for k in range(width):
            if coefficients[row, k] != 0 and blocks[columns[row, k]] <= seam:
                highest = max(highest, blocks[columns[row, k]])
        row_blocks[row] = seam if highest < 0 else highest
    # Rows under one norm are shrunk together.
    for row in range(1, len(joined)):
        if joined[row] and row_blocks[row] != row_blocks[row - 1]:
            row_blocks[row] = seam
    for row in range(len(joined) - 1, 0, -1):
        if joined[row]:
            row_blocks[row - 1] = row_blocks[row]
    return row_blocks


@kernel
def _sort_by_block(blocks: np.ndarray, block_count: int) -> tuple[np.ndarray, np.ndarray]:
    bounds = np.zeros(block_count + 1, np.int64)
    for block in blocks:
        bounds[block + 1] += 1
    bounds = np.cumsum(bounds)
    following = bounds.copy()
    places = np.empty(len(blocks), np.uint32)
    for index in range(len(blocks)):
        places[index] = following[blocks[index]]
        following[blocks[index]] += 1
    return places, bounds


@kernel
def _transpose(
    columns: np.ndarray,
    coefficients: np.ndarray,
    row_scales: np.ndarray,
    column_places: np.ndarray,
    row_places: np.ndarray,
    starts: np.ndarray,
    rows: np.ndarray,
    entries: np.ndarray,
) -> None:
    count, width = np.uint64(columns.shape[0]), np.uint64(columns.shape[1])
    counts, ends = starts[2:], starts[1:]
    for row in range(count):
        for k in range(width):
            counts[column_places[np.uint64(columns[row, k])]] += coefficients[row, k] != 0
    for column in range(len(column_places)):
        counts[column] += ends[column]
    for row in range(count):
        place, scale = row_places[row], row_scales[row]
        for k in range(width):
            if coefficients[row, k] != 0:
                column = column_places[np.uint64(columns[row, k])]
                entry = ends[column]
                ends[column] = entry + 1
                rows[entry], entries[entry] = place, coefficients[row, k] * scale
