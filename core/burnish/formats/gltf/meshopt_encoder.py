"""Encode for EXT_meshopt_compression. imagecodecs writes only the later vertex format, which that does not allow."""

import numpy as np

from burnish.compiled import inlined, kernel

_GROUP = 16  # bytes that share a width
_TAIL = 32


def encoded_vertices(rows: np.ndarray) -> bytes:
    """`rows` are each vertex's bytes, a multiple of four."""
    steps = np.diff(rows, axis=0, prepend=rows[:1]).view(np.int8)
    zigzag = ((steps << 1) ^ (steps >> 7)).view(np.uint8)
    zigzag = np.pad(zigzag, ((0, -len(rows) % _GROUP), (0, 0)))
    data = np.zeros(2 * zigzag.size, np.uint8)
    size = _blocks(zigzag, min(8192 // rows.shape[1] // _GROUP * _GROUP, 256), data)
    return b"\xa0" + data[:size].tobytes() + rows[0].tobytes().rjust(_TAIL, b"\0")


def encoded_triangles(indices: np.ndarray) -> bytes:
    """A triangle may start at another of its corners afterwards."""
    triangles = indices.astype(np.int64).reshape(-1, 3)
    data = np.zeros(17 * len(triangles), np.uint8)
    size = _triangles(triangles, data)
    return b"\xe1" + data[:size].tobytes() + bytes(16)  # of its table of usual codes, only the zero is used


@kernel
def _blocks(zigzag: np.ndarray, block: int, data: np.ndarray) -> int:
    """Each group takes 0, 2, 4 or 8 bits for a byte. Those that do not fit follow it in full."""
    place = 0
    for first in range(0, len(zigzag), block):
        groups = min(block, len(zigzag) - first) // _GROUP
        for channel in range(zigzag.shape[1]):
            header = place
            place += (groups + 3) // 4
            for group in range(groups):
                top = first + _GROUP * group
                nonzero, two, four = 0, 4, 8
                for row in range(top, top + _GROUP):
                    value = zigzag[row, channel]
                    nonzero, two, four = nonzero + (value > 0), two + (value >= 3), four + (value >= 15)
                mode = 0 if nonzero == 0 else 3 if min(two, four) >= _GROUP else 1 if two <= four else 2
                data[header + group // 4] |= mode << 2 * (group % 4)
                if mode == 0:
                    continue
                bits = 1 << mode
                full, start = (1 << bits) - 1, place
                place += 2 * bits
                for k in range(_GROUP):
                    value = zigzag[top + k, channel]
                    data[start + k * bits // 8] |= min(value, full) << 8 - bits - k * bits % 8
                    if value >= full and mode < 3:
                        data[place] = value
                        place += 1
    return place


@inlined
def _put_step(data: np.ndarray, place: int, step: int) -> int:
    number = (step << 1) ^ (step >> 63)
    while number >= 128:
        data[place] = number & 127 | 128
        number, place = number >> 7, place + 1
    data[place] = number
    return place + 1


@inlined
def _age(vertices: np.ndarray, count: int, vertex: int, oldest: int) -> int:
    """1 for the vertex before `count`, and 15 if it is not among the recent ones."""
    found = 15
    for age in range(oldest, 0, -1):
        if vertices[(count - age) & 15] == vertex:
            found = age
    return found


@kernel
def _triangles(triangles: np.ndarray, data: np.ndarray) -> int:
    """It keeps the same lists of recent edges and vertices as the decoder."""
    edges, vertices = np.full((16, 2), -1), np.full(16, -1)
    corners, kinds = np.zeros(3, np.int64), np.zeros(3, np.int64)
    edge_count = vertex_count = fresh = last = 0
    place = len(triangles)
    for number in range(len(triangles)):
        edge, turn = 15, 0
        for k in range(3):
            if triangles[number, k] == fresh:
                turn = k
        for age in range(14, -1, -1):
            slot = (edge_count - 1 - age) & 15
            for k in range(3):
                if edges[slot, 0] == triangles[number, k] and edges[slot, 1] == triangles[number, (k + 1) % 3]:
                    edge, turn = age, k
        for k in range(3):
            corners[k] = triangles[number, (k + turn) % 3]
        if edge < 15:
            third = 0 if corners[2] == fresh else _age(vertices, vertex_count - 1, corners[2], 12)
            fresh += third == 0
            if third == 15:
                step, last = corners[2] - last, corners[2]
                if abs(step) == 1:
                    third = 13 + (step > 0)
                else:
                    place = _put_step(data, place, step)
            data[number] = edge << 4 | third
            kinds[0], kinds[1], kinds[2] = 1, 1, 15 if third >= 13 else third
        else:
            for k in range(3):
                kinds[k] = 0 if corners[k] == fresh else _age(vertices, vertex_count, corners[k], 14 if k else 0)
                fresh += kinds[k] == 0
            more = kinds[1] << 4 | kinds[2]
            data[number] = 0xFF if kinds[0] else 0xFE if more else 0xF0
            if more:  # never zero here, which would start the new vertices again: a new one is turned to the front
                data[place] = more
                place += 1
            for k in range(3):
                if kinds[k] == 15:
                    place, last = _put_step(data, place, corners[k] - last), corners[k]
        for k in range(3):
            if kinds[k] in (0, 15):
                vertices[vertex_count & 15], vertex_count = corners[k], vertex_count + 1
            if k > 0 or edge == 15:
                edges[edge_count & 15, 0], edges[edge_count & 15, 1] = corners[(k + 1) % 3], corners[k]
                edge_count += 1
    return place
