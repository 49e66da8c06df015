"""The vertices of a primitive that is being edited, in its own frame and its own number types."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from burnish.formats.gltf.asset import NO_VALUE, Asset
from burnish.formats.gltf.container import Container
from burnish.formats.gltf.pieces import Piece
from burnish.formats.writing.shape import unit
from burnish.formats.writing.standing import transformed

_PLACES = ("POSITION", "NORMAL", "TANGENT", "TEXCOORD_")  # as floats, since a cut lies between the steps of a grid


class Column(NamedTuple):
    values: np.ndarray
    normalized: bool = False
    extras: Any = None


class Vertices:
    def __init__(self, asset: Asset, piece: Piece, out: Container) -> None:
        placed = piece.placed
        self._asset, self._placed, self._cuts, self._out = asset, placed, piece.cuts, out
        self._accessors = placed.primitive["attributes"]
        stored = asset.primitive(placed.primitive)[0]
        self.columns = {name: self._column(name, self._accessors[name], values) for name, values in stored.items()}
        self.changed: list[str] = []
        self._renew_directions_at_cuts()

    def _column(self, name: str, index: int, values: np.ndarray) -> Column:
        """With its rows at the cuts."""
        accessor, cuts = self._asset.item("accessors", index), self._cuts
        column = Column(values, bool(accessor.get("normalized")), accessor.get("extras"))
        if len(cuts.rows) == 0:
            return column
        if name.startswith(("JOINTS_", "WEIGHTS_")):  # weights belong to their joints
            return column._replace(values=cuts.nearest(values))
        if name.startswith(_PLACES):
            floats = self._asset.numbers(index, values).astype(np.float32)
            return Column(cuts.filled(floats), extras=column.extras)
        if values.dtype.kind == "f":
            mixed = cuts.filled(np.where(values == np.float32(NO_VALUE), np.nan, values))
            return column._replace(values=np.where(np.isnan(mixed), cuts.nearest(values), mixed))
        is_measure = column.normalized or name.startswith("COLOR_")
        return column._replace(values=cuts.blended(values) if is_measure else cuts.filled(values))

    def _renew_directions_at_cuts(self) -> None:
        """glTF wants floats of unit length, which neither mixed nor formerly quantised ones are."""
        for name in {"NORMAL", "TANGENT"} & set(self.columns) if len(self._cuts.rows) else ():
            vectors = self.columns[name].values
            nearest = self._cuts.nearest(vectors[: self._cuts.rows[0]])
            vectors[:, 3:] = nearest[:, 3:]  # a tangent's handedness
            lengths = np.linalg.norm(vectors[:, :3], axis=1)
            wrong = np.abs(lengths - 1) > 1e-5
            vectors[wrong, :3] = unit(np.where(lengths[:, None] > 0, vectors, nearest)[wrong, :3])

    def numbers(self, name: str) -> np.ndarray:
        return self._asset.numbers(self._accessors[name], self.columns[name].values).astype(np.float64)

    def set(self, name: str, column: Column) -> None:
        self.columns[name] = column
        self.changed.append(name)

    def shift(self, shifts: np.ndarray) -> np.ndarray:
        """`move` for the positions alone. A cut follows its edge as that is written, and its shift comes on top."""
        positions, rows = self.numbers("POSITION"), self._cuts.rows
        if shifts.any():
            shifts = transformed(shifts, np.pad(np.linalg.inv(self._placed.matrix[:3, :3]), (0, 1)))
            positions += shifts
            positions[rows] = self._cuts.filled(positions.astype(np.float32))[rows] + shifts[rows]
            self.set("POSITION", Column(positions.astype(np.float32)))
        return positions

    def move(self, shifts: np.ndarray, normals: np.ndarray, turned: np.ndarray, triangles: np.ndarray) -> np.ndarray:
        """By `shifts`, giving the `turned` ones these `normals`; both are in the scene's frame.

        Quantised values become floats, since their grid may not reach the new places. Returns the exact positions.
        """
        linear = self._placed.matrix[:3, :3]
        before = self.numbers("POSITION")
        after = self.shift(shifts)
        if "NORMAL" not in self.columns or not turned.any():
            return after
        own = self._directions("NORMAL")
        own[turned] = unit(normals[turned] @ linear)
        self.set("NORMAL", Column(own.astype(np.float32)))
        if "TANGENT" in self.columns:
            tangents = self._directions("TANGENT")
            carried = _carried(tangents[:, :3], before, after, triangles)
            tangents[turned, :3] = _across(own[turned], carried[turned])
            self.set("TANGENT", Column(tangents.astype(np.float32)))
        return after

    def _directions(self, name: str) -> np.ndarray:
        """As floats, which glTF wants of unit length more exactly than quantised ones are."""
        vectors = self.numbers(name)
        if self.columns[name].values.dtype.kind != "f":
            vectors[:, :3] = unit(vectors[:, :3])
        return vectors

    def written(self, names: Iterable[str], rows: np.ndarray | slice) -> dict[str, int]:
        """New accessors for these rows of the attributes."""
        return {name: self._write(name, self.columns[name], rows) for name in names}

    def written_targets(self, rows: np.ndarray | slice) -> dict[str, list[dict[str, int]]]:
        """New accessors for these rows of the morph targets, as a primitive's entry; empty if it has none."""
        targets = [
            {
                name: self._write(name, self._column(name, i, self._asset.accessor(i)), rows)
                for name, i in target.items()
            }
            for target in self._placed.primitive.get("targets", [])
        ]
        return {"targets": targets} if targets else {}

    def _write(self, name: str, column: Column, rows: np.ndarray | slice) -> int:
        return self._out.attribute(column.values[rows], name, column.normalized, column.extras)


def _carried(tangents: np.ndarray, before: np.ndarray, after: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Each tangent as its triangles have stretched and turned it, weighted by their areas."""
    first, second = (before[triangles[:, k]] - before[triangles[:, 0]] for k in (1, 2))
    new_first, new_second = (after[triangles[:, k]] - after[triangles[:, 0]] for k in (1, 2))
    normals = unit(np.cross(first, second))
    along_first, along_second = np.cross(second, normals), np.cross(normals, first)
    sums = np.zeros_like(tangents)
    for corner in triangles.T:
        carried = _dot(tangents[corner], along_first) * new_first + _dot(tangents[corner], along_second) * new_second
        sums += np.column_stack([np.bincount(corner, axis, len(sums)) for axis in carried.T])
    return np.where(sums.any(axis=1, keepdims=True), sums, tangents)


def _across(normals: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Unit vectors at right angles to `normals`, as near to `vectors` as can be."""
    flattened = unit(np.cross(np.cross(normals, vectors), normals))
    spare = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    return np.where(flattened.any(axis=1, keepdims=True), flattened, spare)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)[:, None]
