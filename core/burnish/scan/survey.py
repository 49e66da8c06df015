"""A mesh's normals, pieces and rims, worked out once for all the repairs that look at its shape."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.adjacency import label_regions
from burnish.mesh.geometry import Geometry
from burnish.mesh.rims import Rim, find_rims, open_sides
from burnish.scan.surface import Surface

BULK = 0.9  # of the area
SOLID = 0.2  # of the area: a scan has one or two sheets as large, and a heap of shreds has none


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
        first, second, third = self.corners.T
        self.present = (first != second) & (second != third) & (third != first)
        self.used = self.vertices_of(self.present)
        some = self.sides[np.flatnonzero(self.present)[:: len(self.sides) // 5000 + 1]]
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
    def solid(self) -> np.ndarray:
        """Flags the triangles of large sheets. A scan that is all shreds has none, and its shreds are the subject."""
        sheets, _ = label_regions(self.geometry.neighbours, self.present)
        return (self.area_by(sheets) >= SOLID * self.areas.sum())[sheets]

    @cached_property
    def diagonal(self) -> float:
        """Of the bulk, so that a far fragment does not set the scale."""
        return extent(self.points[self.bulk])

    @cached_property
    def rims(self) -> list[Rim]:
        return find_rims(self.geometry)

    @cached_property
    def open_sides(self) -> np.ndarray:
        return open_sides(self.geometry)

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
        return _touched(self.corners, triangles, len(self.points))

    def area_by(self, labels: np.ndarray, among: np.ndarray | float = 1.0) -> np.ndarray:
        return sums_by(labels, self.areas * among)

    @cached_property
    def spread(self) -> Samples:
        """A few samples of the whole."""
        return self.samples(1000)

    def share(self, triangles: np.ndarray) -> float:
        return float(self.areas @ triangles / self.areas.sum())

    def spans(self, at_vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest value at each triangle's corners."""
        return _spans(self.corners, at_vertices)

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


@kernel
def sums_by(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sum for each label, and a last zero, which -1 picks."""
    sums = np.zeros(labels.max() + 2)
    for item in range(len(labels)):
        if labels[item] >= 0:
            sums[labels[item]] += values[item]
    return sums


@kernel
def _touched(corners: np.ndarray, triangles: np.ndarray, count: int) -> np.ndarray:
    flags = np.zeros(count, np.bool_)
    for face in range(len(corners)):
        if triangles[face]:
            flags[corners[face, 0]] = flags[corners[face, 1]] = flags[corners[face, 2]] = True
    return flags


@kernel
def _spans(corners: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    least, greatest = np.empty(len(corners)), np.empty(len(corners))
    for face in range(len(corners)):
        a, b, c = values[corners[face, 0]], values[corners[face, 1]], values[corners[face, 2]]
        least[face], greatest[face] = min(a, b, c), max(a, b, c)
    return least, greatest


@kernel
def root_of(parents: np.ndarray, item: np.int64) -> np.int64:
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
