"""Take back the folds that smoothing has made, and under a texture its slides, as locally as can be.

A vertex at a new fold is first smoothed. If that fails it moves as its neighbours do, which brings back the input's
shape there but leaves no pit. Only then does it go back to where it was, which always ends the matter.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.shape.net import Net, area_vector, vertex_normals, volume_slopes

SQUASHED = 0.02  # of its area
SMOOTHED_UNTIL, WIDENED_FROM, FOLLOWS_UNTIL, BACK_AT = 8, 4, 40, 50  # tries
RETREAT = 0.7  # of its move is what a vertex keeps at each of the last tries
MOST_SLIDE = 0.045  # edges along the surface, so that a texture stays within a twentieth of one
HELD_UNTIL, HELD_RETREAT = 30, 0.9


class Rules(NamedTuple):
    may_slide: bool
    limit: float  # of a move, in edges
    shut: float  # the cosine between two neighbours below which they count as folded
    in_line: float  # that with its neighbours above which a triangle was no fold, and so may not turn over

    @classmethod
    def of(cls, may_slide: bool, limit: float, is_heavy: bool) -> "Rules":
        """Under heavy noise the input's angles say little, so that only 143° is a fold, and not 120°."""
        return cls(may_slide, limit, *((-0.8, 0.6) if is_heavy else (-0.5, 0.25)))


def without_new_folds(net: Net, shifts: np.ndarray, mobile: np.ndarray, rules: Rules) -> np.ndarray:
    shifts, home = shifts.copy(), net.points
    points, tries = home + shifts, np.where(mobile, 0, BACK_AT)
    directions, slides = vertex_normals(points, net.faces), ~net.rim & rules.may_slide
    before, after = np.empty((len(net.faces), 4)), np.empty((len(net.faces), 4))
    changed, holds = np.ones(len(home), bool), np.zeros(len(home), int)
    _measure_around(home, net.faces, changed, before)
    while changed.any():
        fresh = _measure_around(points, net.faces, changed, after)
        changed = _at_new_folds(before, after, net.faces, net.neighbours, fresh, tries, rules.shut, rules.in_line)
        _ease(*net.rings, np.flatnonzero(changed), tries, directions, slides, rules.limit, home, shifts, points)
        if not rules.may_slide:
            _hold_in_place(volume_slopes(points, net.faces), holds, home, shifts, points, changed)
    return shifts


@kernel
def _hold_in_place(
    normals: np.ndarray,
    holds: np.ndarray,
    home: np.ndarray,
    shifts: np.ndarray,
    points: np.ndarray,
    changed: np.ndarray,
) -> None:
    """Put a vertex that has slid back on its normal. That turns the normal, so one that never settles retreats."""
    for v in range(len(home)):
        x, y, z = normals[v, 0], normals[v, 1], normals[v, 2]
        along = shifts[v, 0] * x + shifts[v, 1] * y + shifts[v, 2] * z
        share = along / (x * x + y * y + z * z + 1e-300)
        if shifts[v, 0] ** 2 + shifts[v, 1] ** 2 + shifts[v, 2] ** 2 - share * along > MOST_SLIDE**2:
            holds[v] += 1
            changed[v] = True
            for axis in range(3):
                upright = (shifts[v, axis] + share * normals[v, axis]) / 2
                shifts[v, axis] = upright if holds[v] <= HELD_UNTIL else HELD_RETREAT * upright
                points[v, axis] = home[v, axis] + shifts[v, axis]


@kernel
def _measure_around(points: np.ndarray, faces: np.ndarray, vertices: np.ndarray, measures: np.ndarray) -> np.ndarray:
    """The unit normal and the size of each triangle at the flagged vertices. Returns flags for those triangles."""
    fresh = np.zeros(len(faces), np.bool_)
    for face in range(len(faces)):
        if vertices[faces[face, 0]] or vertices[faces[face, 1]] or vertices[faces[face, 2]]:
            x, y, z = area_vector(points, faces, face)
            size = np.sqrt(x * x + y * y + z * z) + 1e-300
            measures[face, 0], measures[face, 1], measures[face, 2] = x / size, y / size, z / size
            measures[face, 3], fresh[face] = size, True
    return fresh


@inlined
def _cosine(first: np.ndarray, one: int, second: np.ndarray, other: int) -> float:
    return first[one, 0] * second[other, 0] + first[one, 1] * second[other, 1] + first[one, 2] * second[other, 2]


@inlined
def _is_new_fold(
    before: np.ndarray, after: np.ndarray, neighbours: np.ndarray, face: int, shut: float, in_line: float
) -> bool:
    if before[face, 3] < 1e-12:
        return False
    was, now, count = 0.0, 0.0, 0
    for k in range(3):
        other = neighbours[face, k]
        if other >= 0 and before[other, 3] >= 1e-12:
            old, new = _cosine(before, face, before, other), _cosine(after, face, after, other)
            if new < shut <= old:
                return True
            was, now, count = was + old, now + new, count + 1
    turned_over = _cosine(before, face, after, face) < 0 and was >= in_line * count
    return turned_over or now < 0 <= was or after[face, 3] < SQUASHED * before[face, 3]


@kernel
def _at_new_folds(
    before: np.ndarray,
    after: np.ndarray,
    faces: np.ndarray,
    neighbours: np.ndarray,
    fresh: np.ndarray,
    tries: np.ndarray,
    shut: float,
    in_line: float,
) -> np.ndarray:
    """Flags the vertices to try again with. At a stubborn fold, those of the triangles beside it are among them."""
    flags = np.zeros(len(tries), np.bool_)
    for face in range(len(faces)):
        near = fresh[face] or fresh[neighbours[face, 0]] or fresh[neighbours[face, 1]] or fresh[neighbours[face, 2]]
        if near and _is_new_fold(before, after, neighbours, face, shut, in_line):
            widen = min(tries[faces[face, 0]], tries[faces[face, 1]], tries[faces[face, 2]]) >= WIDENED_FROM
            for k in range(3):
                other = neighbours[face, k] if widen and neighbours[face, k] >= 0 else face
                for corner in range(3):
                    flags[faces[other, corner]] = tries[faces[other, corner]] < BACK_AT
                    flags[faces[face, corner]] = tries[faces[face, corner]] < BACK_AT
    return flags


@kernel
def _ease(
    starts: np.ndarray,
    others: np.ndarray,
    vertices: np.ndarray,
    tries: np.ndarray,
    directions: np.ndarray,
    slides: np.ndarray,
    limit: float,
    home: np.ndarray,
    shifts: np.ndarray,
    points: np.ndarray,
) -> None:
    step = np.empty(3)
    for v in vertices:
        tries[v] += 1
        smooths = tries[v] <= SMOOTHED_UNTIL
        field = points if smooths else shifts
        along = 0.0
        for axis in range(3):
            total = 0.0
            for entry in range(starts[v], starts[v + 1]):
                total += field[others[entry], axis] - field[v, axis]
            step[axis] = total / (starts[v + 1] - starts[v]) * (0.3 if smooths else 0.7)
            along += step[axis] * directions[v, axis]
        square = 1e-60
        for axis in range(3):
            if tries[v] > FOLLOWS_UNTIL:
                shifts[v, axis] *= RETREAT * (tries[v] < BACK_AT)
            else:
                shifts[v, axis] += along * directions[v, axis] if smooths and not slides[v] else step[axis]
            square += shifts[v, axis] ** 2
        for axis in range(3):
            shifts[v, axis] *= min(limit / np.sqrt(square), 1.0)
            points[v, axis] = home[v, axis] + shifts[v, axis]
