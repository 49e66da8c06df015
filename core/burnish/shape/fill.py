"""Continue the surface through painted triangles: fill their normals, and fit the vertices to those."""

from functools import partial

import numpy as np

from burnish.mesh.adjacency import within
from burnish.models import tgv
from burnish.progress import checkpoint, going_on
from burnish.shape.fit import Freedom, fitted
from burnish.shape.net import Net, face_normals, unit
from burnish.solver.minimiser import Minimiser
from burnish.solver.problem import pose

COLLAR = 8


def filled(whole: Net, painted: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    free = whole.vertices_of(painted) & ~pinned
    net = whole.part(np.flatnonzero(within(whole.neighbours, whole.touching(free), COLLAR)))
    free = free[net.vertices] & ~net.rim
    missing, points = net.touching(free), net.points
    freedom = Freedom(np.zeros_like(points), free)
    for _ in range(3):
        mesh = net.intrinsic(points)
        problem, _stranded = pose(mesh.areas, face_normals(net.points, net.faces), missing, net.neighbours, True)
        minimiser = Minimiser(rough=True)
        alphas = np.array([0.05, 0.1])
        minimiser.run(problem, partial(tgv.operator, mesh), alphas, 2e-3, lambda i, _: going_on() and i < 300)
        checkpoint()
        normals = unit(minimiser.values().astype(np.float64))
        stiffness, anchors = np.full(len(net.faces), 0.02), np.full(len(points), 1e-6)
        points = fitted(net.faces, points, normals, points, anchors, points, stiffness, freedom, 300)
    result = whole.points.copy()
    result[net.vertices] = points
    return result
