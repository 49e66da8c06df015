"""A picture of coloured triangles by NumPy alone, for the time before the rasteriser is compiled."""

import numpy as np

from burnish_app.view.camera import Camera


def sketch(
    points: np.ndarray, faces: np.ndarray, colours: np.ndarray, camera: Camera, size: tuple[int, int]
) -> np.ndarray:
    """(rows, columns, RGBA), clear where there is no triangle. `colours` are each triangle's RGB, from 0 to 1."""
    width, height = size
    x, y, depths = (part[faces.T] for part in np.ascontiguousarray(camera.project(points, size).T, np.float32))
    left, right, top, bottom = (
        np.ceil(ends - 0.5).clip(0, limit).astype(np.int32)
        for ends, limit in ((x.min(0), width), (x.max(0), width), (y.min(0), height), (y.max(0), height))
    )
    counts = (right - left) * (bottom - top)
    seen = np.flatnonzero(counts)
    seen = seen[np.argsort(-depths.sum(0)[seen])]  # the nearest is drawn last
    counts = counts[seen]

    def each(values: np.ndarray) -> np.ndarray:
        """A triangle's value for every pixel of the box around it."""
        return np.repeat(values[seen], counts)

    places = np.arange(counts.sum(), dtype=np.int32) - np.repeat(np.cumsum(counts, dtype=np.int32) - counts, counts)
    rows, columns = np.divmod(places, each(right - left))
    down, across = rows.astype(np.float32), columns.astype(np.float32)
    x, y = x - (left + 0.5).astype(np.float32), y - (top + 0.5).astype(np.float32)
    turn = np.sign((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
    inside = each(turn != 0)
    for a, b in ((0, 1), (1, 2), (2, 0)):
        side = each(turn * (y[a] - y[b])) * across + each(turn * (x[b] - x[a])) * down
        inside &= side >= each(turn * (x[b] * y[a] - x[a] * y[b]) - 1e-3)  # the slack closes cracks from rounding
    shown = np.full(width * height, -1, np.int32)
    shown[(each(top * width + left) + rows * width + columns)[inside]] = np.repeat(seen, counts)[inside]
    palette = np.zeros((len(faces) + 1, 4), np.uint8)
    palette[:-1, :3], palette[:-1, 3] = 255 * colours.clip(0, 1) + 0.5, 255
    return palette.view(np.uint32)[shown].view(np.uint8).reshape(height, width, 4)
