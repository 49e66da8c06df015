"""The polygons of an edited USD mesh, and where each of its vertices, faces and corners gets its data from."""

from functools import cached_property

import numpy as np

from burnish.formats.usd.scene import MeshPrim
from burnish.formats.writing.cuts import Cuts
from burnish.formats.writing.shape import Shape


def homes_of(meshes: list[MeshPrim], shape: Shape) -> np.ndarray:
    """The mesh of each triangle. A piece stays in its own, and a patch joins the one that has most of its rim."""
    source = shape.source
    own = np.repeat(np.arange(len(meshes)), [len(mesh.places) for mesh in meshes])
    ancestors = source.ancestors(len(own))
    homes = np.where(ancestors >= 0, own[ancestors], -1)
    owners = np.zeros(len(source.points), int)
    measured = (homes >= 0) & shape.kept_triangles
    owners[shape.welded[source.triangles[measured]]] = homes[measured, None] + 1
    patches = np.flatnonzero((homes < 0) & shape.kept_triangles)
    if len(patches):
        around = owners[shape.welded[source.triangles[patches]]] - 1
        homes[patches] = shape.patch_hosts(patches, around, around >= 0, homes[measured][0] if measured.any() else 0)
    return homes


class Faces:
    """A polygon stays whole unless it loses or recharts a triangle. Pieces and patches come last.

    `own` are the numbers in the source of the mesh's first vertex and triangle, and `triangles` all that it keeps.
    """

    def __init__(self, mesh: MeshPrim, shape: Shape, own: tuple[int, int], triangles: np.ndarray) -> None:
        source = shape.source
        self._mesh, self._source, self.triangles = mesh, source, triangles
        self._first_vertex, first = own
        count = len(mesh.places)
        # The source turns each triangle's corners round for a left-handed mesh, and again under a mirror.
        self.order = slice(None, None, -1 if mesh.is_left_handed != (np.linalg.det(mesh.matrix[:3, :3]) < 0) else 1)
        ends = source.triangles[triangles][:, self.order]
        is_own = triangles < source.own_counts[1]
        self._is_patch = source.patches[triangles]
        self._like = source.ancestors(source.own_counts[1])[triangles] - first  # the file's triangle for each
        if self._is_patch.any():
            corners = source.triangles[first : first + count]
            self._like[self._is_patch] = _nearest(
                source.points[corners].mean(axis=1), source.points[ends[self._is_patch]].mean(axis=1)
            )
        broken = np.zeros(len(mesh.sizes), bool)
        broken[mesh.polygons[(source.removed | source.recharted)[first : first + count]]] = True
        polygons = mesh.polygons[self._like]
        whole = is_own & ~broken[polygons]
        starts = np.concatenate([[True], ~(whole[1:] & whole[:-1] & (polygons[1:] == polygons[:-1]))])
        self.heads = triangles[starts]  # a triangle of each face
        self.polygons = polygons[starts]  # the file's polygon for each face
        self.sizes = np.where(whole[starts], mesh.sizes[self.polygons], 3)

        faces = np.cumsum(starts) - 1
        old_starts, new_starts = (np.cumsum(sizes) - sizes for sizes in (mesh.sizes, self.sizes))
        places = mesh.places[self._like]
        # For each triangle, its places among the new corners.
        self.places = new_starts[faces, None] + np.where(whole[:, None], places - old_starts[polygons, None], [0, 1, 2])
        within = np.arange(self.sizes.sum()) - new_starts.repeat(self.sizes)
        self._old_places = old_starts[self.polygons].repeat(self.sizes) + within
        self._old_places[self.places] = places
        self.ends = mesh.corners[self._old_places] + self._first_vertex  # the source's vertex at each corner
        self.ends[self.places] = ends
        self._added = ~is_own

        mine = np.arange(len(mesh.points)) + self._first_vertex
        unused = np.setdiff1d(mine, mesh.corners[mesh.places] + self._first_vertex)
        used = np.union1d(self.ends, unused)
        is_mine = np.isin(used, mine)
        self.vertices = np.concatenate([used[is_mine], used[~is_mine]])  # the source's
        numbers = np.zeros(len(source.points), int)
        numbers[self.vertices] = np.arange(len(self.vertices))
        self.corners = numbers[self.ends]

    @property
    def is_renumbered(self) -> bool:
        mesh = self._mesh
        return bool(self._added.any()) or not (
            np.array_equal(self.sizes, mesh.sizes)
            and np.array_equal(self.corners, mesh.corners)
            and len(self.vertices) == len(mesh.points)
        )

    def carried(self, values: np.ndarray, interpolation: str) -> np.ndarray:
        """A primvar's values on the new mesh. Floats are mixed along cuts; all else comes from what is nearest."""
        if interpolation == "uniform":
            return values[self.polygons]
        if interpolation != "faceVarying":
            if values.dtype.kind != "f":
                return values[self._nearest_vertices[self.vertices]]
            return Cuts.of(self._source).filled(values[self._nearest_vertices])[self.vertices]
        carried = values[self._old_places]
        around = values[self._mesh.places[self._like[self._added]]]
        if values.dtype.kind == "f":
            carried[self.places[self._added]] = np.einsum("tck,tk...->tc...", self._weights, around)
        else:
            carried[self.places[self._added]] = around[np.arange(len(around))[:, None], self._weights.argmax(axis=2)]
        return carried

    @cached_property
    def _nearest_vertices(self) -> np.ndarray:
        """For each vertex of the source that matters here, one of the file's mesh."""
        points, first, count = self._source.points, self._first_vertex, len(self._mesh.points)
        rows = (np.arange(len(points)) - first).clip(0, count - 1)
        others = self.vertices[(self.vertices < first) | (self.vertices >= first + count)]
        if len(others):
            rows[others] = _nearest(points[first : first + count], points[others])
        return rows

    @cached_property
    def _weights(self) -> np.ndarray:
        """For each corner of an added triangle, the shares of the corners of the triangle that it is like."""
        points, mesh = self._source.points.astype(np.float64), self._mesh
        old = points[mesh.corners[mesh.places[self._like[self._added]]] + self._first_vertex]
        new = points[self.ends[self.places[self._added]]]
        shares = (new - old[:, :1]) @ np.linalg.pinv(old[:, 1:] - old[:, :1])
        weights = np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2).clip(0, None)
        weights /= weights.sum(axis=2, keepdims=True)
        distances = np.linalg.norm(new[:, :, None] - old[:, None], axis=3)
        is_copy = self._is_patch[self._added, None] | (distances.min(axis=2) == 0)
        return np.where(is_copy[..., None], np.eye(3)[distances.argmin(axis=2)], weights)


def _nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    return KDTree(points).query(others)[1]
