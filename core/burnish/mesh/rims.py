"""The open edges of a mesh, as loops."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.adjacency import label_regions
from burnish.mesh.geometry import Geometry, area_vectors

# Of its piece's area that an outer rim spans: a sheet's spans all, and a cube's without a lid a fifth.
OUTER_SHARE = 0.25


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


def open_sides(geometry: Geometry) -> np.ndarray:
    """Flags the sides, each opposite its corner, that no other triangle has."""
    faces, sides = np.nonzero(geometry.neighbours < 0)
    corners = geometry.welded[geometry.faces[faces]].astype(np.int64)
    real = (corners != corners[:, [1, 2, 0]]).all(axis=1)
    faces, sides, corners = faces[real], sides[real], corners[real]
    first, second = (corners[np.arange(len(faces)), (sides + k) % 3] for k in (1, 2))
    keys = np.minimum(first, second) * len(geometry.points) + np.maximum(first, second)
    _, edges, uses = np.unique(keys, return_inverse=True, return_counts=True)
    lone = np.zeros(geometry.faces.shape, bool)
    lone[faces, sides] = uses[edges] == 1  # an edge of three triangles has no neighbours either
    return lone


def find_rims(geometry: Geometry) -> list[Rim]:
    points = geometry.points
    faces, k = np.nonzero(open_sides(geometry))
    if len(faces) == 0:
        return []
    starts, ends = geometry.faces[faces, (k + 2) % 3], geometry.faces[faces, (k + 1) % 3]
    pieces, _ = label_regions(geometry.neighbours, np.ones(len(geometry.faces), bool))
    normals = area_vectors(points, geometry.faces)
    areas = np.sqrt(np.einsum("tk,tk->t", normals, normals))
    used = np.zeros(len(points), bool)
    used[geometry.faces] = True
    diagonal = np.linalg.norm(np.ptp(np.ascontiguousarray(points[used].T), axis=1))
    chains = _chains(geometry.welded[starts].tolist(), geometry.welded[ends].tolist(), pieces[faces].tolist())

    # From here on the edges are listed chain by chain.
    order = np.array([edge for chain, _ in chains for edge in chain])
    counts = np.array([len(chain) for chain, _ in chains])
    firsts, owners = np.cumsum(counts) - counts, np.arange(len(chains)).repeat(counts)
    faces, starts, ends = faces[order], starts[order], ends[order]
    ring, following = (points[vertices] - points[starts[firsts]][owners] for vertices in (starts, ends))
    lengths = np.linalg.norm(following - ring, axis=1)
    girths, piece = np.add.reduceat(lengths, firsts), pieces[faces[firsts]]
    longest = np.zeros(pieces.max() + 1)
    np.maximum.at(longest, piece, girths)
    spanned = np.add.reduceat(np.cross(ring, following), firsts) / 2
    span = np.linalg.norm(spanned, axis=1)
    beside = np.add.reduceat(normals[faces] / np.maximum(areas[faces, None], 1e-300) * lengths[:, None], firsts)
    # A patch over an outer rim would lie back to back with the surface.
    backwards = (beside * spanned).sum(axis=1) < -0.5 * girths * span
    is_outer = (girths == longest[piece]) & (backwards | (span > OUTER_SHARE * np.bincount(pieces, areas)[piece]))
    from_middle = np.linalg.norm(ring - (np.add.reduceat(ring, firsts) / counts[:, None])[owners], axis=1)
    furthest = ring[np.lexsort((-from_middle, owners))[firsts]]
    sizes = np.maximum.reduceat(np.linalg.norm(ring - furthest[owners], axis=1), firsts) / diagonal
    return [
        Rim(starts[first : first + len(chain)], faces[first : first + len(chain)], size, outer, is_loop)
        for first, (chain, is_loop), size, outer in zip(firsts, chains, sizes.tolist(), is_outer.tolist(), strict=True)
    ]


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
