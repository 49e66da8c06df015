"""A surface as the models see it: edge lengths and twins, with no coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.adjacency import BOUNDARY, label_regions, number_edges, pair_half_edges, weld
from burnish.words import counted

# Every triangle inequality gets this much slack, in mean edges (Sharp and Crane, 2020).
SLACK = 1e-6


@dataclass(frozen=True)
class Workarounds:
    """What had to be worked around. The surface itself is never changed."""

    welded_vertices: int = 0
    collapsed_triangles: int = 0
    non_manifold_edges: int = 0
    flat_triangles: int = 0

    def describe(self) -> list[str]:
        counts = (
            (self.welded_vertices, "repeated vertex", "repeated vertices", "joined"),
            (self.collapsed_triangles, "collapsed triangle", "", "valued from neighbours"),
            (self.non_manifold_edges, "edge", "", "of three or more triangles treated as boundary"),
            (self.flat_triangles, "triangle", "", "without area widened"),
        )
        return [f"{counted(count, noun, plural)} {rest}" for count, noun, plural, rest in counts if count]


@dataclass(frozen=True, eq=False)
class IntrinsicMesh:
    """The solvable triangles in an order that keeps neighbours close in memory, scaled to `spacing` = 1."""

    triangles: np.ndarray  # each one's number in the surface
    corners: np.ndarray  # (n, 3) welded vertex numbers
    lengths: np.ndarray  # (n, 3) of the edge opposite each corner
    areas: np.ndarray
    twins: np.ndarray  # (n, 3) half-edge numbers, or BOUNDARY
    spacing: float  # sqrt(2 × mean area), in the surface's own units
    repairs: Workarounds = Workarounds()

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def neighbours(self) -> np.ndarray:
        return self.twins // 3

    @cached_property
    def pieces(self) -> tuple[np.ndarray, int]:
        return label_regions(self.neighbours, np.ones(len(self), bool))

    def part(self, chosen: np.ndarray) -> IntrinsicMesh:
        """The triangles at the ascending positions `chosen`, on the same scale; cut edges become boundary."""
        return IntrinsicMesh(
            self.triangles[chosen],
            self.corners[chosen],
            self.lengths[chosen],
            self.areas[chosen],
            _restrict_twins(self.twins, chosen.astype(np.int32)),
            self.spacing,
        )


def build_intrinsic_mesh(points: np.ndarray, faces: np.ndarray, welded: np.ndarray | None = None) -> IntrinsicMesh:
    welded = weld(points) if welded is None else welded
    codes = _morton_codes(points, faces, welded)
    codes.sort()
    triangles = (codes[: np.searchsorted(codes, _COLLAPSED)] & 0xFFFFFFFF).astype(np.int32)
    corners = np.take(welded, np.take(faces, triangles, axis=0))
    twins, non_manifold = pair_half_edges(*number_edges(corners, len(points)))
    lengths, areas, spacing, flat = measure(points, corners)
    repeated = int(np.count_nonzero(welded != np.arange(len(welded))))
    repairs = Workarounds(repeated, len(faces) - len(triangles), non_manifold, flat)
    return IntrinsicMesh(triangles, corners, lengths, areas, twins, spacing, repairs)


_COLLAPSED = 1 << 62


@kernel
def _morton_codes(points: np.ndarray, faces: np.ndarray, welded: np.ndarray) -> np.ndarray:
    """Each triangle's place on a Z-curve, above its own number; collapsed triangles sort last."""
    low, high = np.full(3, np.inf), np.full(3, -np.inf)
    for face in range(len(faces)):
        for k in range(3):
            for axis in range(3):
                low[axis] = min(low[axis], points[faces[face, k], axis])
                high[axis] = max(high[axis], points[faces[face, k], axis])
    scale = 1023.0 / max(high[0] - low[0], high[1] - low[1], high[2] - low[2], 1e-300)
    codes = np.empty(len(faces), np.int64)
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        code = 0
        for axis in range(3):
            cell = int(((points[a, axis] + points[b, axis] + points[c, axis]) / 3 - low[axis]) * scale) & 1023
            cell = (cell | cell << 16) & 0x30000FF
            cell = (cell | cell << 8) & 0x300F00F
            cell = (cell | cell << 4) & 0x30C30C3
            code |= ((cell | cell << 2) & 0x9249249) << axis
        collapsed = welded[a] == welded[b] or welded[b] == welded[c] or welded[a] == welded[c]
        codes[face] = (_COLLAPSED if collapsed else code << 32) | face
    return codes


@kernel
def measure(points: np.ndarray, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, int]:
    """Mollified lengths and areas on the unit scale, that scale, and the count of flat triangles."""
    lengths = np.empty(corners.shape)
    areas = np.empty(len(corners))
    if len(corners) == 0:
        return lengths, areas, 1.0, 0
    for face in range(len(corners)):
        for k in range(3):
            a, b = corners[face, (k + 1) % 3], corners[face, (k + 2) % 3]
            x, y, z = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1], points[a, 2] - points[b, 2]
            lengths[face, k] = np.sqrt(x * x + y * y + z * z)
    unit = max(lengths.mean(), 1e-300)
    padding = 0.0
    flat = 0
    for face in range(len(corners)):
        a, b, c = lengths[face, 0] / unit, lengths[face, 1] / unit, lengths[face, 2] / unit
        shortfall = SLACK - (a + b + c - 2 * max(a, b, c))
        padding = max(padding, shortfall)
        flat += shortfall > 0
    for face in range(len(corners)):
        for k in range(3):
            lengths[face, k] = lengths[face, k] / unit + padding
        a, b, c = lengths[face, 0], lengths[face, 1], lengths[face, 2]
        areas[face] = np.sqrt((a + b + c) * (b + c - a) * (a + c - b) * (a + b - c)) / 4
    spacing = np.sqrt(2 * areas.mean())
    lengths /= spacing
    areas /= spacing**2
    return lengths, areas, spacing * unit, flat


@kernel
def _restrict_twins(twins: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    place = np.zeros(len(twins), np.int32)  # zeroed pages cost nothing until touched
    for index in range(len(chosen)):
        place[chosen[index]] = index + 1
    kept = np.full((len(chosen), 3), BOUNDARY, np.int32)
    for index in range(len(chosen)):
        for k in range(3):
            twin = twins[chosen[index], k]
            if twin >= 0 and place[twin // 3] > 0:
                kept[index, k] = 3 * (place[twin // 3] - 1) + twin % 3
    return kept
