"""Continue the surface through painted triangles: fill their normals, and fit the vertices to those."""

from functools import partial

import numpy as np

from burnish.mesh.adjacency import label_regions, spread, within
from burnish.models import tgv
from burnish.progress import checked, checkpoint, going_on
from burnish.shape.fit import Freedom, fitted
from burnish.shape.net import Net, dots, face_normals, unit
from burnish.shape.normals import NormalSolver, rounded
from burnish.shape.smooth import ROUNDING_STEPS, STIFFNESS, settled
from burnish.shape.taubin import relaxed
from burnish.solver.minimiser import Minimiser
from burnish.solver.problem import pose

COLLAR = 10  # steps of known triangles, from which slopes and creases are continued
ALPHA1 = 0.1  # it also calms the noise of the collar
BENDING = 1.0  # α0 over α1, for each step of the mask's depth; with less, a ramp is cheaper than a crease
TOLERANCE = 2e-3
MOST_ITERATIONS = 200
ROUNDS = 12  # more sharpen corners further, but facet sculpture
SHARPEN = 2.0  # their alphas over those of the fill
CREASE = 0.5
ANCHOR = 1e-6  # only so that a loose vertex has a place
UNFOLDINGS = 100


def filled(whole: Net, painted: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """All corners of the `painted` triangles move, unless they are `pinned` or their whole piece is painted."""
    free = whole.vertices_of(painted) & ~pinned
    missing = whole.touching(free)
    missing &= within(whole.neighbours, ~missing, len(missing))
    free &= ~whole.vertices_of(~missing)
    regions, count = label_regions(whole.neighbours, within(whole.neighbours, missing, COLLAR))
    points = whole.points.copy()
    for region in checked(range(count)):
        chosen = np.flatnonzero(regions == region)
        net = whole.part(chosen)
        own = free[net.vertices]
        points[net.vertices[own]] = _continued(net, missing[chosen], own)[own]
    return points


def _continued(net: Net, missing: np.ndarray, free: np.ndarray) -> np.ndarray:
    faces, points = net.faces, net.points
    depth = int(spread(net.neighbours, np.flatnonzero(~missing), len(faces))[1].max())
    alphas = ALPHA1 * np.array([1, BENDING * max(depth, 1)])
    anchors, stiffness = np.full(len(points), ANCHOR), np.full(len(faces), STIFFNESS)

    def fit(start: np.ndarray, target: np.ndarray) -> np.ndarray:
        freedom = _freedom(net, free, target)
        moved = fitted(faces, start, target, start, anchors, start, stiffness, freedom, 20 + 6 * depth)
        return _unfolded(net, moved, target, freedom)

    target = _filled_normals(net, points, missing, alphas)
    points = fit(points, target)
    if (dots(face_normals(net.points, faces), target)[missing] < 0).any():  # on an overhang, creases took wrong paths
        target = _filled_normals(net, points, missing, alphas)
        points = fit(points, target)
    # Filled normals need not belong to a surface. Those of the fit do, so denoising them puts a crease in its place.
    solver = NormalSolver(net, points, target, "tgv", alphas * SHARPEN)
    for _ in range(ROUNDS):
        normals = face_normals(points, faces)
        solver.give_way(normals, CREASE)
        target = solver.denoised(normals)
        points = fit(points, target)
    target = rounded(net, target, ROUNDING_STEPS)
    freedom = _freedom(net, free, target)
    return _unfolded(net, settled(net, fit(points, target), target, freedom), target, freedom)


def _filled_normals(net: Net, points: np.ndarray, missing: np.ndarray, alphas: np.ndarray) -> np.ndarray:
    mesh, minimiser = net.intrinsic(points), Minimiser(rough=True)
    problem, _ = pose(mesh.areas, face_normals(points, net.faces), missing, net.neighbours, False)
    minimiser.run(
        problem, partial(tgv.operator, mesh), alphas, TOLERANCE, lambda done, _: going_on() and done < MOST_ITERATIONS
    )
    checkpoint()
    return unit(minimiser.values().astype(np.float64))


def _freedom(net: Net, free: np.ndarray, target: np.ndarray) -> Freedom:
    """A painted rim moves only along its new normal."""
    directions = np.zeros_like(net.points)
    if (on_rim := free & net.rim).any():
        np.add.at(directions, net.faces, target[:, None])
    return Freedom(unit(directions) * on_rim[:, None], free & ~net.rim)


def _unfolded(net: Net, points: np.ndarray, target: np.ndarray, freedom: Freedom) -> np.ndarray:
    """The overhang of a lump lies face down once it is flat, so its vertices are spread out."""
    loose = np.zeros(len(points), bool)
    movable = net.touching(freedom.slides)
    for _ in range(UNFOLDINGS):
        folded = movable & (dots(face_normals(points, net.faces), target) < 0)
        if not folded.any():
            break
        loose |= net.vertices_of(folded)
        points = np.where(loose[:, None], relaxed(*net.rings, points, 0.7, *freedom), points)
    return points
