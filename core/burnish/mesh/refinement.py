"""Split long edges until a triangle budget is spent, without cracks or new slivers.

A triangle is always cut at its longest edge first (Rivara's rule), so no angle falls below half the
smallest one of its parent.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.adjacency import number_edges, weld
from burnish.progress import checkpoint

CORNERS = np.array([[0, 0], [1, 0], [0, 1]], np.float32)


@dataclass(frozen=True, eq=False)
class Refinement:
    """How a refined mesh descends from the file's. The file's vertices come first and keep their numbers."""

    parents: np.ndarray  # for each triangle, the file's triangle that holds it
    corners: np.ndarray  # (n, 3, 2) weights of the parent's second and third corner

    def interpolate(self, at_parent_corners: np.ndarray, triangles: np.ndarray) -> np.ndarray:
        """Carry (parents, 3, k) data to the corners of the refined `triangles`."""
        return _interpolate(at_parent_corners, self.parents, self.corners, triangles)

    def at_vertices(self, array: np.ndarray, parent_faces: np.ndarray, faces: np.ndarray) -> np.ndarray:
        """Carry data on the file's vertices to all. Floats are interpolated; labels come from the nearest corner."""
        corners = np.zeros(max(int(faces.max()) + 1, len(array)), np.int64)
        corners[faces.ravel()] = np.arange(faces.size)
        triangles, k = np.divmod(corners[len(array) :], 3)
        weights = self.corners[triangles, k]
        weights = np.column_stack([1 - weights.sum(axis=1), weights])
        around = array[parent_faces[self.parents[triangles]]]
        if array.dtype.kind == "f":
            return np.concatenate([array, np.einsum("nk,nk...->n...", weights, around).astype(array.dtype)])
        return np.concatenate([array, around[np.arange(len(around)), weights.argmax(axis=1)]])


def refine(
    points: np.ndarray, faces: np.ndarray, density: np.ndarray, budget: int
) -> tuple[np.ndarray, np.ndarray, Refinement]:
    """Refine to at most `budget` triangles, evening out edge length × the parent's `density`.

    Refining again to the number of triangles that came out gives the same mesh.
    """
    parents = np.arange(len(faces), dtype=np.int32)
    corners = np.tile(CORNERS, (len(faces), 1, 1))
    last_round = False
    while (room := budget - len(faces)) > 0 and not last_round:
        checkpoint(len(faces) / budget)
        # Edges are chosen on the welded mesh, so both sides of a seam are cut alike.
        edges, edge_count = number_edges(weld(points)[faces], len(points))
        longest, urgency = _rank_edges(points, faces, edges, edge_count, density[parents])
        chosen, last_round = _mark_within(room, urgency, edges, longest)
        marked = chosen[edges]
        if not marked.any():
            break
        points, midpoints = _add_midpoints(points, faces, marked)
        faces, corners, origins = _split(points, faces, corners, midpoints, longest)
        parents = parents[origins]
    return points, faces, Refinement(parents, corners)


def _mark_within(room: int, urgency: np.ndarray, edges: np.ndarray, longest: np.ndarray) -> tuple[np.ndarray, bool]:
    """The most urgent edges whose cutting adds at most `room` triangles, and whether that was the limit."""
    candidates = np.flatnonzero(urgency > urgency.max() / 2)
    candidates = candidates[np.argsort(-urgency[candidates], kind="stable")]
    return _mark(candidates, room, edges, longest, len(urgency))


def _add_midpoints(points: np.ndarray, faces: np.ndarray, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """New vertices on the marked half-edges. Vertices that the file keeps apart stay apart."""
    edges, edge_count = number_edges(faces, len(points))
    face, k = np.nonzero(marked)
    used = np.zeros(edge_count, bool)
    used[edges[face, k]] = True
    numbers = (len(points) - 1 + np.cumsum(used)).astype(np.int32)
    midpoints = np.where(marked, numbers[edges], -1)
    grown = np.concatenate([points, np.empty((int(used.sum()), 3))])
    grown[midpoints[face, k]] = (points[faces[face, (k + 1) % 3]] + points[faces[face, (k + 2) % 3]]) / 2
    return grown, midpoints


@kernel
def _interpolate(data: np.ndarray, parents: np.ndarray, corners: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    carried = np.empty((len(triangles), 3, data.shape[2]))
    for index, face in enumerate(triangles):
        parent = parents[face]
        for corner in range(3):
            s, t = corners[face, corner, 0], corners[face, corner, 1]
            for k in range(data.shape[2]):
                first = data[parent, 0, k]
                carried[index, corner, k] = first + s * (data[parent, 1, k] - first) + t * (data[parent, 2, k] - first)
    return carried


@kernel
def _squared_distance(points: np.ndarray, a: int, b: int) -> float:
    x, y, z = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1], points[a, 2] - points[b, 2]
    return x * x + y * y + z * z


@kernel
def _rank_edges(
    points: np.ndarray, faces: np.ndarray, edges: np.ndarray, edge_count: int, density: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    longest = np.zeros(len(faces), np.int8)
    urgency = np.zeros(edge_count)
    for face in range(len(faces)):
        best = 0.0
        for k in range(3):
            length = np.sqrt(_squared_distance(points, faces[face, (k + 1) % 3], faces[face, (k + 2) % 3]))
            urgency[edges[face, k]] = max(urgency[edges[face, k]], length * density[face])
            if length > best:
                best = length
                longest[face] = k
    return longest, urgency


@kernel
def _mark(
    candidates: np.ndarray, room: int, edges: np.ndarray, longest: np.ndarray, edge_count: int
) -> tuple[np.ndarray, bool]:
    """Mark candidates in turn, each with the longest edge of every triangle that it cuts, and so on."""
    halves = edges.ravel()
    first, following = np.full(edge_count, -1, np.int32), np.empty(len(halves), np.int32)
    for half in range(len(halves)):
        following[half], first[halves[half]] = first[halves[half]], half
    marked = np.zeros(edge_count, np.bool_)
    chain = np.empty(edge_count + 1, np.int32)
    for candidate in candidates:
        if marked[candidate]:
            continue
        marked[candidate], chain[0], head, tail = True, candidate, 0, 1
        while head < tail:
            half = first[chain[head]]
            while half >= 0:
                room -= 1
                edge = edges[half // 3, longest[half // 3]]
                if not marked[edge]:
                    marked[edge], chain[tail] = True, edge
                    tail += 1
                half = following[half]
            head += 1
        if room < 0:
            marked[chain[:tail]] = False
            return marked, True
    return marked, False


# Children by pattern. 0 faces the longest edge, 1 and 2 are its ends, and 3 + k halves the edge opposite k.
_CHILDREN = np.array(
    [
        [[0, 1, 3], [0, 3, 2], [-1, -1, -1], [-1, -1, -1]],
        [[0, 1, 3], [0, 3, 4], [4, 3, 2], [-1, -1, -1]],
        [[5, 1, 3], [0, 5, 3], [0, 3, 2], [-1, -1, -1]],
        [[5, 1, 3], [0, 5, 3], [0, 3, 4], [4, 3, 2]],
        [[5, 1, 3], [0, 5, 4], [5, 3, 4], [4, 3, 2]],
        [[0, 1, 2], [-1, -1, -1], [-1, -1, -1], [-1, -1, -1]],
    ]
)
_ALL_THREE = 3
_FOUR_SIMILAR = 4
_UNCUT = 5


@kernel
def _split(
    points: np.ndarray, faces: np.ndarray, corners: np.ndarray, midpoints: np.ndarray, longest: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    total = len(faces) + (midpoints >= 0).sum()
    children = np.empty((total, 3), np.int32)
    child_corners = np.empty((total, 3, 2), np.float32)
    origins = np.empty(total, np.int32)
    vertices = np.empty(6, np.int32)
    weights = np.empty((6, 2), np.float32)
    written = 0
    for face in range(len(faces)):
        turn = longest[face] if midpoints[face, longest[face]] >= 0 else 0
        for k in range(3):
            here, after, before = (turn + k) % 3, (turn + k + 1) % 3, (turn + k + 2) % 3
            vertices[k], vertices[3 + k] = faces[face, here], midpoints[face, here]
            for axis in range(2):
                weights[k, axis] = corners[face, here, axis]
                weights[3 + k, axis] = (corners[face, after, axis] + corners[face, before, axis]) / 2
        pattern = _UNCUT if vertices[3] < 0 else (vertices[4] >= 0) + 2 * (vertices[5] >= 0)
        if pattern == _ALL_THREE:
            median = _squared_distance(points, vertices[0], vertices[3])
            if _squared_distance(points, vertices[4], vertices[5]) <= median:
                pattern = _FOUR_SIMILAR
        for child in range(4):
            if _CHILDREN[pattern, child, 0] < 0:
                break
            for k in range(3):
                slot = _CHILDREN[pattern, child, k]
                children[written, k] = vertices[slot]
                child_corners[written, k, 0] = weights[slot, 0]
                child_corners[written, k, 1] = weights[slot, 1]
            origins[written] = face
            written += 1
    return children, child_corners, origins
