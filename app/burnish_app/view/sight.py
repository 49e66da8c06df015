"""What a camera sees, worked out on the processor: the triangle at each pixel, and what a brush touches.

One picture of triangle numbers serves every panel, since they differ only in their colours.
"""

from functools import cached_property

import numpy as np

from burnish.compiled import in_parallel, inlined, kernel, thread_count
from burnish.mesh.geometry import Geometry
from burnish_app.view.camera import Camera, Size, Vector

NOTHING = -1
DEPTH_SLACK = 1e-3  # pixels by which something must be in front to hide a point
_EDGE_SLACK = 1e-7  # a point on an edge is inside both triangles


class Sight:
    def __init__(self, geometry: Geometry, camera: Camera, size: Size) -> None:
        self.geometry, self.camera = geometry, camera
        self.size = width, height = max(1, round(size[0])), max(1, round(size[1]))
        axes = camera.axes * camera.scale(self.size)
        self.screen = _project(geometry.points, np.array(camera.focus), axes, width / 2, height / 2)

    @cached_property
    def triangles(self) -> np.ndarray:
        """The triangle at the centre of each pixel, or NOTHING."""
        width, height = self.size
        faces = self.geometry.faces
        seen = self._near(0, 0, width, height)
        # Each thread draws its own share of the triangles, and the nearest wins.
        shares = np.array_split(seen, min(thread_count(), 4) if len(seen) > 20_000 else 1)
        layers = in_parallel(lambda share: _draw(self.screen, faces, share, width, height), shares)
        numbers, depths = layers[0]
        for other_numbers, other_depths in layers[1:]:
            np.copyto(numbers, other_numbers, where=other_depths < depths)
            np.minimum(depths, other_depths, out=depths)
        return numbers

    def visible(self) -> np.ndarray:
        """The triangles that show in at least one pixel."""
        seen = np.zeros(len(self.geometry.faces) + 1, bool)
        seen[self.triangles] = True
        return np.flatnonzero(seen[:-1])

    def _near(self, left: float, top: float, right: float, bottom: float) -> np.ndarray:
        return _overlapping(self.screen, self.geometry.faces, float(left), float(top), float(right), float(bottom))

    def pick(self, x: float, y: float) -> tuple[int, Vector] | None:
        """The nearest triangle under a screen position, and the point on it."""
        triangle, depth = _nearest(self.screen, self.geometry.faces, self._near(x, y, x, y), float(x), float(y))
        return None if triangle == NOTHING else (triangle, self.camera.unproject(x, y, depth, self.size))

    def hides(self, point: Vector, slack: float = 0.05) -> bool:
        """Whether something is more than `slack` pixels in front of the point."""
        x, y, depth = self.camera.project(point, self.size)
        return bool(_nearest(self.screen, self.geometry.faces, self._near(x, y, x, y), x, y)[1] < depth - slack)

    def places_in_view(self, triangles: np.ndarray, slack: float) -> np.ndarray:
        """Where those of `triangles` are that lie at most `slack` pixels behind what their pixel shows."""
        places = self.screen[self.geometry.faces[triangles]].mean(axis=1)
        places = places[((places[:, :2] >= 0) & (places[:, :2] < self.size)).all(axis=1)]
        shown = self.triangles[places[:, 1].astype(int), places[:, 0].astype(int)]
        depths = self.screen[self.geometry.faces[shown], 2].mean(axis=1)
        return places[(shown != NOTHING) & (places[:, 2] < depths + slack), :2]

    def brushed(self, start: tuple[float, float], end: tuple[float, float], radius: float, through: bool) -> np.ndarray:
        """The triangles under a round brush dragged from `start` to `end`."""
        stroke = np.array([*start, *end, radius], float)
        low, high = np.minimum(start, end) - radius, np.maximum(start, end) + radius
        near, faces = self._near(*low, *high), self.geometry.faces
        if through:
            return near[_touched(self.screen, faces, near, stroke)]
        # Pixels find half-hidden triangles, and centroids find those too small to have a pixel.
        centres = self.screen[faces[near]].mean(axis=1)
        inside = (
            _on_stroke(centres, stroke) & (centres[:, :2] >= 0).all(axis=1) & (centres[:, :2] <= self.size).all(axis=1)
        )
        clear = ~_hidden(self.screen, faces, near, centres[inside])
        return np.union1d(near[inside][clear], _under_stroke(self.triangles, stroke))


@kernel
def _project(points: np.ndarray, focus: np.ndarray, axes: np.ndarray, x: float, y: float) -> np.ndarray:
    screen = np.empty((len(points), 3))
    for vertex in range(len(points)):
        a, b, c = points[vertex, 0] - focus[0], points[vertex, 1] - focus[1], points[vertex, 2] - focus[2]
        screen[vertex, 0] = a * axes[0, 0] + b * axes[0, 1] + c * axes[0, 2] + x
        screen[vertex, 1] = a * axes[1, 0] + b * axes[1, 1] + c * axes[1, 2] + y
        screen[vertex, 2] = a * axes[2, 0] + b * axes[2, 1] + c * axes[2, 2]
    return screen


@kernel
def _overlapping(
    screen: np.ndarray, faces: np.ndarray, left: float, top: float, right: float, bottom: float
) -> np.ndarray:
    sides = np.empty(len(screen), np.uint8)
    for vertex in range(len(screen)):
        x, y = screen[vertex, 0], screen[vertex, 1]
        sides[vertex] = (x < left) | (x > right) << 1 | (y < top) << 2 | (y > bottom) << 3
    found, count = np.empty(len(faces) + 1, np.int32), 0
    for face in range(len(faces)):
        found[count] = face
        a, b, c = np.uint32(faces[face, 0]), np.uint32(faces[face, 1]), np.uint32(faces[face, 2])
        count += (sides[a] & sides[b] & sides[c]) == 0
    return found[:count]


@inlined
def _corners(screen: np.ndarray, faces: np.ndarray, face: int) -> tuple[tuple[float, float, float], ...]:
    """The three x, the three y and the three depths."""
    a, b, c = np.uint32(faces[face, 0]), np.uint32(faces[face, 1]), np.uint32(faces[face, 2])
    return (
        (screen[a, 0], screen[b, 0], screen[c, 0]),
        (screen[a, 1], screen[b, 1], screen[c, 1]),
        (screen[a, 2], screen[b, 2], screen[c, 2]),
    )


@inlined
def _depth(corners: tuple[tuple[float, float, float], ...], x: float, y: float) -> float:
    """Of the triangle at a screen position; infinite outside it."""
    xs, ys, zs = corners
    ax, ay, bx, by = xs[1] - xs[0], ys[1] - ys[0], xs[2] - xs[0], ys[2] - ys[0]
    inverse = 1 / (ax * by - ay * bx)
    s, t = ((x - xs[0]) * by - (y - ys[0]) * bx) * inverse, (ax * (y - ys[0]) - ay * (x - xs[0])) * inverse
    inside = (s >= -_EDGE_SLACK) & (t >= -_EDGE_SLACK) & (s + t <= 1 + _EDGE_SLACK) & (abs(inverse) < 1e9)
    return zs[0] + s * (zs[1] - zs[0]) + t * (zs[2] - zs[0]) if inside else np.inf


@inlined
def _pixel_range(low: float, high: float, size: int) -> range:
    """The pixels whose centres lie between two coordinates."""
    return range(int(np.ceil(min(max(low - 0.5, 0), size))), int(np.floor(max(min(high + 0.5, size), 0))))


@kernel
def _draw(
    screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, width: int, height: int
) -> tuple[np.ndarray, np.ndarray]:
    numbers, depths = (
        np.full((height, width), NOTHING, np.int32),
        np.full((height, width), np.inf, np.float32),
    )
    for face in chosen:
        corners = _corners(screen, faces, face)
        xs, ys, _ = corners
        for row in _pixel_range(min(ys), max(ys), height):
            for column in _pixel_range(min(xs), max(xs), width):
                depth = _depth(corners, column + 0.5, row + 0.5)
                if depth < depths[row, column]:
                    depths[row, column], numbers[row, column] = depth, face
    return numbers, depths


@kernel
def _nearest(screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, x: float, y: float) -> tuple[int, float]:
    nearest, least = NOTHING, np.inf
    for face in chosen:
        depth = _depth(_corners(screen, faces, face), x, y)
        if depth < least:
            nearest, least = face, depth
    return nearest, least


@kernel
def _hidden(screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Exactly which on-screen `points` lie behind one of the `chosen` triangles."""
    hidden = np.zeros(len(points), np.bool_)
    if len(points) == 0:
        return hidden
    left, top = np.floor(points[:, 0].min()), np.floor(points[:, 1].min())
    width, height = int(points[:, 0].max() - left) + 1, int(points[:, 1].max() - top) + 1
    first, following = np.full((height, width), -1, np.int32), np.empty(len(points), np.int32)
    for point in range(len(points)):
        row, column = int(points[point, 1] - top), int(points[point, 0] - left)
        following[point], first[row, column] = first[row, column], point
    for face in chosen:
        corners = _corners(screen, faces, face)
        xs, ys, _ = corners
        for row in _pixel_range(min(ys) - top - 0.501, max(ys) - top + 0.501, height):
            for column in _pixel_range(min(xs) - left - 0.501, max(xs) - left + 0.501, width):
                point = first[row, column]
                while point >= 0:
                    if not hidden[point]:
                        hidden[point] = (
                            _depth(corners, points[point, 0], points[point, 1]) < points[point, 2] - DEPTH_SLACK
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


@kernel
def _on_stroke(points: np.ndarray, stroke: np.ndarray) -> np.ndarray:
    return np.array([_covers(stroke, points[k, 0], points[k, 1]) for k in range(len(points))], np.bool_)


@kernel
def _under_stroke(numbers: np.ndarray, stroke: np.ndarray) -> np.ndarray:
    ax, ay, bx, by, radius = stroke
    found = []
    for row in _pixel_range(min(ay, by) - radius, max(ay, by) + radius, numbers.shape[0]):
        for column in _pixel_range(min(ax, bx) - radius, max(ax, bx) + radius, numbers.shape[1]):
            if numbers[row, column] != NOTHING and _covers(stroke, column + 0.5, row + 0.5):
                found.append(numbers[row, column])
    return np.array(found, np.int32)


@kernel
def _touched(screen: np.ndarray, faces: np.ndarray, chosen: np.ndarray, stroke: np.ndarray) -> np.ndarray:
    """Which triangles overlap the stroke at all, hidden or not."""
    ax, ay, bx, by, radius = stroke
    touched = np.zeros(len(chosen), np.bool_)
    for index, face in enumerate(chosen):
        corners = _corners(screen, faces, face)
        xs, ys, _ = corners
        hit = _depth(corners, ax, ay) < np.inf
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
