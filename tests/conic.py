"""The models as the paper writes them, from coordinates and basis functions, solved by a conic solver.

Nothing here shares code or formulas with Burnish's operators.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from meshes import areas, circumcentres


def paper_terms(points, faces):
    """Sparse maps: the jump of u, h_E w·μ, div w, and the tangential jump of w at both ends of each edge."""
    area, centre = areas(points, faces), circumcentres(points, faces)
    sides = {}
    for face, corners in enumerate(faces):
        for k in range(3):
            sides.setdefault(tuple(sorted(np.delete(corners, k))), []).append((face, corners[k]))
    basis = [[] for _ in faces]  # w = Σ w_E scale (x − apex) on each triangle
    for number, (edge, users) in enumerate(sides.items()):
        length = np.linalg.norm(points[edge[0]] - points[edge[1]])
        for sign, (face, apex) in zip((1, -1), users, strict=False):
            basis[face].append((number, sign * length / (2 * area[face]), points[apex]))
    interior = [(number, edge, users) for number, (edge, users) in enumerate(sides.items()) if len(users) == 2]
    jump = sparse.lil_array((len(interior), len(faces)))
    normal, gaps, lengths = sparse.lil_array((len(interior), len(sides))), [], []
    tangent = sparse.lil_array((2 * len(interior), len(sides)))
    divergence = sparse.lil_array((len(faces), len(sides)))
    for face, functions in enumerate(basis):
        for number, scale, _ in functions:
            divergence[face, number] = 2 * scale
    for row, (number, edge, users) in enumerate(interior):
        a, b = points[list(edge)]
        lengths.append(np.linalg.norm(b - a))
        along, gap = (b - a) / lengths[-1], 0.0
        for sign, (face, apex) in zip((1, -1), users, strict=True):
            outwards = (a - points[apex]) - along * (along @ (a - points[apex]))
            gap += outwards @ ((a + b) / 2 - centre[face]) / np.linalg.norm(outwards)
            jump[row, face] = sign
            for end, place in enumerate((a, b)):
                for other, scale, origin in basis[face]:
                    tangent[2 * row + end, other] += sign * scale * (along @ (place - origin))
        normal[row, number] = 1
        gaps.append(gap)
    return (
        jump.tocsr(),
        normal.tocsr(),
        np.array(gaps),
        divergence.tocsr(),
        tangent.tocsr(),
        np.array(lengths),
    )


def regulariser(method, points, faces, u, alpha1, alpha0):
    jump, normal, gaps, divergence, tangent, lengths = paper_terms(points, faces)
    area = areas(points, faces)
    if method == "tv":
        return alpha1 * lengths @ cp.abs(jump @ u)
    if method == "lap-tgv":
        w = cp.Variable(len(lengths))
        second = area @ cp.abs(divergence @ normal.T @ w)
        return alpha1 * lengths @ cp.abs(jump @ u + w / lengths) + alpha0 * second
    w = cp.Variable(normal.shape[1])
    # The gradient of w is (div w / 2) times the identity.
    second = area / np.sqrt(2) @ cp.abs(divergence @ w) + np.repeat(lengths, 2) / 2 @ cp.abs(tangent @ w)
    return alpha1 * lengths @ cp.abs(jump @ u + cp.multiply(gaps, normal @ w)) + alpha0 * second


def minimum(objective, constraints=()):
    problem = cp.Problem(cp.Minimize(objective), constraints)
    return problem.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)


def solve(surface, method, alpha1, alpha0=None, mask=None, fill_only=False, at=None):
    """The minimiser and the minimum for relative alphas. With `at`, the objective there instead."""
    weights = areas(surface.points, surface.faces)
    points = surface.points / np.sqrt(2 * weights.mean())
    known = np.ones(len(weights), bool) if mask is None else ~mask
    mass = weights / (2 * weights.mean()) * known
    data = np.nan_to_num(surface.values.reshape(len(weights), -1)) / surface.value_range
    u = cp.Variable(len(weights))
    penalty = regulariser(method, points, surface.faces, u, alpha1, alpha0)
    solution, total = np.empty_like(data), 0.0
    for channel, f in enumerate(data.T):
        constraints = [u[known] == f[known]] if fill_only else []
        if at is not None:
            constraints = [u == at.reshape(data.shape)[:, channel] / surface.value_range]
        total += minimum(mass @ cp.square(u - f) / 2 + penalty, constraints)
        solution[:, channel] = u.value
    return solution.reshape(surface.values.shape) * surface.value_range, total
