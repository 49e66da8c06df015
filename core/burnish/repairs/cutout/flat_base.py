"""The triangles of a base: a flat sole, and walls up to rims that do not lie in its plane."""

from collections.abc import Sequence

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.geometry import area_vectors
from burnish.mesh.plane import Plane
from burnish.mesh.rims import Rim
from burnish.progress import checkpoint
from burnish.repairs.cutout.lines import blurred
from burnish.repairs.cutout.openings import Openings
from burnish.repairs.cutout.terrain import axes_across
from burnish.repairs.holes.even_triangles import remeshed
from burnish.scan.patches import Patches
from burnish.scan.survey import Survey

IN_PLANE = 0.02  # of an edge: rims this near the floor need no walls
LOWEST_WALL = 0.15  # of an edge, so that no triangle of a wall is a mere line
MOST_ROWS = 6  # of triangles in a wall
ACROSS = 30  # edges over the widest sole, which is flat and needs them for vertex colours only
BLURS = (0, 0.7, 1.5, 3, 6, 12, 24, 48)  # in vertices, tried in turn until an outline no longer crosses itself


def make_base(survey: Survey, openings: Openings) -> tuple[Patches, Plane, list[Rim]]:
    """The base, the plane of its sole, and the rims that it closes."""
    from scipy.spatial import KDTree

    floor = openings.floor
    across = axes_across(-floor.normal)  # seen from below, where a sole's outline runs anticlockwise
    outlines = _outlines([survey.points[rim.vertices] @ across.T for rim in openings.rims])
    rings = [survey.points[rim.vertices] for rim in openings.rims]
    has_walls = any(
        floor.heights(ring).max() > IN_PLANE * survey.edge or not np.array_equal(outline, ring @ across.T)
        for ring, outline in zip(rings, outlines, strict=True)
    )
    if has_walls:
        floor = floor._replace(offset=floor.offset - LOWEST_WALL * survey.edge)
    length = max(survey.edge, max(np.ptp(ring, axis=0).max() for ring in rings) / ACROSS)

    mesh = _Growing(len(survey.points))
    closed: list[Rim] = []
    for group in _nested(outlines):
        checkpoint()
        feet = [outlines[k] @ across + floor.offset * floor.normal if has_walls else rings[k] for k in group]
        if (sole := _sole([outlines[k] for k in group], np.concatenate(feet), length)) is None:
            continue
        rims = [openings.rims[k] for k in group]
        edges = [
            _wall(mesh, rim.vertices, survey.points[rim.vertices], foot, length) if has_walls else rim.vertices
            for rim, foot in zip(rims, feet, strict=True)
        ]
        inner = mesh.add_points(floor.foot(sole[0][sum(map(len, feet)) :]))
        mesh.faces.append(np.concatenate([*edges, inner])[sole[1]])
        closed += rims

    points, faces = np.concatenate(mesh.points), np.concatenate(mesh.faces).astype(np.int32)
    vertices = np.concatenate([rim.vertices for rim in openings.rims])
    triangles = np.concatenate([rim.triangles for rim in openings.rims])
    tree = KDTree(survey.points[vertices])
    middles = np.concatenate([survey.points, points])[faces].mean(axis=1)
    return Patches(points, faces, vertices[tree.query(points)[1]], triangles[tree.query(middles)[1]]), floor, closed


class _Growing:
    def __init__(self, count: int) -> None:
        self._count = count
        self.points = [np.zeros((0, 3))]
        self.faces = [np.zeros((0, 3), int)]

    def add_points(self, points: np.ndarray) -> np.ndarray:
        self.points.append(points)
        self._count += len(points)
        return np.arange(self._count - len(points), self._count)


def _wall(mesh: _Growing, upper: np.ndarray, ring: np.ndarray, foot: np.ndarray, length: float) -> np.ndarray:
    """Add rows of triangles from a rim down to its foot, whose vertices are returned."""
    rows = int(np.clip(np.linalg.norm(ring - foot, axis=1).max() / length, 1, MOST_ROWS))
    for row in range(1, rows + 1):
        lower = mesh.add_points(foot + (ring - foot) * (1 - row / rows))
        mesh.faces.append(np.column_stack([upper, np.roll(upper, -1), np.roll(lower, -1)]))
        mesh.faces.append(np.column_stack([upper, np.roll(lower, -1), lower]))
        upper = lower
    return upper


def _outlines(rings: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The rings as seen from below, each smoothed as little as it takes to be a simple loop."""
    outlines = []
    for ring in rings:
        tried = (blurred(ring, blur) if blur else ring for blur in BLURS if blur < len(ring) / 4)
        outlines.append(next((outline for outline in tried if not _crosses_itself(outline)), ring))
    return outlines


def _nested(outlines: Sequence[np.ndarray]) -> list[list[int]]:
    """Each outline with those that are holes in its sole, as the inside of a foot ring is."""
    areas = np.array([_area(outline) for outline in outlines])
    groups: list[list[int]] = []
    for number in np.argsort(-np.abs(areas)).tolist():
        around = [group for group in groups if _contains(outlines[group[0]], outlines[number][0])]
        if around and areas[number] * areas[around[-1][0]] < 0:
            around[-1].append(number)
        elif not groups or areas[number] * areas[groups[0][0]] > 0:
            groups.append([number])
    return groups


def _sole(outlines: Sequence[np.ndarray], points: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Points, of which the given ones are the first, and faces."""
    from mapbox_earcut import triangulate_float64

    flat = np.concatenate(outlines)
    flat = flat - flat.mean(axis=0)
    # Ear clipping drops points that lie on a straight line, which would leave cracks.
    flat += np.random.default_rng(0).normal(0, 1e-9 * np.ptp(flat), flat.shape)
    ends = np.cumsum([len(outline) for outline in outlines], dtype=np.uint32)
    faces = triangulate_float64(flat, ends).reshape(-1, 3).astype(int)
    if len(faces) != len(flat) + 2 * len(outlines) - 4:
        return None
    if area_vectors(np.pad(flat, ((0, 0), (0, 1))), faces)[:, 2].sum() * _area(outlines[0]) < 0:
        faces = faces[:, ::-1]
    finer = remeshed(points, faces, np.full(len(points), length), set())
    normals = area_vectors(*finer)
    is_folded = (normals @ normals.sum(axis=0) < -1e-6 * length**2 * np.linalg.norm(normals.sum(axis=0))).any()
    return (points, faces) if is_folded else finer


def _area(outline: np.ndarray) -> float:
    x, y = (outline - outline[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _contains(outline: np.ndarray, point: np.ndarray) -> bool:
    seen = (outline - point) @ [1, 1j]
    return bool(abs(np.angle(np.roll(seen, -1) * seen.conj()).sum()) > np.pi)


@kernel
def _crosses_itself(outline: np.ndarray) -> bool:
    count = len(outline)
    for first in range(count):
        ax, ay = outline[first, 0], outline[first, 1]
        ux, uy = outline[(first + 1) % count, 0] - ax, outline[(first + 1) % count, 1] - ay
        if ux == 0 and uy == 0:
            return True
        for second in range(first + 2, count - (first == 0)):
            cx, cy = outline[second, 0] - ax, outline[second, 1] - ay
            dx, dy = outline[(second + 1) % count, 0] - ax, outline[(second + 1) % count, 1] - ay
            if (ux * cy - uy * cx) * (ux * dy - uy * dx) < 0:
                vx, vy = dx - cx, dy - cy
                if (vy * cx - vx * cy) * (vx * (uy - cy) - vy * (ux - cx)) < 0 and abs(ux * vy - uy * vx) > 1e-9 * (
                    ux * ux + uy * uy
                ):
                    return True
    return False
