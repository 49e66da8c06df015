"""`models.grid_tgv`. A texel has one value, in the plane LOWER, and the slope `(x, y)`."""

from typing import Any

import numpy as np

from burnish.compiled import inlined
from burnish.lanes import fetch, left_of, lesser, repeated, right_of, root, store
from burnish.solver.stencils.layout import (
    AHEAD_PLANES,
    BEND_BOUND,
    BEND_STEP,
    DIAGONAL_BOUND,
    JUMP_STEP,
    KEPT,
    LEFT_BOUND,
    LOWER,
    RELAXATION,
    SHARED_PLANES,
    SLOPE_STEP,
    TOP_BOUND,
    VALUE_STEP,
    move,
    move_value,
)

X, Y, ACROSS, DOWN, XX, YY, MIXED, PLANES = range(SHARED_PLANES, SHARED_PLANES + 8)
_HALF_ROOT = 0.5**0.5


@inlined
def _has(state: np.ndarray, place: int) -> Any:
    """1 where an edge is interior, else 0."""
    return lesser(fetch(state, place) * 1e20, 1.0)


@inlined
def _share(squares: Any, bound: Any) -> Any:
    """What is left of a dual vector that is cut to the length `bound`."""
    return lesser(bound / root(squares + 1e-30), 1.0)


@inlined
def _relax(state: np.ndarray, place: int, target: Any) -> None:
    old = fetch(state, place)
    store(state, place, old + (target - old) * RELAXATION)


@inlined
def primal_row(
    state: np.ndarray, start: int, pitch: int, count: int, ahead: np.ndarray, slot: int, steps: np.ndarray
) -> None:
    value_step, slope_step = repeated(state, steps[VALUE_STEP]), repeated(state, steps[SLOPE_STEP])
    kept = repeated(state, steps[KEPT])
    for run in range(count):
        here, out = start + run * PLANES, slot + run * AHEAD_PLANES
        before, after, above, below = here - PLANES, here + PLANES, here - pitch, here + pitch
        has_left = _has(state, here + LEFT_BOUND)
        has_right, has_below = right_of(has_left, _has(state, after + LEFT_BOUND)), _has(state, below + TOP_BOUND)
        across, down = fetch(state, here + ACROSS), fetch(state, here + DOWN)
        inflow = left_of(fetch(state, before + ACROSS), across) * has_left
        inflow += fetch(state, above + DOWN) * _has(state, here + TOP_BOUND)
        move_value(state, here, LOWER, (inflow - across * has_right - down * has_below) * value_step, kept, ahead, out)
        xx, yy, mixed = fetch(state, here + XX), fetch(state, here + YY), fetch(state, here + MIXED)
        x = (xx - right_of(xx, fetch(state, after + XX))) * has_right - across
        x += (mixed - fetch(state, below + MIXED)) * has_below * _HALF_ROOT
        y = (yy - fetch(state, below + YY)) * has_below - down
        y += (mixed - right_of(mixed, fetch(state, after + MIXED))) * has_right * _HALF_ROOT
        move(state, here + X, fetch(state, here + X) - x * slope_step, ahead, out + 1)
        move(state, here + Y, fetch(state, here + Y) - y * slope_step, ahead, out + 2)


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
    jump_bound = repeated(state, steps[DIAGONAL_BOUND] * _HALF_ROOT)
    for run in range(count):
        here = start + run * PLANES
        above, at, below = slots[0] + run * AHEAD_PLANES, slots[1] + run * AHEAD_PLANES, slots[2] + run * AHEAD_PLANES
        before, bound = at - AHEAD_PLANES, fetch(state, here + BEND_BOUND)
        has_left, has_above = _has(state, here + LEFT_BOUND), _has(state, here + TOP_BOUND)
        has_right = right_of(has_left, _has(state, here + PLANES + LEFT_BOUND))
        has_below = _has(state, here + pitch + TOP_BOUND)
        value, x, y = fetch(ahead, at), fetch(ahead, at + 1), fetch(ahead, at + 2)
        across = (right_of(value, fetch(ahead, at + AHEAD_PLANES)) - value) * has_right - x
        across = fetch(state, here + ACROSS) + across * jump_step
        down = fetch(state, here + DOWN) + ((fetch(ahead, below) - value) * has_below - y) * jump_step
        share = _share(across * across + down * down, lesser(bound * 1e20, jump_bound))
        _relax(state, here + ACROSS, across * share)
        _relax(state, here + DOWN, down * share)
        xx = fetch(state, here + XX) + (x * has_right - left_of(fetch(ahead, before + 1), x) * has_left) * bend_step
        yy = fetch(state, here + YY) + (y * has_below - fetch(ahead, above + 2) * has_above) * bend_step
        mixed = y * has_right - left_of(fetch(ahead, before + 2), y) * has_left
        mixed += x * has_below - fetch(ahead, above + 1) * has_above
        mixed = fetch(state, here + MIXED) + mixed * bend_step * _HALF_ROOT
        share = _share(xx * xx + yy * yy + mixed * mixed, bound)
        _relax(state, here + XX, xx * share)
        _relax(state, here + YY, yy * share)
        _relax(state, here + MIXED, mixed * share)
