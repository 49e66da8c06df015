"""What keeps a smoothed shape a measurement: its texture stays in place, its volume is kept, and nothing folds."""

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.mesh.adjacency import label_regions
from burnish.progress import checked
from burnish.shape.fit import Freedom, fitted
from burnish.shape.net import Net, area_vector, dots, face_normals, unit, vertex_normals, volume_slopes
from burnish.shape.smooth import FIT_STEPS, STIFFNESS

SHUT = -0.8  # the cosine between two neighbours, 143°, beyond which they are folded onto each other
IN_LINE = 0.5  # the cosine with its neighbours above which a triangle was no fold, and so may not turn over
SQUASHED = 0.02  # of its area
RETREAT = 0.7  # of its move is what a vertex at a fold keeps, each time
LEAST_KEPT = 0.05
VOLUME_SLACK = 0.002
MOST_ATTEMPTS = 20


def without_sliding(net: Net, points: np.ndarray) -> np.ndarray:
    """Nearly the same surface, with each vertex on the normal through the place where it was."""
    target, anchors = face_normals(points, net.faces), np.ones(len(points))
    stiffness, nowhere = np.full(len(target), STIFFNESS), np.zeros(len(points), bool)
    for _ in range(2):  # the first fit turns the normals a little
        directions = vertex_normals(points, net.faces)
        start = net.points + dots(points - net.points, directions)[:, None] * directions
        freedom = Freedom(directions, nowhere)
        points = fitted(net.faces, start, target, start, anchors, start, stiffness, freedom, FIT_STEPS)
    return points


def guarded(net: Net, shifts: np.ndarray, mobility: np.ndarray, limit: float) -> np.ndarray:
    """The shifts within the `limit`, with no new fold, and with the volume of the closed pieces kept."""
    pieces = closed_pieces(net)
    before = volumes(net, net.points, pieces)
    for attempt in checked(range(MOST_ATTEMPTS)):
        if pieces.any():
            shifts = _with_volume_kept(net, shifts, mobility, pieces, before)
        shifts = shifts * np.minimum(limit / (np.sqrt(dots(shifts, shifts)) + 1e-30), 1)[:, None]
        shifts = _retreat(net.points, shifts, net.faces, net.neighbours)
        if np.abs(volumes(net, net.points + shifts, pieces) - before).sum() <= VOLUME_SLACK * np.abs(before).sum():
            break
        if attempt >= 2:  # the three pull against each other, and only a smaller move satisfies all
            shifts = RETREAT * shifts
    return shifts


def closed_pieces(net: Net) -> np.ndarray:
    """For each triangle the number of its piece, from 1; 0 if that has a rim."""
    labels, count = label_regions(net.neighbours, np.ones(len(net.faces), bool))
    is_open = np.bincount(labels, (net.twins < 0).any(axis=1), count) > 0
    return np.where(is_open[labels], 0, labels + 1)


def volumes(net: Net, points: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Of each of the `closed_pieces`, with the sign of its winding. The first is zero."""
    return np.bincount(pieces, _cones(points, net.faces) * (pieces > 0), 1)


def _with_volume_kept(
    net: Net, shifts: np.ndarray, mobility: np.ndarray, pieces: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Each closed piece grown or shrunk along its normals, and each vertex by its `mobility`."""
    points, at_vertices = net.points + shifts, np.zeros(len(shifts), int)
    at_vertices[net.faces] = pieces[:, None]
    lost = wanted - volumes(net, points, pieces)
    slopes = volume_slopes(points, net.faces)
    directions = unit(slopes) * mobility[:, None]
    offsets = lost / (np.bincount(at_vertices, dots(slopes, directions), len(lost)) + 1e-30)
    furthest = np.zeros(len(lost))
    np.maximum.at(furthest, at_vertices, np.sqrt(dots(shifts, shifts)))
    return shifts + np.clip(offsets, -furthest, furthest)[at_vertices, None] * directions


@kernel
def _cones(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    cones = np.empty(len(faces))
    for face in range(len(faces)):
        x, y, z = area_vector(points, faces, face)
        corner = faces[face, 0]
        cones[face] = (x * points[corner, 0] + y * points[corner, 1] + z * points[corner, 2]) / 6
    return cones


@inlined
def _measure(points: np.ndarray, faces: np.ndarray, face: int, measures: np.ndarray) -> None:
    """Its unit normal, and then its size."""
    x, y, z = area_vector(points, faces, face)
    size = np.sqrt(x * x + y * y + z * z) + 1e-300
    measures[face, 0], measures[face, 1], measures[face, 2], measures[face, 3] = x / size, y / size, z / size, size


@inlined
def _cosine(first: np.ndarray, one: int, second: np.ndarray, other: int) -> float:
    return first[one, 0] * second[other, 0] + first[one, 1] * second[other, 1] + first[one, 2] * second[other, 2]


@inlined
def _is_new_fold(before: np.ndarray, after: np.ndarray, neighbours: np.ndarray, face: int) -> bool:
    if before[face, 3] < 1e-12:
        return False
    was, now, count = 0.0, 0.0, 0
    for k in range(3):
        other = neighbours[face, k]
        if other >= 0 and before[other, 3] >= 1e-12:
            old, new = _cosine(before, face, before, other), _cosine(after, face, after, other)
            if new < SHUT <= old:
                return True
            was, now, count = was + old, now + new, count + 1
    turned_over = _cosine(before, face, after, face) < 0 and was >= IN_LINE * count
    return turned_over or now < 0 <= was or after[face, 3] < SQUASHED * before[face, 3]


@kernel
def _retreat(home: np.ndarray, shifts: np.ndarray, faces: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """The vertices around a new fold go back towards `home` until it is gone.

    It ends, because a triangle whose own and neighbours' vertices are all back is as it was.
    """
    points, kept = home + shifts, np.ones(len(home))
    before, after = np.empty((len(faces), 4)), np.empty((len(faces), 4))
    for face in range(len(faces)):
        _measure(home, faces, face, before)
    changed = np.ones(len(home), np.bool_)
    fresh = np.zeros(len(faces), np.bool_)
    while changed.any():
        for face in range(len(faces)):
            fresh[face] = changed[faces[face, 0]] or changed[faces[face, 1]] or changed[faces[face, 2]]
            if fresh[face]:
                _measure(points, faces, face, after)
        changed[:] = False
        for face in range(len(faces)):
            near = fresh[face] or fresh[neighbours[face, 0]] or fresh[neighbours[face, 1]] or fresh[neighbours[face, 2]]
            if near and _is_new_fold(before, after, neighbours, face):
                is_back = kept[faces[face, 0]] + kept[faces[face, 1]] + kept[faces[face, 2]] == 0
                for k in range(3):
                    other = neighbours[face, k] if is_back and neighbours[face, k] >= 0 else face
                    for corner in range(3):
                        changed[faces[other, corner]] = kept[faces[other, corner]] > 0
        for vertex in range(len(home)):
            if changed[vertex]:
                kept[vertex] = RETREAT * kept[vertex] if kept[vertex] > LEAST_KEPT else 0.0
                for axis in range(3):
                    points[vertex, axis] = home[vertex, axis] + kept[vertex] * shifts[vertex, axis]
    return shifts * kept.reshape(-1, 1)
