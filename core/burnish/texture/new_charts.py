"""Give triangles charts of their own in a new picture, and paint it.

Each chart is a region that faces one way, projected flat, as scanning programs make them. That takes milliseconds for
thousands of ragged fragments, and unlike a general unwrapper it keeps each at the density that it is asked for.
"""

from collections.abc import Callable

import numpy as np

from burnish.compiled import counted_in_parallel, kernel
from burnish.mesh.geometry import Geometry, area_vectors, unit_vectors
from burnish.texture.atlas import Atlas
from burnish.texture.coverage import PADDING
from burnish.texture.store import put

LEAST_COSINE = 0.7  # between a triangle's normal and its chart's, which bounds the foreshortening
LONGEST_REACH = 400  # texels from a chart's first triangle; larger charts pack badly, and may wind over themselves
GUTTER = 3  # texels around each chart
LARGEST_SIDE = 8192  # texels; beyond it the charts are made coarser


def flatten(geometry: Geometry, triangles: np.ndarray, densities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each triangle's corners in texels, and its chart. `densities` are texels for each unit of length."""
    areas = area_vectors(geometry.points, geometry.faces[triangles])
    sizes = np.linalg.norm(areas, axis=1)
    normals = areas / np.maximum(sizes, 1e-300)[:, None]
    places = np.full(len(geometry.faces) + 1, -1, np.int32)
    places[triangles] = np.arange(len(triangles))
    corners = geometry.points[geometry.faces[triangles]]
    firsts = _grow(
        places[geometry.neighbours[triangles]],
        normals,
        corners.mean(axis=1),
        densities,
        np.argsort(-sizes, kind="stable"),
    )
    charts = np.unique(firsts, return_inverse=True)[1]
    scales = np.bincount(charts, densities * sizes) / np.maximum(np.bincount(charts, sizes), 1e-300)
    facing = normals[firsts]
    across = unit_vectors(np.cross(facing, np.eye(3)[np.abs(facing).argmin(axis=1)]))
    axes = np.stack([across, np.cross(across, facing)], axis=2) * scales[charts, None, None]
    return (corners - corners[firsts, :1]) @ axes, charts


@kernel
def _grow(
    neighbours: np.ndarray, normals: np.ndarray, centres: np.ndarray, densities: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """For each triangle the first of its chart."""
    firsts = np.full(len(order), -1, np.int32)
    queue = np.empty(len(order), np.int32)
    for first in order:
        if firsts[first] >= 0:
            continue
        firsts[first], queue[0], head, tail = first, first, 0, 1
        while head < tail:
            for other in neighbours[queue[head]]:
                if other < 0 or firsts[other] >= 0:
                    continue
                cosine = square = 0.0
                for axis in range(3):
                    cosine += normals[other, axis] * normals[first, axis]
                    square += (centres[other, axis] - centres[first, axis]) ** 2
                if cosine > LEAST_COSINE and square * densities[first] ** 2 < LONGEST_REACH**2:
                    firsts[other], queue[tail] = first, other
                    tail += 1
            head += 1
    return firsts


def pack(corners: np.ndarray, charts: np.ndarray) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """Move the charts onto shelves, by whole texels. Returns the corners, each chart's box, and the picture's shape.

    A box is left, top, width and height.
    """
    low, high = np.full((charts.max() + 1, 2), np.inf), np.full((charts.max() + 1, 2), -np.inf)
    np.minimum.at(low, charts, corners.min(axis=1))
    np.maximum.at(high, charts, corners.max(axis=1))
    excess = max((high - low).max(), 1.2 * np.sqrt((high - low).prod(axis=1).sum())) / LARGEST_SIDE
    if excess > 1:
        corners = corners / excess
        low = low / excess
        high = high / excess
    low = np.floor(low) - GUTTER
    sizes = (np.ceil(high) + GUTTER - low).astype(np.int64)
    width = int(-(-max(sizes[:, 0].max(), 1.05 * np.sqrt(sizes.prod(axis=1).sum())) // 4) * 4)
    places = np.zeros_like(sizes)
    x = 0
    y = 0
    shelf = 0
    for chart in np.argsort(-sizes[:, 1], kind="stable").tolist():
        if x + sizes[chart, 0] > width:
            x, y, shelf = 0, y + shelf, 0
        places[chart] = x, y
        x, shelf = x + sizes[chart, 0], max(shelf, sizes[chart, 1])
    return corners + (places - low)[charts, None], np.hstack([places, sizes]), (int(-(-(y + shelf) // 4) * 4), width)


def as_uvs(corners: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    return corners / (shape[1], -shape[0]) + (0, 1)


def bake(
    atlas: Atlas, page: int, picture: np.ndarray, values_at: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> None:
    """Paint a page's used texels and their padding. `values_at(triangles, weights of the corners)` is (channels, n)."""

    def paint(tile: int) -> None:
        box = atlas.tiling.boxes[tile]
        rows, columns = np.nonzero(atlas.used_in(tile))
        rows, columns = rows + box.top, columns + box.left
        if len(rows):
            put(picture, rows, columns, values_at(*atlas.locate(atlas.tiling.numbers(page, rows, columns))))

    tiles = atlas.tiling.of_page(page)
    counted_in_parallel(paint, tiles)
    for tile in tiles:
        places, followed = atlas.coverage.padding(atlas.coverage.owners(tile, PADDING), tile)
        picture[tuple(places)] = picture[tuple(followed)]
