"""What keeps a smoothed shape a measurement: its texture stays in place, its volume is kept, and nothing folds."""

from dataclasses import replace

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.adjacency import label_regions
from burnish.progress import checked
from burnish.shape.fit import Freedom, fitted
from burnish.shape.folds import RETREAT, Rules, without_new_folds
from burnish.shape.net import Net, area_vector, dots, face_normals, unit, vertex_normals, volume_slopes
from burnish.shape.smooth import FIT_STEPS, STIFFNESS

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


def guarded(net: Net, shifts: np.ndarray, mobility: np.ndarray, rules: Rules) -> np.ndarray:
    """The shifts within the limit, with no new fold, and with the volume of each closed piece kept."""
    pieces, at_vertices = closed_pieces(net), np.zeros(len(shifts), int)
    at_vertices[net.faces] = pieces[:, None]
    before = volumes(net, net.points, pieces)
    for attempt in checked(range(MOST_ATTEMPTS)):
        if pieces.any():
            lost = before - volumes(net, net.points + shifts, pieces)
            shifts = _grown(net, shifts, mobility, at_vertices, lost)
        shifts = without_new_folds(net, _shortened(shifts, rules.limit), mobility > 0, rules)
        excess = np.abs(volumes(net, net.points + shifts, pieces) - before) - VOLUME_SLACK * np.abs(before)
        if excess.sum() <= 0 or attempt == MOST_ATTEMPTS - 1:
            break
        if attempt >= 3:  # the three pull against each other, and only a smaller move satisfies all
            shifts[(excess > 0)[at_vertices]] *= RETREAT
    return shifts


def within_limit(net: Net, earlier: np.ndarray, shifts: np.ndarray, limit: float) -> np.ndarray:
    """The shifts, shortened so that they stay within the limit together with `earlier` ones, which `net` has made."""
    mobile, totals = dots(shifts, shifts) > 0, earlier + shifts
    if (dots(totals, totals)[mobile] <= limit**2).all():
        return shifts
    unmoved = replace(net, points=net.points - earlier)
    totals = without_new_folds(unmoved, _shortened(totals, limit), mobile, Rules.of(True, limit, False))
    return (totals - earlier) * mobile[:, None]


def _shortened(shifts: np.ndarray, limit: float) -> np.ndarray:
    return shifts * np.minimum(limit / (np.sqrt(dots(shifts, shifts)) + 1e-30), 1)[:, None]


def closed_pieces(net: Net) -> np.ndarray:
    """For each triangle the number of its piece, from 1; 0 if that has a rim."""
    labels, count = label_regions(net.neighbours, np.ones(len(net.faces), bool))
    is_open = np.bincount(labels, (net.twins < 0).any(axis=1), count) > 0
    return np.where(is_open[labels], 0, labels + 1)


def volumes(net: Net, points: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Of each of the `closed_pieces`, with the sign of its winding. The first is zero."""
    return np.bincount(pieces, _cones(points, net.faces) * (pieces > 0), 1)


def _grown(net: Net, shifts: np.ndarray, mobility: np.ndarray, at_vertices: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Each piece gets back the volume that it has `lost`, along its normals, and each vertex by its `mobility`."""
    slopes = volume_slopes(net.points + shifts, net.faces)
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
