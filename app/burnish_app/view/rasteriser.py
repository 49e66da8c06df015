"""Triangles on the screen, drawn on the processor. Positions are column, row and depth, all in pixels."""

import numpy as np

from burnish.compiled import inlined, kernel
from burnish_app.view.camera import NEAREST

NOTHING = -1
_EDGE_SLACK = 1e-7  # a point on an edge is inside both triangles


@kernel
def project(points: np.ndarray, focus: np.ndarray, axes: np.ndarray, x: float, y: float, nearness: float) -> np.ndarray:
    """As `Camera.project`, with a fourth column: the factor by which perspective shrinks things there."""
    screen = np.empty((len(points), 4))
    for vertex in range(len(points)):
        a, b, c = points[vertex, 0] - focus[0], points[vertex, 1] - focus[1], points[vertex, 2] - focus[2]
        depth = a * axes[2, 0] + b * axes[2, 1] + c * axes[2, 2]
        factor = screen[vertex, 3] = 1 / max(1 + depth * nearness, NEAREST)
        screen[vertex, 0] = (a * axes[0, 0] + b * axes[0, 1] + c * axes[0, 2]) * factor + x
        screen[vertex, 1] = (a * axes[1, 0] + b * axes[1, 1] + c * axes[1, 2]) * factor + y
        screen[vertex, 2] = depth * factor
    return screen


@kernel
def facing_the_eye(screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    flags = np.empty(len(chosen), np.bool_)
    for index, face in enumerate(chosen):
        xs, ys, _ = screen_corners(screen, faces, face)
        flags[index] = (xs[1] - xs[0]) * (ys[2] - ys[0]) < (ys[1] - ys[0]) * (xs[2] - xs[0])
    return flags


@kernel
def overlapping(
    screen: np.ndarray, faces: np.ndarray, left: float, top: float, right: float, bottom: float
) -> np.ndarray:
    sides = np.empty(len(screen), np.uint8)
    for vertex in range(len(screen)):
        x, y = screen[vertex, 0], screen[vertex, 1]
        sides[vertex] = (x < left) | (x > right) << 1 | (y < top) << 2 | (y > bottom) << 3
    found = np.empty(len(faces) + 1, np.int32)
    count = 0
    for face in range(len(faces)):
        found[count] = face
        a, b, c = np.uint32(faces[face, 0]), np.uint32(faces[face, 1]), np.uint32(faces[face, 2])
        count += (sides[a] & sides[b] & sides[c]) == 0
    return found[:count]


@inlined
def screen_corners(screen: np.ndarray, faces: np.ndarray, face: int) -> tuple[tuple[float, float, float], ...]:
    """The three x, the three y and the three depths."""
    a, b, c = np.uint32(faces[face, 0]), np.uint32(faces[face, 1]), np.uint32(faces[face, 2])
    return (
        (screen[a, 0], screen[b, 0], screen[c, 0]),
        (screen[a, 1], screen[b, 1], screen[c, 1]),
        (screen[a, 2], screen[b, 2], screen[c, 2]),
    )


@inlined
def depth_at(corners: tuple[tuple[float, float, float], ...], x: float, y: float) -> float:
    """The triangle's depth at a screen position; infinite outside it."""
    xs, ys, zs = corners
    ax, ay, bx, by = xs[1] - xs[0], ys[1] - ys[0], xs[2] - xs[0], ys[2] - ys[0]
    inverse = 1 / (ax * by - ay * bx)
    s, t = ((x - xs[0]) * by - (y - ys[0]) * bx) * inverse, (ax * (y - ys[0]) - ay * (x - xs[0])) * inverse
    inside = (s >= -_EDGE_SLACK) & (t >= -_EDGE_SLACK) & (s + t <= 1 + _EDGE_SLACK) & (abs(inverse) < 1e9)
    return zs[0] + s * (zs[1] - zs[0]) + t * (zs[2] - zs[0]) if inside else np.inf


@inlined
def pixel_range(low: float, high: float, size: int) -> range:
    """The pixels whose centres lie between two coordinates."""
    return range(int(np.ceil(min(max(low - 0.5, 0), size))), int(np.floor(max(min(high + 0.5, size), 0))))


@kernel
def draw(
    screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, width: int, height: int, cut: float
) -> tuple[np.ndarray, np.ndarray]:
    numbers = np.full((height, width), NOTHING, np.int32)
    depths = np.full((height, width), np.inf, np.float32)
    for face in chosen:
        corners = screen_corners(screen, faces, face)
        xs, ys, _ = corners
        for row in pixel_range(min(ys), max(ys), height):
            for column in pixel_range(min(xs), max(xs), width):
                depth = depth_at(corners, column + 0.5, row + 0.5)
                if cut <= depth < depths[row, column]:
                    depths[row, column], numbers[row, column] = depth, face
    return numbers, depths


@kernel
def nearest_triangle(
    screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, x: float, y: float, cut: float
) -> tuple[int, float]:
    nearest = NOTHING
    least = np.inf
    for face in chosen:
        depth = depth_at(screen_corners(screen, faces, face), x, y)
        if cut <= depth < least:
            nearest = face
            least = depth
    return nearest, least


@inlined
def shares_at(corners: tuple[tuple[float, float, float], ...], x: float, y: float) -> tuple[float, float]:
    """The weights of a triangle's second and third corner at a position, inside it or not."""
    xs, ys, _ = corners
    ax, ay, bx, by = xs[1] - xs[0], ys[1] - ys[0], xs[2] - xs[0], ys[2] - ys[0]
    inverse = 1 / (ax * by - ay * bx)
    return ((x - xs[0]) * by - (y - ys[0]) * bx) * inverse, (ax * (y - ys[0]) - ay * (x - xs[0])) * inverse


@inlined
def blend(at_corners: tuple[float, float, float], s: float, t: float) -> float:
    return at_corners[0] + s * (at_corners[1] - at_corners[0]) + t * (at_corners[2] - at_corners[0])


@inlined
def chart_corners(corners: np.ndarray, face: int) -> tuple[tuple[float, float, float], ...]:
    """A triangle in its texture, in the form of `screen_corners`."""
    xs = corners[face, 0, 0], corners[face, 1, 0], corners[face, 2, 0]
    return xs, (corners[face, 0, 1], corners[face, 1, 1], corners[face, 2, 1]), (0.0, 0.0, 0.0)


@inlined
def shrinking_at(screen: np.ndarray, faces: np.ndarray, face: int) -> tuple[float, float, float]:
    return screen[faces[face, 0], 3], screen[faces[face, 1], 3], screen[faces[face, 2], 3]


@inlined
def reweighted(s: float, t: float, factors: tuple[float, float, float]) -> tuple[float, float]:
    """Turn weights on the screen into weights in space, given a triangle's shrinking; or back, given its inverse."""
    total = blend(factors, s, t)
    return s * factors[1] / total, t * factors[2] / total
