"""`models.tv` on two right triangles for each texel."""

import numpy as np

from burnish.compiled import inlined
from burnish.lanes import fetch, left_of, lesser, repeated, right_of
from burnish.solver.stencils.layout import (
    AHEAD_PLANES,
    BEND_BOUND,
    DIAGONAL_BOUND,
    JUMP_STEP,
    KEPT,
    LEFT_BOUND,
    LOWER,
    SHARED_PLANES,
    TOP_BOUND,
    UPPER,
    VALUE_STEP,
    ascend,
    move_value,
)

LEFT, TOP, DIAGONAL, PLANES = range(SHARED_PLANES, SHARED_PLANES + 4)


@inlined
def primal_row(
    state: np.ndarray, start: int, pitch: int, count: int, ahead: np.ndarray, slot: int, steps: np.ndarray
) -> None:
    value_step = repeated(state, steps[VALUE_STEP])
    kept = repeated(state, steps[KEPT])
    for run in range(count):
        here, out = start + run * PLANES, slot + run * AHEAD_PLANES
        left, top, diagonal = fetch(state, here + LEFT), fetch(state, here + TOP), fetch(state, here + DIAGONAL)
        bottom, right = fetch(state, here + pitch + TOP), right_of(left, fetch(state, here + PLANES + LEFT))
        move_value(state, here, LOWER, (diagonal - left + bottom) * value_step, kept, ahead, out)
        move_value(state, here, UPPER, (right - top - diagonal) * value_step, kept, ahead, out + 1)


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
    jump_step = repeated(state, steps[JUMP_STEP])
    diagonal_bound = repeated(state, steps[DIAGONAL_BOUND])
    for run in range(count):
        here, above, at = start + run * PLANES, slots[0] + run * AHEAD_PLANES, slots[1] + run * AHEAD_PLANES
        lower, upper = fetch(ahead, at), fetch(ahead, at + 1)
        jump = left_of(fetch(ahead, at - AHEAD_PLANES + 1), upper) - lower
        ascend(state, here + LEFT, jump * jump_step, fetch(state, here + LEFT_BOUND))
        ascend(state, here + TOP, (fetch(ahead, above) - upper) * jump_step, fetch(state, here + TOP_BOUND))
        bound = lesser(fetch(state, here + BEND_BOUND) * 1e20, diagonal_bound)
        ascend(state, here + DIAGONAL, (lower - upper) * jump_step, bound)
