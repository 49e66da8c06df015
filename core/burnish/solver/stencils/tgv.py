"""`models.tgv` on two right triangles for each texel.

`p`, `q` and `s` are the fluxes of `w` through a texel's left edge, top edge and diagonal. With this geometry every
row of the operator has three entries of ±1, and `h_E` is 1 on the sides and 0 on the diagonal.
"""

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

P, Q, S, LEFT, TOP, DIAGONAL, LOWER_FLUX, UPPER_FLUX = range(SHARED_PLANES, SHARED_PLANES + 8)
# Tangential jumps, at both ends of the diagonal, the left edge and the top edge.
D1, D2, L1, L2, T1, T2, PLANES = range(UPPER_FLUX + 1, UPPER_FLUX + 8)


@inlined
def primal_row(
    state: np.ndarray, start: int, pitch: int, count: int, ahead: np.ndarray, slot: int, steps: np.ndarray
) -> None:
    value_step, slope_step = repeated(state, steps[VALUE_STEP]), repeated(state, steps[SLOPE_STEP])
    kept = repeated(state, steps[KEPT])
    for run in range(count):
        here, out = start + run * PLANES, slot + run * AHEAD_PLANES
        before, after, above, below = here - PLANES, here + PLANES, here - pitch, here + pitch
        left, top, diagonal = fetch(state, here + LEFT), fetch(state, here + TOP), fetch(state, here + DIAGONAL)
        move_value(state, here, LOWER, (diagonal - left + fetch(state, below + TOP)) * value_step, kept, ahead, out)
        right = right_of(left, fetch(state, after + LEFT))
        move_value(state, here, UPPER, (right - top - diagonal) * value_step, kept, ahead, out + 1)
        lower, upper = fetch(state, here + LOWER_FLUX), fetch(state, here + UPPER_FLUX)
        d1, d2, l1, l2 = (
            fetch(state, here + D1),
            fetch(state, here + D2),
            fetch(state, here + L1),
            fetch(state, here + L2),
        )
        t1, t2 = fetch(state, here + T1), fetch(state, here + T2)
        rightwards = fetch(state, before + UPPER_FLUX) - fetch(state, before + D2) + fetch(state, before + T2)
        p = left - lower + d1 + l1 - l2 - fetch(state, below + T1) + left_of(rightwards, upper - d2 + t2)
        downwards = fetch(state, above + LOWER_FLUX) + fetch(state, above + D2) + fetch(state, above + L2)
        q = top - upper - d1 + t1 - t2 + downwards - right_of(l1, fetch(state, after + L1))
        s = lower - upper - d1 + d2 - l1 + t1 + right_of(l2, fetch(state, after + L2)) - fetch(state, below + T2)
        move(state, here + P, fetch(state, here + P) - p * slope_step, ahead, out + 2)
        move(state, here + Q, fetch(state, here + Q) - q * slope_step, ahead, out + 3)
        move(state, here + S, fetch(state, here + S) - s * slope_step, ahead, out + 4)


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
        before = at - AHEAD_PLANES
        lower, upper = fetch(ahead, at), fetch(ahead, at + 1)
        p, q, s = fetch(ahead, at + 2), fetch(ahead, at + 3), fetch(ahead, at + 4)
        p_right, q_below = right_of(p, fetch(ahead, at + AHEAD_PLANES + 2)), fetch(ahead, below + 3)
        bound = fetch(state, here + BEND_BOUND)
        jump = left_of(fetch(ahead, before + 1), upper) - lower + p
        ascend(state, here + LEFT, jump * jump_step, fetch(state, here + LEFT_BOUND))
        ascend(state, here + TOP, (fetch(ahead, above) - upper + q) * jump_step, fetch(state, here + TOP_BOUND))
        ascend(state, here + DIAGONAL, (lower - upper) * jump_step, lesser(bound * 1e20, diagonal_bound))
        ascend(state, here + LOWER_FLUX, (q_below - p + s) * bend_step, bound * 0.5**0.5)
        ascend(state, here + UPPER_FLUX, (p_right - q - s) * bend_step, bound * 0.5**0.5)
        ascend(state, here + D1, (p - q - s) * bend_step, bound)
        ascend(state, here + D2, (q_below - p_right + s) * bend_step, bound)
        shared = lesser(left_of(fetch(state, here - PLANES + BEND_BOUND), bound), bound) * 0.5
        ascend(state, here + L1, (p - s - left_of(fetch(ahead, before + 3), q)) * bend_step, shared)
        ascend(state, here + L2, (q_below - p + left_of(fetch(ahead, before + 4), s)) * bend_step, shared)
        shared = lesser(fetch(state, here - pitch + BEND_BOUND), bound) * 0.5
        ascend(state, here + T1, (q + s - fetch(ahead, above + 2)) * bend_step, shared)
        ascend(state, here + T2, (p_right - q - fetch(ahead, above + 4)) * bend_step, shared)
