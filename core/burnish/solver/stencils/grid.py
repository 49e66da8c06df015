"""One channel of one swatch, and the passes over it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import DTypeLike

from burnish.compiled import inlined, kernel
from burnish.lanes import RUN, fetch, left_of, repeated, store, total
from burnish.solver.stencils import grid_tgv, lap_tgv, tgv, tv
from burnish.solver.stencils.grid_tgv import dual_row as grid_dual
from burnish.solver.stencils.grid_tgv import primal_row as grid_primal
from burnish.solver.stencils.lap_tgv import dual_row as lap_dual
from burnish.solver.stencils.lap_tgv import primal_row as lap_primal
from burnish.solver.stencils.layout import AHEAD_PLANES, BEND_BOUND, DATA, HOLE, LEFT_BOUND, LOWER, TOP_BOUND, UPPER
from burnish.solver.stencils.tgv import dual_row as tgv_dual
from burnish.solver.stencils.tgv import primal_row as tgv_primal
from burnish.solver.stencils.tv import dual_row as tv_dual
from burnish.solver.stencils.tv import primal_row as tv_primal

# Iterations that go down the grid together, each two rows behind the last, so that a row is loaded once for all.
WAVE = 8


class Stencil(NamedTuple):
    """Each model has a class of its own, so that only those in use are compiled."""

    planes: int
    area: float  # of a cell
    value_norm: float  # the squared norms of the operator on the values, and of its second-order rows
    bend_norm: float


class _Tv(Stencil):
    passes = tv_primal, tv_dual


class _Tgv(Stencil):
    passes = tgv_primal, tgv_dual


class _LapTgv(Stencil):
    passes = lap_primal, lap_dual


class _GridTgv(Stencil):
    passes = grid_primal, grid_dual


@intrinsic(prefer_literal=True)
def _pass(_: Any, stencil: Any, index: Any) -> Any:
    """`stencil.passes[index]`, in a kernel. A function's type says all about it, so the value is empty."""
    function = types.Dispatcher(stencil.instance_class.passes[index.literal_value])
    return function(stencil, index), lambda context, *_: context.get_constant_null(function)


STENCILS: dict[str, Stencil] = {
    "tv": _Tv(tv.PLANES, 0.5, 6.0, 1.0),
    "tgv": _Tgv(tgv.PLANES, 0.5, 6.0, 24.0),
    "lap-tgv": _LapTgv(lap_tgv.PLANES, 0.5, 6.0, 6.0),
    "grid-tgv": _GridTgv(grid_tgv.PLANES, 1.0, 8.0, 8.0),
}
STENCILS["adaptive"] = STENCILS["tgv"]


class Domain(NamedTuple):
    """What the channels of a swatch share. All are (rows, columns)."""

    inside: np.ndarray
    scored: np.ndarray  # where the result is wanted
    holes: np.ndarray | None = None
    weights: np.ndarray | None = None  # (3, rows, columns): on α1 at the left and top edges, and on α0


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """A run that straddled two cache lines would cost two loads."""
    size = math.prod(shape)
    itemsize = np.dtype(dtype).itemsize
    spare = np.zeros(size + 64 // itemsize, dtype)
    start = -spare.ctypes.data % 64 // itemsize
    return spare[start : start + size].reshape(shape)


class Grid:
    def __init__(self, stencil: Stencil, domain: Domain, dtype: DTypeLike = np.float32) -> None:
        self.stencil = stencil
        self._domain = domain
        height, width = domain.inside.shape
        runs = width // RUN + 2  # one empty, and room for the right edge of the last texel
        self.state = aligned_zeros((height + 4, runs, stencil.planes, RUN), dtype)
        self.ahead = aligned_zeros((3 * WAVE + 1, runs, AHEAD_PLANES, RUN), dtype)
        self.spans = _spans(np.ascontiguousarray(domain.inside), runs)
        self.scored = self._spaced(domain.scored)
        holes = domain.inside[:0] if domain.holes is None else domain.holes
        self._shared = self._spaced(domain.inside, holes, *(() if domain.weights is None else domain.weights))
        self.scored_count = max(int(np.count_nonzero(domain.scored)), 1)
        self.size = RUN * int(np.diff(self.spans).sum())

    def _spaced(self, *pictures: np.ndarray) -> np.ndarray:
        """The pictures laid out on the rows and runs of the state. Several are stacked."""
        spaced = np.zeros((len(pictures), len(self.state), RUN * self.state.shape[1]), self.state.dtype)
        for target, picture in zip(spaced, pictures, strict=True):
            target[1 : picture.shape[0] + 1, RUN : picture.shape[1] + RUN] = picture
        return spaced.reshape(-1, self.state.shape[1], RUN)

    def start(self, data: np.ndarray, alphas: np.ndarray) -> None:
        """Begin again from `data`, which in holes is a first guess."""
        _start(self.state, self.spans, self._spaced(data), self._shared, float(alphas[0]), float(alphas[1]))

    def picture(self, snapshot: np.ndarray) -> np.ndarray:
        height, width = self._domain.inside.shape
        return snapshot.reshape(len(snapshot), -1)[1 : height + 1, RUN : width + RUN]


@kernel
def _spans(inside: np.ndarray, runs: int) -> np.ndarray:
    """For each row of the state, pairs of first and last: the runs that hold a texel or one of its edges.

    A row's list ends with an empty pair.
    """
    used = np.zeros((len(inside) + 4, runs + 1), np.bool_)
    for row in range(len(inside)):
        for run in range(runs - 1):
            found = False
            for flag in inside[row, max(run * RUN - 1, 0) : (run + 1) * RUN]:
                found |= flag
            used[row + 1, run + 1] |= found
            used[row + 2, run + 1] |= found
    spans = np.zeros((len(used), runs // 2 + 2, 2), np.int32)
    for row in range(len(used)):
        count = 0
        for run in range(1, runs + 1):
            if used[row, run] != used[row, run - 1]:
                spans[row, count // 2, count % 2] = run
                count += 1
    return spans


@kernel
def _start(
    state: np.ndarray, spans: np.ndarray, data: np.ndarray, shared: np.ndarray, alpha1: float, alpha0: float
) -> None:
    """`shared` stacks where the surface is, the holes, and any weights."""
    rows, runs, planes, _ = state.shape
    layer = rows * runs
    zero = repeated(state, 0.0)
    for row in range(rows):
        for run in range(row * runs + spans[row, 0, 0], row * runs + spans[row].max()):
            here, inside = run * planes, fetch(shared, run)
            for plane in range(planes):
                store(state, here + plane, zero)
            for plane in (DATA, LOWER, UPPER):
                store(state, here + plane, fetch(data, run) * inside)
            left, top = inside * left_of(fetch(shared, run - 1), inside), inside * fetch(shared, run - runs)
            if len(shared) > 2 * rows:
                left, top = left * fetch(shared, run + 2 * layer), top * fetch(shared, run + 3 * layer)
                inside *= fetch(shared, run + 4 * layer)
            store(state, here + HOLE, fetch(shared, run + layer))
            store(state, here + LEFT_BOUND, left * alpha1)
            store(state, here + TOP_BOUND, top * alpha1)
            store(state, here + BEND_BOUND, inside * alpha0)


@inlined
def _slot(ahead: np.ndarray, iteration: int, row: int, run: int) -> int:
    return ((3 * iteration + row % 3) * ahead.shape[1] + run) * AHEAD_PLANES


@kernel
def advance(stencil: Stencil, state: np.ndarray, spans: np.ndarray, ahead: np.ndarray, schedule: np.ndarray) -> None:
    """`WAVE` iterations for each row of step sizes."""
    primal_row, dual_row = _pass(stencil, 0), _pass(stencil, 1)
    rows = len(state) - 2
    planes = state.shape[2]
    pitch = state.shape[1] * planes
    for steps in schedule:
        for front in range(1, rows + 2 * WAVE):
            for iteration in range(max(0, (front - rows + 1) // 2), min(WAVE, (front + 1) // 2)):
                row = front - 2 * iteration
                for span in range(spans.shape[1]):
                    first, count = int(spans[row, span, 0]), int(spans[row, span, 1] - spans[row, span, 0])
                    if count == 0:
                        break
                    start, slot = row * pitch + first * planes, _slot(ahead, iteration, row, first)
                    primal_row(state, start, pitch, count, ahead, slot, steps)
                row -= 1
                for span in range(spans.shape[1]):
                    first, count = int(spans[row, span, 0]), int(spans[row, span, 1] - spans[row, span, 0])
                    if count == 0:
                        break
                    start = row * pitch + first * planes
                    slots = (
                        _slot(ahead, iteration, row + 2, first),
                        _slot(ahead, iteration, row, first),
                        _slot(ahead, iteration, row + 1, first),
                    )
                    dual_row(state, start, pitch, count, ahead, slots, steps)


@kernel
def snapshot(
    state: np.ndarray, spans: np.ndarray, second: int, now: np.ndarray, earlier: np.ndarray, scored: np.ndarray
) -> float:
    """Write each texel's value into `now`. Returns the squared distance of the scored ones from `earlier`."""
    squares = repeated(state, 0.0)
    for row in range(len(state)):
        for run in range(row * state.shape[1] + spans[row, 0, 0], row * state.shape[1] + spans[row].max()):
            here = run * state.shape[2]
            value = (fetch(state, here + LOWER) + fetch(state, here + second)) * 0.5
            change = value - fetch(earlier, run)
            store(now, run, value)
            squares += change * change * fetch(scored, run)
    return total(squares)
