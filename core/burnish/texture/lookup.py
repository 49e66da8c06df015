"""From triangles to the texels under them."""

import numpy as np

from burnish.compiled import counted_in_parallel, inlined, kernel
from burnish.mesh.refinement import Refinement
from burnish.mesh.source import Source
from burnish.texture.charts import WRAPS, Charts, texel_at, wrapped

MOST_SAMPLES_ALONG_AN_EDGE = 256
MOST_SAMPLES = 400_000_000  # beyond the texels' own count; this bounds the time that repeating textures take
FARTHEST_UV = 1e4
WIDEST_TRIANGLE = 64  # repeats of its picture; beyond it the coordinates are in pixels, or garbage


def absurd(uvs: np.ndarray) -> np.ndarray:
    """Which triangles' texture coordinates cannot be meant."""
    return (np.abs(uvs) > FARTHEST_UV).any(axis=(1, 2)) | (np.ptp(uvs, axis=1) > WIDEST_TRIANGLE).any(axis=1)


def in_texels(uvs: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """UV coordinates as (column, row), where texel centres are at half numbers."""
    return np.clip(uvs, -FARTHEST_UV, FARTHEST_UV).astype(np.float64) * [shape[1], -shape[0]] + [0, shape[0]]


def texel_corners(
    source: Source, refinement: Refinement | None, number: int, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The surface's triangles that show material `number`'s texture, and their corners in its texels."""
    assert source.uvs is not None
    material = source.materials[number]
    users = source.textured_triangles[number]
    corners = np.zeros((len(source.triangles), 3, 2))
    corners[users] = in_texels(material.texture_uvs(source.uvs[users]), shape)
    if refinement is None:
        return users, corners[users]
    used = np.zeros(len(corners), bool)
    used[users] = True
    triangles = np.flatnonzero(used[refinement.parents])
    return triangles, refinement.interpolate(corners, triangles)


def average(texture: np.ndarray, corners: np.ndarray, wrap: tuple[str, ...]) -> np.ndarray:
    """The mean of `(rows, columns, channels)` unsigned texels over each triangle, as RGB in [0, 1]."""
    means = np.zeros((len(corners), 3))
    modes = WRAPS.index(wrap[0]), WRAPS.index(wrap[1])
    allowed = min(MOST_SAMPLES, 400 * texture.size) + texture.size
    counts = np.zeros(MOST_SAMPLES_ALONG_AN_EDGE + 1)
    most = MOST_SAMPLES_ALONG_AN_EDGE
    _count_by_samples(corners, counts)
    while most > 4 and counts @ np.minimum(np.arange(len(counts)), most) ** 2 > allowed:
        most //= 2
    pieces = [slice(first, first + 2048) for first in range(0, len(corners), 2048)]
    counted_in_parallel(lambda piece: _average(texture, corners[piece], *modes, most, means[piece]), pieces)
    return means / np.iinfo(texture.dtype).max


@inlined
def _samples_along(corners: np.ndarray, face: int, most: int) -> int:
    longest = 0.0
    for k in range(3):
        x, y = corners[face, k, 0] - corners[face, k - 1, 0], corners[face, k, 1] - corners[face, k - 1, 1]
        longest = max(longest, x * x + y * y)
    return int(min(max(np.sqrt(longest) + 1, 4), most))


@kernel
def _count_by_samples(corners: np.ndarray, counts: np.ndarray) -> None:
    for face in range(len(corners)):
        counts[_samples_along(corners, face, len(counts) - 1)] += 1


@kernel
def _average(texture: np.ndarray, corners: np.ndarray, wrap_u: int, wrap_v: int, most: int, means: np.ndarray) -> None:
    """Sample at the centres of n² equal sub-triangles, no more than a texel apart."""
    step = int(texture.shape[2] > 2)
    for face in range(len(corners)):
        x, y = corners[face, 0, 0], corners[face, 0, 1]
        ax, ay = corners[face, 1, 0] - x, corners[face, 1, 1] - y
        bx, by = corners[face, 2, 0] - x, corners[face, 2, 1] - y
        n = _samples_along(corners, face, most)
        red = green = blue = 0.0
        for i in range(n):
            for j in range(2 * (n - i) - 1):
                offset = (1 + j % 2) / 3
                s, t = (i + offset) / n, (j // 2 + offset) / n
                column = wrapped(int(np.floor(x + s * ax + t * bx)), texture.shape[1], wrap_u)
                row = wrapped(int(np.floor(y + s * ay + t * by)), texture.shape[0], wrap_v)
                red += texture[row, column, 0]
                green += texture[row, column, step]
                blue += texture[row, column, 2 * step]
        means[face, 0], means[face, 1], means[face, 2] = red / n**2, green / n**2, blue / n**2


def texels_at(charts: Charts, triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The texel at a position in each triangle's chart; -1 if it has no texture."""
    return _texels_at(
        charts.pages, charts.wraps, charts.table, triangles.astype(np.int32), np.ascontiguousarray(places, np.float64)
    )


@kernel
def _texels_at(
    pages: np.ndarray, wraps: np.ndarray, table: np.ndarray, triangles: np.ndarray, places: np.ndarray
) -> np.ndarray:
    texels = np.full(len(triangles), -1, np.int32)
    for index, triangle in enumerate(triangles):
        if triangle >= 0 and pages[triangle] >= 0:
            texels[index] = texel_at(pages, wraps, table, triangle, places[index, 0], places[index, 1])
    return texels
