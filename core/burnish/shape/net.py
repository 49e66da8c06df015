"""A mesh as the work on its shape sees it: welded, wound one way, centred, and in units of its mean edge."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.mesh.adjacency import BOUNDARY, number_edges, pair_half_edges
from burnish.mesh.geometry import Geometry
from burnish.mesh.intrinsic import IntrinsicMesh, measure


@dataclass(frozen=True, eq=False)
class Net:
    points: np.ndarray
    faces: np.ndarray
    twins: np.ndarray
    vertices: np.ndarray  # each one's number in the geometry, or for a part in the whole net
    triangles: np.ndarray  # likewise
    unit: float  # the mean edge, in the geometry's units
    spacing: float  # sqrt(2 × mean area) of the whole, so that the alphas mean the same on a part

    @classmethod
    def of(cls, geometry: Geometry, chosen: np.ndarray | None = None) -> Net:
        """Of all triangles, or of those at the ascending positions `chosen` in `geometry.mesh`."""
        mesh = geometry.mesh if chosen is None else geometry.mesh.part(chosen)
        faces, vertices = _renumbered(mesh.corners, len(geometry.points))
        turned = _wound_against(faces, mesh.twins)
        faces[turned] = faces[turned][:, ::-1]
        twins, _ = pair_half_edges(*number_edges(faces, len(vertices)))
        _cut_twists(faces, twins)
        points = geometry.points[vertices]
        if len(mesh) == 0:
            return cls(points, faces, twins, vertices, mesh.triangles, 1.0, 1.0)
        unit = float(geometry.mesh.lengths.mean() * mesh.spacing)
        return cls((points - points[0]) / unit, faces, twins, vertices, mesh.triangles, unit, mesh.spacing / unit)

    def part(self, chosen: np.ndarray) -> Net:
        """The triangles with these ascending numbers. Cut edges become rims."""
        faces, vertices = _renumbered(self.faces[chosen], len(self.points))
        twins, _ = pair_half_edges(*number_edges(faces, len(vertices)))
        twins[self.twins[chosen] < 0] = BOUNDARY
        return Net(self.points[vertices], faces, twins, vertices, chosen, self.unit, self.spacing)

    @cached_property
    def neighbours(self) -> np.ndarray:
        return self.twins // 3

    @cached_property
    def rim(self) -> np.ndarray:
        """Flags the vertices on open edges, and on those of three or more triangles."""
        faces, sides = np.nonzero(self.twins < 0)
        flags = np.zeros(len(self.points), bool)
        flags[self.faces[faces, (sides + 1) % 3]] = flags[self.faces[faces, (sides + 2) % 3]] = True
        return flags

    @cached_property
    def rings(self) -> tuple[np.ndarray, np.ndarray]:
        """The neighbours of vertex `v` are `others[starts[v] : starts[v + 1]]`."""
        return _rings(self.faces, self.twins, len(self.points))

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Their two ends. Each is there in both directions."""
        starts, others = self.rings
        return np.repeat(np.arange(len(self.points), dtype=np.int32), np.diff(starts)), others

    def around(self, values: np.ndarray) -> np.ndarray:
        """For each vertex, the mean of its neighbours' values."""
        return _ring_means(*self.rings, values)

    def vertices_of(self, triangles: np.ndarray) -> np.ndarray:
        flags = np.zeros(len(self.points), bool)
        flags[self.faces[triangles]] = True
        return flags

    def touching(self, vertices: np.ndarray) -> np.ndarray:
        """Flags the triangles with a flagged corner."""
        return vertices[self.faces[:, 0]] | vertices[self.faces[:, 1]] | vertices[self.faces[:, 2]]

    def intrinsic(self, points: np.ndarray) -> IntrinsicMesh:
        lengths, areas, spacing, _ = measure(points, self.faces)
        scale = spacing / self.spacing
        return IntrinsicMesh(self.triangles, self.faces, lengths * scale, areas * scale**2, self.twins, self.spacing)


@inlined
def area_vector(points: np.ndarray, faces: np.ndarray, face: int) -> tuple[float, float, float]:
    """Twice as long as the triangle's area."""
    a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
    ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
    vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
    return uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx


@kernel
def face_normals(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Zero for a triangle without area."""
    normals = np.empty((len(faces), 3))
    for face in range(len(faces)):
        x, y, z = area_vector(points, faces, face)
        scale = 1 / (np.sqrt(x * x + y * y + z * z) + 1e-300)
        normals[face, 0], normals[face, 1], normals[face, 2] = x * scale, y * scale, z * scale
    return normals


@kernel
def volume_slopes(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """How the volume grows as each vertex moves: its normal, as long as its share of the area."""
    sums = np.zeros_like(points)
    for face in range(len(faces)):
        x, y, z = area_vector(points, faces, face)
        for k in range(3):
            sums[faces[face, k], 0] += x / 6
            sums[faces[face, k], 1] += y / 6
            sums[faces[face, k], 2] += z / 6
    return sums


def vertex_normals(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    return unit(volume_slopes(points, faces))


def dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.sqrt(dots(vectors, vectors)) + 1e-30)[:, None]


@kernel
def _renumbered(corners: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The triangles with their vertices numbered as they turn up, and each one's old number."""
    numbers = np.zeros(count, np.int32)
    faces = np.empty(corners.shape, np.int32)
    vertices = np.empty(min(count, corners.size), np.int32)
    found = 0
    for face in range(len(corners)):
        for k in range(3):
            old = corners[face, k]
            if numbers[old] == 0:
                vertices[found] = old
                found += 1
                numbers[old] = found
            faces[face, k] = numbers[old] - 1
    return faces, vertices[:found].copy()


@inlined
def _run_alike(faces: np.ndarray, face: int, side: int, twin: int) -> bool:
    return faces[face, (side + 1) % 3] == faces[twin // 3, (twin + 1) % 3]


@kernel
def _wound_against(faces: np.ndarray, twins: np.ndarray) -> np.ndarray:
    """Flags the triangles that are wound against most of their sheet."""
    turned = np.zeros(len(faces), np.bool_)
    seen = np.zeros(len(faces), np.bool_)
    queue = np.empty(len(faces), np.int32)
    for seed in range(len(faces)):
        if seen[seed]:
            continue
        seen[seed], queue[0] = True, seed
        head, tail, against = 0, 1, 0
        while head < tail:
            face = queue[head]
            head += 1
            against += turned[face]
            for side in range(3):
                twin = twins[face, side]
                if twin >= 0 and not seen[twin // 3]:
                    seen[twin // 3], queue[tail] = True, twin // 3
                    turned[twin // 3] = turned[face] != _run_alike(faces, face, side, twin)
                    tail += 1
        if 2 * against > tail:
            for index in range(tail):
                turned[queue[index]] = not turned[queue[index]]
    return turned


@kernel
def _cut_twists(faces: np.ndarray, twins: np.ndarray) -> None:
    """A one-sided sheet cannot be wound one way, so it is opened where the two ways meet."""
    for face in range(len(faces)):
        for side in range(3):
            if twins[face, side] >= 0 and _run_alike(faces, face, side, twins[face, side]):
                twins[face, side] = BOUNDARY


@kernel
def _rings(faces: np.ndarray, twins: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    starts = np.zeros(count + 2, np.int32)
    for face in range(len(faces)):
        for side in range(3):
            starts[faces[face, (side + 1) % 3] + 2] += 1
            starts[faces[face, (side + 2) % 3] + 2] += twins[face, side] < 0
    for vertex in range(count):
        starts[vertex + 2] += starts[vertex + 1]
    others = np.empty(starts[-1], np.int32)
    for face in range(len(faces)):
        for side in range(3):
            a, b = faces[face, (side + 1) % 3], faces[face, (side + 2) % 3]
            others[starts[a + 1]] = b
            starts[a + 1] += 1
            if twins[face, side] < 0:
                others[starts[b + 1]] = a
                starts[b + 1] += 1
    return starts[:-1].copy(), others


@kernel
def _ring_means(starts: np.ndarray, others: np.ndarray, values: np.ndarray) -> np.ndarray:
    means = np.zeros(len(values))
    for vertex in range(len(values)):
        for entry in range(starts[vertex], starts[vertex + 1]):
            means[vertex] += values[others[entry]]
        means[vertex] /= starts[vertex + 1] - starts[vertex]
    return means
