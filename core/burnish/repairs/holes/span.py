"""Triangulate a loop in space, with the least area and the gentlest folds."""

import numpy as np

from burnish.compiled import kernel
from burnish.progress import checkpoint

MOST_AT_ONCE = 220  # vertices; the search takes their cube, so a longer loop is first cut at its waist
FOLD = 3.0  # the price of a right angle along an edge, in squares of that edge


def spanned(ring: np.ndarray, normals: np.ndarray, joined: set[tuple[int, int]]) -> np.ndarray | None:
    """Triangles that span a ring.

    `normals` are the unit ones beside each edge, or zero. `joined` pairs have an edge already, so get no second.
    """
    parts = []
    waiting = [(np.arange(len(ring)), normals)]
    while waiting:
        checkpoint()
        numbers, beside = waiting.pop()
        if len(numbers) > MOST_AT_ONCE:
            first, last = _waist(ring, numbers, joined)
            for places in (np.arange(first, last + 1), np.arange(last, first + len(numbers) + 1) % len(numbers)):
                waiting.append((numbers[places], np.vstack([beside[places[:-1]], np.zeros(3)])))
            continue
        local = dict(zip(numbers.tolist(), range(len(numbers)), strict=True))
        barred = np.zeros((len(numbers),) * 2, bool)
        for a, b in joined:
            if a in local and b in local:
                barred[local[a], local[b]] = barred[local[b], local[a]] = True
        parts.append(numbers[_cheapest(ring[numbers] - ring[0], np.ascontiguousarray(beside), barred)])
        if len(parts[-1]) == 0:
            return None
    return np.concatenate(parts)


def _waist(ring: np.ndarray, numbers: np.ndarray, joined: set[tuple[int, int]]) -> tuple[int, int]:
    places = np.arange(0, len(numbers), len(numbers) // 400 + 1)
    apart = places - places[:, None]
    apart = np.minimum(apart, len(numbers) - apart)
    chords = np.linalg.norm(ring[numbers[places]] - ring[numbers[places], None], axis=2)
    order = np.argsort(np.where(apart > len(numbers) // 10, chords / np.maximum(apart, 1), np.inf), axis=None)
    pairs = ((int(places[k // len(places)]), int(places[k % len(places)])) for k in order)
    return next(pair for pair in pairs if tuple(sorted(numbers[list(pair)])) not in joined)


@kernel
def _cheapest(ring: np.ndarray, beside: np.ndarray, barred: np.ndarray) -> np.ndarray:
    count = len(ring)
    costs = np.full((count, count), np.inf)
    apexes = np.zeros((count, count), np.int64)
    normals = np.zeros((count, count, 3))
    for a in range(count - 1):
        costs[a, a + 1] = 0
        for axis in range(3):
            normals[a, a + 1, axis] = beside[a, axis]
    for span in range(2, count):
        for a in range(count - span):
            c = a + span
            if barred[a, c] and span < count - 1:
                continue
            vx, vy, vz = ring[c, 0] - ring[a, 0], ring[c, 1] - ring[a, 1], ring[c, 2] - ring[a, 2]
            base = vx * vx + vy * vy + vz * vz
            for b in range(a + 1, c):
                ux, uy, uz = ring[b, 0] - ring[a, 0], ring[b, 1] - ring[a, 1], ring[b, 2] - ring[a, 2]
                x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
                area = np.sqrt(x * x + y * y + z * z) + 1e-300
                x, y, z = x / area, y / area, z / area
                first, second = ux * ux + uy * uy + uz * uz, (ux - vx) ** 2 + (uy - vy) ** 2 + (uz - vz) ** 2
                folds = first * (1 - x * normals[a, b, 0] - y * normals[a, b, 1] - z * normals[a, b, 2]) ** 2
                folds += second * (1 - x * normals[b, c, 0] - y * normals[b, c, 1] - z * normals[b, c, 2]) ** 2
                if span == count - 1:
                    folds += base * (1 - x * beside[c, 0] - y * beside[c, 1] - z * beside[c, 2]) ** 2
                cost = costs[a, b] + costs[b, c] + area + FOLD * folds + 0.05 * base
                if cost < costs[a, c]:
                    costs[a, c], apexes[a, c] = cost, b
                    normals[a, c, 0], normals[a, c, 1], normals[a, c, 2] = x, y, z
    faces = np.empty((count - 2 if costs[0, count - 1] < np.inf else 0, 3), np.int64)
    waiting = [(0, count - 1)]
    for face in range(len(faces)):
        a, c = waiting.pop()
        b = apexes[a, c]
        faces[face, 0], faces[face, 1], faces[face, 2] = a, b, c
        if b > a + 1:
            waiting.append((a, b))
        if c > b + 1:
            waiting.append((b, c))
    return faces
