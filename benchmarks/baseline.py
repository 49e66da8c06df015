"""The paper's Algorithm 1 as printed: one CHOLMOD factorisation, NumPy shrinkage, all channels at once.

It borrows Burnish's compiled assembly and is stopped the moment that it is close enough, for free.
Both favour it.
"""

import time

import cvxopt
import numpy as np
from cvxopt import cholmod
from scipy import sparse

from burnish import Surface
from burnish.models import tgv

PENALTIES = (3, 10, 1)  # the likeliest winner first, so that the others can be cut short


class Algorithm1:
    def __init__(self, points, faces, values, penalty):
        started = time.perf_counter()
        self.mesh = mesh = Surface(points, faces, values).geometry.mesh
        operator = tgv.operator(mesh)
        self.second_order, self.penalty = operator.second_order, penalty
        # Each edge has a first-order row and then two for its ends. The other rows are the triangles' fluxes,
        # and the paper splits on the gradient, flux / (√2 area), with the area as its weight.
        on_edges = ~self.second_order | np.roll(~self.second_order, 1) | np.roll(~self.second_order, 2)
        weights, coefficients = operator.weights.copy(), operator.coefficients.copy()
        weights[~on_edges] = mesh.areas
        coefficients[~on_edges] /= np.sqrt(2) * mesh.areas[:, None]
        starts = 3 * np.arange(len(weights) + 1)
        self.split = sparse.csr_array((coefficients.ravel(), operator.columns.ravel(), starts))
        self.back = (self.split.T @ sparse.diags_array(penalty * weights)).tocsr()
        masses = np.zeros(self.split.shape[1])
        masses[: len(mesh)] = mesh.areas
        self.data = np.zeros((len(masses), 3))
        self.data[: len(mesh)] = mesh.areas[:, None] * values[mesh.triangles]
        # A scan with lone triangles makes the matrix singular.
        lower = sparse.tril(self.back @ self.split + sparse.diags_array(masses + 1e-9), format="coo")
        matrix = cvxopt.spmatrix(lower.data, lower.row.astype(int), lower.col.astype(int))
        self.factor = cholmod.symbolic(matrix)
        cholmod.numeric(matrix, self.factor)
        self.set_up = time.perf_counter() - started

    def run(self, alphas, exact, tolerance, patience):
        """Seconds, set-up included, and iterations until `tolerance` from `exact`; infinite past `patience`."""
        thresholds = np.where(self.second_order, alphas[1], alphas[0])[:, None] / self.penalty
        d, b = np.zeros((2, len(thresholds), 3))
        seconds, iterations, exact = self.set_up, 0, exact[self.mesh.triangles]
        while seconds < patience:
            started = time.perf_counter()
            unknowns = cvxopt.matrix(self.data + self.back @ (d - b))
            cholmod.solve(self.factor, unknowns)
            unknowns = np.ascontiguousarray(unknowns)
            shifted = self.split @ unknowns + b
            b = np.clip(shifted, -thresholds, thresholds)
            d = shifted - b
            seconds, iterations = seconds + time.perf_counter() - started, iterations + 1
            squares = ((unknowns[: len(exact)] - exact) ** 2).mean(axis=1)
            if np.average(squares, weights=self.mesh.areas) <= tolerance**2:
                return seconds, iterations
        return np.inf, iterations


def best_times(surface, exact_results, patience, tolerance=1e-3):
    """For each pair of alphas: (seconds, iterations, λ) of the quickest λ, or (its `patience`, None, None)."""
    best = {alphas: (patience[alphas], None, None) for alphas in exact_results}
    for penalty in PENALTIES:
        algorithm = Algorithm1(surface.points, surface.faces, surface.values, penalty)
        for alphas, exact in exact_results.items():
            seconds, iterations = algorithm.run(alphas, exact, tolerance, best[alphas][0])
            if seconds < best[alphas][0]:
                best[alphas] = seconds, iterations, penalty
    return best
