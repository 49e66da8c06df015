"""Run split Bregman until the estimated distance is within the tolerance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from burnish.limits import release_memory, require_memory
from burnish.mesh.adjacency import spread
from burnish.models.operator import Operator
from burnish.solver.bregman import Iterate, SplitBregman
from burnish.solver.distance import DistanceEstimate
from burnish.solver.penalties import Balance, first_penalties
from burnish.solver.problem import COLLAR, Problem
from burnish.solver.result import CANCELLED, CONVERGED, ITERATION_LIMIT

ALWAYS_EXACT = 2_000  # cells up to which a factorisation costs no more than sweeps do
EXACT_WHEN_SLOW = 25_000  # cells up to which it is tried after `SLOW` iterations
SLOW = 400
VERY_SLOW = 1500  # iterations after which rounding may be what holds a solve back
TRUSTED_CELLS = 150_000
SINGLE_PRECISION_DOWN_TO = 1e-4
EARLIEST_REST = 30  # iterations; with fixed data, the unknowns far from the holes still need these
LONGEST_UNBALANCED = 300  # iterations
WARM_AGE = 0.5  # of the cold iteration count
WARM_EASING = 0.6  # of the cold penalties: the duals are nearly right already, and it is the values that must move
COLD_STIFFENING = (1.7, 1.2)  # of the first guess: where the balance takes a solve without holes anyway
HOLE_STIFFENING = (16, 48)  # with no noise in it, a hole settles at higher penalties than the data does
OVERSHOOT = 0.7  # see `SplitBregman.step`; nearer to 1, the values ring for longer than a short solve lasts
CALM_START = 10  # iterations without it: the first moves are large, and a solve that ends there would only ring
CACHED_CELLS = 100_000  # beyond these, a third of an iteration is spent waiting for the memory
LONG = 40  # iterations; from here on, a seam that lags by four costs none, and a stop that is late by two little
BYTES_PER_CELL = 900

Builder = Callable[[], Operator]  # an operator is large, so it exists only during a set-up


def iteration_limit(cell_count: int) -> int:
    return int(np.clip(2e9 / cell_count, 5_000, 100_000))


class Ending(NamedTuple):
    status: str
    iterations: int
    distance: float


class _Run:
    """What one run decides between iterations: when to stop, which blocks may rest, and the penalties."""

    def __init__(self, solver: SplitBregman, problem: Problem, aim: float, tolerance: float, age: np.ndarray) -> None:
        self._solver = solver
        self._problem = problem
        self._has_holes = bool(problem.missing.any())
        self._aim = aim
        self._may_rest = solver.layout.seam > 1 and tolerance >= SINGLE_PRECISION_DOWN_TO
        self._estimate = DistanceEstimate(solver, problem, age)
        self._balance: Balance | None = None
        self._next_check = 2
        self._next_balance = max(4, int(age[0] / 2))
        self._distances = np.array([np.inf])
        self.needed = np.zeros(1)  # iterations, for the known data and for each hole
        self.awake = solver.schedule()

    @property
    def distance(self) -> float:
        return float(self._distances.max())

    @property
    def overshoots(self) -> bool:
        """Exact blocks gain nothing by it, and the distance of a hole is then harder to tell."""
        return not (self._solver.all_exact or self._has_holes)

    def repeats(self, iteration: int) -> int:
        """A slow run goes back to the iteration that is proved to converge."""
        if len(self._problem.areas) <= CACHED_CELLS or not self.overshoots or iteration >= SLOW:
            return 1
        return 2 if iteration < LONG else 4

    def has_converged(self, iteration: int) -> bool:
        if iteration < self._next_check:
            return False
        may_rest = self._may_rest and iteration > EARLIEST_REST
        arrived = self._distances <= self._aim
        self.needed = np.where(arrived, self.needed, iteration)
        # Once the known data has converged, each hole stops by itself.
        holes_only = bool(arrived[0] and may_rest)
        self._distances = np.where(arrived & holes_only, self._distances, self._estimate.update(iteration, holes_only))
        # The distance falls about as the count rises, so near the end the next look comes when it should be there.
        growth = 1.1 if self._has_holes else min(1.1, self.distance / self._aim)
        self._next_check = max(iteration + 2, int(growth * iteration))
        if self.distance > self._aim and may_rest and len(self._distances) > 1:
            unfinished = self._distances > self._aim
            blocks = _unfinished_blocks(self._solver, self._problem, unfinished, self._estimate.groups)
            if not np.array_equal(blocks, self.awake.blocks):
                self.awake = self._solver.schedule(blocks)
        return self.distance <= self._aim

    def balance(self, iteration: int) -> None:
        if iteration < self._next_balance:
            return
        self._next_balance = max(iteration + 6, min(int(1.6 * iteration), iteration + LONGEST_UNBALANCED))
        if self._balance is None:
            self._balance = Balance(self._solver, self.overshoots)
        else:
            self._balance.adjust(self.awake.blocks)

    def sturdier_method(self, iteration: int) -> tuple[DTypeLike, bool] | None:
        """The precision to go on with and whether to factorise, if the run has become too slow for the present ones."""
        solver = self._solver
        if iteration == VERY_SLOW and solver.dtype == np.float32:
            return np.float64, solver.all_exact
        small = len(self._problem.areas) <= EXACT_WHEN_SLOW
        all_awake = len(self.awake.blocks) == solver.layout.seam
        return (solver.dtype, True) if iteration == SLOW and small and all_awake and not solver.all_exact else None

    def move_to(self, solver: SplitBregman) -> None:
        same_blocks = solver.all_exact == self._solver.all_exact
        self._solver = solver
        self._estimate = DistanceEstimate(solver, self._problem, np.zeros(1), self._estimate)
        self._balance = Balance(solver, self.overshoots)
        self.awake = solver.schedule(self.awake.blocks if same_blocks else None)


class Minimiser:
    """A solver that is set up once. A `run` with other alphas or another mask starts from where the last one ended."""

    def __init__(self, rough: bool = False, repeats: bool = False) -> None:
        """`rough` is for previews: it drops the extra care that small problems can afford.

        `repeats` allows them in cold runs of large problems; see `SplitBregman.step`.
        """
        self._rough = rough
        self._repeats = repeats
        self._solver: SplitBregman | None = None
        self._problem: Problem | None = None
        self._pace = np.zeros(1)  # iterations that a cold run needs, for the known data and for each hole
        self._balanced = np.ones(2)  # the penalties that it ended with, over their first guess

    def values(self) -> np.ndarray:
        assert self._solver is not None and self._problem is not None
        return self._solver.values()[:, : self._problem.data.shape[1]]

    def run(
        self,
        problem: Problem,
        operator: Builder,
        alphas: np.ndarray,
        tolerance: float,
        watch: Callable[[int, float], bool],
    ) -> Ending:
        """`watch(iteration, distance)` is called for every iteration, and stops the run by returning False."""
        cell_count = len(problem.areas)
        solver = self._prepare(problem, operator, alphas, tolerance)
        # Few cells give a rougher estimate, and there iterations are cheap.
        aim = tolerance / float(np.clip((TRUSTED_CELLS / cell_count) ** 0.5, 1, 1 if self._rough else 3))
        run = _Run(solver, problem, aim, tolerance, WARM_AGE * self._pace)
        cancelled = False
        may_repeat = self._repeats and not self._pace.any()  # a warm run would then stop up to a third too far off
        iteration = 0
        while iteration < iteration_limit(cell_count):
            repeats = run.repeats(iteration) if may_repeat else 1
            iteration += repeats
            solver.step(run.awake, OVERSHOOT if run.overshoots and iteration > CALM_START else 0.0, repeats)
            if run.has_converged(iteration):
                break
            run.balance(iteration)
            if change := run.sturdier_method(iteration):
                solver = self._set_up(problem, operator, alphas, *change, solver.iterate())
                run.move_to(solver)
            if not all(watch(iteration - back, run.distance) for back in reversed(range(repeats))):
                cancelled = True
                break
        needed, distance = run.needed, run.distance
        if needed[0] >= self._pace[0]:
            self._balanced = solver.penalties[0] / first_penalties(alphas)
        self._pace = np.maximum(0.9 * self._pace, needed)
        status = CANCELLED if cancelled else CONVERGED if distance <= tolerance else ITERATION_LIMIT
        return Ending(status, iteration, distance)

    def _prepare(self, problem: Problem, operator: Builder, alphas: np.ndarray, tolerance: float) -> SplitBregman:
        small = len(problem.areas) <= ALWAYS_EXACT and not self._rough
        dtype = np.float64 if small or tolerance < SINGLE_PRECISION_DOWN_TO else np.float32
        solver = self._solver
        if solver is None or np.abs(np.log(alphas / solver.alphas)).max() > np.log(8):
            self._pace = np.zeros(1)
            return self._set_up(problem, operator, alphas, dtype, small, None)
        if problem is not self._problem or dtype != solver.dtype:
            start = solver.iterate()
            self._pace = self._pace if problem is self._problem else self._pace[:1]
            del solver
            return self._set_up(problem, operator, alphas, dtype, small, start)
        if solver.blocks.exact_end:  # new penalties cost factorisations
            change = first_penalties(alphas) / first_penalties(solver.alphas)
            worthwhile = 1.6
        else:
            change = WARM_EASING * self._balanced * first_penalties(alphas) / solver.penalties[0]
            worthwhile = 1.25
        small_change = np.abs(np.log(change)).max() < np.log(worthwhile)
        solver.rescale(np.ones_like(solver.penalties) * (1 if small_change else change), alphas)
        return solver

    def _set_up(
        self,
        problem: Problem,
        operator: Builder,
        alphas: np.ndarray,
        dtype: DTypeLike,
        exact: bool,
        start: Iterate | None,
    ) -> SplitBregman:
        self._solver = None
        release_memory(len(problem.areas))
        size = BYTES_PER_CELL * len(problem.areas) * np.dtype(dtype).itemsize / 4
        require_memory(size, f"Solving on {len(problem.areas):,} triangles")
        penalties = first_penalties(alphas) if start is None else start.penalties
        if start is None and not (exact or problem.missing.any()):
            penalties = penalties * COLD_STIFFENING
        self._solver = SplitBregman(operator, problem, alphas, penalties, dtype, exact, start)
        if self._solver.blocks.exact_end and not exact:
            self._solver.rescale(np.vstack([(1, 1), np.tile(HOLE_STIFFENING, (self._solver.blocks.exact_end, 1))]))
        self._problem = problem
        return self._solver


def _unfinished_blocks(
    solver: SplitBregman, problem: Problem, unfinished: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """All blocks until the known data has converged; then those in and around the unfinished holes."""
    if unfinished[0]:
        return np.arange(solver.layout.seam)
    around, _ = spread(problem.neighbours, np.flatnonzero(unfinished[groups]), COLLAR)
    return np.flatnonzero(np.bincount(solver.blocks.numbers[around]))
