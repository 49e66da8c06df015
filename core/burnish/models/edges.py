"""The unknowns that live on edges, and the one place where their signs are decided."""

import numpy as np

from burnish.compiled import kernel


@kernel
def edge_unknowns(twins: np.ndarray, on_boundary: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each half-edge its unknown (or -1) and the sign that makes it point outwards; each unknown's site.

    An edge points out of the triangle with the lower number, which is `T₊`.
    """
    count = len(twins)
    unknowns = np.full((count, 3), -1, np.int32)
    outwards = np.ones((count, 3), np.int8)
    sites = np.empty(4 * count, np.int32)
    total = count
    for face in range(count):
        sites[face] = face
        for k in range(3):
            twin = twins[face, k]
            if 0 <= twin < 3 * face:
                unknowns[face, k], outwards[face, k] = unknowns[twin // 3, twin % 3], -1
            elif twin >= 0 or on_boundary:
                unknowns[face, k], sites[total] = total, face
                total += 1
    return unknowns, outwards, sites[:total].copy()


def interior_edge_count(twins: np.ndarray) -> int:
    return int(np.count_nonzero(twins >= 0)) // 2
