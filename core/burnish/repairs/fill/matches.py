"""Find a known block for every block that overlaps a hole (PatchMatch, Barnes et al. 2009), and blend them.

Pictures are (rows, columns, 4). A block is named by the flat place of its first cell.
"""

from typing import Any, NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.lanes import RUN, SIDE, WIDTH, repeated, run_at, store_at, total
from burnish.progress import checkpoint

OVERUSE = 0.03  # the share by which a block's cost rises for each other place that copies it, which keeps off repeats
SWEEPS = 40  # the pull of the form damps what these leave


class Level(NamedTuple):
    picture: np.ndarray  # in the hole, the present guess
    weights: np.ndarray  # of each cell and lane in a comparison
    missing: np.ndarray
    usable: np.ndarray  # flat: whether a block may be copied
    sources: np.ndarray  # those blocks
    targets: np.ndarray  # the blocks that overlap the hole


@inlined
def _cost(picture: np.ndarray, weights: np.ndarray, target: int, source: int) -> Any:
    pitch = picture.shape[1] * WIDTH
    squares = repeated(picture, 0.0)
    for row in range(SIDE):
        for at in range(row * pitch, row * pitch + SIDE * WIDTH, RUN):
            apart = run_at(picture, target * WIDTH + at) - run_at(picture, source * WIDTH + at)
            squares += apart * apart * run_at(weights, target * WIDTH + at)
    return total(squares)


@inlined
def _next(state: int) -> int:
    return (state * 1103515245 + 12345) & 0x7FFFFFFF


@kernel
def improve(level: Level, matches: np.ndarray, costs: np.ndarray, passes: int, seed: int, reach: int) -> None:
    """`matches` and `costs` are flat, by target. A match that is not usable is replaced.

    Each target tries what its neighbours copy, and places at random within `reach` of its own.
    """
    picture, weights, _, usable, sources, targets = level
    width = picture.shape[1]
    state = _next(seed)
    uses = np.zeros(len(usable), np.int32)
    for target in targets:
        if not (0 <= matches[target] < len(usable) and usable[matches[target]]):
            state = _next(state)
            matches[target] = sources[(state >> 6) % len(sources)]
        uses[matches[target]] += 1
    for turn in range(passes):
        way = 1 - 2 * ((turn + seed) % 2)
        for index in range(len(targets)):
            target = targets[index if way > 0 else len(targets) - 1 - index]
            best = matches[target]
            uses[best] -= 1
            cost = _cost(picture, weights, target, best)
            least = cost * (1 + OVERUSE * uses[best])
            radius = reach
            attempt = 0
            while radius > 0:
                if attempt < 2:
                    step = way * (width if attempt else 1)
                    source = matches[target - step] + step if 0 <= target - step < len(usable) else -1
                elif attempt == 2:
                    state = _next(state)
                    source = sources[(state >> 6) % len(sources)]
                else:
                    across = _next(state)
                    state = _next(_next(state))
                    source = best + ((across >> 15) * (2 * radius + 1) >> 16) - radius
                    source += (((state >> 15) * (2 * radius + 1) >> 16) - radius) * width
                    radius //= 2
                attempt += 1
                if 0 <= source < len(usable) and usable[source] and source != best:
                    tried = _cost(picture, weights, target, source)
                    if tried * (1 + OVERUSE * uses[source]) < least:
                        best = source
                        cost = tried
                        least = tried * (1 + OVERUSE * uses[source])
            matches[target], costs[target] = best, cost
            uses[best] += 1


@kernel
def vote(level: Level, matches: np.ndarray, trust: np.ndarray) -> None:
    """Give each missing cell the mean of what the blocks over it copy. `trust` is by target, in their order."""
    picture, _, missing, _, _, targets = level
    sums = np.zeros_like(picture)
    totals = np.zeros_like(picture)
    pitch = picture.shape[1] * WIDTH
    for index, target in enumerate(targets):
        weight = repeated(picture, trust[index])
        for row in range(SIDE):
            for at in range(row * pitch, row * pitch + SIDE * WIDTH, RUN):
                place = target * WIDTH + at
                store_at(sums, place, run_at(sums, place) + run_at(picture, matches[target] * WIDTH + at) * weight)
                store_at(totals, place, run_at(totals, place) + weight)
    for row in range(missing.shape[0]):
        for column in range(missing.shape[1]):
            if missing[row, column] and totals[row, column, 0] > 0:
                for lane in range(WIDTH):
                    picture[row, column, lane] = sums[row, column, lane] / totals[row, column, lane]


@kernel
def best_shifts(level: Level, matches: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """For each cell, the flat step to its place in the best of the blocks over it; 0 if there is none."""
    width = level.picture.shape[1]
    shifts = np.zeros(len(matches), np.int64)
    least = np.full(len(matches), np.inf)
    for target in level.targets:
        for row in range(SIDE):
            for column in range(SIDE):
                cell = target + row * width + column
                # A cell on a block's edge has no neighbour in it, and is its last choice.
                cost = (costs[target] + 1e-12) * (1 if 0 < row < SIDE - 1 and 0 < column < SIDE - 1 else 1e6)
                if cost < least[cell]:
                    least[cell], shifts[cell] = cost, matches[target] - target
    return shifts


def blend_seams(
    picture: np.ndarray,
    shifts: np.ndarray,
    missing: np.ndarray,
    inside: np.ndarray,
    form: np.ndarray,
    pull: float,
    edge: float,
) -> np.ndarray:
    """The hole with the gradients of the cells that it copies, drawn to `form`: a screened Poisson equation.

    All arrays but `picture` are flat. No missing cell lies on its border. Where neighbours would differ by far more
    than `edge` if each were copied, two things meet; that step is kept, since blending it would make a halo.
    """
    cells = np.flatnonzero(missing)
    wanted, totals = _equations(picture, cells, shifts, missing, inside, form, pull, edge)
    values = picture.reshape(-1, WIDTH) * inside[:, None]
    for _ in range(SWEEPS):
        checkpoint()
        _sweep(values, cells, wanted, totals, picture.shape[1])
    return values


@kernel
def _equations(
    picture: np.ndarray,
    cells: np.ndarray,
    shifts: np.ndarray,
    missing: np.ndarray,
    inside: np.ndarray,
    form: np.ndarray,
    pull: float,
    edge: float,
) -> tuple[np.ndarray, np.ndarray]:
    width = picture.shape[1]
    flat = picture.reshape(-1, WIDTH)
    steps = (1, -1, width, -width)
    wanted = np.zeros((len(cells), 3), np.float32)
    totals = np.zeros(len(cells), np.float32)
    misfit = np.zeros(3)
    for index, cell in enumerate(cells):
        totals[index] = pull
        for lane in range(3):
            wanted[index, lane] = pull * form[cell, lane]
        for step in steps:
            if inside[cell + step]:
                totals[index] += 1
                # Of two neighbours, the first one's block gives their difference, so both agree on it.
                shift = shifts[cell + step] if step < 0 and missing[cell + step] else shifts[cell]
                beside = cell + step + shifts[cell + step] * missing[cell + step]
                square = 0.0
                for lane in range(3):
                    copied = flat[cell + shift, lane] - flat[cell + step + shift, lane]
                    wanted[index, lane] += copied
                    misfit[lane] = flat[cell + shifts[cell], lane] - flat[beside, lane] - copied
                    square += misfit[lane] ** 2
                for lane in range(3):
                    wanted[index, lane] += misfit[lane] * square**2 / (square**2 + edge**4)
    return wanted, totals


@kernel
def _sweep(values: np.ndarray, cells: np.ndarray, wanted: np.ndarray, totals: np.ndarray, width: int) -> None:
    """One of over-relaxation. `values` are zero outside."""
    for index, cell in enumerate(cells):
        share = np.float32(1.75) / totals[index]
        for lane in range(3):
            around = wanted[index, lane] + values[cell + 1, lane] + values[cell + width, lane]
            around += values[cell - width, lane] + values[cell - 1, lane]
            values[cell, lane] = share * around - np.float32(0.75) * values[cell, lane]
