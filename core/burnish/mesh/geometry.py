"""Points and triangles, with everything that follows from them worked out once, on demand."""

import hashlib
from functools import cached_property

import numpy as np

from burnish.compiled import kernel
from burnish.errors import InputError
from burnish.limits import require_mesh_size
from burnish.mesh.adjacency import weld
from burnish.mesh.intrinsic import IntrinsicMesh, build_intrinsic_mesh
from burnish.words import counted

LARGEST_NUMBER = 1e100  # squares and their sums must stay finite


class Geometry:
    """A mesh's shape and adjacency.

    It is shared by surfaces that differ only in their values. Its arrays are in the surface's order.
    """

    def __init__(self, points: np.ndarray, faces: np.ndarray) -> None:
        self.points = points
        self.faces = faces

    @cached_property
    def welded(self) -> np.ndarray:
        return weld(self.points)

    @cached_property
    def mesh(self) -> IntrinsicMesh:
        return build_intrinsic_mesh(self.points, self.faces, self.welded)

    @cached_property
    def positions(self) -> np.ndarray:
        """Each triangle's position in `mesh`; -1 for a collapsed one."""
        positions = np.full(len(self.faces), -1, np.int32)
        positions[self.mesh.triangles] = np.arange(len(self.mesh), dtype=np.int32)
        return positions

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The triangle across each edge, or -1."""
        neighbours = np.full(self.faces.shape, -1, np.int32)
        neighbours[self.mesh.triangles] = np.append(self.mesh.triangles, -1)[self.mesh.neighbours]
        return neighbours

    @cached_property
    def weights(self) -> np.ndarray:
        """Areas on the unit scale; zero for collapsed triangles, unless there are no others."""
        weights = np.full(len(self.faces), 0.0 if len(self.mesh) else 1.0)
        weights[self.mesh.triangles] = self.mesh.areas
        return weights

    @cached_property
    def centroids(self) -> np.ndarray:
        return corner_means(self.points, self.faces)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256((self.points + 0.0).astype("<f8").data)
        digest.update(self.faces.astype("<i4").data)
        return digest.hexdigest()


@kernel
def corner_means(at_vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    means = np.empty((len(faces), at_vertices.shape[1]))
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        for k in range(at_vertices.shape[1]):
            means[face, k] = (at_vertices[a, k] + at_vertices[b, k] + at_vertices[c, k]) / 3
    return means


def area_vectors(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Each triangle's normal, as long as its area."""
    first = points[faces[:, 0]]
    return np.cross(points[faces[:, 1]] - first, points[faces[:, 2]] - first) / 2


def triangle_areas(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    return np.linalg.norm(area_vectors(points, faces), axis=1)


def unit_vectors(vectors: np.ndarray) -> np.ndarray:
    """The rows at length 1; zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def checked_geometry(points: np.ndarray, faces: np.ndarray) -> Geometry:
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"The points must have the shape (vertices, 2 or 3), not {points.shape}.")
    if faces.size == 0:
        if len(points):
            raise InputError(
                f"This is a point cloud: {counted(len(points), 'point')} and no triangles. It needs meshing first, "
                "for example by Poisson reconstruction in MeshLab or CloudCompare. "
                "If it should be a mesh already, the file is truncated."
            )
        raise InputError("The mesh is empty: it has no vertices and no triangles.")
    if faces.ndim != 2 or faces.shape[1] != 3:
        raise InputError(f"The faces must have the shape (triangles, 3), not {faces.shape}.")
    require_mesh_size(len(points), len(faces))
    if faces.dtype.kind not in "iu" and not (faces == np.round(faces)).all():
        raise InputError("The faces must be whole vertex numbers.")
    require_in_range(faces, len(points))
    points = np.ascontiguousarray(points, np.float64)
    if not -LARGEST_NUMBER < points.min() <= points.max() < LARGEST_NUMBER:
        vertex = int(np.argmin((np.abs(points) < LARGEST_NUMBER).all(axis=1)))
        raise InputError(
            f"Vertex {vertex} has a coordinate that is not finite or is absurdly large: "
            f"{points[vertex].tolist()}. Remove it or export the mesh again."
        )
    if points.shape[1] == 2:
        points = np.column_stack([points, np.zeros(len(points))])
    return Geometry(np.require(points, requirements="W"), np.require(faces, np.int32, ["C", "W"]))


def require_in_range(indices: np.ndarray, count: int, noun: str = "vertex") -> None:
    if indices.size and not 0 <= indices.min() <= indices.max() < count:
        bad = indices.min() if indices.min() < 0 else indices.max()
        raise InputError(
            f"A face refers to {noun} index {bad:.0f}, which is out of range: there are {count:,}, "
            "counted from 0. Export the mesh again."
        )


def vertex_means(geometry: Geometry, values: np.ndarray) -> np.ndarray:
    """The area-weighted mean of the (triangles, k) values around each place; NaN at stray vertices."""
    return _vertex_means(geometry.faces, geometry.welded, geometry.weights, np.array(values, np.float64))


def touching(geometry: Geometry, triangles: np.ndarray) -> np.ndarray:
    touched = np.zeros(len(geometry.points), bool)
    touched[geometry.faces[triangles]] = True
    return touched


@kernel
def _vertex_means(faces: np.ndarray, welded: np.ndarray, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(welded), values.shape[1]))
    totals = np.zeros(len(welded))
    for face in range(len(faces)):
        if np.isnan(values[face, 0]):
            continue
        weight = weights[face] + 1e-30
        for k in range(3):
            place = welded[faces[face, k]]
            totals[place] += weight
            for channel in range(values.shape[1]):
                sums[place, channel] += weight * values[face, channel]
    means = np.empty_like(sums)
    for vertex in range(len(welded)):
        for channel in range(values.shape[1]):
            means[vertex, channel] = sums[welded[vertex], channel] / totals[welded[vertex]]
    return means
