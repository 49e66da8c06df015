"""Textures on the screen: where each pixel falls in them, and ever smaller copies for far views."""

from typing import Any, NamedTuple

import numpy as np

from burnish.compiled import in_parallel, inlined, kernel, spans
from burnish.texture import Charts, Tiling, texel_at, wrapped
from burnish_app.view.rasteriser import chart_corners, screen_corners, shares_at, shrinking_at

LEVELS = 9  # down to one texel for a tile


class Footprints(NamedTuple):
    texels: np.ndarray  # the nearest to each pixel, or -1
    places: np.ndarray  # (rows, columns, 3): the position in the chart, and log2 of the texels that the pixel spans


def footprints(screen: np.ndarray, faces: np.ndarray, charts: Charts, triangles: np.ndarray) -> Footprints:
    found = Footprints(np.empty(triangles.shape, np.int32), np.empty((*triangles.shape, 3), np.float32))
    in_parallel(lambda span: _locate(screen, faces, charts, triangles, *span, *found), spans(len(triangles), 64))
    return found


@kernel
def _locate(
    screen: np.ndarray,
    faces: np.ndarray,
    charts: Charts,
    triangles: np.ndarray,
    first: int,
    last: int,
    texels: np.ndarray,
    places: np.ndarray,
) -> None:
    positions, pages, wraps, _, _, _, _, table, _ = charts
    for row in range(first, last):
        known = -1
        level = 0.0
        here = across = (0.0, 0.0, 0.0)  # the position times the shrinking, and that: these are linear on the screen
        for column in range(triangles.shape[1]):
            face = triangles[row, column]
            if face < 0 or pages[face] < 0:
                texels[row, column], known = -1, -1
                continue
            here = here[0] + across[0], here[1] + across[1], here[2] + across[2]
            if face != known:
                known = face
                corners = screen_corners(screen, faces, face)
                own = chart_corners(positions, face)
                factors = shrinking_at(screen, faces, face)
                here = _weighted(corners, own, factors, column + 0.5, row + 0.5)
                right = _weighted(corners, own, factors, column + 1.5, row + 0.5)
                across = right[0] - here[0], right[1] - here[1], right[2] - here[2]
                widest = max(
                    _apart(here, right), _apart(here, _weighted(corners, own, factors, column + 0.5, row + 1.5))
                )
                level = min(0.5 * np.log2(max(widest, 1.0)), LEVELS - 1.001)
            x, y = here[0] / here[2], here[1] / here[2]
            texels[row, column] = texel_at(pages, wraps, table, face, x, y)
            places[row, column, 0], places[row, column, 1], places[row, column, 2] = x, y, level


@inlined
def _weighted(
    corners: Any, own: Any, factors: tuple[float, float, float], x: float, y: float
) -> tuple[float, float, float]:
    s, t = shares_at(corners, x, y)
    a, b, c = (1 - s - t) * factors[0], s * factors[1], t * factors[2]
    return a * own[0][0] + b * own[0][1] + c * own[0][2], a * own[1][0] + b * own[1][1] + c * own[1][2], a + b + c


@inlined
def _apart(first: tuple[float, float, float], second: tuple[float, float, float]) -> float:
    return (first[0] / first[2] - second[0] / second[2]) ** 2 + (first[1] / first[2] - second[1] / second[2]) ** 2


class Pyramid:
    """All pages at every level, as packed RGBA. It is changed in place, a tile at a time."""

    def __init__(self, tiling: Tiling) -> None:
        self._tiling = tiling
        sizes = -(-tiling.table[:, None, :2] // 2 ** np.arange(LEVELS)[:, None])
        ends = np.cumsum(sizes.prod(axis=2)).reshape(-1, LEVELS)
        self.levels = np.dstack([sizes, ends - sizes.prod(axis=2)])  # height, width and start, by page and level
        self.colours = np.zeros(ends[-1, -1], np.uint32)
        self.versions = [0] * len(sizes)  # each page's counts its changes

    def page(self, page: int) -> np.ndarray:
        height, width, start = self.levels[page, 0]
        return self.colours[start : start + height * width].view(np.uint8).reshape(height, width, 4)

    def put(self, tile: int, colours: np.ndarray) -> None:
        """`colours` are (rows, columns, RGB)."""
        box = self._tiling.boxes[tile]
        _put(np.ascontiguousarray(colours), box.top, box.left, self.levels[box.page], self.colours)
        self.versions[box.page] += 1


@inlined
def _between(first: Any, second: Any, share: Any) -> Any:
    """A blend of two packed colours; `share` is out of 256. Two channels go through each multiplication."""
    even = ((first & 0xFF00FF) * (256 - share) + (second & 0xFF00FF) * share + 0x800080) >> 8
    odd = ((first >> 8) & 0xFF00FF) * (256 - share) + ((second >> 8) & 0xFF00FF) * share + 0x800080
    return (even & 0xFF00FF) | (odd & 0xFF00FF00)


@kernel
def _put(tile: np.ndarray, top: int, left: int, levels: np.ndarray, colours: np.ndarray) -> None:
    height, width = tile.shape[:2]
    for row in range(height):
        line = colours[levels[0, 2] + (top + row) * levels[0, 1] + left :]
        for column in range(width):
            line[column] = tile[row, column, 0] | tile[row, column, 1] << 8 | tile[row, column, 2] << 16 | 0xFF000000
    for level in range(1, LEVELS):
        for row in range((height + 1) // 2):
            upper = colours[levels[level - 1, 2] + (top + 2 * row) * levels[level - 1, 1] + left :]
            lower = upper[levels[level - 1, 1] * (2 * row + 1 < height) :]
            line = colours[levels[level, 2] + (top // 2 + row) * levels[level, 1] + left // 2 :]
            for column in range((width + 1) // 2):
                a, b = np.uint64(2 * column), np.uint64(min(2 * column + 1, width - 1))
                w, x, y, z = np.int64(upper[a]), np.int64(upper[b]), np.int64(lower[a]), np.int64(lower[b])
                even = ((w & 0xFF00FF) + (x & 0xFF00FF) + (y & 0xFF00FF) + (z & 0xFF00FF) + 0x20002) >> 2
                green = ((w & 0xFF00) + (x & 0xFF00) + (y & 0xFF00) + (z & 0xFF00) + 0x200) >> 2
                line[column] = (even & 0xFF00FF) | (green & 0xFF00) | 0xFF000000
        top, left, height, width = top // 2, left // 2, (height + 1) // 2, (width + 1) // 2


@inlined
def _bilinear(
    colours: np.ndarray, levels: np.ndarray, page: int, level: int, x: float, y: float, wrap: tuple[int, int]
) -> Any:
    height, width, start = levels[page, level, 0], levels[page, level, 1], levels[page, level, 2]
    column, row = (int(np.floor(x * 256)) >> level) - 128, (int(np.floor(y * 256)) >> level) - 128
    left, right = wrapped(column >> 8, width, wrap[0]), wrapped((column >> 8) + 1, width, wrap[0])
    above, below = (
        start + wrapped(row >> 8, height, wrap[1]) * width,
        start + wrapped((row >> 8) + 1, height, wrap[1]) * width,
    )
    upper = _between(np.int64(colours[above + left]), np.int64(colours[above + right]), column & 255)
    return _between(
        upper, _between(np.int64(colours[below + left]), np.int64(colours[below + right]), column & 255), row & 255
    )


@kernel
def multiply_by_texture(
    triangles: np.ndarray,
    places: np.ndarray,
    pages: np.ndarray,
    wraps: np.ndarray,
    colours: np.ndarray,
    levels: np.ndarray,
    crisp: bool,
    first: int,
    last: int,
    pixels: np.ndarray,
) -> None:
    """Multiply by the texture: trilinear, as a graphics card does it, or the nearest texel if `crisp`."""
    for row in range(first, last):
        for column in range(triangles.shape[1]):
            face = triangles[row, column]
            if face < 0 or pages[face] < 0:
                continue
            x = np.float64(places[row, column, 0])
            y = np.float64(places[row, column, 1])
            level = places[row, column, 2]
            if crisp:
                x = np.floor(x) + 0.5
                y = np.floor(y) + 0.5
                level = np.float32(0)
            wrap = wraps[face, 0], wraps[face, 1]
            colour = _bilinear(colours, levels, pages[face], int(level), x, y, wrap)
            if level > 0:
                coarser = _bilinear(colours, levels, pages[face], int(level) + 1, x, y, wrap)
                colour = _between(colour, coarser, int(256 * level) & 255)
            for k in range(3):
                pixels[row, column, k] = (pixels[row, column, k] * (colour >> 8 * k & 255) + 127) // 255
