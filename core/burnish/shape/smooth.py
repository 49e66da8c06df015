"""One solve: rounds of denoising the normals and fitting the vertices to them."""

import numpy as np

from burnish.progress import checkpoint
from burnish.shape.fit import Freedom, fitted
from burnish.shape.net import Net, dots, face_normals, vertex_normals
from burnish.shape.normals import NormalSolver
from burnish.shape.taubin import taubin

ROUNDS = 5


def smoothed(net: Net, method: str, alphas: np.ndarray, pinned: np.ndarray, slides: bool) -> np.ndarray:
    faces, home = net.faces, net.points
    if not (alphas.all() and len(faces)):
        return home
    level = alphas[0] / 0.45
    loose = ~net.rim & ~pinned & slides
    guide = taubin(net, home, 4, Freedom(np.zeros_like(home), ~net.rim))
    freedom = Freedom(vertex_normals(guide, faces) * ~pinned[:, None], loose)
    points = start = taubin(net, home, min(14 * level, 8), freedom)
    anchors = np.full(len(home), float(np.clip(1.2 * (0.3 / level) ** 1.5, 0.05, 1.2)))
    stiffness = np.full(len(faces), 0.02)
    target = face_normals(points, faces)
    for turn in range(ROUNDS):
        checkpoint(turn / ROUNDS)
        normals = face_normals(points, faces)
        normals = np.where(dots(normals, target)[:, None] < 0.5, target, normals)
        if turn in (0, 2):
            solver = NormalSolver(net, points, normals, method, alphas)
        if turn:
            solver.give_way(target, 0.45)
        target = solver.denoised(normals, 20)
        if turn == ROUNDS - 1:
            home, start, anchors = points, points, np.full(len(home), 0.1)
        points = fitted(faces, points, target, home, anchors, start, stiffness, freedom, 20)
    return points
