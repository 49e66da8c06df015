"""One channel of one patch, and the passes over it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from burnish.compiled import inlined, kernel
from burnish.lanes import RUN, fetch, repeated, store, total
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
_TV, _TGV, _LAP_TGV, _GRID_TGV = range(4)


class Stencil(NamedTuple):
    number: int
    planes: int
    area: float  # of a cell
    value_norm: float  # the squared norms of the operator on the values, and of its second-order rows
    bend_norm: float


STENCILS = {
    "tv": Stencil(_TV, tv.PLANES, 0.5, 6.0, 1.0),
    "tgv": Stencil(_TGV, tgv.PLANES, 0.5, 6.0, 24.0),
    "lap-tgv": Stencil(_LAP_TGV, lap_tgv.PLANES, 0.5, 6.0, 6.0),
    "grid-tgv": Stencil(_GRID_TGV, grid_tgv.PLANES, 1.0, 8.0, 8.0),
}
STENCILS["adaptive"] = STENCILS["tgv"]


class Domain(NamedTuple):
    """What the channels of a patch share. All are (rows, columns)."""

    inside: np.ndarray
    scored: np.ndarray  # where the result is wanted
    holes: np.ndarray | None = None
    weights: np.ndarray | None = None  # (3, rows, columns): on α1 at the left and top edges, and on α0


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """A run that straddled two cache lines would cost two loads."""
    size, itemsize = int(np.prod(shape)), np.dtype(dtype).itemsize
    spare = np.zeros(size + 64 // itemsize, dtype)
    start = -spare.ctypes.data % 64 // itemsize
    return spare[start : start + size].reshape(shape)


class Grid:
    def __init__(self, stencil: Stencil, domain: Domain, dtype: DTypeLike = np.float32) -> None:
        self.stencil, self._domain = stencil, domain
        height, width = domain.inside.shape
        runs = width // RUN + 2  # one empty, and room for the right edge of the last texel
        self.state = aligned_zeros((height + 4, runs, stencil.planes, RUN), dtype)
        self._ahead = aligned_zeros((3 * WAVE + 1, runs, AHEAD_PLANES, RUN), dtype)
        self._spans = _spans(domain.inside)
        self._scored = self._spaced(domain.scored)
        self.scored_count = max(int(np.count_nonzero(domain.scored)), 1)
        self.size = RUN * int(np.diff(self._spans).sum())

    def _spaced(self, picture: np.ndarray) -> np.ndarray:
        spaced = np.zeros((len(self.state), RUN * self.state.shape[1]), self.state.dtype)
        spaced[1 : picture.shape[0] + 1, RUN : picture.shape[1] + RUN] = picture
        return spaced.reshape(len(spaced), -1, RUN)

    def start(self, data: np.ndarray, alphas: np.ndarray) -> None:
        """Begin again from `data`, which in holes is a first guess."""
        inside, _, holes, weights = self._domain
        holes = np.zeros((0, 0), bool) if holes is None else holes
        weights = np.zeros((3, 0, 0), np.float32) if weights is None else weights
        data = np.ascontiguousarray(data, self.state.dtype)
        _start(self.state, self._spans, data, inside, holes, weights, float(alphas[0]), float(alphas[1]))

    def advance(self, steps: np.ndarray) -> None:
        """`WAVE` iterations for each row of step sizes."""
        _advance(self.stencil.number, self.state, self._spans, self._ahead, steps)

    def snapshot(self, earlier: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        """Each texel's value, and the RMS distance of the scored ones from an `earlier` snapshot."""
        now = np.zeros_like(self._scored)
        second = LOWER if self.stencil.area == 1 else UPPER
        squares = _snapshot(self.state, self._spans, second, now, now if earlier is None else earlier, self._scored)
        return now, float(squares / self.scored_count) ** 0.5

    def picture(self, snapshot: np.ndarray) -> np.ndarray:
        height, width = self._domain.inside.shape
        return snapshot.reshape(len(snapshot), -1)[1 : height + 1, RUN : width + RUN]


@kernel
def _spans(inside: np.ndarray) -> np.ndarray:
    """For each row of the state, the runs that hold a texel or one of its edges."""
    spans = np.zeros((len(inside) + 4, 2), np.int64)
    for row in range(len(inside)):
        first, last = 0, inside.shape[1]
        while first < last and not inside[row, first]:
            first += 1
        while first < last and not inside[row, last - 1]:
            last -= 1
        for own in range(row + 1, row + 3 if first < last else 0):
            spans[own, 0] = min(spans[own, 0], first // RUN + 1) if spans[own, 1] else first // RUN + 1
            spans[own, 1] = max(spans[own, 1], last // RUN + 2)
    return spans


@kernel
def _start(
    state: np.ndarray,
    spans: np.ndarray,
    data: np.ndarray,
    inside: np.ndarray,
    holes: np.ndarray,
    weights: np.ndarray,
    alpha1: float,
    alpha0: float,
) -> None:
    planes, zero = state.shape[2], repeated(state, 0.0)
    for row in range(len(state)):
        first = (row * state.shape[1] + spans[row, 0]) * planes
        for place in range(first, first + (spans[row, 1] - spans[row, 0]) * planes):
            store(state, place, zero)
    for row in range(len(inside)):
        for column in range(inside.shape[1]):
            if not inside[row, column]:
                continue
            y, run, lane = np.uint64(row + 1), np.uint64(column // RUN + 1), np.uint64(column % RUN)
            state[y, run, DATA, lane] = state[y, run, LOWER, lane] = state[y, run, UPPER, lane] = data[row, column]
            left, top, bend = alpha1, alpha1, alpha0
            if weights.size:
                left, top = left * weights[0, row, column], top * weights[1, row, column]
                bend *= weights[2, row, column]
            state[y, run, LEFT_BOUND, lane] = left if column > 0 and inside[row, column - 1] else 0.0
            state[y, run, TOP_BOUND, lane] = top if row > 0 and inside[row - 1, column] else 0.0
            state[y, run, BEND_BOUND, lane] = bend
            if holes.size and holes[row, column]:
                state[y, run, HOLE, lane] = 1.0


@inlined
def _slot(ahead: np.ndarray, iteration: int, row: int, run: int) -> int:
    return ((3 * iteration + row % 3) * ahead.shape[1] + run) * AHEAD_PLANES


@kernel
def _advance(model: int, state: np.ndarray, spans: np.ndarray, ahead: np.ndarray, schedule: np.ndarray) -> None:
    rows, planes = len(state) - 2, state.shape[2]
    pitch = state.shape[1] * planes
    for steps in schedule:
        for front in range(1, rows + 2 * WAVE):
            for iteration in range(max(0, (front - rows + 1) // 2), min(WAVE, (front + 1) // 2)):
                row = front - 2 * iteration
                first, count = spans[row, 0], spans[row, 1] - spans[row, 0]
                start, slot = row * pitch + first * planes, _slot(ahead, iteration, row, first)
                if model == _TV:
                    tv_primal(state, start, pitch, count, ahead, slot, steps)
                elif model == _TGV:
                    tgv_primal(state, start, pitch, count, ahead, slot, steps)
                elif model == _LAP_TGV:
                    lap_primal(state, start, pitch, count, ahead, slot, steps)
                else:
                    grid_primal(state, start, pitch, count, ahead, slot, steps)
                row -= 1
                first, count = spans[row, 0], spans[row, 1] - spans[row, 0]
                start = row * pitch + first * planes
                slots = (
                    _slot(ahead, iteration, row + 2, first),
                    _slot(ahead, iteration, row, first),
                    _slot(ahead, iteration, row + 1, first),
                )
                if model == _TV:
                    tv_dual(state, start, pitch, count, ahead, slots, steps)
                elif model == _TGV:
                    tgv_dual(state, start, pitch, count, ahead, slots, steps)
                elif model == _LAP_TGV:
                    lap_dual(state, start, pitch, count, ahead, slots, steps)
                else:
                    grid_dual(state, start, pitch, count, ahead, slots, steps)


@kernel
def _snapshot(
    state: np.ndarray, spans: np.ndarray, second: int, now: np.ndarray, earlier: np.ndarray, scored: np.ndarray
) -> float:
    squares = repeated(state, 0.0)
    for row in range(len(state)):
        for run in range(row * state.shape[1] + spans[row, 0], row * state.shape[1] + spans[row, 1]):
            here = run * state.shape[2]
            value = (fetch(state, here + LOWER) + fetch(state, here + second)) * 0.5
            store(now, run, value)
            change = value - fetch(earlier, run)
            squares += change * change * fetch(scored, run)
    return total(squares)
