"""What a stroke touches. A stroke is its start, its end and its radius, in pixels.

A region, where it has any size, is a picture of flags that limits the stroke further.
"""

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.texture import Charts, texel_at
from burnish_app.view.rasteriser import (
    NOTHING,
    blend,
    chart_corners,
    depth_at,
    pixel_range,
    reweighted,
    screen_corners,
    shares_at,
    shrinking_at,
)

DEPTH_SLACK = 1e-3  # pixels by which something must be in front to hide a point
TEXEL_SLACK = 2.0  # the same for a texel, which is compared with a triangle up to a pixel away


@kernel
def hidden_points(
    screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, points: np.ndarray, cut: float
) -> np.ndarray:
    """Exactly which on-screen `points` lie behind one of the `chosen` triangles."""
    hidden = points[:, 2] < cut
    if len(points) == 0:
        return hidden
    left, top = np.floor(points[:, 0].min()), np.floor(points[:, 1].min())
    width, height = int(points[:, 0].max() - left) + 1, int(points[:, 1].max() - top) + 1
    first, following = np.full((height, width), -1, np.int32), np.empty(len(points), np.int32)
    for point in range(len(points)):
        row, column = int(points[point, 1] - top), int(points[point, 0] - left)
        following[point], first[row, column] = first[row, column], point
    for face in chosen:
        corners = screen_corners(screen, faces, face)
        xs, ys, _ = corners
        for row in pixel_range(min(ys) - top - 0.501, max(ys) - top + 0.501, height):
            for column in pixel_range(min(xs) - left - 0.501, max(xs) - left + 0.501, width):
                point = first[row, column]
                while point >= 0:
                    if not hidden[point]:
                        hidden[point] = (
                            cut
                            <= depth_at(corners, points[point, 0], points[point, 1])
                            < points[point, 2] - DEPTH_SLACK
                        )
                    point = following[point]
    return hidden


@inlined
def _segment_distance(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    dx, dy = bx - ax, by - ay
    along = min(max(((x - ax) * dx + (y - ay) * dy) / max(dx * dx + dy * dy, 1e-30), 0.0), 1.0)
    return np.sqrt((x - ax - along * dx) ** 2 + (y - ay - along * dy) ** 2)


@inlined
def _covers(stroke: np.ndarray, x: float, y: float) -> bool:
    return _segment_distance(x, y, stroke[0], stroke[1], stroke[2], stroke[3]) <= stroke[4]


@inlined
def _holds(region: np.ndarray, x: float, y: float) -> bool:
    return region.size == 0 or (0 <= x < region.shape[1] and 0 <= y < region.shape[0] and region[int(y), int(x)])


@kernel
def on_stroke(points: np.ndarray, stroke: np.ndarray, region: np.ndarray) -> np.ndarray:
    return np.array([_covers(stroke, p[0], p[1]) and _holds(region, p[0], p[1]) for p in points], np.bool_)


@kernel
def under_stroke(numbers: np.ndarray, stroke: np.ndarray, region: np.ndarray) -> np.ndarray:
    ax, ay, bx, by, radius = stroke
    found = []
    for row in pixel_range(min(ay, by) - radius, max(ay, by) + radius, numbers.shape[0]):
        for column in pixel_range(min(ax, bx) - radius, max(ax, bx) + radius, numbers.shape[1]):
            if (
                numbers[row, column] != NOTHING
                and _covers(stroke, column + 0.5, row + 0.5)
                and _holds(region, column, row)
            ):
                found.append(numbers[row, column])
    return np.array(found, np.int32)


@kernel
def touched_triangles(screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, stroke: np.ndarray) -> np.ndarray:
    """Which triangles overlap the stroke at all, hidden or not."""
    ax, ay, bx, by, radius = stroke
    touched = np.zeros(len(chosen), np.bool_)
    for index, face in enumerate(chosen):
        corners = screen_corners(screen, faces, face)
        xs, ys, _ = corners
        hit = depth_at(corners, ax, ay) < np.inf
        for k in range(3):
            px, py, qx, qy = xs[k], ys[k], xs[(k + 1) % 3], ys[(k + 1) % 3]
            ends = min(_segment_distance(ax, ay, px, py, qx, qy), _segment_distance(bx, by, px, py, qx, qy))
            straddles = ((bx - ax) * (py - ay) > (by - ay) * (px - ax)) != (
                (bx - ax) * (qy - ay) > (by - ay) * (qx - ax)
            )
            straddled = ((qx - px) * (ay - py) > (qy - py) * (ax - px)) != (
                (qx - px) * (by - py) > (qy - py) * (bx - px)
            )
            hit |= ends <= radius or _covers(stroke, px, py) or (straddles and straddled)
        touched[index] = hit
    return touched


@kernel
def texels_under(
    screen: np.ndarray,
    faces: np.ndarray,
    charts: Charts,
    chosen: np.ndarray,
    stroke: np.ndarray,
    region: np.ndarray,
    shown: np.ndarray,
    cut: float,
) -> np.ndarray:
    """The texels of the `chosen` triangles under the stroke, however many share a pixel.

    If `shown` is a picture, only those in view count.
    """
    places, pages, wraps, _, _, _, numbers, table, _ = charts
    xs_around = min(stroke[0], stroke[2]) - stroke[4], max(stroke[0], stroke[2]) + stroke[4]
    ys_around = min(stroke[1], stroke[3]) - stroke[4], max(stroke[1], stroke[3]) + stroke[4]
    found = []
    for face in chosen:
        if numbers[face] < 0:
            continue
        corners = screen_corners(screen, faces, face)
        own = chart_corners(places, face)
        factors = shrinking_at(screen, faces, face)
        inverses = 1 / factors[0], 1 / factors[1], 1 / factors[2]
        left, right, top, bottom = np.inf, -np.inf, np.inf, -np.inf
        for k in range(4):
            s, t = shares_at(corners, xs_around[k % 2], ys_around[k // 2])
            if blend(factors, s, t) <= 0:  # beyond the horizon of the triangle's plane
                left, right, top, bottom = -np.inf, np.inf, -np.inf, np.inf
            s, t = reweighted(s, t, factors)
            x, y = blend(own[0], s, t), blend(own[1], s, t)
            left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
        left, right = max(min(own[0]), left), min(max(own[0]), right)
        top, bottom = max(min(own[1]), top), min(max(own[1]), bottom)
        if not (left <= right and top <= bottom):  # seen edge-on, or not reached
            continue
        # A repeating texture has shown all its texels after two repeats.
        right, bottom = min(right, left + 2 * table[pages[face], 1]), min(bottom, top + 2 * table[pages[face], 0])
        for row in range(int(np.floor(top)), int(np.ceil(bottom))):
            for column in range(int(np.floor(left)), int(np.ceil(right))):
                s, t = shares_at(own, column + 0.5, row + 0.5)
                if min(s, t, 1 - s - t) < -1e-7:
                    continue
                s, t = reweighted(s, t, inverses)
                x, y = blend(corners[0], s, t), blend(corners[1], s, t)
                if not (_covers(stroke, x, y) and _holds(region, x, y)) or blend(corners[2], s, t) < cut:
                    continue
                if shown.size:
                    if not (0 <= x < shown.shape[1] and 0 <= y < shown.shape[0]):
                        continue
                    front = shown[int(y), int(x)]
                    if front != face and front != NOTHING:
                        other = screen_corners(screen, faces, front)
                        if blend(corners[2], s, t) > max(other[2]) + TEXEL_SLACK or (
                            blend(corners[2], s, t) > depth_at(other, x, y) + TEXEL_SLACK
                        ):
                            continue
                found.append(np.int32(texel_at(pages, wraps, table, face, column + 0.5, row + 0.5)))
    return np.array(found, np.int32)
