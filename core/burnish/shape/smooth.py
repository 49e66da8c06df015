"""One solve: rounds of denoising the normals and fitting the vertices to them."""

from typing import NamedTuple

import numpy as np

from burnish.progress import checkpoint
from burnish.shape.fit import Freedom, fitted
from burnish.shape.net import Net, dots, face_normals, unit
from burnish.shape.normals import NormalSolver, rounded
from burnish.shape.taubin import relaxed, taubin

MEASURED_IN = (0, 2)  # the rounds that build the operator; after them the triangles hardly change
FIT_STEPS = 12
STIFFNESS = 0.02  # of the sides against the normals; from 0.01 to 0.04 it hardly matters
LAST_ANCHOR = 0.05  # the last fit is held to the shape before it, not to the input, whose noise would come back
ASTRAY = 0.5  # the cosine below which a triangle's own normal is not believed
TANGLED = 0.8  # and that below which it has failed to follow its target
UNTANGLINGS = 3
ROUNDING_STEPS = 8


class Look(NamedTuple):
    """The settings of one solve."""

    alpha1: float
    alpha0: float
    crease: float  # the jump of the normal that halves a weight
    anchor: float  # how firmly the vertices are held to the input
    head_start: float  # Taubin steps; the normals of a very noisy mesh are too far off to start from
    rounds: int = 7
    rounding: float = 1.0  # the share of `rounded` in the last normals


def smoothed(net: Net, home: np.ndarray, freedom: Freedom, method: str, look: Look) -> np.ndarray:
    faces = net.faces
    alphas = np.array([look.alpha1, look.alpha0 if method == "tgv" else look.alpha1])
    points = start = taubin(net, home, look.head_start, freedom)
    anchors, stiffness = np.full(len(home), look.anchor), np.full(len(faces), STIFFNESS)
    target = face_normals(points, faces)
    for turn in range(look.rounds):
        checkpoint(turn / look.rounds)
        if turn:
            points = fitted(faces, points, target, home, anchors, start, stiffness, freedom, FIT_STEPS)
        normals = face_normals(points, faces)
        astray = dots(normals, target) < ASTRAY
        normals[astray] = target[astray]
        if turn in MEASURED_IN:
            solver = None  # frees the last one first
            solver = NormalSolver(net, points, normals, method, alphas)
        assert solver is not None
        if turn:
            solver.give_way(target, look.crease)
        target = solver.denoised(normals)
    del solver
    if method == "tgv" and look.rounding:
        target = unit(target + look.rounding * (rounded(net, target, ROUNDING_STEPS) - target))
    return settled(net, points, target, freedom)


def settled(net: Net, start: np.ndarray, target: np.ndarray, freedom: Freedom) -> np.ndarray:
    """The shape near `start` that has the `target` normals. Where triangles do not follow, they are spread out."""
    faces, points, reference = net.faces, start, start
    anchors, stiffness = np.full(len(start), LAST_ANCHOR), np.full(len(faces), STIFFNESS / 2)
    for _ in range(1 + UNTANGLINGS):
        points = fitted(faces, points, target, start, anchors, reference, stiffness, freedom, FIT_STEPS)
        tangled = net.vertices_of(dots(face_normals(points, faces), target) < TANGLED)
        if not tangled.any():
            break
        stiffness[net.touching(tangled)] *= 4
        for _ in range(2):
            reference = np.where(tangled[:, None], relaxed(*net.rings, reference, 0.7, *freedom), reference)
    return points
