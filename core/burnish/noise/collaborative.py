"""The pilot on texels: groups of like blocks are shrunk together in a cosine basis, after Dabov et al. (2007).

A first pass cuts off what is below the noise. A second matches blocks on that result, and uses it for a Wiener filter.
"""

from typing import Any

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.lanes import RUN, SIDE, exceeds, repeated, run_at, side_at, store_at, total, transposed
from burnish.progress import checkpoint

GROUP = 16  # blocks
SEARCH = RUN // 2  # cells each way
MARGIN = SEARCH + SIDE  # cells that must surround those wanted
STRIDES = (6, 4)  # between the blocks that start a group, in each pass; (4, 3) gains 0.07 dB for twice the time
THRESHOLD = 2.7  # standard deviations
_BLOCK = SIDE * SIDE
_C = tuple(0.5 * np.cos(np.pi * k / 16) for k in range(8))
_TAPER = np.outer(*[np.kaiser(SIDE, 2.0)] * 2).astype(np.float32)


def filter_blocks(
    data: np.ndarray,
    variances: np.ndarray,
    gains: np.ndarray,
    wanted: np.ndarray,
    origin: tuple[int, int],
    shared: float,
) -> np.ndarray:
    """`data` is (channels, rows, columns), with luma first. Cells that are not `wanted` may come back as they were.

    `variances` is the noise's, for each channel and cosine; `gains` multiply it from place to place. `origin` is where
    the swatch lies in its picture, so that overlapping swatches choose the same blocks. `shared` multiplies the
    variance of a group's mean: blocks that overlap, or were matched on their noise, have some of it in common.
    """
    guide = data
    variances = np.ascontiguousarray(variances.transpose(0, 2, 1), np.float32)
    for second, stride in enumerate(STRIDES):
        sums = np.zeros_like(data)
        weights = np.zeros_like(data)
        starts = _starts(wanted, stride, -origin[0] % stride, -origin[1] % stride, 2 if second else SEARCH)
        for first in range(0, len(starts), 8192):
            checkpoint()
            _filter(
                data,
                guide,
                variances,
                gains,
                starts[first : first + 8192],
                bool(second),
                np.float32(shared),
                sums,
                weights,
            )
        guide = np.divide(sums, weights, out=data.copy(), where=weights > 0)
    return guide


@kernel
def _starts(wanted: np.ndarray, stride: int, top: int, left: int, extra: int) -> np.ndarray:
    """The first cell of each block on the lattice that comes within `extra` of a wanted cell."""
    height, width = wanted.shape
    starts = np.empty(wanted.size, np.int64)
    count = 0
    in_band = np.empty(width, np.bool_)  # whether a column has a wanted cell in the rows that these blocks reach
    for row in range(top, height - MARGIN + 1, stride):
        for x in range(width):
            in_band[x] = False
        for y in range(max(row - extra, 0), min(row + SIDE + extra, height)):
            for x in range(width):
                in_band[x] |= wanted[y, x]
        for column in range(left, width - MARGIN + 1, stride):
            found = False
            for x in range(max(column - extra, 0), min(column + SIDE + extra, width)):
                found |= in_band[x]
            starts[count] = row * width + column
            count += found and row >= SEARCH and column >= SEARCH
    return starts[:count]


@inlined
def _cosines(v: Any) -> Any:
    a, b, c, d = v[0] + v[7], v[1] + v[6], v[2] + v[5], v[3] + v[4]
    e, f, g, h = v[0] - v[7], v[1] - v[6], v[2] - v[5], v[3] - v[4]
    return (
        (a + d + (b + c)) * _C[4],
        e * _C[1] + f * _C[3] + g * _C[5] + h * _C[7],
        (a - d) * _C[2] + (b - c) * _C[6],
        e * _C[3] - f * _C[7] - g * _C[1] - h * _C[5],
        (a + d - (b + c)) * _C[4],
        e * _C[5] - f * _C[1] + g * _C[7] + h * _C[3],
        (a - d) * _C[6] - (b - c) * _C[2],
        e * _C[7] - f * _C[5] + g * _C[3] - h * _C[1],
    )


@inlined
def _values(v: Any) -> Any:
    outer, inner = (v[0] + v[4]) * _C[4], (v[0] - v[4]) * _C[4]
    wide, narrow = v[2] * _C[2] + v[6] * _C[6], v[2] * _C[6] - v[6] * _C[2]
    a, b, c, d = outer + wide, inner + narrow, inner - narrow, outer - wide
    e = v[1] * _C[1] + v[3] * _C[3] + v[5] * _C[5] + v[7] * _C[7]
    f = v[1] * _C[3] - v[3] * _C[7] - v[5] * _C[1] - v[7] * _C[5]
    g = v[1] * _C[5] - v[3] * _C[1] + v[5] * _C[7] + v[7] * _C[3]
    h = v[1] * _C[7] - v[3] * _C[5] + v[5] * _C[3] - v[7] * _C[1]
    return a + e, b + f, c + g, d + h, d - h, c - g, b - f, a - e


@inlined
def _rows(array: np.ndarray, at: int, step: int) -> Any:
    return (
        side_at(array, at),
        side_at(array, at + step),
        side_at(array, at + 2 * step),
        side_at(array, at + 3 * step),
        side_at(array, at + 4 * step),
        side_at(array, at + 5 * step),
        side_at(array, at + 6 * step),
        side_at(array, at + 7 * step),
    )


@inlined
def _mix_four(group: np.ndarray, at: int, step: int) -> None:
    a, b, c, d = run_at(group, at), run_at(group, at + step), run_at(group, at + 2 * step), run_at(group, at + 3 * step)
    store_at(group, at, (a + b + (c + d)) * 0.5)
    store_at(group, at + step, (a + b - (c + d)) * 0.5)
    store_at(group, at + 2 * step, (a - b + (c - d)) * 0.5)
    store_at(group, at + 3 * step, (a - b - (c - d)) * 0.5)


@inlined
def _mix(group: np.ndarray) -> None:
    """The Hadamard transform across the blocks of a group, which is its own inverse."""
    for at in range(0, _BLOCK, RUN):
        for k in range(4):
            _mix_four(group, at + 4 * k * _BLOCK, _BLOCK)
        for k in range(4):
            _mix_four(group, at + k * _BLOCK, 4 * _BLOCK)


@inlined
def _transform(picture: np.ndarray, plane: int, members: np.ndarray, group: np.ndarray) -> None:
    for member in range(GROUP):
        block = _cosines(transposed(_cosines(_rows(picture, plane + members[member], picture.shape[2]))))
        for k in range(SIDE):
            store_at(group, member * _BLOCK + k * SIDE, block[k])
    _mix(group)


@inlined
def _match(guide: np.ndarray, start: int, members: np.ndarray, distances: np.ndarray, found: np.ndarray) -> None:
    """The blocks whose luma is most like that of the one at `start`, which comes first."""
    width = guide.shape[2]
    flat = guide.reshape(-1)
    for member in range(GROUP):
        members[member], distances[member] = start, np.inf if member else -1.0
    for step in range(2 * SEARCH - 1):
        first = start + (step + 1) // 2 * (1 - 2 * (step % 2)) * width - SEARCH  # near rows first, so few are inserted
        even = odd = repeated(guide, 0.0)
        for y in range(SIDE):
            for x in range(0, SIDE, 2):
                left = run_at(guide, first + y * width + x) - flat[np.uint64(start + y * width + x)]
                right = run_at(guide, first + y * width + x + 1) - flat[np.uint64(start + y * width + x + 1)]
                even, odd = even + left * left, odd + right * right
        store_at(found, 0, even + odd)
        for lane in range(RUN):
            if found[lane] < distances[GROUP - 1] and first + lane != start:
                place = GROUP - 1
                while distances[place - 1] > found[lane]:
                    members[place], distances[place] = members[place - 1], distances[place - 1]
                    place -= 1
                members[place], distances[place] = first + lane, found[lane]


@kernel
def _filter(
    data: np.ndarray,
    guide: np.ndarray,
    variances: np.ndarray,
    gains: np.ndarray,
    starts: np.ndarray,
    second: bool,
    shared: Any,
    sums: np.ndarray,
    weights: np.ndarray,
) -> None:
    width = data.shape[2]
    taper = _TAPER.copy()
    members = np.empty(GROUP, np.int64)
    distances = np.empty(GROUP, np.float32)
    found = np.empty(RUN, np.float32)
    group = np.empty(GROUP * _BLOCK, np.float32)
    clean = np.empty(GROUP * _BLOCK, np.float32)
    for start in starts:
        _match(guide, start, members, distances, found)
        gain = gains[start // width + SIDE // 2, start % width + SIDE // 2]
        for channel in range(len(data)):
            plane = channel * data.shape[1] * width
            _transform(data, plane, members, group)
            if second:
                _transform(guide, plane, members, clean)
            mean = group[0]
            left_over = repeated(data, 0.0)
            for at in range(0, GROUP * _BLOCK, RUN):
                value = run_at(group, at)
                noise = run_at(variances, channel * _BLOCK + at % _BLOCK) * gain + 1e-20
                if at < _BLOCK:
                    noise *= shared
                if second:
                    signal = run_at(clean, at) * run_at(clean, at)
                    share = signal / (signal + noise)
                else:
                    share = exceeds(value * value, noise * THRESHOLD**2)
                store_at(group, at, value * share)
                left_over += share * share * noise
            group[0] = mean
            _mix(group)
            floor = variances[channel, 0, 0] * gain + 1e-20
            weight = floor / (total(left_over) + floor)
            for member in range(GROUP):
                block = _values(transposed(_values(_rows(group, member * _BLOCK, SIDE))))
                for k in range(SIDE):
                    at = plane + members[member] + k * width
                    window = side_at(taper, k * SIDE) * weight
                    store_at(sums, at, side_at(sums, at) + block[k] * window)
                    store_at(weights, at, side_at(weights, at) + window)
