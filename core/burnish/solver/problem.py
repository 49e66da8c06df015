"""One minimisation, in the solver's own units: unit spacing and unit value range."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from burnish.mesh.adjacency import extend_inwards, label_regions, spread, within

BLOCK_CELLS = 4096
COLLAR_CELLS = 1024  # smaller blocks around holes, so that more of the mesh can rest
DEEP = 3  # a hole is solved exactly if it has a cell this many steps inside its rim
FRINGE = 20  # steps from such a cell that the narrow parts of its hole are followed; swept, they would hold it back
RIM = 5  # steps of known cells that are solved along with it
COLLAR = 12  # steps of known cells that keep iterating while a hole does
LARGEST_EXACT_HOLE = 150_000
MOST_EXACT_BLOCKS = 1000


class Blocks(NamedTuple):
    """Blocks are numbered: those solved exactly, then those in and around holes, then the rest."""

    numbers: np.ndarray  # for each cell
    exact_end: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `½ Σ areas (u − data)²` over the known cells, plus the regulariser."""

    areas: np.ndarray
    data: np.ndarray  # (cells, channels); in holes, a first guess
    missing: np.ndarray
    fixed: np.ndarray  # cells that keep their data exactly
    neighbours: np.ndarray

    def holes(self) -> np.ndarray:
        """For each cell 0 if it is known, else the number of its hole, from 1."""
        if not self.missing.any():
            return np.zeros(len(self.areas), np.int32)
        return label_regions(self.neighbours, self.missing)[0] + 1

    def blocks(self, all_exact: bool) -> Blocks:
        count = len(self.areas)
        if all_exact:
            return Blocks(np.zeros(count, np.int32), 1)
        if not self.missing.any():
            return Blocks(np.arange(count, dtype=np.int32) // BLOCK_CELLS, 0)
        numbers = self._exact_blocks()
        ends = [int(numbers.max()) + 1]
        for wanted, size in (
            (within(self.neighbours, self.missing, COLLAR), COLLAR_CELLS),
            (True, BLOCK_CELLS),
        ):
            cells = np.flatnonzero(wanted & (numbers < 0))
            numbers[cells] = ends[-1] + np.arange(len(cells)) // size
            ends.append(int(numbers.max()) + 1)
        return Blocks(numbers, ends[0])

    def _exact_blocks(self) -> np.ndarray:
        core = np.flatnonzero(~within(self.neighbours, ~self.missing, DEEP))
        through_holes = np.where(self.missing[self.neighbours], self.neighbours, -1)
        around = np.zeros(len(self.areas), bool)
        around[spread(self.neighbours, spread(through_holes, core, FRINGE)[0].astype(np.int64), RIM)[0]] = True
        regions, region_count = label_regions(self.neighbours, around)
        sizes = np.bincount(regions[around], minlength=region_count)
        kept = sizes <= LARGEST_EXACT_HOLE
        # Small holes share a block, so that the number of blocks stays small.
        batch = max(BLOCK_CELLS // 8, int(sizes[kept].sum()) // MOST_EXACT_BLOCKS)
        region_blocks = np.full(region_count + 1, -1, np.int32)
        region_blocks[:-1][kept] = np.unique(np.cumsum(sizes[kept]) // batch, return_inverse=True)[1]
        return region_blocks[regions]


def pose(
    areas: np.ndarray, data: np.ndarray, missing: np.ndarray, neighbours: np.ndarray, fill_only: bool
) -> tuple[Problem, np.ndarray]:
    """The problem, and the cells in pieces without any data, which it holds still. Overwrites `data` in holes."""
    stranded = np.zeros(len(missing), bool)
    if missing.any():
        stranded = ~within(neighbours, ~missing, len(missing))
        data[stranded] = np.nan_to_num(data[stranded])
        missing = missing & ~stranded
        extend_inwards(neighbours, data, ~missing)
    return Problem(areas, data, missing, ~missing if fill_only else stranded, neighbours), stranded
