"""Bend a patch like a thin plate that is clamped to the triangles around it."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.geometry import triangle_areas

# Over the patch's area. A little tension keeps a plate from ballooning where the surface at its rim is steep.
LEAST_TENSION = 2.0
TAUT = 150.0  # at a `tension` of 1, for a patch that would fold otherwise
STEEPEST = 5.0  # cotangent; slivers in a scan must not rule the bend


class Collar(NamedTuple):
    """The triangles that touch a rim. Its vertices are numbered first."""

    points: np.ndarray
    faces: np.ndarray


def faired(points: np.ndarray, faces: np.ndarray, fixed: int, collar: Collar, tension: float) -> np.ndarray:
    """The first `fixed` points are the rim's. An infinite `tension` leaves the patch as it is."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import splu

    if len(points) == fixed or tension == np.inf:
        return points
    count = len(points)
    free = slice(fixed, len(points))
    both = np.vstack([faces, np.where(collar.faces < fixed, collar.faces, collar.faces + count - fixed)])
    places = np.vstack([points, collar.points[fixed:]]) - points[0]
    for _ in range(2):
        areas = np.maximum(triangle_areas(places, both), 1e-300)
        after, before = (places[both[:, order]] - places[both] for order in ([1, 2, 0], [2, 0, 1]))
        cotangents = np.clip((after * before).sum(axis=2) / (2 * areas[:, None]), -0.5, STEEPEST)
        links = csr_array(
            (cotangents.ravel() / 2, (both[:, [1, 2, 0]].ravel(), both[:, [2, 0, 1]].ravel())), (len(places),) * 2
        )
        links += links.T
        laplacian = (diags_array(links.sum(axis=1)) - links).tocsr()
        masses = np.bincount(both.ravel(), areas.repeat(3) / 3)
        bending = laplacian[:count].T @ diags_array(1 / masses[:count]) @ laplacian[:count]
        energy = (bending + laplacian * (LEAST_TENSION + tension * TAUT) / areas[: len(faces)].sum()).tocsr()
        try:
            moves = splu(energy[free, free].tocsc()).solve(-(energy @ places)[free])
        except RuntimeError:  # a patch without area
            return points
        if not np.isfinite(moves).all():
            return points
        places[free] += moves
    return np.vstack([points[:fixed], places[free] + points[0]])
