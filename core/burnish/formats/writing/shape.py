"""The mesh that a source's edit leaves: where its vertices are, which of them stay, and how its normals have turned."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from burnish.formats.writing.cuts import Cuts
from burnish.mesh.adjacency import weld
from burnish.mesh.geometry import area_vectors, triangle_areas
from burnish.mesh.source import NORMALS, Source, normals_in

COARSEST_ROUNDING = 1e-5  # of the mesh's size; single precision is a hundred times finer, unless far from the origin
_BASE_SLOPE = 0.01  # of a triangle's length: half a degree, and more than a cut's snapping to vertices leaves
_LEAST_BASE = 0.05  # of a patch's area; a curved one has a few triangles in the floor at its rim, which are no base
_NORMAL_STEPS = 100  # normals that round alike to a hundredth are one normal, and no crease


class VertexMesh(NamedTuple):
    vertices: np.ndarray  # the source's, for each of its own
    uvs: np.ndarray
    faces: np.ndarray
    data: dict[str, np.ndarray]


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
    def measured_vertices(self) -> np.ndarray:
        """Like `kept_vertices`, for a file in which patches have vertices of their own."""
        return vertices_left(len(self.moved), self.source.triangles, self.kept_triangles & ~self.source.patches)

    @cached_property
    def patch_numbers(self) -> np.ndarray:
        """For each triangle of a kept patch, a number that it shares with those that hang together with it; else -1."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        chosen = self.source.patches & self.kept_triangles
        places, corners = np.unique(self.welded[self.source.triangles[chosen]], return_inverse=True)
        corners = corners.reshape(-1, 3)
        links = (np.ones(2 * len(corners)), (corners[:, [0, 0]].ravel(), corners[:, 1:].ravel()))
        numbers = np.full(len(chosen), -1)
        numbers[chosen] = connected_components(coo_array(links, (len(places),) * 2), False)[1][corners[:, 0]]
        return numbers

    def patch_hosts(self, patches: np.ndarray, owners: np.ndarray, on_rim: np.ndarray, otherwise: int) -> np.ndarray:
        """For each of these triangles, the host that has most of its patch's rim.

        `owners` has a host for each corner of `patches`, which counts where that is `on_rim`.
        """
        groups = self.patch_numbers[patches]
        rim = np.column_stack([groups.repeat(3), owners.ravel()])[on_rim.ravel()]
        pairs, votes = np.unique(rim, axis=0, return_counts=True)
        hosts = np.full(groups.max() + 1, otherwise)
        for group, host in pairs[np.argsort(votes, kind="stable")].tolist():
            hosts[group] = host
        return hosts[groups]

    def mesh_of(self, chosen: np.ndarray, uvs: np.ndarray, data: dict[str, np.ndarray]) -> VertexMesh:
        """The `chosen` triangles with their `uvs`, for a format that has everything on its vertices."""
        vertices, listed, faces = split_at_seams(self.source.triangles[chosen], uvs)
        data = {name: array[vertices] for name, array in data.items()}
        rows, faces, data = with_flat_base(len(vertices), faces, data, self.base[chosen, None], self.base_normal)
        return VertexMesh(vertices[rows], listed[rows], faces, data)

    @cached_property
    def base(self) -> np.ndarray:
        """Flags the kept patches that lie in the floor."""
        source, floor = self.source, self.source.edit.floor
        flags = source.patches & self.kept_triangles
        if floor is None or not flags.any():
            return np.zeros(len(flags), bool)
        corners = self.exact_points[source.triangles[flags]]
        lengths = np.linalg.norm(corners - corners[:, [1, 2, 0]], axis=2).max(axis=1)
        rounding = np.abs(corners).max() * np.finfo(np.result_type(source.points, np.float32)).eps
        slack = max(2 * rounding, COARSEST_ROUNDING * np.ptp(corners, axis=(0, 1)).max())
        flat = np.abs(floor.heights(corners)).max(axis=1) <= _BASE_SLOPE * lengths + slack
        areas = triangle_areas(self.exact_points, source.triangles[flags])
        patches = self.patch_numbers[flags]
        has_base = np.bincount(patches, areas * flat) >= _LEAST_BASE * np.bincount(patches, areas)
        flags[flags] = flat & has_base[patches]
        return flags

    @cached_property
    def base_normal(self) -> np.ndarray:
        """It points out of the mesh if the file's normals do."""
        floor = self.source.edit.floor
        if floor is None or not self.base.any():
            return np.zeros(3)
        side = area_vectors(self.exact_points, self.source.triangles[self.base]).sum(axis=0) @ floor.normal
        return floor.normal * (1 if side > 0 else -1) * self._normals_side + 0.0

    @cached_property
    def _normals_side(self) -> int:
        """-1 if the file's normals point against its triangles' winding, and else 1."""
        data, own = self.source.vertex_data, self.source.triangles[: self.source.own_counts[1]]
        if not set(NORMALS) <= set(data):
            return 1
        own = own[:: len(own) // 1000 + 1]
        normals = np.column_stack([data[name][own[:, 0]] for name in NORMALS])
        return -1 if np.nansum(np.sign((area_vectors(self.exact_points, own) * normals).sum(axis=1))) < 0 else 1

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
        places[self.welded[self.source.triangles[self.tilted]]] = True
        return self.moved | places[self.welded]

    @cached_property
    def welded(self) -> np.ndarray:
        return weld(self.source.points.astype(np.float64))

    @cached_property
    def vertex_data(self) -> dict[str, np.ndarray]:
        """The source's, with renewed normals. Those of the base are left to `with_flat_base`."""
        data = self.source.vertex_data
        cuts = Cuts.of(self.source)
        data = data | {name: cuts.blended(data[name]) for name in ("alpha", *NORMALS) if name in data}
        if not (set(NORMALS) <= set(data) and (self.tilted.any() or self.source.edit.added_points)):
            return data
        stored = normals_in(data)
        added = np.arange(len(stored)) >= self.source.own_counts[0]
        data = with_normals(data, unit(stored), added)
        # The base takes no part, or it would round the patches that stand on it.
        walls = self.source.triangles[self.source.patches & self.kept_triangles & ~self.base]
        normals = unit(corner_sums(walls, area_vectors(self.exact_points, walls), len(stored))) * self._normals_side
        added[cuts.rows] = False
        data = with_normals(data, normals, added & normals.any(axis=1))
        if not self.tilted.any():
            return data
        return with_normals(data, *self.vertex_normals(normals_in(data)))

    @cached_property
    def face_data(self) -> dict[str, np.ndarray]:
        """The source's, with renewed normals."""
        data = self.source.face_data
        renewed = self.tilted | self.source.patches
        if not (renewed.any() and ("Normals" in data or set(NORMALS) <= set(data))):
            return data
        normals = unit(area_vectors(self.exact_points, self.source.triangles))
        return with_normals(data, normals, renewed & normals.any(axis=1))

    def vertex_normals(self, stored: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`renewed_normals` for a file with one normal for each vertex."""
        triangles = self.source.triangles[self.kept_triangles & ~self.base]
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
        keys = (self.welded[vertices].astype(np.int64) << 24) + steps @ [1 << 16, 1 << 8, 1]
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


def with_flat_base(
    count: int, corners: np.ndarray, data: dict[str, np.ndarray], in_base: np.ndarray, normal: np.ndarray
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Give the `corners` that are `in_base` its normal. With one normal for each vertex, its edge needs copies.

    Returns the old vertex for each new one, the corners and the vertices' data. Without normals, nothing changes.
    """
    rows = np.arange(count)
    if not (in_base.any() and set(NORMALS) <= set(data)):
        return rows, corners, data
    in_base = np.broadcast_to(in_base, corners.shape)
    shared = np.intersect1d(corners[in_base], corners[~in_base])
    copies = rows.copy()
    copies[shared] = count + np.arange(len(shared))
    rows = np.concatenate([rows, shared])
    corners = corners.astype(np.promote_types(corners.dtype, np.int32))
    corners[in_base] = copies[corners[in_base]]
    data = {name: array[rows] for name, array in data.items()}
    return rows, corners, with_normals(data, np.broadcast_to(normal, (len(rows), 3)), corners[in_base])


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


def with_normals(data: dict[str, np.ndarray], normals: np.ndarray, rows: np.ndarray | slice) -> dict[str, np.ndarray]:
    data = dict(data)
    for name, new in [*zip(NORMALS, normals.T, strict=True), ("Normals", normals)]:
        if name in data and data[name].shape == new.shape:
            column = data[name] = data[name].copy()
            is_float = column.dtype.kind == "f"
            column[rows] = new[rows] if is_float else np.rint(new[rows] * np.iinfo(column.dtype).max)
    return data


def split_at_seams(triangles: np.ndarray, uvs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For one UV at each vertex. Returns the old vertex and the UV of each new one, and the triangles."""
    listed, places = np.unique(
        np.column_stack([triangles.ravel(), np.nan_to_num(uvs).reshape(-1, 2)]), axis=0, return_inverse=True
    )
    return listed[:, 0].astype(np.int64), listed[:, 1:], places.reshape(-1, 3)


def origin_for(points: np.ndarray) -> np.ndarray:
    """Positions are single precision; survey coordinates keep theirs through their node's translation."""
    far = np.abs(points).max() > 100 * np.ptp(points, axis=0).max()
    return points.min(axis=0) if far and (points.astype(np.float32) != points).any() else np.zeros(3)


def runs_of(shape: Shape) -> tuple[np.ndarray, list[tuple[int, int, np.ndarray]]]:
    """The ranks that sort the triangles by part and material, and each part and material with its kept triangles."""
    source = shape.source
    numbers = source.material_numbers
    assert numbers is not None
    owners = np.zeros(len(numbers), int) if source.part_numbers is None else source.part_numbers
    ranks = owners.astype(np.int64) * (len(source.materials) + 1) + numbers + 1
    order = np.argsort(ranks, kind="stable")
    order = order[shape.kept_triangles[order]]
    runs = np.split(order, np.flatnonzero(np.diff(ranks[order])) + 1)
    return ranks, [(int(owners[run[0]]), int(numbers[run[0]]), run) for run in runs]
