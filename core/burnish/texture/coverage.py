"""Which triangle each texel belongs to, worked out a tile at a time."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.texture.charts import CLAMP, MIRROR, Charts, signed_areas
from burnish.texture.store import TILE, Box, Tiling

PADDING = 4  # texels past the edge of a chart that follow it, so that filtering shows no seam
TINY_CHART = 4.0  # texels; a smaller chart may cover no centre, and takes the texels under its triangles
MOST_REPEATS = 3  # along each axis; a triangle that reaches further has shown the whole picture by then
MOST_OVERDRAW = 200  # times the pictures' area; this bounds the time that absurd coordinates can take


class Owners(NamedTuple):
    """What covers each texel of a box. Where triangles overlap, the larger chart wins."""

    box: Box
    placements: np.ndarray  # (rows, columns); -1 where a texel is unused

    def within(self, box: Box, picture: np.ndarray) -> np.ndarray:
        """The part of a `picture` of these texels that lies in a smaller box."""
        return picture[box.top - self.box.top :, box.left - self.box.left :][: box.height, : box.width]


class Coverage:
    """A placement is a triangle in one repeat of its picture. A group is a chart in one repeat."""

    def __init__(self, charts: Charts, tiling: Tiling) -> None:
        self._tiling = tiling
        self.charts = charts
        used = np.flatnonzero(charts.numbers >= 0)
        sizes = np.bincount(charts.numbers[used], np.abs(signed_areas(charts.corners[used])))
        used = used[np.argsort(-sizes[charts.numbers[used]], kind="stable")]
        self.triangles, self.frames = _place(charts, used)
        self._triangles_or_none = np.append(self.triangles, np.int32(-1))
        # A frame is the sign and the shift, for columns and rows, from the picture to unwrapped positions.
        self._corners = (charts.corners[self.triangles] - self.frames[:, None, 2:]) * self.frames[:, None, :2]
        self._tiny = sizes[charts.numbers[self.triangles]] < TINY_CHART
        shifted = self.frames[:, 2:].any(axis=1)
        self.groups = charts.numbers[self.triangles]
        if shifted.any():
            keys = np.column_stack([self.groups[shifted], self.frames[shifted, 2:]])
            self.groups[shifted] = len(sizes) + np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        self._starts, self._members = _bin(self._corners, charts.pages[self.triangles], tiling.table, len(tiling))
        self.tiles: list[int] = np.flatnonzero(np.diff(self._starts)).tolist()  # all that may hold a used texel

    def near(self, tile: int) -> np.ndarray:
        """The placements that may reach into a tile."""
        return self._members[self._starts[tile] : self._starts[tile + 1]]

    def owners(self, tile: int, margin: int = 0, backwards: bool = False) -> Owners:
        """What covers each texel of a tile.

        `margin` is at most `PADDING`, and ends at the edge of the picture. `backwards`, the smaller chart wins.
        """
        page, top, left, height, width = self._tiling.boxes[tile]
        bottom, right = np.minimum(
            (top + height + margin, left + width + margin), self._tiling.table[page, :2]
        ).tolist()
        top, left = max(top - margin, 0), max(left - margin, 0)
        placements = np.full((bottom - top, right - left), -1, np.int32)
        rasterise(
            self._corners,
            self.near(tile)[::-1].copy() if backwards else self.near(tile),
            self._tiny,
            top,
            left,
            placements,
        )
        return Owners(Box(page, top, left, *placements.shape), placements)

    def triangles_of(self, owners: Owners) -> np.ndarray:
        return self._triangles_or_none[owners.placements]

    def padding(self, owners: Owners, tile: int) -> tuple[np.ndarray, np.ndarray]:
        """The (row, column) in the picture of a tile's unused texels near a chart, and of the used ones they follow."""
        box = self._tiling.boxes[tile]
        used = owners.placements >= 0
        if used.all():
            return np.zeros((2, 0), np.int64), np.zeros((2, 0), np.int64)
        nearest = owners.within(box, np.where(used, -1, nearest_inside(used, PADDING)))
        places = np.array(np.nonzero(nearest >= 0))
        followed = np.array(np.divmod(nearest[tuple(places)], used.shape[1]), np.int64)
        return places + np.array([[box.top], [box.left]]), followed + np.array([[owners.box.top], [owners.box.left]])


def _place(charts: Charts, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    corners = charts.corners[triangles]
    wraps = charts.wraps[triangles]
    sizes = charts.table[charts.pages[triangles]][:, [1, 0]]
    low, high = corners.min(axis=1), corners.max(axis=1)
    first = np.where(wraps == CLAMP, 0, np.floor((low + 0.25) / sizes))
    counts = np.where(wraps == CLAMP, 1, np.clip(np.floor((high - 0.25) / sizes) - first + 1, 1, MOST_REPEATS)).astype(
        int
    )
    costs = np.minimum(high - low, MOST_REPEATS * sizes).prod(axis=1)
    if costs.sum() > (budget := MOST_OVERDRAW * charts.table[:, :2].prod(axis=1).sum()):
        order = np.argsort(costs, kind="stable")
        counts[order[np.cumsum(costs[order]) > budget]] = 0
    copies = counts.prod(axis=1)
    own = np.repeat(np.arange(len(triangles)), copies)
    steps = np.divmod(np.arange(len(own)) - (np.cumsum(copies) - copies)[own], counts[own, 1])
    repeats = first[own] + np.column_stack(steps)
    flipped = (wraps[own] == MIRROR) & (repeats % 2 == 1)
    return triangles[own].astype(np.int32), np.hstack([1.0 - 2 * flipped, (repeats + flipped) * sizes[own]])


@kernel
def _bin(corners: np.ndarray, pages: np.ndarray, table: np.ndarray, tile_count: int) -> tuple[np.ndarray, np.ndarray]:
    starts = np.zeros(tile_count + 2, np.int64)
    members = np.empty(0, np.int32)
    for filling in range(2):
        for index in range(len(corners)):
            page = pages[index]
            xs, ys = _coordinates(corners, index)
            top, bottom = _centres(min(ys) - PADDING - 1, max(ys) + PADDING + 1, table[page, 0])
            left, right = _centres(min(xs) - PADDING - 1, max(xs) + PADDING + 1, table[page, 1])
            for row in range(top // TILE, (bottom - 1) // TILE + 1 if bottom > top else 0):
                for column in range(left // TILE, (right - 1) // TILE + 1 if right > left else 0):
                    tile = table[page, 2] + row * table[page, 3] + column
                    if filling:
                        members[starts[tile + 1]] = index
                    starts[tile + 2 - filling] += 1
        if not filling:
            for tile in range(tile_count):
                starts[tile + 2] += starts[tile + 1]
            members = np.empty(starts[-1], np.int32)
    return starts[:-1], members


@inlined
def _coordinates(corners: np.ndarray, index: int) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    xs = corners[index, 0, 0], corners[index, 1, 0], corners[index, 2, 0]
    return xs, (corners[index, 0, 1], corners[index, 1, 1], corners[index, 2, 1])


@inlined
def _centres(low: float, high: float, size: int) -> tuple[int, int]:
    """The texels whose centres lie between two positions."""
    return int(np.ceil(min(max(low - 0.500001, 0), size))), int(np.floor(max(min(high + 0.500001, size), 0)))


@kernel
def rasterise(
    corners: np.ndarray, chosen: np.ndarray, tiny: np.ndarray, top: int, left: int, owners: np.ndarray
) -> None:
    """Give each free texel of a box the first of the `chosen` triangles that covers its centre."""
    height, width = owners.shape
    free = owners.size
    for index in chosen:
        xs, ys = _coordinates(corners, index)
        first, last = _centres(min(ys) - top, max(ys) - top, height)
        for row in range(first, last):
            y = min(max(top + row + 0.5, min(ys)), max(ys))
            low = np.inf
            high = -np.inf
            for k in range(3):
                ax, ay, bx, by = xs[k], ys[k], xs[(k + 1) % 3], ys[(k + 1) % 3]
                if ay != by and min(ay, by) <= y <= max(ay, by):
                    x = ax + (bx - ax) * (y - ay) / (by - ay)
                    low, high = min(low, x), max(high, x)
            start, end = _centres(low - left, high - left, width)
            for column in range(np.uint64(start), np.uint64(end)):
                free -= owners[row, column] < 0
                owners[row, column] = index if owners[row, column] < 0 else owners[row, column]
        if tiny[index]:
            row, column = (
                int(np.floor((ys[0] + ys[1] + ys[2]) / 3)) - top,
                int(np.floor((xs[0] + xs[1] + xs[2]) / 3)) - left,
            )
            if 0 <= row < height and 0 <= column < width and owners[row, column] < 0:
                owners[row, column] = index
        if free == 0:
            return


@kernel
def nearest_inside(inside: np.ndarray, reach: int) -> np.ndarray:
    """For each cell the flat place of about the nearest one that is `inside`; -1 if that is over `reach` steps away."""
    height, width = inside.shape
    nearest = np.full((height, width), -1, np.int32)
    queue = np.empty(inside.size, np.int32)
    tail = 0
    for row in range(height):
        for column in range(width):
            if inside[row, column]:
                nearest[row, column] = row * width + column
                above, below = inside[max(row - 1, 0), column], inside[min(row + 1, height - 1), column]
                if not (
                    above and below and inside[row, max(column - 1, 0)] and inside[row, min(column + 1, width - 1)]
                ):
                    queue[tail] = row * width + column
                    tail += 1
    head = 0
    for _ in range(reach):
        first = head
        head = tail
        for start, end in ((0, 4), (4, 8)):  # sides before corners
            for place in range(first, head):
                row, column = divmod(queue[place], width)
                for k in range(start, end):
                    y, x = row + STEPS[k, 0], column + STEPS[k, 1]
                    if 0 <= y < height and 0 <= x < width and nearest[y, x] < 0:
                        nearest[y, x], queue[tail] = nearest[row, column], y * width + x
                        tail += 1
        if tail == head:
            break
    return nearest


STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
