"""Choose the penalties: a first guess from the alphas, then balance the two residuals.

Over a stretch of iterations, the change of `b` is the sum of the primal residuals, and the change of the
primal variables measures the dual ones. Convergence is fastest when they keep a certain ratio. The
constants were fitted on three scans, with alphas from 0.02 to 0.6.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import in_parallel, kernel
from burnish.solver.bregman import SplitBregman
from burnish.solver.steps import yielding

SWEPT_RATIO = np.array([0.6, 0.85])
OVERSHOOTING_RATIO = np.array([0.6, 0.6])  # the unknowns then keep up with a stiffer second order
EXACT_RATIO = np.array([0.6, 0.6])
WORTH_FACTORISING = 2.5  # the change of a penalty for which an exact block is factorised again
WORTH_SOFTENING = 0.7  # likewise, of single rows: the RMS of its logarithm
GIVE = 0.17  # a row is softened until its jump is this many thresholds; from 0.05 to 0.5 it hardly matters
SOFTEST = 1e-3  # of the block's penalty; softer rows gain nothing
LEEWAY = (100, 3000)  # below and above the first guess; further out, rounding errors take over
BOUNDS = (1e-7, 1e7)


def first_penalties(alphas: np.ndarray) -> np.ndarray:
    alpha1, alpha0 = alphas
    first = 2.2 * (min(alpha1, 2.0) / 0.05) ** 0.9
    return np.clip([first, 3.6 * first * np.clip(alpha0 / alpha1, 0.01, 30) ** 1.4], *BOUNDS)


class _Snapshot(NamedTuple):
    states: np.ndarray
    bregman: np.ndarray
    unknowns: np.ndarray


class Balance:
    def __init__(self, solver: SplitBregman, overshoots: bool) -> None:
        self._solver = solver
        self._swept_ratio = OVERSHOOTING_RATIO if overshoots else SWEPT_RATIO
        self._marks: dict[int, _Snapshot] = {}
        self._mark(solver.sampled_blocks())

    def _snapshot(self, block: int) -> _Snapshot:
        solver = self._solver
        first, last = solver.layout.row_bounds[block : block + 2]
        columns = slice(*solver.layout.column_bounds[block : block + 2])
        unknowns = solver.columns.unknowns[columns].copy()
        return _Snapshot(solver.rows.states[first:last].copy(), solver.bregman(first, last), unknowns)

    def _mark(self, blocks: list[int]) -> None:
        self._marks = dict(zip(blocks, in_parallel(self._snapshot, blocks), strict=True))

    def adjust(self, awake: np.ndarray) -> None:
        """Rescale the zones of the blocks in `awake` that have been out of balance since the last call."""
        solver = self._solver
        running = np.append(len(awake) == solver.layout.seam, np.isin(np.arange(solver.blocks.exact_end), awake))
        blocks = [block for block in self._marks if running[block + 1 if block < solver.blocks.exact_end else 0]]
        dual, primal = sum(in_parallel(self._changes, blocks), np.zeros((2, solver.penalties.size)))
        targets = np.vstack([self._swept_ratio, np.tile(EXACT_RATIO, (solver.blocks.exact_end, 1))])
        imbalance = np.sqrt((dual + 1e-30) / (primal + 1e-30)).reshape(-1, 2) / targets
        factors = np.clip(imbalance**0.75, 1 / 8, 8)
        factors[0] = np.clip(factors[0], 1 / 4, 4)
        factors[((dual == 0) & (primal == 0)).reshape(-1, 2)] = 1
        usual = first_penalties(solver.alphas)
        factors = np.clip(solver.penalties * factors, usual / LEEWAY[0], usual * LEEWAY[1]) / solver.penalties
        # A rescaling costs an iteration, and in an exact block a factorisation.
        worthwhile = np.abs(np.log(factors)).max(axis=1) > np.log(WORTH_FACTORISING if solver.blocks.exact_end else 1.4)
        worthwhile &= running
        factors[~worthwhile] = 1
        if worthwhile.any():
            solver.rescale(factors)
        in_parallel(lambda k: self._soften(int(k), worthwhile[0] or worthwhile[k + 1]), np.flatnonzero(running[1:]))
        self._mark(blocks)

    def _changes(self, block: int) -> np.ndarray:
        """The squared changes of the duals and of the primal variables, by class."""
        solver = self._solver
        before = self._marks[block]
        now = self._snapshot(block)
        dual, primal = changes = np.zeros((2, solver.penalties.size))
        classes = solver.classes[slice(*solver.layout.row_bounds[block : block + 2])]
        _add_squares(now.bregman - before.bregman, classes, np.ones(len(classes)), dual)
        if block < solver.blocks.exact_end:
            split = (now.states - now.bregman) - (before.states - before.bregman)
            _add_squares(split, classes, np.ones(len(classes)), primal)
        else:
            # A sweep also resists moves that `K` hardly sees, so there the unknowns' own movement counts.
            first, last = solver.layout.column_bounds[block : block + 2]
            orders = np.arange(first, last) >= first + solver.layout.cell_counts[block]
            steps = solver.columns.steps[first:last].astype(np.float64)
            stiffness = np.divide(1, steps, out=np.zeros(len(steps)), where=steps > 0)
            _add_squares(now.unknowns - before.unknowns, orders.astype(np.uint16), stiffness, primal)
        return changes

    def _soften(self, block: int, is_outdated: bool) -> None:
        """Lower the penalty of the rows that hold a jump or a crease.

        Their duals are at the bound, so a penalty only slows them: the hole would creep for hundreds of iterations.
        """
        solver = self._solver
        first, last = solver.layout.row_bounds[block : block + 2]
        softness = yielding(solver.rows, first, last, solver.softness, GIVE, SOFTEST)
        change = (np.log(softness / solver.softness[first:last]) ** 2).sum()
        if is_outdated or change > WORTH_SOFTENING**2 * (last - first):
            solver.soften(block, softness)


@kernel
def _add_squares(changes: np.ndarray, classes: np.ndarray, weights: np.ndarray, totals: np.ndarray) -> None:
    for row in range(len(changes)):
        for lane in range(4):
            totals[classes[row]] += weights[row] * np.float64(changes[row, lane]) ** 2
