"""Taubin's filter, which removes fine roughness without shrinking the mesh, and rounds creases."""

import numpy as np

from burnish.compiled import kernel
from burnish.shape.fit import Freedom
from burnish.shape.net import Net, vertex_normals

INWARDS, OUTWARDS = 0.5, -0.52
GUIDE_STEPS = 4


def usual_freedom(net: Net) -> Freedom:
    """Rims move only along their normals, or they would shrink. Those come from a smoother shape than the input."""
    guide = taubin(net, net.points, GUIDE_STEPS, Freedom(np.zeros_like(net.points), ~net.rim))
    return Freedom(vertex_normals(guide, net.faces), ~net.rim)


def low_pass(net: Net, heights: np.ndarray, steps: int) -> np.ndarray:
    """The same filter on one number for each vertex."""
    for share in (INWARDS, OUTWARDS) * steps:
        heights = heights + share * (net.around(heights) - heights)
    return heights


def taubin(net: Net, points: np.ndarray, steps: float, freedom: Freedom) -> np.ndarray:
    """A part of a step goes that part of the way."""
    for step in range(int(np.ceil(steps))):
        after = relaxed(*net.rings, relaxed(*net.rings, points, INWARDS, *freedom), OUTWARDS, *freedom)
        points = after if step + 1 <= steps else points + (steps - step) * (after - points)
    return points


@kernel
def relaxed(
    starts: np.ndarray, others: np.ndarray, points: np.ndarray, share: float, directions: np.ndarray, slides: np.ndarray
) -> np.ndarray:
    """Each vertex moved by a share of the way to the mean of its neighbours."""
    moved = np.empty_like(points)
    for v in range(len(points)):
        x = y = z = 0.0
        for entry in range(np.uint32(starts[v]), np.uint32(starts[v + 1])):
            other = np.uint32(others[entry])
            x, y, z = x + points[other, 0], y + points[other, 1], z + points[other, 2]
        each = 1 / (starts[v + 1] - starts[v])
        x, y, z = x * each - points[v, 0], y * each - points[v, 1], z * each - points[v, 2]
        if not slides[v]:
            along = x * directions[v, 0] + y * directions[v, 1] + z * directions[v, 2]
            x, y, z = along * directions[v, 0], along * directions[v, 1], along * directions[v, 2]
        moved[v, 0], moved[v, 1], moved[v, 2] = (
            points[v, 0] + share * x,
            points[v, 1] + share * y,
            points[v, 2] + share * z,
        )
    return moved
