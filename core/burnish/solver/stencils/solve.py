"""Step sizes, halos, and running a grid until it is within the tolerance."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from burnish.compiled import in_parallel, inlined, kernel
from burnish.progress import checkpoint
from burnish.solver.stencils.grid import STENCILS, WAVE, Domain, Grid, Stencil, advance, snapshot
from burnish.solver.stencils.layout import (
    BEND_STEP,
    DIAGONAL_BOUND,
    JUMP_STEP,
    KEPT,
    LOWER,
    SLOPE_STEP,
    UPPER,
    VALUE_STEP,
)

SINGLE_PRECISION_DOWN_TO = 5e-5
MOST_ITERATIONS = 60_000
WORK_BETWEEN_CHECKPOINTS = 15_000_000  # texel-iterations; about 50 ms
CHECK_GROWTH = 1.19  # two checks back is then 0.7 of the iterations ago
# On photographs the true distance is 0.5 to 1.1 times the movement over that stretch, and up to twice it in long runs.
SAFETY = 1.05
SAFETY_DOUBLES_AFTER = 70  # waves
LARGEST_HALO = 192
USUAL_ALPHA = 0.05


class _Tuning(NamedTuple):
    """A stencil's step sizes, as coefficients of 1, log(α1 / USUAL_ALPHA) and log(α0 / α1).

    They were fitted on photographs, for α1 from 0.01 to 0.5.
    """

    first_step: tuple[float, float, float]  # logarithm of the values' step
    decay: tuple[float, float, float]  # logarithm; the step falls as this over the iteration count
    value_share: tuple[float, float, float]  # logits of how the step sizes spend the operator's norm
    bend_share: tuple[float, float, float]
    reach: tuple[float, float]  # of the halo, for each unit of α1 and of α0


_TUNINGS = {
    STENCILS["tv"]: _Tuning((-1.55, -0.65, 0), (1.69, 0, 0), (7, 0, 0), (0, 0, 0), (140, 0)),
    STENCILS["tgv"]: _Tuning((-0.4, -0.64, 0), (2.26, 0, 0.2), (0.7, 0.7, 0.94), (2.59, 0, 1.02), (55, 75)),
    STENCILS["lap-tgv"]: _Tuning((0.08, 0.52, 0), (2.77, 0, 0.31), (0.23, 0.93, 0.11), (1.49, 0, 0.66), (50, 40)),
    STENCILS["grid-tgv"]: _Tuning((-0.71, 0.11, 0), (1.29, 0, 0.23), (0.55, 1, 0.82), (1.65, 0, 1.01), (50, 30)),
}


class Solved(NamedTuple):
    values: np.ndarray
    iterations: int
    distance: float


def precision_for(tolerance: float) -> type:
    return np.float32 if tolerance >= SINGLE_PRECISION_DOWN_TO else np.float64


def halo_for(stencil: Stencil, alphas: np.ndarray, tolerance: float) -> int:
    """How far a cut edge is felt. Beyond about 8 α1, more α0 changes little."""
    reach = np.dot(_TUNINGS[stencil].reach, (alphas[0], min(alphas[1], 8 * alphas[0])))
    return int(min((5 + reach) * max(1, 1 + np.log10(1e-3 / tolerance)), LARGEST_HALO))


def largest_change(alphas: np.ndarray) -> float:
    """No model moves a texel further than this: each of its four sides pulls with at most α1."""
    return 4 * float(alphas[0]) if alphas.all() else 0.0


class _Pace(NamedTuple):
    first_step: float
    decay: float
    value_share: float
    bend_share: float
    earliest: int  # waves
    data_fixed: bool = False


@lru_cache
def _denoising_pace(stencil: Stencil, alpha1: float, alpha0: float) -> _Pace:
    terms = 1, *np.clip(np.log([alpha1 / USUAL_ALPHA, alpha0 / alpha1]), -2.5, 2.5)
    first_step, decay, value_odds, bend_odds = np.exp(np.dot(_TUNINGS[stencil][:4], terms)).tolist()
    return _Pace(first_step, decay, value_odds / (1 + value_odds), bend_odds / (1 + bend_odds), 2)


def _filling_pace(stencil: Stencil, alphas: np.ndarray, radius: float, data_fixed: bool) -> _Pace:
    """Nothing draws a hole to data, so its steps stay long, the more so the wider it is."""
    radius = float(np.clip(radius, 3, 40))
    share = 0.999 if stencil == STENCILS["tv"] else 1 - 0.8 / radius
    step = radius * (0.0004 if stencil == STENCILS["tv"] else 0.0015) / alphas.min()
    step = float(min(step, 1e3))
    # The fills of these two are far from unique, and with steps that stay long they circle among equally good ones.
    decay = 1000 * step if stencil in (STENCILS["tv"], STENCILS["lap-tgv"]) else np.inf
    return _Pace(step, decay, share, share, int(radius), data_fixed)


@inlined
def _set_steps(steps: np.ndarray, stencil: Stencil, pace: _Pace, iteration: float) -> None:
    """The largest that still converge. The norm of the scaled operator is 1 when the coupling takes what is left."""
    value_step = 1 / (1 / pace.first_step + iteration / pace.decay)
    jump_step = pace.value_share / (stencil.value_norm * value_step)
    slope_step = (1 - pace.value_share) * (1 - pace.bend_share) / jump_step
    steps[VALUE_STEP], steps[JUMP_STEP], steps[SLOPE_STEP] = value_step, jump_step, slope_step
    steps[BEND_STEP] = pace.bend_share / (stencil.bend_norm * slope_step)
    steps[KEPT] = 0.0 if pace.data_fixed else 1 / (1 + value_step * stencil.area)


@kernel
def _iterate(
    stencil: Stencil,
    pace: _Pace,
    arrays: tuple[np.ndarray, ...],
    snapshots: np.ndarray,
    taken: np.ndarray,
    steps: np.ndarray,
    waves: int,
    until: int,
    most: int,
    aim: float,
) -> tuple[int, float]:
    """Go on to wave `until`, or until the summed squares of the estimated distance are within `aim`.

    The last two `snapshots` are compared with, and `taken` holds the wave of each.
    """
    state, spans, ahead, scored = arrays
    second = LOWER if stencil.area == 1 else UPPER
    squares = np.inf
    if waves == 0:
        snapshot(state, spans, second, snapshots[0], snapshots[0], scored)
    while waves < until and squares > aim:
        _set_steps(steps[0], stencil, pace, WAVE * (waves + 0.5))
        advance(stencil, state, spans, ahead, steps)
        waves += 1
        newer = int(taken[1] > taken[0])
        if waves >= min(max(taken[newer] * CHECK_GROWTH - 0.5, 0.7 * pace.earliest), most):
            older = 1 - newer
            nearest = newer if taken[older] < 0 or taken[older] + taken[newer] < 1.4 * waves else older
            moved = snapshot(state, spans, second, snapshots[older], snapshots[nearest], scored)
            safety = SAFETY * min(1 + waves / SAFETY_DOUBLES_AFTER, 2) * 0.3 * waves / (waves - taken[nearest])
            squares, taken[older] = moved * safety**2 if waves >= pace.earliest else np.inf, waves
    return waves, squares


def _run(grid: Grid, data: np.ndarray, alphas: np.ndarray, pace: _Pace, tolerance: float, most: int) -> Solved:
    grid.start(data, alphas)
    arrays = (grid.state, grid.spans, grid.ahead, grid.scored)
    steps = np.zeros((1, 6), grid.state.dtype)
    steps[0, DIAGONAL_BOUND] = 2**0.5 * alphas[0]
    snapshots = np.zeros((2, *grid.scored.shape), grid.state.dtype)
    taken = np.array([0, -1])
    waves = 0
    squares = np.inf
    aim = float(tolerance**2 * grid.scored_count)
    most = -(-most // WAVE)
    while squares > aim and waves < most:
        checkpoint()
        until = min(waves + 1 + WORK_BETWEEN_CHECKPOINTS // (WAVE * max(grid.size, 1)), most)
        waves, squares = _iterate(grid.stencil, pace, arrays, snapshots, taken, steps, waves, until, most, aim)
    return Solved(grid.picture(snapshots[taken.argmax()]), waves * WAVE, (squares / grid.scored_count) ** 0.5)


def _joined(channels: list[Solved]) -> Solved:
    values, iterations, distances = zip(*channels, strict=True)
    return Solved(np.array(values), max(iterations), max(distances))


def denoise_swatch(
    stencil: Stencil,
    domain: Domain,
    data: np.ndarray,
    alphas: np.ndarray,
    tolerance: float,
    most: int = MOST_ITERATIONS,
) -> Solved:
    """Denoise (channels, rows, columns) `data`. Each channel stops by itself."""
    grid = Grid(stencil, domain, data.dtype)
    pace = _denoising_pace(stencil, *alphas)
    return _joined([_run(grid, part, alphas, pace, tolerance, most) for part in data])


def fill_swatch(
    stencil: Stencil,
    domain: Domain,
    data: np.ndarray,
    alphas: np.ndarray,
    radius: float,
    data_fixed: bool,
    tolerance: float,
    most: int = MOST_ITERATIONS,
) -> Solved:
    """Solve a swatch with holes, in which `data` is a first guess. `radius` is that of the widest hole."""
    pace = _filling_pace(stencil, alphas, radius, data_fixed)
    return _joined(
        in_parallel(lambda part: _run(Grid(stencil, domain, data.dtype), part, alphas, pace, tolerance, most), data)
    )
