"""A part of a surface laid flat in its true shape, whatever its charts make of it.

The triangles are hinged into the plane one by one, and then relaxed as rigidly as possible, which
closes the cracks between them. Places in the plane are complex numbers, column + i row, in cells.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.mesh.geometry import Geometry
from burnish.progress import checkpoint
from burnish.texture.charts import Charts, texel_at, triangle_in_chart
from burnish.texture.coverage import nearest_inside

RELAXATIONS = 4  # after these the cracks are closed, and the rest moves by less than a cell
SLACK = 0.05  # the stiffness of the surroundings over that of the middle, which so keeps its shape
TIP = 6  # cells; a few texels that were seen at a slant
MOST_GAP = 0.6  # of the way from the start. Two ways to a vertex that end further apart have gone around something.


class Sheet(NamedTuple):
    triangles: np.ndarray  # the nearest first
    corners: np.ndarray  # (n, 3)


def flatten_around(geometry: Geometry, middle: np.ndarray, cell: float, reach: float) -> Sheet:
    """What lies within `reach` cells of the first of the `middle` triangles. `cell` is a length on the surface."""
    import scipy.sparse as sparse
    from scipy.sparse.linalg import splu

    triangles, hinged = _hinge(
        geometry.points, geometry.faces, geometry.welded, geometry.neighbours, int(middle[0]), cell, reach
    )
    vertices, corners = np.unique(geometry.welded[geometry.faces[triangles]].ravel(), return_inverse=True)
    corners = corners.reshape(-1, 3)
    sides = np.roll(hinged, -1, axis=1) - hinged
    roots = np.where(np.isin(triangles, middle), 1, np.sqrt(SLACK))[:, None]
    ends = np.stack([np.roll(corners, -1, axis=1), corners], axis=2).ravel()
    differences = sparse.csr_array(
        (np.outer(roots.repeat(3), [1, -1]).ravel(), ends, np.arange(0, len(ends) + 1, 2)), (sides.size, len(vertices))
    )
    # Only differences are given, so a trace of the identity centres the sheet.
    matrix = (differences.T @ differences + 1e-9 * sparse.eye_array(len(vertices))).tocsc()
    checkpoint()
    factor = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})  # many times faster in this mode
    turns = np.ones((len(sides), 1))
    for _ in range(RELAXATIONS):
        checkpoint()
        pulls = differences.T @ (roots * turns * sides).ravel()
        x, y = factor.solve(np.column_stack([pulls.real, pulls.imag])).T
        places = (x + 1j * y)[corners]
        turns = np.exp(1j * np.angle(((np.roll(places, -1, axis=1) - places) * sides.conj()).sum(axis=1)))[:, None]
    return Sheet(triangles, places)


@inlined
def _apex(points: np.ndarray, first: int, second: int, apex: int, cell: float) -> tuple[float, float, float]:
    """An edge's length, and how far a third vertex lies along it and beside it."""
    edge = along = square = 0.0
    for axis in range(3):
        a, b = points[second, axis] - points[first, axis], points[apex, axis] - points[first, axis]
        edge = edge + a * a
        along = along + a * b
        square = square + b * b
    edge = np.sqrt(edge) + 1e-300
    return edge / cell, along / edge / cell, np.sqrt(max(square - (along / edge) ** 2, 0.0)) / cell


@kernel
def _hinge(
    points: np.ndarray,
    faces: np.ndarray,
    welded: np.ndarray,
    neighbours: np.ndarray,
    start: int,
    cell: float,
    reach: float,
) -> tuple[np.ndarray, np.ndarray]:
    # Untouched pages take no memory, so the cost follows the part and not the mesh.
    seen = np.zeros(len(faces), np.bool_)
    queue = np.empty(len(faces), np.int32)
    placed = np.empty((len(faces), 3), np.complex128)
    first_places = np.empty(len(points), np.complex128)
    met = np.zeros(len(points), np.bool_)
    head = 0
    tail = 1
    edge, along, beside = _apex(points, faces[start, 0], faces[start, 1], faces[start, 2], cell)
    seen[start], queue[0], placed[0, 0], placed[0, 1], placed[0, 2] = True, start, 0, edge, complex(along, beside)
    while head < tail:
        here = queue[head]
        for k in range(3):
            if not met[welded[faces[here, k]]]:
                met[welded[faces[here, k]]], first_places[welded[faces[here, k]]] = True, placed[head, k]
        for k in range(3):
            other = neighbours[here, k]
            a = placed[head, (k + 1) % 3]
            b = placed[head, (k + 2) % 3]
            first, second = welded[faces[here, (k + 1) % 3]], welded[faces[here, (k + 2) % 3]]
            if other < 0 or seen[other] or a == b or min(abs(a), abs(b)) > reach + abs(b - a) / 2:
                continue
            direction = (b - a) / abs(b - a)
            fits = True
            side = -1.0 if ((placed[head, k] - a) * direction.conjugate()).imag > 0 else 1.0
            for corner in range(3):
                vertex = welded[faces[other, corner]]
                _, along, beside = _apex(points, first, second, vertex, cell)
                place = placed[tail, corner] = a + direction * complex(along, side * beside)
                if met[vertex] and abs(place - first_places[vertex]) > MOST_GAP * abs(place) + abs(b - a):
                    fits = False
            if fits:
                seen[other], queue[tail] = True, other
                tail += 1
        head += 1
    return queue[:tail].copy(), placed[:tail].copy()


def texels_on(charts: Charts, sheet: Sheet, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """For each cell the four texels around its centre, or -1, and their weights. Both are (rows, columns, 4)."""
    texels = np.full((*shape, 4), -1, np.int32)
    weights = np.zeros((*shape, 4), np.float32)
    covered = np.zeros(shape, bool)
    _rasterise(charts, *sheet, covered, texels, weights)
    # The tip of a chart may have no texel's centre near it.
    found = weights.sum(axis=2) > 0
    nearest = nearest_inside(found, TIP)
    tips = covered & ~found & (nearest >= 0)
    texels[tips], weights[tips] = texels.reshape(-1, 4)[nearest[tips]], weights.reshape(-1, 4)[nearest[tips]]
    return texels, weights


@inlined
def _sharpened(share: float, step: float) -> float:
    """Weights that are bilinear where a texel is many cells long.

    Where it is one cell long they pick the nearest, since a blend would lose the grain.
    """
    return min(max((share - 0.5) / (1 - min(step, 0.8)) + 0.5, 1e-3), 1 - 1e-3)


@kernel
def _rasterise(
    charts: Charts, triangles: np.ndarray, flat: np.ndarray, taken: np.ndarray, texels: np.ndarray, weights: np.ndarray
) -> None:
    corners, pages, wraps, twins, seams, _, numbers, table, _ = charts
    for index, triangle in enumerate(triangles):
        a, b, c = flat[index, 0], flat[index, 1], flat[index, 2]
        area = ((b - a).conjugate() * (c - a)).imag
        if numbers[triangle] < 0 or not (abs(area) > 1e-9 and abs(a) + abs(b) + abs(c) < 1e12):
            continue
        # The gradients of the second and the third corner's weights, and of the position in the chart.
        second, third = -1j * (c - a) / area, 1j * (b - a) / area
        start_x, start_y = corners[triangle, 0, 0], corners[triangle, 0, 1]
        slope_x = second * (corners[triangle, 1, 0] - start_x) + third * (corners[triangle, 2, 0] - start_x)
        slope_y = second * (corners[triangle, 1, 1] - start_y) + third * (corners[triangle, 2, 1] - start_y)
        top, bottom = min(a.imag, b.imag, c.imag), min(max(a.imag, b.imag, c.imag), taken.shape[0] - 1)
        left, right = min(a.real, b.real, c.real), min(max(a.real, b.real, c.real), taken.shape[1] - 1)
        for row in range(max(int(np.ceil(top)), 0), int(np.floor(bottom)) + 1):
            for column in range(max(int(np.ceil(left)), 0), int(np.floor(right)) + 1):
                offset = (complex(column, row) - a).conjugate()
                s, t = (offset * second).real, (offset * third).real
                if taken[row, column] or min(s, t, 1 - s - t) < -1e-9:
                    continue
                taken[row, column] = True
                x, y = start_x + (offset * slope_x).real, start_y + (offset * slope_y).real
                low_x, low_y = np.floor(x - 0.5) + 0.5, np.floor(y - 0.5) + 0.5
                across, down = _sharpened(x - low_x, abs(slope_x)), _sharpened(y - low_y, abs(slope_y))
                for k in range(4):
                    to_x, to_y = low_x + k % 2, low_y + k // 2
                    if triangle_in_chart(corners, twins, seams, triangle, x, y, to_x, to_y) >= 0:
                        texels[row, column, k] = texel_at(pages, wraps, table, triangle, to_x, to_y)
                        weights[row, column, k] = (across if k % 2 else 1 - across) * (down if k // 2 else 1 - down)


def slants(geometry: Geometry, charts: Charts, triangles: np.ndarray) -> np.ndarray:
    """How many times longer than wide the texels of these triangles are on the surface."""
    flat, real = (
        part[:, 1:] - part[:, :1] for part in (charts.corners[triangles], geometry.points[geometry.faces[triangles]])
    )
    longest, shortest = np.linalg.svd(np.linalg.solve(flat, real), compute_uv=False).T
    return longest / np.maximum(shortest, 1e-300)
