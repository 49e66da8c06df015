"""Flat swatches of a surface, on the texel grid of one chart.

A swatch grows cell by cell, by walking over the triangles. At a seam the walk goes on in the chart on the other
side, so nothing ever comes from what merely lies next to a chart in its picture.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.texture.charts import MOST_CROSSINGS, Charts, exit_edge, texel_at, triangle_in_chart
from burnish.texture.coverage import STEPS
from burnish.texture.selection import Packed, holds
from burnish.texture.store import AREA

NO_MASK = Packed(np.zeros(0, np.int32), np.zeros((0, AREA), bool))
MOST_DRIFT = 1.6  # of a cell's area, and of its length over its width
MOST_SLIP = 2.5  # cells between two places that one point of the surface may take in a swatch
CLAIMED_REACH = 0.75  # cells; over a half, to close the cracks where a curved surface will not lie flat


class Spot(NamedTuple):
    """A point of the surface, by its position in its triangle's chart."""

    triangle: int
    x: float
    y: float


class Swatch(NamedTuple):
    """A flat piece of texels, which may reach across seams. All fields but `frames` are (rows, columns)."""

    texels: np.ndarray  # -1 off the surface
    triangles: np.ndarray
    depths: np.ndarray  # steps from a seed, or from the mask that the swatch follows
    frame_numbers: np.ndarray
    frames: np.ndarray  # (n, 6) affine maps from a cell's (column, row) to its position in its triangle's chart

    def spot(self, row: int, column: int) -> Spot:
        frame = self.frames[self.frame_numbers[row, column]]
        return Spot(int(self.triangles[row, column]), *frame[:4].reshape(2, 2) @ (column, row) + frame[4:])

    def cropped(self, top: int, bottom: int, left: int, right: int) -> "Swatch":
        texels, triangles, depths, numbers = (part[top:bottom, left:right].copy() for part in self[:4])
        return Swatch(texels, triangles, depths, numbers, _moved(self.frames, top, left))


def unfold(charts: Charts, seeds: np.ndarray, frame: np.ndarray, reach: int, follows: Packed = NO_MASK) -> Swatch:
    """The surface within `reach` steps of the cells where `seeds` holds a triangle, and of any masked texel met.

    `frame` maps the cells into the seeds' chart. `seeds` is overwritten.
    """
    texels = np.full(seeds.shape, -1, np.int32)
    numbers = np.zeros(seeds.shape, np.int32)
    depths, frames = _flood(charts, seeds, texels, numbers, frame[None], True, reach, *follows)
    return Swatch(texels, seeds, depths, numbers, frames)


def extended(charts: Charts, swatch: Swatch, margin: int) -> Swatch:
    """The swatch with `margin` more cells on every side. The old cells stay as they are."""
    texels, triangles, numbers = (
        np.pad(part, margin, constant_values=-1) for part in (*swatch[:2], swatch.frame_numbers)
    )
    depths, frames = _flood(
        charts, triangles, texels, numbers, _moved(swatch.frames, -margin, -margin), False, margin, *NO_MASK
    )
    return Swatch(texels, triangles, depths, numbers, frames)


def _moved(frames: np.ndarray, top: int, left: int) -> np.ndarray:
    return np.hstack([frames[:, :4], frames[:, 4:] + frames[:, :4].reshape(-1, 2, 2) @ (left, top)])


@inlined
def _mapped(frames: np.ndarray, frame: int, x: float, y: float) -> tuple[float, float]:
    return (
        frames[frame, 0] * x + frames[frame, 1] * y + frames[frame, 4],
        frames[frame, 2] * x + frames[frame, 3] * y + frames[frame, 5],
    )


@inlined
def _nearest_centre(
    corners: np.ndarray, twins: np.ndarray, seams: np.ndarray, triangle: int, x: float, y: float
) -> tuple[bool, float, float]:
    """Of the four texels around a point, the nearest that belongs to its chart."""
    near_x, near_y = np.floor(x) + 0.5, np.floor(y) + 0.5
    if near_x == x and near_y == y:
        return True, x, y
    far_x, far_y = near_x + (1.0 if x > near_x else -1.0), near_y + (1.0 if y > near_y else -1.0)
    sideways = abs(x - near_x) > abs(y - near_y)
    for choice in range(4):
        to_x = far_x if choice == 3 or choice == (1 if sideways else 2) else near_x
        to_y = far_y if choice == 3 or choice == (2 if sideways else 1) else near_y
        if triangle_in_chart(corners, twins, seams, triangle, x, y, to_x, to_y) >= 0:
            return True, to_x, to_y
    return False, x, y


@kernel
def _flood(
    charts: Charts,
    triangles: np.ndarray,
    texels: np.ndarray,
    numbers: np.ndarray,
    first_frames: np.ndarray,
    is_new: bool,
    reach: int,
    slots: np.ndarray,
    flags: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    corners, pages, wraps, twins, seams, crossings, _, table, densities = charts
    height, width = triangles.shape
    depths = np.zeros((height, width), np.int16)
    frames = np.empty((triangles.size + len(first_frames) + 1, 6))
    queue = np.empty(triangles.size, np.int32)
    tail = 0
    frame_count = len(first_frames)
    for frame in range(frame_count):
        for k in range(6):
            frames[frame, k] = first_frames[frame, k]
    size = 64
    while size < 2 * min(triangles.size, len(pages)):
        size *= 2
    placed = np.full((size, 2), -1, np.int32)
    last = -1
    for row in range(height):
        for column in range(width):
            if triangles[row, column] >= 0:
                if triangles[row, column] != last:
                    last = triangles[row, column]
                    _first_frame(placed, last, numbers[row, column])
                if is_new:
                    x, y = _mapped(frames, 0, column, row)
                    texels[row, column] = texel_at(pages, wraps, table, triangles[row, column], x, y)
                above, below = triangles[max(row - 1, 0), column], triangles[min(row + 1, height - 1), column]
                if (
                    min(above, below, triangles[row, max(column - 1, 0)], triangles[row, min(column + 1, width - 1)])
                    < 0
                ):
                    queue[tail] = row * width + column
                    tail += 1
    head = 0
    cell_area = 1.0
    if tail:
        row, column = divmod(queue[0], width)
        frame = numbers[row, column]
        cell_area = (
            abs(frames[frame, 0] * frames[frame, 3] - frames[frame, 1] * frames[frame, 2])
            / densities[triangles[row, column]]
        )
    while head < tail:
        row, column = divmod(queue[head], width)
        head += 1
        for step in range(8):
            to_row = row + STEPS[step, 0]
            to_column = column + STEPS[step, 1]
            depth = depths[row, column] + 1
            if not (0 <= to_row < height and 0 <= to_column < width):
                continue
            if triangles[to_row, to_column] >= 0:
                depths[to_row, to_column] = min(depths[to_row, to_column], depth)
                continue
            if depth > reach:
                continue
            triangle = triangles[row, column]
            frame = numbers[row, column]
            x, y = _mapped(frames, frame, column, row)
            to_x, to_y = _mapped(frames, frame, to_column, to_row)
            for _ in range(MOST_CROSSINGS):
                edge, share = exit_edge(corners, triangle, x, y, to_x, to_y)
                if edge < 0 or twins[triangle, edge] < 0:
                    break
                x = x + share * (to_x - x)
                y = y + share * (to_y - y)
                seam = seams[triangle, edge]
                triangle = twins[triangle, edge] // 3
                if seam >= 0:
                    x, y = _mapped(crossings, seam, x, y)
                    _compose(crossings, seam, frames, frame, frame_count)
                    frame = frame_count
                    _straighten(frames, frame, cell_area * densities[triangle], x, y)
                    to_x, to_y = _mapped(frames, frame, to_column, to_row)
            if edge >= 0:
                continue
            # A triangle lies in one place only. Otherwise rays of cells with a frame of their own run far into others.
            first = _first_frame(placed, triangle, frame)
            if first != frame:
                x, y = _mapped(frames, first, to_column, to_row)
                if (x - to_x) ** 2 + (y - to_y) ** 2 > MOST_SLIP**2 * cell_area * densities[triangle]:
                    continue
            frame_count += frame == frame_count
            triangles[to_row, to_column], numbers[to_row, to_column] = triangle, frame
            found, x, y = _nearest_centre(corners, twins, seams, triangle, to_x, to_y)
            texel = texels[to_row, to_column] = texel_at(pages, wraps, table, triangle, x, y) if found else -1
            depths[to_row, to_column] = 0 if len(slots) and holds(slots, flags, texel) else depth
            queue[tail] = to_row * width + to_column
            tail += 1
    return depths, frames[:frame_count].copy()


@inlined
def _first_frame(placed: np.ndarray, triangle: int, frame: int) -> int:
    """The frame in which a triangle was first met, from a hash table that takes this one if there is none."""
    slot = (triangle * 2654435761 >> 7) & (len(placed) - 1)
    while placed[slot, 0] >= 0 and placed[slot, 0] != triangle:
        slot = (slot + 1) & (len(placed) - 1)
    if placed[slot, 0] < 0:
        placed[slot, 0], placed[slot, 1] = triangle, frame
    return placed[slot, 1]


@inlined
def _compose(crossings: np.ndarray, seam: int, frames: np.ndarray, old: int, new: int) -> None:
    frames[new, 4], frames[new, 5] = _mapped(crossings, seam, frames[old, 4], frames[old, 5])
    for axis in range(2):
        x, y = frames[old, axis], frames[old, 2 + axis]
        frames[new, axis] = crossings[seam, 0] * x + crossings[seam, 1] * y
        frames[new, 2 + axis] = crossings[seam, 2] * x + crossings[seam, 3] * y


@inlined
def _straighten(frames: np.ndarray, frame: int, area: float, x: float, y: float) -> None:
    """Strain adds up from seam to seam. Once it shows, make a cell a square of `area` texels, around (x, y)."""
    a, b, c, d = frames[frame, 0], frames[frame, 1], frames[frame, 2], frames[frame, 3]
    determinant = a * d - b * c
    size = abs(determinant) / area
    shear = (a * a + b * b + c * c + d * d) / abs(determinant)
    if 1 / MOST_DRIFT < size < MOST_DRIFT and shear < MOST_DRIFT + 1 / MOST_DRIFT:
        return
    x_offset, y_offset, sign = x - frames[frame, 4], y - frames[frame, 5], np.sign(determinant)
    column, row = (d * x_offset - b * y_offset) / determinant, (a * y_offset - c * x_offset) / determinant
    scale = np.sqrt(area) / np.hypot(a + sign * d, c - sign * b)
    cosine, sine = (a + sign * d) * scale, (c - sign * b) * scale
    frames[frame, 0], frames[frame, 1], frames[frame, 2], frames[frame, 3] = cosine, -sign * sine, sine, sign * cosine
    frames[frame, 4], frames[frame, 5] = (
        x - cosine * column + sign * sine * row,
        y - sine * column - sign * cosine * row,
    )


@kernel
def claim(
    charts: Charts, swatch: Swatch, cells: np.ndarray, slots: np.ndarray, flags: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Take out of a packed mask every texel that lies in one of `cells`. Returns them, and their (row, column)."""
    corners, pages, wraps, twins, seams, _, _, table, _ = charts
    frames = swatch.frames
    capacity = 0
    for cell in cells:
        frame = swatch.frame_numbers.reshape(-1)[cell]
        across, down = abs(frames[frame, 0]) + abs(frames[frame, 1]), abs(frames[frame, 2]) + abs(frames[frame, 3])
        capacity += int(min(2 * CLAIMED_REACH * across + 1, 99)) * int(min(2 * CLAIMED_REACH * down + 1, 99))
    texels = np.empty(capacity, np.int32)
    places = np.empty((capacity, 2), np.float32)
    count = 0
    for cell in cells:
        row, column = divmod(cell, swatch.texels.shape[1])
        triangle = swatch.triangles[row, column]
        frame = swatch.frame_numbers[row, column]
        a, b, c, d = frames[frame, 0], frames[frame, 1], frames[frame, 2], frames[frame, 3]
        x, y = _mapped(frames, frame, column, row)
        across, down = min(CLAIMED_REACH * (abs(a) + abs(b)), 48.0), min(CLAIMED_REACH * (abs(c) + abs(d)), 48.0)
        for y_index in range(int(np.ceil(y - down - 0.5)), int(np.floor(y + down + 0.5))):
            for x_index in range(int(np.ceil(x - across - 0.5)), int(np.floor(x + across + 0.5))):
                to_x, to_y = x_index + 0.5, y_index + 0.5
                right, below = (
                    (d * (to_x - x) - b * (to_y - y)) / (a * d - b * c),
                    (a * (to_y - y) - c * (to_x - x)) / (a * d - b * c),
                )
                texel = texel_at(pages, wraps, table, triangle, to_x, to_y)
                if max(abs(right), abs(below)) > CLAIMED_REACH or not holds(slots, flags, texel) or count == capacity:
                    continue
                own = texel == swatch.texels[row, column]
                if own or triangle_in_chart(corners, twins, seams, triangle, x, y, to_x, to_y) >= 0:
                    flags[slots[texel // AREA], texel % AREA] = False
                    texels[count], places[count, 0], places[count, 1] = texel, row + below, column + right
                    count += 1
    return texels[:count].copy(), places[:count].copy()
