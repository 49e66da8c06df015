"""The open edges of a mesh, as loops."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.adjacency import label_regions, number_edges
from burnish.mesh.geometry import Geometry, area_vectors

OUTER_SHARE = (
    0.25  # of its piece's area that an outer rim spans: a sheet's spans all, and a cube's without a lid a fifth
)


class Rim(NamedTuple):
    """The edge of a hole or of the scan.

    Its vertices run the way that a patch must be wound. Edge k goes from vertex k to the next.
    """

    vertices: np.ndarray
    triangles: np.ndarray  # beside each edge
    size: float  # its width, as a share of the mesh's diagonal
    is_outer: bool  # the edge of an open scan or of a loose scrap, and no hole
    is_loop: bool = True  # not if it ends where triangles are wound both ways, or three share an edge

    @property
    def key(self) -> tuple[int, int]:
        """A triangle and a vertex that name one of its edges, and so the rim, wherever it starts."""
        return min(zip(self.triangles.tolist(), self.vertices.tolist(), strict=True))


def find_rims(geometry: Geometry) -> list[Rim]:
    points = geometry.points
    corners = geometry.welded[geometry.faces]
    real = np.flatnonzero((corners != corners[:, [1, 2, 0]]).all(axis=1))
    edges, _ = number_edges(corners[real], len(points))
    faces, k = np.nonzero(np.bincount(edges.ravel())[edges] == 1)
    faces = real[faces]
    if len(faces) == 0:
        return []
    starts, ends = geometry.faces[faces, (k + 2) % 3], geometry.faces[faces, (k + 1) % 3]
    pieces, _ = label_regions(geometry.neighbours, np.ones(len(corners), bool))
    normals = area_vectors(points, geometry.faces)
    areas = np.bincount(pieces, np.linalg.norm(normals, axis=1))
    diagonal = np.linalg.norm(np.ptp(points[corners.ravel()], axis=0))
    chains = _chains(geometry.welded[starts].tolist(), geometry.welded[ends].tolist(), pieces[faces].tolist())
    lengths = np.linalg.norm(points[starts] - points[ends], axis=1)
    longest = dict[int, float]()
    for chain, _ in chains:
        longest[pieces[faces[chain[0]]]] = max(longest.get(pieces[faces[chain[0]]], 0), lengths[chain].sum())
    rims = []
    for chain, is_loop in chains:
        ring = points[starts[chain]] - points[starts[chain[0]]]
        piece = pieces[faces[chain[0]]]
        spanned = np.cross(ring, np.roll(ring, -1, axis=0)).sum(axis=0) / 2
        beside = normals[faces[chain]] / np.maximum(
            np.linalg.norm(normals[faces[chain]], axis=1, keepdims=True), 1e-300
        )
        # A patch over an outer rim would lie back to back with the surface.
        backwards = lengths[chain] @ beside @ spanned < -0.5 * lengths[chain].sum() * np.linalg.norm(spanned)
        is_outer = lengths[chain].sum() == longest[piece] and (
            backwards or np.linalg.norm(spanned) > OUTER_SHARE * areas[piece]
        )
        furthest = ring[np.linalg.norm(ring - ring.mean(axis=0), axis=1).argmax()]
        size = float(np.linalg.norm(ring - furthest, axis=1).max() / diagonal)
        rims.append(Rim(starts[chain], faces[chain], size, bool(is_outer), is_loop))
    return rims


def _chains(starts: list[int], ends: list[int], pieces: list[int]) -> list[tuple[list[int], bool]]:
    """Chains of edge numbers, and whether each closes.

    Where a walk meets itself, the loop that it has made is cut off.
    """
    leaving: dict[tuple[int, int], list[int]] = {}
    for edge, key in enumerate(zip(pieces, starts, strict=True)):
        leaving.setdefault(key, []).append(edge)
    chains = []
    arrived = set(zip(pieces, ends, strict=True))
    for piece, vertex in sorted(leaving, key=arrived.__contains__):
        while leaving[piece, vertex]:
            walk = list[int]()
            visited = {vertex: 0}
            here = vertex
            while leaving.get((piece, here)):
                walk.append(leaving[piece, here].pop())
                here = ends[walk[-1]]
                if here in visited:
                    loop, walk = walk[visited[here] :], walk[: visited[here]]
                    chains.append((loop, True))
                    for edge in loop[:-1]:
                        del visited[ends[edge]]
                visited[here] = len(walk)
            if walk:
                chains.append((walk, False))
    return chains
