"""`models.lap_tgv` on two right triangles for each texel. `p`, `q` and `s` are fluxes, as in `tgv`."""

import numpy as np

from burnish.compiled import inlined
from burnish.lanes import fetch, left_of, lesser, repeated, right_of
from burnish.solver.stencils.layout import (
    AHEAD_PLANES,
    BEND_BOUND,
    BEND_STEP,
    DIAGONAL_BOUND,
    JUMP_STEP,
    KEPT,
    LEFT_BOUND,
    LOWER,
    SHARED_PLANES,
    SLOPE_STEP,
    TOP_BOUND,
    UPPER,
    VALUE_STEP,
    ascend,
    move,
    move_value,
)

P, Q, S, LEFT, TOP, DIAGONAL, LOWER_FLUX, UPPER_FLUX, PLANES = range(SHARED_PLANES, SHARED_PLANES + 9)


@inlined
def primal_row(
    state: np.ndarray, start: int, pitch: int, count: int, ahead: np.ndarray, slot: int, steps: np.ndarray
) -> None:
    value_step, slope_step = repeated(state, steps[VALUE_STEP]), repeated(state, steps[SLOPE_STEP])
    kept = repeated(state, steps[KEPT])
    for run in range(count):
        here, out = start + run * PLANES, slot + run * AHEAD_PLANES
        left, top, diagonal = fetch(state, here + LEFT), fetch(state, here + TOP), fetch(state, here + DIAGONAL)
        bottom, right = fetch(state, here + pitch + TOP), right_of(left, fetch(state, here + PLANES + LEFT))
        move_value(state, here, LOWER, (diagonal - left + bottom) * value_step, kept, ahead, out)
        move_value(state, here, UPPER, (right - top - diagonal) * value_step, kept, ahead, out + 1)
        lower, upper = fetch(state, here + LOWER_FLUX), fetch(state, here + UPPER_FLUX)
        # Nothing flows through the boundary, so there the step is zero.
        p = left - lower + left_of(fetch(state, here - PLANES + UPPER_FLUX), upper)
        p *= lesser(fetch(state, here + LEFT_BOUND) * 1e20, slope_step)
        q = top - upper + fetch(state, here - pitch + LOWER_FLUX)
        q *= lesser(fetch(state, here + TOP_BOUND) * 1e20, slope_step)
        move(state, here + P, fetch(state, here + P) - p, ahead, out + 2)
        move(state, here + Q, fetch(state, here + Q) - q, ahead, out + 3)
        move(state, here + S, fetch(state, here + S) - (diagonal * 0.5 + lower - upper) * slope_step, ahead, out + 4)


@inlined
def dual_row(
    state: np.ndarray,
    start: int,
    pitch: int,
    count: int,
    ahead: np.ndarray,
    slots: tuple[int, int, int],
    steps: np.ndarray,
) -> None:
    jump_step, bend_step = repeated(state, steps[JUMP_STEP]), repeated(state, steps[BEND_STEP])
    diagonal_bound = repeated(state, steps[DIAGONAL_BOUND])
    for run in range(count):
        here = start + run * PLANES
        above, at, below = slots[0] + run * AHEAD_PLANES, slots[1] + run * AHEAD_PLANES, slots[2] + run * AHEAD_PLANES
        lower, upper, bound = fetch(ahead, at), fetch(ahead, at + 1), fetch(state, here + BEND_BOUND)
        p, q, s = fetch(ahead, at + 2), fetch(ahead, at + 3), fetch(ahead, at + 4)
        jump = left_of(fetch(ahead, at - AHEAD_PLANES + 1), upper) - lower + p
        ascend(state, here + LEFT, jump * jump_step, fetch(state, here + LEFT_BOUND))
        ascend(state, here + TOP, (fetch(ahead, above) - upper + q) * jump_step, fetch(state, here + TOP_BOUND))
        ascend(state, here + DIAGONAL, (lower - upper + s * 0.5) * jump_step, lesser(bound * 1e20, diagonal_bound))
        ascend(state, here + LOWER_FLUX, (fetch(ahead, below + 3) - p + s) * bend_step, bound)
        ascend(state, here + UPPER_FLUX, (right_of(p, fetch(ahead, at + AHEAD_PLANES + 2)) - q - s) * bend_step, bound)
