"""Step sizes, halos, and running a grid until it is within the tolerance."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import in_parallel
from burnish.progress import checkpoint
from burnish.solver.stencils.grid import STENCILS, WAVE, Domain, Grid, Stencil

SINGLE_PRECISION_DOWN_TO = 5e-5
MOST_ITERATIONS = 60_000
WORK_BETWEEN_CHECKPOINTS = 15_000_000  # texel-iterations; about 50 ms
CHECK_GROWTH = 1.19  # two checks back is then 0.7 of the iterations ago
# On photographs the true distance is 0.5 to 1.1 times the movement over that stretch, and up to twice it in long runs.
SAFETY, SAFETY_DOUBLES_AFTER = 1.05, 70  # waves
LARGEST_HALO = 192
USUAL_ALPHA = 0.05


class _Tuning(NamedTuple):
    """Each is linear in 1, log(α1 / USUAL_ALPHA) and log(α0 / α1). Fitted on photographs, for α1 from 0.01 to 0.5."""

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
    return 4 * float(alphas[0]) * bool(alphas.all())


def _step_sizes(grid: Grid, alphas: np.ndarray, value_steps: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The largest that still converge. The norm of the scaled operator is 1 when the coupling takes what is left."""
    stencil, (value_share, bend_share) = grid.stencil, shares
    jump_steps = value_share / (stencil.value_norm * value_steps)
    slope_steps = (1 - value_share) * (1 - bend_share) / jump_steps
    steps = np.empty((len(value_steps), 6), grid.state.dtype)
    steps.T[:4] = value_steps, slope_steps, jump_steps, bend_share / (stencil.bend_norm * slope_steps)
    steps[:, 4], steps[:, 5] = 1 / (1 + value_steps * stencil.area), 2**0.5 * alphas[0]
    return steps


class _Pace(NamedTuple):
    first_step: float
    decay: float
    shares: np.ndarray
    earliest: int  # waves
    data_fixed: bool = False


def _denoising_pace(stencil: Stencil, alphas: np.ndarray) -> _Pace:
    terms = 1, *np.clip(np.log([alphas[0] / USUAL_ALPHA, alphas[1] / alphas[0]]), -2.5, 2.5)
    first_step, decay, *shares = np.exp(np.dot(_TUNINGS[stencil][:4], terms))
    return _Pace(first_step, decay, np.divide(shares, np.add(shares, 1)), 2)


def _filling_pace(stencil: Stencil, alphas: np.ndarray, radius: float, data_fixed: bool) -> _Pace:
    """Nothing draws a hole to data, so its steps stay long, the more so the wider it is."""
    radius = float(np.clip(radius, 3, 40))
    share = 0.999 if stencil == STENCILS["tv"] else 1 - 0.8 / radius
    step = radius * (0.0004 if stencil == STENCILS["tv"] else 0.0015) / alphas.min()
    return _Pace(min(step, 1e3), np.inf, np.array([share, share]), int(radius), data_fixed)


def _run(grid: Grid, data: np.ndarray, alphas: np.ndarray, pace: _Pace, tolerance: float, most: int) -> Solved:
    grid.start(data, alphas)
    waves, distance, history = 0, np.inf, [(0, grid.snapshot()[0])]
    at_once = max(1, WORK_BETWEEN_CHECKPOINTS // (WAVE * max(grid.size, 1)))
    while distance > tolerance and waves * WAVE < most:
        due = min(max(waves + 1, round(waves * CHECK_GROWTH), int(0.7 * pace.earliest)), -(-most // WAVE))
        while waves < due:
            checkpoint()
            middles = WAVE * (np.arange(waves, waves := min(due, waves + at_once)) + 0.5)
            steps = _step_sizes(grid, alphas, 1 / (1 / pace.first_step + middles / pace.decay), pace.shares)
            steps[:, 4] *= not pace.data_fixed
            grid.advance(steps)
        then, earlier = min(history[-2:], key=lambda entry: abs(entry[0] - 0.7 * waves))
        now, moved = grid.snapshot(earlier)
        history = [history[-1], (waves, now)]
        if waves >= pace.earliest:
            distance = SAFETY * min(1 + waves / SAFETY_DOUBLES_AFTER, 2) * moved * 0.3 * waves / (waves - then)
    return Solved(grid.picture(history[-1][1]), waves * WAVE, distance)


def _joined(channels: list[Solved]) -> Solved:
    values, iterations, distances = zip(*channels, strict=True)
    return Solved(np.array(values), max(iterations), max(distances))


def denoise_patch(
    stencil: Stencil,
    domain: Domain,
    data: np.ndarray,
    alphas: np.ndarray,
    tolerance: float,
    most: int = MOST_ITERATIONS,
) -> Solved:
    """`data` is (channels, rows, columns). Each channel stops by itself."""
    grid, pace = Grid(stencil, domain, data.dtype), _denoising_pace(stencil, alphas)
    return _joined([_run(grid, part, alphas, pace, tolerance, most) for part in data])


def fill_patch(
    stencil: Stencil,
    domain: Domain,
    data: np.ndarray,
    alphas: np.ndarray,
    radius: float,
    data_fixed: bool,
    tolerance: float,
    most: int = MOST_ITERATIONS,
) -> Solved:
    """The same with holes, in which `data` is a first guess. `radius` is that of the widest."""
    pace = _filling_pace(stencil, alphas, radius, data_fixed)
    return _joined(
        in_parallel(lambda part: _run(Grid(stencil, domain, data.dtype), part, alphas, pace, tolerance, most), data)
    )
