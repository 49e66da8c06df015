"""Gmsh's MSH as a container: the sections of versions 2, 4.0 and 4.1, in text and binary."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from burnish.errors import FileError
from burnish.formats.reading.text import as_bytes_text, decode, tokenise

_SECTION = re.compile(rb"\$(\w+)[ \t]*(?:\r\n|\r|\n)")
_LINE = re.compile(rb"\s*([^\r\n]*)(?:\r\n|\r|\n)")
_LONGEST_RUN = 4096  # rows that are compared at once


class Shape(NamedTuple):
    dimension: int
    corners: int
    nodes: int


# For each dimension and number of corners, Gmsh's element types and their numbers of nodes.
_FAMILIES = {
    (0, 1): {15: 1},
    (1, 2): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    (2, 3): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    (2, 4): {3: 4, 16: 8, 10: 9, 39: 12, 36: 16, 40: 16, 41: 20, 37: 25, 38: 36},
    (3, 4): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    (3, 8): {5: 8, 17: 20, 12: 27, 92: 64, 93: 125},
    (3, 6): {6: 6, 18: 15, 13: 18, 90: 40},
    (3, 5): {7: 5, 19: 13, 14: 14, 118: 30},
}
SHAPES = {kind: Shape(*family, nodes) for family, kinds in _FAMILIES.items() for kind, nodes in kinds.items()}


class Block(NamedTuple):
    """Elements of one type."""

    kind: int
    tags: np.ndarray
    nodes: np.ndarray
    physical: np.ndarray
    entities: np.ndarray


@dataclass
class Contents:
    node_tags: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    points: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    blocks: list[Block] = field(default_factory=list)
    # By name and whether they are on nodes: the tags, and a row of values for each.
    views: dict[tuple[str, bool], tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    has_steps: bool = False


class _Cursor:
    """Reads a section's numbers. The kinds are `i` for int, `u` for size_t and `f` for double."""

    def __init__(self, body: bytes, types: dict[str, str] | None) -> None:
        self._body = body
        self._types = types
        self._place = 0
        self._numbers: np.ndarray | None = None

    def line(self) -> bytes:
        """The next line of text. Some headers are text in binary files too."""
        found = _LINE.match(self._body, self._place)
        if found is None:
            raise ValueError("a section ends early")
        self._place = found.end()
        return found[1].strip()

    def rows(self, count: int, *columns: tuple[str, int], peek: bool = False) -> list[np.ndarray]:
        """`count` rows, as one array for each kind and width. A peek stays in place, and may get fewer."""
        if self._types is None:
            if self._numbers is None:
                tokens = tokenise(self._body, self._place)
                if tokens.keywords.any():
                    tokens.fail(np.flatnonzero(tokens.keywords)[0], "of a section holds something that is not a number")
                self._numbers = tokens.numbers[tokens.checked(np.arange(len(tokens.numbers)))]
                self._place = 0
            size = sum(width for _, width in columns)
            left = len(self._numbers) - self._place
        else:
            dtype = np.dtype([("", self._types[kind], (width,)) for kind, width in columns])
            size = dtype.itemsize
            left = len(self._body) - self._place
        count = max(1, min(count, left // size)) if peek else count
        if not 0 <= count * size <= left:
            raise ValueError("a section holds less than it declares")
        if self._numbers is None:
            records = np.frombuffer(self._body, dtype, count, self._place)
            parts = [records[name] for name in dtype.names or ()]
        else:
            table = self._numbers[self._place : self._place + count * size].reshape(count, size)
            parts = np.split(table, np.cumsum([width for _, width in columns[:-1]], dtype=int), axis=1)
        self._place += 0 if peek else count * size
        return [part.astype(float if kind == "f" else np.int64) for part, (kind, _) in zip(parts, columns, strict=True)]

    def take(self, kinds: str, peek: bool = False) -> list[int]:
        return [part[0, 0].item() for part in self.rows(1, *((kind, 1) for kind in kinds), peek=peek)]

    def run(self, most: int, key: slice, *columns: tuple[str, int]) -> list[np.ndarray]:
        """Take up to `most` rows, for as long as `key` of their first column stays the same."""
        with np.errstate(invalid="ignore"):  # past the run, the columns hold other things
            keys = self.rows(min(most, _LONGEST_RUN), *columns, peek=True)[0][:, key]
        return self.rows(max(1, int(np.append((keys != keys[:1]).any(axis=1), True).argmax())), *columns)


def read_contents(data: bytes) -> Contents:
    contents = Contents()
    version = 0.0
    types = None
    groups: dict[tuple[int, int], int] = {}
    steps: dict[tuple[str, bool], int] = {}
    for name, body in _sections(as_bytes_text(data)):
        cursor = _Cursor(body, types)
        if name == "MeshFormat":
            version, types = _format(body)
        elif not version and name != "Comments":
            break
        elif name == "Entities":
            groups = _physical_groups(cursor, version)
        elif name in ("Nodes", "ParametricNodes"):
            parts = list(_nodes(cursor, version) if name == "Nodes" else _parametric_nodes(cursor))
            contents.node_tags = np.concatenate([contents.node_tags, *(tags.ravel() for tags, _ in parts)])
            contents.points = np.concatenate([contents.points, *(points[:, :3] for _, points in parts)])
        elif name == "Elements":
            blocks = _old_elements(cursor, types is not None) if version < 3 else _elements(cursor, version, groups)
            contents.blocks += [block for block in blocks if len(block.tags)]
        elif name in ("NodeData", "ElementData", "ElementNodeData"):
            title, step, view = _view(cursor, name == "ElementNodeData")
            key = (title, name == "NodeData")
            if steps.get(key) == step:  # another partition
                view = tuple(np.concatenate(pair) for pair in zip(contents.views[key], view, strict=True))
            contents.has_steps |= steps.get(key, step) != step
            contents.views[key], steps[key] = (view[0], view[1]), step
    if not version:
        raise FileError("This is not a Gmsh mesh of version 2 or 4: it does not start with $MeshFormat.")
    return contents


def _sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    place = 0
    while found := _SECTION.search(data, place):
        end = data.find(b"$End" + found[1], found.end())
        if end < 0:
            raise ValueError(f"its section {found[1].decode()} is not closed")
        yield found[1].decode(), data[found.end() : end]
        place = end + 4
    if b"$" in data[place:]:
        raise ValueError("it ends where a section starts")


def _format(body: bytes) -> tuple[float, dict[str, str] | None]:
    """The version, and the number types if the file is binary."""
    version, binary, size = body.split()[:3]
    if not (2 <= float(version) < 3 or 4 <= float(version) <= 4.1):
        raise FileError(f"MSH version {float(version)} is not supported. Save the mesh as version 4.1 or 2.2.")
    order = ">" if b"\0\0\0\1" in body else "<"
    return float(version), {"i": f"{order}i4", "u": f"{order}u{int(size)}", "f": f"{order}f8"} if int(binary) else None


def _shape(kind: int) -> Shape:
    if kind not in SHAPES:
        raise FileError(f"Gmsh elements of type {kind} are not supported. Save the mesh at a lower order.")
    return SHAPES[kind]


def _physical_groups(cursor: _Cursor, version: float) -> dict[tuple[int, int], int]:
    """By an entity's dimension and tag, the first group that it is in."""
    groups = {}
    for dimension, count in enumerate(cursor.take("uuuu")):
        for _ in range(count):
            tag, *_, size = cursor.take("i" + "f" * (3 if dimension == 0 and version > 4 else 6) + "u")
            groups[dimension, tag] = int(np.append(cursor.rows(size, ("i", 1))[0], 0)[0])
            if dimension:
                cursor.rows(cursor.take("u")[0], ("i", 1))
    return groups


def _nodes(cursor: _Cursor, version: float) -> Iterator[list[np.ndarray]]:
    """Tags and coordinates, block by block."""
    if version < 3:
        yield cursor.rows(int(cursor.line()), ("i", 1), ("f", 3))
        return
    for _ in range(cursor.take("uuuu" if version > 4 else "uu")[0]):
        first, second, parametric, count = cursor.take("iiiu")
        if version > 4:
            yield cursor.rows(count, ("u", 1)) + cursor.rows(count, ("f", 3 + first * parametric))
        else:
            yield cursor.rows(count, ("i", 1), ("f", 3 + second * parametric))


def _parametric_nodes(cursor: _Cursor) -> Iterator[list[np.ndarray]]:
    """The nodes of version 2, each followed by its entity and a parameter for each dimension of a curve or surface."""
    for _ in range(int(cursor.line())):
        tags, points, entity = cursor.rows(1, ("i", 1), ("f", 3), ("i", 2))
        cursor.rows(int(entity[0, 0]) % 3, ("f", 1))
        yield [tags, points]


def _elements(cursor: _Cursor, version: float, groups: dict[tuple[int, int], int]) -> Iterator[Block]:
    for _ in range(cursor.take("uuuu" if version > 4 else "uu")[0]):
        first, second, kind, count = cursor.take("iiiu")
        dimension, entity = (first, second) if version > 4 else (second, first)
        (rows,) = cursor.rows(count, ("u" if version > 4 else "i", 1 + _shape(kind).nodes))
        labels = (np.full(count, label, np.int32) for label in (groups.get((dimension, entity), 0), entity))
        yield Block(kind, rows[:, 0], rows[:, 1:], *labels)


def _old_elements(cursor: _Cursor, binary: bool) -> Iterator[Block]:
    left = int(cursor.line())
    last = np.zeros((1, 0))
    while left > 0:
        header = cursor.take("iii", peek=True)
        kind, group, labels = header if binary else (header[1], 1, header[2])
        if group < 1 or labels < 0:
            raise ValueError("an element's header is wrong")
        width = labels + _shape(kind).nodes
        if binary:
            rows = cursor.run(left // group, slice(None), ("i", 3), ("i", group * (1 + width)))[1]
            tags, rows = np.split(rows.reshape(-1, 1 + width), [1], axis=1)
        else:
            tags, rows = cursor.run(left, slice(1, 3), ("i", 3), ("i", width))
        left -= len(rows)
        # An element is written once for each physical group that it is in.
        nodes = rows[:, labels:]
        new = np.append(not np.array_equal(nodes[:1], last), (nodes[1:] != nodes[:-1]).any(axis=1))
        physical, entities = np.pad(rows[new, :labels], ((0, 0), (0, 2)))[:, :2].astype(np.int32).T
        yield Block(kind, tags[new, 0], nodes[new], physical, entities)
        last = nodes[-1:]


def _view(cursor: _Cursor, at_corners: bool) -> tuple[str, int, tuple[np.ndarray, ...]]:
    """The name, the time step, and the tags and values. Values at an element's nodes give their mean."""
    strings, _, integers = ([cursor.line() for _ in range(int(cursor.line()))] for _ in range(3))
    name = decode(b"".join(strings[:1])).strip('"') or "value"
    step, components, left = map(int, integers[:3])
    if not at_corners:
        tags, values = cursor.rows(left, ("i", 1), ("f", components))
        return name, step, (tags[:, 0], values)
    parts = [(np.zeros(0, np.int64), np.zeros((0, components)))]
    while left > 0:
        nodes = cursor.take("ii", peek=True)[1]
        if nodes < 1:
            raise ValueError("an element has no nodes")
        heads, values = cursor.run(left, slice(1, 2), ("i", 2), ("f", nodes * components))
        parts.append((heads[:, 0], values.reshape(len(heads), nodes, components).mean(axis=1)))
        left -= len(heads)
    return name, step, tuple(np.concatenate(column) for column in zip(*parts, strict=True))
