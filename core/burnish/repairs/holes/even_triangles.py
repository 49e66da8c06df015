"""Refine a patch into even triangles of its surroundings' size. Its rim stays as it is."""

import math

import numpy as np

from burnish.mesh.geometry import area_vectors, triangle_areas
from burnish.progress import checkpoint

MOST_TRIANGLES = 12_000  # in one patch; a larger hole gets larger ones
LONGEST = 1.5  # of the wanted length; halving such edges leaves that on average
ROUNDS = 14  # at most; it ends sooner once no edge is too long


def remeshed(
    ring: np.ndarray, faces: np.ndarray, lengths: np.ndarray, joined: set[tuple[int, int]]
) -> tuple[np.ndarray, np.ndarray]:
    """`lengths` are those of the edges wanted at the rim's vertices."""
    least = np.sqrt(2.3 * triangle_areas(ring, faces).sum() / MOST_TRIANGLES)
    patch = _Patch(ring, faces, np.maximum(lengths, least), joined)
    for _ in range(ROUNDS):
        checkpoint()
        patch.flip()
        if not patch.split():
            break
        patch.flip()
        patch.relax()
    for _ in range(2):
        patch.relax()
        patch.flip()
    return np.array(patch.points), patch.faces


class _Patch:
    def __init__(self, ring: np.ndarray, faces: np.ndarray, lengths: np.ndarray, joined: set[tuple[int, int]]) -> None:
        self.points = ring.tolist()
        self._lengths = lengths.tolist()
        self._fixed = len(ring)
        self._joined = joined
        self._apexes: dict[tuple[int, int], int] = {}  # by directed edge
        for a, b, c in faces.tolist():
            self._add(a, b, c)

    def _add(self, a: int, b: int, c: int) -> None:
        self._apexes[a, b], self._apexes[b, c], self._apexes[c, a] = c, a, b

    @property
    def faces(self) -> np.ndarray:
        return np.array([(a, b, c) for (a, b), c in self._apexes.items() if a < b and a < c])

    def _inner_edges(self) -> list[tuple[int, int]]:
        return [(a, b) for a, b in self._apexes if a < b and (b, a) in self._apexes]

    def split(self) -> bool:
        points = self.points
        lengths = self._lengths
        count = len(self.points)
        touched = set[int]()
        excess = {
            (a, b): 2 * math.dist(points[a], points[b]) / (lengths[a] + lengths[b]) for a, b in self._inner_edges()
        }
        for a, b in sorted(excess, key=excess.__getitem__, reverse=True):
            c = self._apexes[a, b]
            d = self._apexes[b, a]
            middle = len(points)
            if excess[a, b] > LONGEST and not {c, d} & touched:
                points.append([(p + q) / 2 for p, q in zip(points[a], points[b], strict=True)])
                lengths.append((lengths[a] + lengths[b]) / 2)
                touched.add(middle)
                del self._apexes[a, b], self._apexes[b, a]
                for first, second in ((b, c), (c, a), (a, d), (d, b)):
                    self._add(first, second, middle)
        return len(points) > count

    def flip(self) -> None:
        """Flip edges towards Delaunay's triangles, which need not be reached on a curved patch."""
        apexes = self._apexes
        waiting = self._inner_edges()
        for _ in range(20 * len(waiting)):
            if not waiting:
                return
            a, b = waiting.pop()
            c, d = apexes.get((a, b), -1), apexes.get((b, a), -1)
            if (
                min(c, d) < 0
                or c == d
                or (c, d) in apexes
                or (d, c) in apexes
                or (min(c, d), max(c, d)) in self._joined
            ):
                continue
            if self._cosine(c, a, b) + self._cosine(d, a, b) < -1e-6:
                del apexes[a, b], apexes[b, a]
                self._add(c, a, d)
                self._add(d, b, c)
                waiting += [(a, d), (d, b), (b, c), (c, a)]

    def _cosine(self, apex: int, a: int, b: int) -> float:
        points = self.points
        first, second = math.dist(points[apex], points[a]), math.dist(points[apex], points[b])
        return (first**2 + second**2 - math.dist(points[a], points[b]) ** 2) / (2 * first * second + 1e-300)

    def relax(self) -> None:
        before, faces = np.array(self.points), self.faces
        points = before.copy()
        starts, ends = np.array(list(self._apexes)).T
        for _ in range(3):
            means = (
                np.column_stack([np.bincount(starts, column) for column in points[ends].T])
                / np.bincount(starts)[:, None]
            )
            points[self._fixed :] += 0.6 * (means - points)[self._fixed :]
        facing = area_vectors(before, faces)
        while (turned := np.einsum("tk,tk->t", area_vectors(points, faces), facing) < 0).any():
            points[faces[turned]] = before[faces[turned]]
        self.points = points.tolist()
