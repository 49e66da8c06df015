"""EXT_meshopt_compression. imagecodecs decodes its vertices; no library with wheels decodes its indices."""

from typing import Any

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.limits import require_memory

NAMES = ("EXT_meshopt_compression", "KHR_meshopt_compression")
_TRIANGLES, _SEQUENCE = 0xE1, 0xD1  # first bytes
_MOST_GROWTH = 1100  # a block of equal vertices shrinks about this much


def name_in(document: dict[str, Any]) -> str:
    """Of the two, the name that a file uses."""
    return next((name for name in NAMES if name in document.get("extensionsUsed", [])), NAMES[0])


def decoded(data: bytes, extension: dict[str, Any]) -> bytes:
    count, stride, mode = extension["count"], extension["byteStride"], extension["mode"]
    if not (
        0 < count * stride <= _MOST_GROWTH * len(data)
        and 0 < stride <= 256
        and stride % (4 if mode == "ATTRIBUTES" else 2) == 0
    ):
        raise ValueError("a compressed view's size does not fit its data")
    require_memory(4 * count * max(stride, 4), "A compressed buffer")
    if mode == "ATTRIBUTES":
        import imagecodecs

        rows = imagecodecs.meshopt_decode(data, (count, stride), np.uint8, items=stride)
        return _unfiltered(rows, extension.get("filter", "NONE")).tobytes()
    if data[0] != {"TRIANGLES": _TRIANGLES, "INDICES": _SEQUENCE}[mode] or stride > 4 or len(data) < 5 + count // 3:
        raise ValueError("compressed indices are of an unknown version")
    padded, indices = np.frombuffer(data + bytes(32), np.uint8).astype(np.int16), np.zeros(count, np.int64)
    if not (_triangles if mode == "TRIANGLES" else _sequence)(padded, len(data), indices):
        raise ValueError("compressed indices end early")
    return indices.astype(f"<u{stride}").tobytes()


def _unfiltered(rows: np.ndarray, kind: str) -> np.ndarray:
    if kind == "NONE":
        return rows
    if kind == "EXPONENTIAL":
        words = rows.view("<i4")
        return np.ldexp((words << 8 >> 8).astype("<f4"), words >> 24)
    if kind == "COLOR":
        return _colours(rows)
    numbers = rows.view(f"<i{rows.shape[1] // 4}")
    top, real = np.iinfo(numbers.dtype).max, numbers.astype(np.float32)
    if kind == "OCTAHEDRAL":
        z = real[:, 2] - np.abs(real[:, :2]).sum(axis=1)
        vectors = np.column_stack([real[:, :2] + np.where(real[:, :2] >= 0, 1, -1) * np.minimum(z, 0)[:, None], z])
        numbers[:, :3] = np.rint(vectors * top / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9))
    elif kind == "QUATERNION":
        parts, largest = real[:, :3] / (numbers[:, 3:] | 3) / np.sqrt(2), numbers[:, 3:] & 3
        whole = np.column_stack([np.sqrt(np.maximum(1 - (parts**2).sum(axis=1), 0)), parts])
        np.put_along_axis(numbers, (largest + np.arange(4)) % 4, np.rint(whole * top), axis=1)
    else:
        raise ValueError(f"the filter {kind} is unknown")
    return numbers


def _colours(rows: np.ndarray) -> np.ndarray:
    """From luma, two signed chromas, and an alpha whose top bit tells how many bits all four have."""
    unsigned, signed = (rows.view(f"<{kind}{rows.shape[1] // 4}") for kind in "ui")
    (luma, alpha), (orange, green) = unsigned[:, [0, 3]].T.astype(np.int32), signed[:, 1:3].T.astype(np.int32)
    white = np.maximum((1 << np.frexp(alpha)[1]) - 1, 1)
    colours = [luma + orange - green, luma + green, luma - orange - green, (alpha << 1) & white | alpha & 1]
    top = np.iinfo(unsigned.dtype).max
    return np.rint(np.column_stack(colours) * (top / white[:, None])).clip(0, top).astype(unsigned.dtype)


@inlined
def _number(data: np.ndarray, place: int) -> tuple[int, int]:
    """Seven bits to a byte. Returns it and the place after it."""
    number = 0
    for group in range(5):
        number |= (data[place + group] & 127) << 7 * group
        if data[place + group] < 128:
            break
    return number, place + group + 1


@inlined
def _signed(number: int) -> int:
    return (number >> 1) ^ -(number & 1)


@kernel
def _sequence(data: np.ndarray, size: int, indices: np.ndarray) -> bool:
    last, place = np.zeros(2, np.int64), 1
    for index in range(len(indices)):
        if place >= size:
            return False
        number, place = _number(data, place)
        last[number & 1] += _signed(number >> 1)
        indices[index] = last[number & 1]
    return True


@kernel
def _triangles(data: np.ndarray, size: int, indices: np.ndarray) -> bool:
    """Each triangle's code names a recent edge or recent vertices, the next new vertex, or a number in the stream."""
    edges, vertices, corners = np.zeros((16, 2), np.int64), np.zeros(16, np.int64), np.zeros(3, np.int64)
    edge_count = vertex_count = fresh = last = 0
    place = 1 + len(indices) // 3
    for triangle in range(len(indices) // 3):
        if place > size:
            return False
        code = data[1 + triangle]
        if code < 0xF0:
            edge, third = (edge_count - 1 - (code >> 4)) & 15, code & 15
            corners[0], corners[1] = edges[edge, 0], edges[edge, 1]
            if third == 0:
                corners[2], fresh = fresh, fresh + 1
            elif third < 13:
                corners[2] = vertices[(vertex_count - 1 - third) & 15]
            else:
                step, place = _number(data, place) if third == 15 else (third - 12, place)
                corners[2] = last = last + _signed(step)
            if third == 0 or third >= 13:
                vertices[vertex_count & 15], vertex_count = corners[2], vertex_count + 1
        else:
            more = data[size - 16 + (code & 15)] if code < 0xFE else data[place]
            place += code >= 0xFE
            fresh *= code < 0xFE or more != 0
            kinds = 15 * (code == 0xFF), more >> 4, more & 15
            for k in range(3):
                if kinds[k] == 0:
                    corners[k], fresh = fresh, fresh + 1
                elif kinds[k] < 15:
                    corners[k] = vertices[(vertex_count - kinds[k]) & 15]
                else:
                    step, place = _number(data, place)
                    corners[k] = last = last + _signed(step)
            for k in range(3):
                if kinds[k] in (0, 15):
                    vertices[vertex_count & 15], vertex_count = corners[k], vertex_count + 1
        for k in range(3):
            indices[3 * triangle + k] = corners[k]
            if k > 0 or code >= 0xF0:
                edges[edge_count & 15, 0], edges[edge_count & 15, 1] = corners[(k + 1) % 3], corners[k]
                edge_count += 1
    return True
