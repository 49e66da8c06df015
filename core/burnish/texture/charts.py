"""How the triangles lie in the pictures, and how to go on across a seam.

Positions are (column, row) in texels, before any wrapping. Texel centres are at half numbers.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import inlined
from burnish.mesh.adjacency import BOUNDARY, label_regions, number_edges, pair_half_edges, weld
from burnish.mesh.geometry import Geometry, triangle_areas
from burnish.texture.store import texel_number

WRAPS = ("repeat", "clamp", "mirror")
CLAMP, MIRROR = 1, 2
SMALLEST_AREA = 1e-6  # texels; below it a triangle's texture coordinates have collapsed
MOST_STRETCH = 8.0  # of one side of a seam against the other; beyond it they have no detail in common
MOST_SHEAR = 1.5  # beyond it the edge is a sliver or was seen at a slant, and a plain turn suits the rest of its chart
MOST_CROSSINGS = 64  # triangles on the way from one texel to the next
_ON_EDGE = 1e-7


class Charts(NamedTuple):
    corners: np.ndarray  # (triangles, 3, 2)
    pages: np.ndarray  # -1 for a triangle without a texture
    wraps: np.ndarray  # (triangles, 2) places in WRAPS
    twins: np.ndarray  # (triangles, 3) half-edges, as in `adjacency`
    seams: np.ndarray  # (triangles, 3) rows of `crossings`; -1 inside a chart
    crossings: np.ndarray  # (seams, 6) affine maps from positions on this side to those on the other
    numbers: np.ndarray  # each triangle's chart; -1 if it covers no texels
    table: np.ndarray  # of the `Tiling`
    densities: np.ndarray  # for each triangle, its chart's texels for each unit of area


def signed_areas(corners: np.ndarray) -> np.ndarray:
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2


def find_charts(
    geometry: Geometry, corners: np.ndarray, pages: np.ndarray, wraps: np.ndarray, usable: np.ndarray, table: np.ndarray
) -> Charts:
    usable = usable & (pages >= 0) & (np.abs(signed_areas(corners)) > SMALLEST_AREA)
    vertices = geometry.welded[geometry.faces]
    keys = np.column_stack([(vertices * float(len(table)) + pages[:, None]).ravel(), corners.reshape(-1, 2)])
    inner = _twins(weld(keys).reshape(-1, 3), usable)
    # Two triangles on the same side of their edge are a fold, as in a mirrored texture.
    halves = np.flatnonzero(inner >= 0)
    start, end, own = (corners.reshape(-1, 2)[_corner(halves, step)] for step in (1, 2, 0))
    other = corners.reshape(-1, 2)[inner[halves]]
    sides = [signed_areas(np.stack([start, end, apex], axis=1)) for apex in (own, other)]
    inner[halves[sides[0] * sides[1] > 0]] = BOUNDARY
    numbers, _ = label_regions(inner.reshape(-1, 3) // 3, usable)

    outer = _twins(vertices, usable & (vertices != vertices[:, [1, 2, 0]]).all(axis=1))
    halves = np.flatnonzero((inner < 0) & (outer >= 0))
    crossings, sound = _crossings(geometry, vertices.ravel(), corners.reshape(-1, 2), halves, outer[halves])
    seams = np.full(len(inner), -1, np.int32)
    seams[halves[sound]], inner[halves[sound]] = np.flatnonzero(sound), outer[halves[sound]]
    areas = (np.abs(signed_areas(corners)), triangle_areas(geometry.points, geometry.faces))
    covered, real = (np.bincount(numbers + 1, part)[numbers + 1] for part in areas)
    densities = covered / np.maximum(real, 1e-300)
    return Charts(
        corners, pages, wraps, inner.reshape(-1, 3), seams.reshape(-1, 3), crossings, numbers, table, densities
    )


def _corner(halves: np.ndarray, step: int) -> np.ndarray:
    return halves - halves % 3 + (halves + step) % 3


def _twins(vertices: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Each half-edge's twin among the `chosen` triangles, as a flat array."""
    twins = np.full(vertices.shape, BOUNDARY, np.int32)
    triangles = np.flatnonzero(chosen)
    found, _ = pair_half_edges(*number_edges(vertices[triangles], int(vertices.max()) + 1))
    twins[triangles] = np.where(found < 0, BOUNDARY, 3 * triangles[found // 3] + found % 3)
    return twins.ravel()


def _crossings(
    geometry: Geometry, vertices: np.ndarray, places: np.ndarray, halves: np.ndarray, twins: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The maps that unfold each twin's triangle against its half-edge, and whether they are of any use."""
    start, end = _corner(halves, 1), _corner(halves, 2)
    alike = vertices[_corner(twins, 1)] == vertices[start]
    far_start, far_end = (np.where(alike, _corner(twins, a), _corner(twins, 3 - a)) for a in (1, 2))
    origin = geometry.points[vertices[start]]
    edge = geometry.points[vertices[end]] - geometry.points[vertices[start]]

    def frames(first: np.ndarray, second: np.ndarray, apex: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The edge in texels beside the step inwards that is as long on the surface; and beside a plain normal."""
        along, inwards = places[second] - places[first], places[apex] - places[first]
        offset = geometry.points[vertices[apex]] - origin
        square = (edge * edge).sum(axis=1, keepdims=True)
        height = np.linalg.norm(np.cross(edge, offset), axis=1, keepdims=True) / square
        true = (inwards - along * (offset * edge).sum(axis=1, keepdims=True) / square) / height
        normal = along[:, ::-1] * [-1, 1]
        normal *= np.sign((normal * inwards).sum(axis=1, keepdims=True))
        return np.stack([along, true], axis=2), np.stack([along, normal], axis=2)

    with np.errstate(all="ignore"):
        pairs = zip(frames(start, end, halves), frames(far_start, far_end, twins), strict=True)
        hinged, turned = ((far * [1, -1]) @ _inverse(near) for near, far in pairs)
        shear = (hinged**2).sum(axis=(1, 2)) / np.abs(_determinant(hinged))
        linear = np.where((shear < MOST_SHEAR + 1 / MOST_SHEAR)[:, None, None], hinged, turned)
        sound = np.abs(np.log(np.abs(_determinant(linear)))) < 2 * np.log(MOST_STRETCH)
        shift = places[far_start] - (linear @ places[start][..., None])[..., 0]
    return np.column_stack([linear.reshape(-1, 4), shift]), sound


def _determinant(matrices: np.ndarray) -> np.ndarray:
    return matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]


def _inverse(matrices: np.ndarray) -> np.ndarray:
    adjugates = matrices[:, ::-1, ::-1].transpose(0, 2, 1) * [[1, -1], [-1, 1]]
    return adjugates / _determinant(matrices)[:, None, None]


@inlined
def wrapped(index: int, size: int, mode: int) -> int:
    if 0 <= index < size:
        return index
    if mode == CLAMP:
        return min(max(index, 0), size - 1)
    if mode != MIRROR:
        return index % size
    index %= 2 * size
    return min(index, 2 * size - 1 - index)


@inlined
def texel_at(pages: np.ndarray, wraps: np.ndarray, table: np.ndarray, triangle: int, x: float, y: float) -> int:
    page = pages[triangle]
    row = wrapped(int(np.floor(y)), table[page, 0], wraps[triangle, 1])
    return texel_number(table, page, row, wrapped(int(np.floor(x)), table[page, 1], wraps[triangle, 0]))


@inlined
def exit_edge(corners: np.ndarray, triangle: int, x: float, y: float, to_x: float, to_y: float) -> tuple[int, float]:
    """The edge through which a line leaves a triangle, and after what share of its length; -1 if it ends inside."""
    xs = corners[triangle, 0, 0], corners[triangle, 1, 0], corners[triangle, 2, 0]
    ys = corners[triangle, 0, 1], corners[triangle, 1, 1], corners[triangle, 2, 1]
    sign = 1.0 if (xs[1] - xs[0]) * (ys[2] - ys[0]) > (ys[1] - ys[0]) * (xs[2] - xs[0]) else -1.0
    edge = -1
    least = 2.0
    for k in range(3):
        ax, ay = xs[(k + 1) % 3], ys[(k + 1) % 3]
        ex, ey = (xs[(k + 2) % 3] - ax) * sign, (ys[(k + 2) % 3] - ay) * sign
        after = ex * (to_y - ay) - ey * (to_x - ax)
        if after < -_ON_EDGE:
            before = max(ex * (y - ay) - ey * (x - ax), 0.0)
            if before / (before - after) < least:
                edge = k
                least = before / (before - after)
    return edge, least


@inlined
def triangle_in_chart(
    corners: np.ndarray,
    twins: np.ndarray,
    seams: np.ndarray,
    triangle: int,
    x: float,
    y: float,
    to_x: float,
    to_y: float,
) -> int:
    """The triangle at the end of a short line from a point of `triangle`; -1 if the line leaves the chart."""
    for _ in range(MOST_CROSSINGS):
        edge, share = exit_edge(corners, triangle, x, y, to_x, to_y)
        if edge < 0:
            return triangle
        if twins[triangle, edge] < 0 or seams[triangle, edge] >= 0:
            break
        triangle = twins[triangle, edge] // 3
        x = x + share * (to_x - x)
        y = y + share * (to_y - y)
    return -1
