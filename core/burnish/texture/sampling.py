"""Move colours between textures and triangles."""

import numpy as np

from burnish.compiled import in_parallel, kernel, spans
from burnish.mesh.refine import Refinement
from burnish.mesh.source import Source

WRAPS = ("repeat", "clamp", "mirror")
MOST_SAMPLES_ALONG_AN_EDGE = 256


def in_texels(uvs: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """UV coordinates as (column, row), where texel centres are at half numbers."""
    return np.clip(uvs, -1e4, 1e4).astype(np.float64) * [shape[1], -shape[0]] + [0, shape[0]]


def texel_corners(
    source: Source, refinement: Refinement | None, number: int, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The surface's triangles that show material `number`'s texture, and their corners in its texels."""
    assert source.uvs is not None
    material, users = source.materials[number], source.textured_triangles[number]
    corners = np.zeros((len(source.triangles), 3, 2))
    corners[users] = in_texels(material.texture_uvs(source.uvs[users]), shape)
    if refinement is None:
        return users, corners[users]
    used = np.zeros(len(corners), bool)
    used[users] = True
    triangles = np.flatnonzero(used[refinement.parents])
    return triangles, refinement.interpolate(corners, triangles)


def texel_areas(corners: np.ndarray) -> np.ndarray:
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2


def average(texture: np.ndarray, corners: np.ndarray, wrap: tuple[str, ...]) -> np.ndarray:
    """The mean of `(rows, columns, 3)` unsigned texels over each triangle, in [0, 1]."""
    means = np.zeros((len(corners), 3))
    modes = WRAPS.index(wrap[0]), WRAPS.index(wrap[1])
    in_parallel(
        lambda span: _average(texture, corners[slice(*span)], *modes, means[slice(*span)]),
        spans(len(corners)),
    )
    return means / np.iinfo(texture.dtype).max


def rasterise(corners: np.ndarray, shape: tuple[int, ...], wrap: tuple[str, ...], reach: float) -> np.ndarray:
    """For each texel the triangle that covers its centre, else the nearest within `reach` texels, else -1."""
    owners = np.full(shape[:2], -1, np.int32)
    _rasterise(corners, WRAPS.index(wrap[0]), WRAPS.index(wrap[1]), reach, owners)
    return owners


@kernel
def _wrapped(index: int, size: int, mode: int) -> int:
    if 0 <= index < size:
        return index
    if mode == 1:
        return min(max(index, 0), size - 1)
    if mode == 0:
        return index % size
    index %= 2 * size
    return min(index, 2 * size - 1 - index)


@kernel
def _average(texture: np.ndarray, corners: np.ndarray, wrap_u: int, wrap_v: int, means: np.ndarray) -> None:
    """Sample at the centres of n² equal sub-triangles, no more than a texel apart."""
    for face in range(len(corners)):
        x, y = corners[face, 0, 0], corners[face, 0, 1]
        ax, ay = corners[face, 1, 0] - x, corners[face, 1, 1] - y
        bx, by = corners[face, 2, 0] - x, corners[face, 2, 1] - y
        longest = np.sqrt(max(ax * ax + ay * ay, bx * bx + by * by, (ax - bx) ** 2 + (ay - by) ** 2))
        n = int(min(max(longest + 1, 4), MOST_SAMPLES_ALONG_AN_EDGE))
        red = green = blue = 0.0
        for i in range(n):
            for j in range(2 * (n - i) - 1):
                offset = (1 + j % 2) / 3
                s, t = (i + offset) / n, (j // 2 + offset) / n
                column = _wrapped(int(np.floor(x + s * ax + t * bx)), texture.shape[1], wrap_u)
                row = _wrapped(int(np.floor(y + s * ay + t * by)), texture.shape[0], wrap_v)
                red += texture[row, column, 0]
                green += texture[row, column, 1]
                blue += texture[row, column, 2]
        means[face, 0], means[face, 1], means[face, 2] = red / n**2, green / n**2, blue / n**2


@kernel
def _distance(corners: np.ndarray, face: int, x: float, y: float) -> float:
    """From a point to a triangle; zero inside."""
    nearest, left, right = np.inf, 0, 0
    for k in range(3):
        px, py = x - corners[face, k, 0], y - corners[face, k, 1]
        ex = corners[face, (k + 1) % 3, 0] - corners[face, k, 0]
        ey = corners[face, (k + 1) % 3, 1] - corners[face, k, 1]
        left += ex * py > ey * px
        right += ex * py < ey * px
        along = min(max((px * ex + py * ey) / max(ex * ex + ey * ey, 1e-30), 0.0), 1.0)
        nearest = min(nearest, (px - along * ex) ** 2 + (py - along * ey) ** 2)
    return 0.0 if left == 3 or right == 3 else np.sqrt(nearest)


@kernel
def _rasterise(corners: np.ndarray, wrap_u: int, wrap_v: int, reach: float, owners: np.ndarray) -> None:
    height, width = owners.shape
    gaps = np.full(owners.shape, 255, np.uint8)  # in 1/254 of the reach, rounded up
    for margin in (0.0, reach):  # covering first lets the wide pass skip nearly every texel
        for face in range(len(corners)):
            xs, ys = corners[face, :, 0], corners[face, :, 1]
            left, top = int(np.floor(xs.min() - margin)), int(np.floor(ys.min() - margin))
            right = min(int(np.ceil(xs.max() + margin)), left + 2 * width + 16)
            bottom = min(int(np.ceil(ys.max() + margin)), top + 2 * height + 16)
            for y in range(top, bottom):
                row = _wrapped(y, height, wrap_v)
                for x in range(left, right):
                    column = _wrapped(x, width, wrap_u)
                    if gaps[row, column] == 0:
                        continue
                    distance = _distance(corners, face, x + 0.5, y + 0.5)
                    gap = int(np.ceil(254 * distance / reach))
                    if distance <= margin and gap < gaps[row, column]:
                        gaps[row, column], owners[row, column] = gap, face
