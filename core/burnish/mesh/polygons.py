"""Cut polygons and strips into triangles."""

import numpy as np

from burnish.compiled import kernel
from burnish.limits import require_mesh_size
from burnish.mesh.geometry import require_in_range


def triangulate(points: np.ndarray, corners: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Triangles as places in `corners`, and each one's polygon. A polygon of n corners gives n − 2."""
    require_in_range(corners, len(points))
    sizes = sizes.astype(np.int64)
    counts = np.maximum(sizes - 2, 0)
    require_mesh_size(len(points), int(counts.sum()))
    polygons = np.repeat(np.arange(len(sizes), dtype=np.int32), counts)
    if (sizes == 3).all():
        return np.arange(len(corners)).reshape(-1, 3), polygons
    points = np.ascontiguousarray(points, np.float64)
    starts = np.cumsum(sizes) - sizes
    first_triangles = np.cumsum(counts) - counts
    places = np.empty((len(polygons), 3), np.int64)
    for polygon in np.flatnonzero(_fan(points, corners.astype(np.int64), starts, sizes, places)):
        start, first = starts[polygon], first_triangles[polygon]
        ears = _clip_ears(points[corners[start : start + sizes[polygon]]])
        if len(ears):
            places[first : first + counts[polygon]] = start  # ears without area stay as collapsed triangles
            places[first : first + len(ears)] = start + ears[: counts[polygon]]
    return places, polygons


@kernel
def _fan(
    points: np.ndarray, corners: np.ndarray, starts: np.ndarray, sizes: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Fan every polygon, and flag those where a triangle of the fan faces the wrong way."""
    folded = np.zeros(len(sizes), np.bool_)
    normals = np.empty((max(sizes.max(), 1), 3))
    written = 0
    for polygon in range(len(sizes)):
        start, count = starts[polygon], sizes[polygon] - 2
        x = y = z = 0.0
        for k in range(count):
            places[written, 0], places[written, 1], places[written, 2] = start, start + k + 1, start + k + 2
            written += 1
            a, b, c = corners[start], corners[start + k + 1], corners[start + k + 2]
            for axis in range(3):
                i, j = (axis + 1) % 3, (axis + 2) % 3
                forwards = (points[b, i] - points[a, i]) * (points[c, j] - points[a, j])
                normals[k, axis] = forwards - (points[b, j] - points[a, j]) * (points[c, i] - points[a, i])
            x, y, z = x + normals[k, 0], y + normals[k, 1], z + normals[k, 2]
        for k in range(count):
            if count > 1 and normals[k, 0] * x + normals[k, 1] * y + normals[k, 2] * z <= 0:
                folded[polygon] = True
    return folded


def _clip_ears(ring: np.ndarray) -> np.ndarray:
    import mapbox_earcut

    with np.errstate(all="ignore"):
        ring = ring - ring[0]
        normal = np.cross(ring, np.roll(ring, -1, axis=0)).sum(axis=0)
    if not np.isfinite(normal).all():
        return np.zeros((0, 3), np.int64)
    flat = np.delete(ring, np.argmax(np.abs(normal)), axis=1)
    ears = mapbox_earcut.triangulate_float64(np.ascontiguousarray(flat), np.array([len(ring)], np.uint32))
    ears = ears.reshape(-1, 3).astype(np.int64)
    facing = np.cross(ring[ears[:, 1]] - ring[ears[:, 0]], ring[ears[:, 2]] - ring[ears[:, 0]]) @ normal
    return ears[:, ::-1] if facing.sum() < 0 else ears


def unroll_strips(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangles of strips separated by -1, and the place in `corners` where each starts."""
    corners = corners.astype(np.int64)
    places = np.arange(max(len(corners) - 2, 0))
    triangles = corners[places[:, None] + np.arange(3)]
    strip_starts = np.maximum.accumulate(np.where(corners[places] == -1, places + 1, 0))
    odd = (places - strip_starts) % 2 == 1
    triangles[odd] = triangles[odd][:, [1, 0, 2]]
    # Repeating a vertex is how strips turn corners; those are not triangles of the mesh.
    real = (triangles != -1).all(axis=1) & (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return triangles[real], places[real]
