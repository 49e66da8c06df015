"""Draco rounds each primitive on a grid of its own, which parts the vertices that two of them shared."""

import numpy as np

from burnish.mesh.adjacency import number_edges, weld

COARSEST_GRID = 2.0**-10  # of the scene's size
LARGEST_MOVE = 0.1  # of the shortest edge along the rim there


def rejoined(points: np.ndarray, triangles: np.ndarray, primitives: np.ndarray) -> np.ndarray:
    """With each rim vertex moved onto an earlier primitive's, if rounding can explain the gap between them."""
    from scipy.spatial import KDTree

    welded = weld(points.astype(np.float64))
    corners = welded[triangles]
    edges, _ = number_edges(corners, len(points))
    faces, k = np.nonzero(np.bincount(edges.ravel())[edges] == 1)
    ends = np.concatenate([corners[faces, (k + 1) % 3], corners[faces, (k + 2) % 3]])
    reach = np.full(len(points), COARSEST_GRID * np.ptp(points, axis=0).max(), np.float64)
    np.minimum.at(reach, ends, LARGEST_MOVE * np.linalg.norm(points[ends] - points[np.roll(ends, len(faces))], axis=1))
    rim = np.unique(ends)
    targets = np.arange(len(points))
    if len(rim) < 4:
        return points
    distances, nearest = KDTree(points[rim]).query(points[rim], 4)
    joins = (distances < reach[rim, None]) & (primitives[rim[nearest]] < primitives[rim, None])
    targets[rim] = np.where(joins, rim[nearest], rim[:, None]).min(axis=1)
    return points[targets[welded]]
