"""How a grid lies in memory, and the two updates that every model is made of.

The state is `(rows, runs, planes, 16)`: all planes of 16 texels lie together, so a pass reads one stream. Rows and
runs around the grid stay zero. A row of the operator that leaves the known surface has a bound of zero.
"""

from typing import Any

import numpy as np

from burnish.compiled import inlined
from burnish.lanes import clamp, fetch, greater, store

# Planes that every model has. A texel is the triangle LOWER, below its diagonal, and the triangle UPPER.
DATA, HOLE, LEFT_BOUND, TOP_BOUND, BEND_BOUND, LOWER, UPPER = range(7)
SHARED_PLANES = 7
# Places in the array of step sizes.
VALUE_STEP, SLOPE_STEP, JUMP_STEP, BEND_STEP, KEPT, DIAGONAL_BOUND = range(6)
RELAXATION = 1.9
AHEAD_PLANES = 5  # the primal unknowns, extrapolated for the dual step


@inlined
def move(state: np.ndarray, place: int, target: Any, ahead: np.ndarray, ahead_place: int) -> None:
    """Take a primal unknown past `target`."""
    old = fetch(state, place)
    change = target - old
    store(ahead, ahead_place, target + change)
    store(state, place, old + change * RELAXATION)


@inlined
def move_value(state: np.ndarray, here: int, plane: int, shift: Any, kept: Any, ahead: np.ndarray, slot: int) -> None:
    """Step a value, which is drawn to its data unless it is in a hole."""
    data = fetch(state, here + DATA)
    target = data + (fetch(state, here + plane) - shift - data) * greater(fetch(state, here + HOLE), kept)
    move(state, here + plane, target, ahead, slot)


@inlined
def ascend(state: np.ndarray, place: int, gain: Any, bound: Any) -> None:
    old = fetch(state, place)
    store(state, place, old + (clamp(old + gain, bound) - old) * RELAXATION)
