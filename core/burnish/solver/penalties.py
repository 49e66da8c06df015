"""Choose the penalties: a first guess from the alphas, then balance the two residuals.

Over a stretch of iterations, the change of `b` is the sum of the primal residuals, and the change of the
primal variables measures the dual ones. Convergence is fastest when they keep a certain ratio. The
constants were fitted on three scans, with alphas from 0.02 to 0.6.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.solver.bregman import SplitBregman

SWEPT_RATIO = np.array([0.6, 0.85])
EXACT_RATIO = np.array([1.5, 1.5])
WORTH_FACTORISING = 2.0  # the change of a penalty for which an exact block is factorised again
CREEPING_FACTORS = (0.2, 0.5)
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
    def __init__(self, solver: SplitBregman) -> None:
        self._solver = solver
        self._blocks = solver.sampled_blocks()
        self.mark()

    def _snapshot(self, block: int) -> _Snapshot:
        solver = self._solver
        first, last = solver.layout.row_bounds[block : block + 2]
        columns = slice(*solver.layout.column_bounds[block : block + 2])
        unknowns = solver.columns.unknowns[columns].copy()
        return _Snapshot(solver.rows.states[first:last].copy(), solver.bregman(first, last), unknowns)

    def mark(self) -> None:
        self._marks = [self._snapshot(block) for block in self._blocks]

    def adjust(self, awake: np.ndarray, creeping: np.ndarray) -> None:
        """Rescale the zones of the blocks in `awake` that have been out of balance since the last mark.

        A hole creeps at a speed inverse to its penalties, so those of the `creeping` blocks are lowered.
        """
        solver = self._solver
        dual, primal = np.zeros(solver.penalties.size), np.zeros(solver.penalties.size)
        for block, before in zip(self._blocks, self._marks, strict=True):
            now = self._snapshot(block)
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
        targets = np.vstack([SWEPT_RATIO, np.tile(EXACT_RATIO, (solver.blocks.exact_end, 1))])
        imbalance = np.sqrt((dual + 1e-30) / (primal + 1e-30)).reshape(-1, 2) / targets
        factors = np.clip(imbalance**0.75, 1 / 8, 8)
        factors[0] = np.clip(factors[0], 1 / 4, 4)
        factors[creeping[creeping < solver.blocks.exact_end] + 1] = CREEPING_FACTORS
        running = np.append(len(awake) == solver.layout.seam, np.isin(np.arange(solver.blocks.exact_end), awake))
        factors[((dual == 0) & (primal == 0)).reshape(-1, 2)] = 1
        usual = first_penalties(solver.alphas)
        factors = np.clip(solver.penalties * factors, usual / LEEWAY[0], usual * LEEWAY[1]) / solver.penalties
        # A rescaling costs an iteration, and in an exact block a factorisation.
        worthwhile = np.abs(np.log(factors)).max(axis=1) > np.log(WORTH_FACTORISING if solver.blocks.exact_end else 1.4)
        worthwhile &= running
        factors[~worthwhile] = 1
        if worthwhile.any():
            solver.rescale(factors)
        self.mark()


@kernel
def _add_squares(changes: np.ndarray, classes: np.ndarray, weights: np.ndarray, totals: np.ndarray) -> None:
    for row in range(len(changes)):
        for lane in range(4):
            totals[classes[row]] += weights[row] * np.float64(changes[row, lane]) ** 2
