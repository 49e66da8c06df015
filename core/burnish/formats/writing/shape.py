"""The mesh that a source's edit leaves: where its vertices are, which of them stay, and how its normals have turned."""

from functools import cached_property

import numpy as np

from burnish.mesh.adjacency import weld
from burnish.mesh.geometry import area_vectors
from burnish.mesh.source import NORMALS, Source

COARSEST_ROUNDING = 1e-5  # of the mesh's size; single precision is a hundred times finer, unless far from the origin
_NORMAL_STEPS = 100  # normals that round alike to a hundredth are one normal, and no crease


class Shape:
    """Its arrays are numbered like the source's. Writers drop what is not kept as their last step."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.kept_triangles = ~source.removed
        shifts = source.edit.moved
        self.moved = np.zeros(len(source.points), bool) if shifts is None else np.asarray(shifts.any(axis=1))

    @cached_property
    def exact_points(self) -> np.ndarray:
        points, shifts = self.source.points.astype(np.float64), self.source.edit.moved
        return points if shifts is None else points + shifts

    @cached_property
    def points(self) -> np.ndarray:
        """In the file's number type, if that can hold the moves."""
        own = self.source.points
        if not self.moved.any():
            return own
        if own.dtype.kind == "f" and survives_rounding(self.exact_points, own.dtype):
            return self.exact_points.astype(own.dtype)
        return self.exact_points

    @cached_property
    def kept_vertices(self) -> np.ndarray:
        return vertices_left(len(self.moved), self.source.triangles, self.kept_triangles)

    @cached_property
    def tilted(self) -> np.ndarray:
        """Flags the kept triangles whose corners have moved by different shifts."""
        shifts = self.source.edit.moved
        if shifts is None:
            return np.zeros(len(self.kept_triangles), bool)
        first, second, third = (shifts[corner] for corner in self.source.triangles.T)
        return self.kept_triangles & ((first != second) | (first != third)).any(axis=1)

    @cached_property
    def near_moves(self) -> np.ndarray:
        """Flags the vertices that have moved, or lie where a corner of a tilted triangle does."""
        if not self.moved.any():
            return self.moved
        places = np.zeros(len(self.moved), bool)
        places[self._welded[self.source.triangles[self.tilted]]] = True
        return self.moved | places[self._welded]

    @cached_property
    def _welded(self) -> np.ndarray:
        return weld(self.source.points.astype(np.float64))

    @cached_property
    def vertex_data(self) -> dict[str, np.ndarray]:
        """The source's, with renewed normals."""
        data = self.source.vertex_data
        if not (self.tilted.any() and set(NORMALS) <= set(data)):
            return data
        normals, renewed = self.vertex_normals(np.column_stack([data[name] for name in NORMALS]))
        return _with_normals(data, normals, renewed)

    @cached_property
    def face_data(self) -> dict[str, np.ndarray]:
        """The source's, with renewed normals."""
        data = self.source.face_data
        if not (self.tilted.any() and ("Normals" in data or set(NORMALS) <= set(data))):
            return data
        normals = unit(area_vectors(self.exact_points, self.source.triangles))
        return _with_normals(data, normals, self.tilted & normals.any(axis=1))

    def vertex_normals(self, stored: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`renewed_normals` for a file with one normal for each vertex."""
        triangles = self.source.triangles[self.kept_triangles]
        return self.renewed_normals(stored, np.arange(len(stored)), triangles)

    def renewed_normals(
        self, stored: np.ndarray, vertices: np.ndarray, corners: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Unit normals of the moved mesh, and flags for those that should replace the `stored` ones.

        Each stored normal belongs to one of `vertices`, and `corners` are the triangles as numbers of normals.
        Normals that were equal at one place stay equal, so seams stay smooth and creases sharp.
        """
        before = self.source.points.astype(np.float64)
        directions = unit(stored)
        steps = np.rint(directions * _NORMAL_STEPS).astype(np.int64) + _NORMAL_STEPS
        keys = (self._welded[vertices].astype(np.int64) << 24) + steps @ [1 << 16, 1 << 8, 1]
        groups = np.unique(keys, return_inverse=True)[1]
        triangles = vertices[corners]
        areas = area_vectors(self.exact_points, triangles)
        normals = unit(corner_sums(groups[corners], areas, len(keys)))[groups]
        agreement = np.einsum("ij,ij->i", area_vectors(before, triangles), directions[corners[:, 0]])
        if np.sign(agreement).sum() < 0:  # the file's normals point against its triangles' winding
            normals = -normals
        assert self.source.edit.moved is not None
        first, second, third = (self.source.edit.moved[corner] for corner in triangles.T)
        turned = np.zeros(len(keys), bool)
        turned[groups[corners[((first != second) | (first != third)).any(axis=1)]]] = True
        return normals, turned[groups] & normals.any(axis=1)


def vertices_left(count: int, triangles: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Flags all vertices but those that only removed triangles use."""
    left = np.ones(count, bool)
    if not kept.all():
        left[triangles[~kept]] = False
        left[triangles[kept]] = True
    return left


def renumbered(indices: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """`indices` into a list of which only `kept` stays. Those out of range are left as they are."""
    if kept.all():
        return indices
    valid = (indices >= 0) & (indices < len(kept))
    return np.where(valid, (np.cumsum(kept) - 1).take(indices, mode="clip"), indices).astype(indices.dtype)


def survives_rounding(points: np.ndarray, dtype: np.dtype | type) -> bool:
    with np.errstate(over="ignore"):
        error = np.abs(points.astype(dtype) - points).max()
    return bool(error <= COARSEST_ROUNDING * np.ptp(points, axis=0).max())


def unit(vectors: np.ndarray) -> np.ndarray:
    """Zero where a vector has no direction."""
    with np.errstate(all="ignore"):
        vectors = vectors.astype(np.float64)
        return np.nan_to_num(vectors / np.linalg.norm(vectors, axis=1, keepdims=True), posinf=0, neginf=0)


def corner_sums(corners: np.ndarray, vectors: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` vertices, the sum of the `vectors` of the triangles that it is a corner of."""
    return np.column_stack([np.bincount(corners.ravel(), axis.repeat(3), count) for axis in vectors.T])


def _with_normals(data: dict[str, np.ndarray], normals: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
    data = dict(data)
    for name, new in [*zip(NORMALS, normals.T, strict=True), ("Normals", normals)]:
        if name in data and data[name].shape == new.shape:
            column = data[name] = data[name].copy()
            is_float = column.dtype.kind == "f"
            column[rows] = new[rows] if is_float else np.rint(new[rows] * np.iinfo(column.dtype).max)
    return data
