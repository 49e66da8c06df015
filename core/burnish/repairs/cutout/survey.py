"""What every step of cutting out needs to know about a mesh, worked out once."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.geometry import Geometry
from burnish.mesh.rims import Rim, find_rims
from burnish.scan.surface import Surface

BULK = 0.9  # of the area


class Samples(NamedTuple):
    """Points spread evenly over the area."""

    points: np.ndarray
    triangles: np.ndarray


class Survey:
    """Its arrays count the vertices and triangles of `geometry`. Removed triangles have no area and no piece."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.points = geometry.points
        self.corners = geometry.welded[geometry.faces]  # one number for all vertices at one place
        self.normals, self.areas, self.sides = _measures(self.points, self.corners)
        self.present = self.sides.prod(axis=1) > 0
        self.used = self.vertices_of(self.present)
        some = self.sides[self.present][:: len(self.sides) // 20_000 + 1]
        self.edge = float(np.median(some)) if some.size else 0.0

    @property
    def is_empty(self) -> bool:
        return not self.areas.any()

    @cached_property
    def bulk(self) -> np.ndarray:
        """Flags the vertices of the largest pieces."""
        sizes = self.area_by(self.pieces)
        falling = np.sort(sizes)[::-1]
        least = falling[np.searchsorted(np.cumsum(falling), BULK * sizes.sum())]
        return self.vertices_of((sizes >= least)[self.pieces])

    @cached_property
    def diagonal(self) -> float:
        """Of the bulk, so that a far fragment does not set the scale."""
        return extent(self.points[self.bulk])

    @cached_property
    def rims(self) -> list[Rim]:
        return find_rims(self.geometry) if self.open_sides.any() else []

    @cached_property
    def open_sides(self) -> np.ndarray:
        """Flags the sides, each opposite its corner, that no other triangle has."""
        return _lone_sides(self.corners, self.present, self.geometry.neighbours, len(self.points))

    @cached_property
    def open_lengths(self) -> np.ndarray:
        return np.einsum("tk,tk->t", self.sides, self.open_sides)

    @cached_property
    def pieces(self) -> np.ndarray:
        return self.pieces_of(self.present)

    def pieces_of(self, triangles: np.ndarray, vertices: np.ndarray | None = None) -> np.ndarray:
        """Number the parts of the flagged triangles that share vertices, or flagged ones; the rest get -1."""
        return _pieces(self.corners, triangles, self.used if vertices is None else vertices)

    def vertices_of(self, triangles: np.ndarray) -> np.ndarray:
        flags = np.zeros(len(self.points), bool)
        flags[self.corners[triangles]] = True
        return flags

    def area_by(self, labels: np.ndarray, among: np.ndarray | float = 1.0) -> np.ndarray:
        """The area for each label, and a last zero, which -1 picks."""
        return np.append(np.bincount(labels + 1, self.areas * among)[1:], 0.0)

    def share(self, triangles: np.ndarray) -> float:
        return float(self.areas @ triangles / self.areas.sum())

    def spans(self, at_vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest value at each triangle's corners."""
        first, second, third = at_vertices[self.corners.T]
        return np.minimum(np.minimum(first, second), third), np.maximum(np.maximum(first, second), third)

    def samples(self, count: int, among: np.ndarray | float = 1.0) -> Samples:
        random = np.random.default_rng(0)
        running = np.cumsum(self.areas * among)
        triangles = np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])
        weights = random.dirichlet(np.ones(3), count)
        return Samples(np.einsum("sk,skx->sx", weights, self.points[self.corners[triangles]]), triangles)


_surveys = WeakKeyDictionary[Geometry, Survey]()


def survey_of(surface: Surface) -> Survey:
    """Of the file's own triangles, with the edit so far."""
    if (survey := _surveys.get(surface.geometry)) is None:
        geometry = surface.file_geometry
        # A survey that held its own key would never be freed, so it gets a twin with the same arrays.
        twin = Geometry(geometry.points, geometry.faces)
        twin.welded, twin.neighbours = geometry.welded, geometry.neighbours
        survey = _surveys[surface.geometry] = Survey(twin)
    return survey


def extent(points: np.ndarray) -> float:
    """The diagonal of the box along the points' principal axes, which does not depend on how they are turned."""
    if len(points) == 0:
        return 0.0
    centred = points - points.mean(axis=0)
    return float(np.linalg.norm(np.ptp(np.linalg.eigh(centred.T @ centred)[1].T @ centred.T, axis=1)))


@kernel
def _measures(points: np.ndarray, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    normals, areas, sides = np.zeros((len(corners), 3)), np.zeros(len(corners)), np.zeros((len(corners), 3))
    for face in range(len(corners)):
        a, b, c = corners[face, 0], corners[face, 1], corners[face, 2]
        ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
        vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
        x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        twice = np.sqrt(x * x + y * y + z * z)
        sides[face, 0] = np.sqrt((ux - vx) ** 2 + (uy - vy) ** 2 + (uz - vz) ** 2)
        sides[face, 1], sides[face, 2] = np.sqrt(vx * vx + vy * vy + vz * vz), np.sqrt(ux * ux + uy * uy + uz * uz)
        if twice > 0:
            areas[face] = twice / 2
            normals[face, 0], normals[face, 1], normals[face, 2] = x / twice, y / twice, z / twice
    return normals, areas, sides


def _lone_sides(corners: np.ndarray, present: np.ndarray, neighbours: np.ndarray, count: int) -> np.ndarray:
    """An edge of three triangles has no neighbours either, but is not open."""
    faces, sides = np.nonzero((neighbours < 0) & present[:, None])
    ends = corners[faces, (sides + 1) % 3].astype(np.int64), corners[faces, (sides + 2) % 3].astype(np.int64)
    _, edges, uses = np.unique(np.minimum(*ends) * count + np.maximum(*ends), return_inverse=True, return_counts=True)
    lone = np.zeros(corners.shape, bool)
    lone[faces, sides] = uses[edges] == 1
    return lone


@kernel
def root_of(parents: np.ndarray, item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item


@kernel
def _pieces(corners: np.ndarray, inside: np.ndarray, joins: np.ndarray) -> np.ndarray:
    parents = np.arange(len(joins))
    anchors = np.full(len(corners), -1)
    for face in range(len(corners)):
        for k in range(3):
            if inside[face] and joins[corners[face, k]]:
                root = root_of(parents, np.int64(corners[face, k]))
                if anchors[face] < 0:
                    anchors[face] = root
                parents[root] = anchors[face]
    numbers = np.full(len(joins), -1, np.int32)
    labels = np.full(len(corners), -1, np.int32)
    count = 0
    for face in range(len(corners)):
        if anchors[face] >= 0:
            root = root_of(parents, anchors[face])
            if numbers[root] < 0:
                numbers[root] = count
                count += 1
            labels[face] = numbers[root]
    return labels
