"""The heights of vertices over polynomials that are fitted to patches of a mesh."""

import numpy as np

from burnish.compiled import kernel

RINGS = (2, 4, 7)
TERMS = (6, 10, 10)  # a quadric, and cubics
LARGEST = 400  # vertices


@kernel
def roughness_at(
    starts: np.ndarray, others: np.ndarray, points: np.ndarray, normals: np.ndarray, seeds: np.ndarray
) -> np.ndarray:
    """The variance that a fit leaves, by seed and size of patch. NaN where a patch has too few vertices."""
    variances = np.full((len(seeds), len(RINGS)), np.nan)
    marks = np.full(len(points), -1, np.int32)
    patch = np.empty(LARGEST, np.int32)
    for place, seed in enumerate(seeds):
        patch[0], marks[seed] = seed, place
        head, tail, size = 0, 1, 0
        for ring in range(1, RINGS[-1] + 1):
            end = tail
            for index in range(head, end):
                for entry in range(starts[patch[index]], starts[patch[index] + 1]):
                    if marks[others[entry]] != place and tail < LARGEST:
                        marks[others[entry]], patch[tail] = place, others[entry]
                        tail += 1
            head = end
            if ring == RINGS[size]:
                if tail >= 2 * TERMS[size]:
                    variances[place, size] = _left_by_fit(points, normals, patch[:tail], TERMS[size])
                size += 1
    return variances


@kernel
def _left_by_fit(points: np.ndarray, normals: np.ndarray, patch: np.ndarray, terms: int) -> float:
    nx = ny = nz = 0.0
    for vertex in patch:
        nx, ny, nz = nx + normals[vertex, 0], ny + normals[vertex, 1], nz + normals[vertex, 2]
    length = np.sqrt(nx * nx + ny * ny + nz * nz)
    nx, ny, nz = nx / length, ny / length, nz / length
    ux, uy, uz = (0.0, -nz, ny) if abs(nx) < 0.6 else (-nz, 0.0, nx)
    vx, vy, vz = ny * uz - nz * uy, nz * ux - nx * uz, nx * uy - ny * ux
    width = terms + 1
    sums, row = np.zeros((width, width)), np.empty(width)
    for vertex in patch:
        dx = points[vertex, 0] - points[patch[0], 0]
        dy = points[vertex, 1] - points[patch[0], 1]
        dz = points[vertex, 2] - points[patch[0], 2]
        x, y = dx * ux + dy * uy + dz * uz, dx * vx + dy * vy + dz * vz
        monomials = 1.0, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y
        for term in range(terms):
            row[term] = monomials[term]
        row[terms] = dx * nx + dy * ny + dz * nz
        for i in range(width):
            for j in range(i, width):
                sums[i, j] += row[i] * row[j]
    for i in range(terms):
        for j in range(i + 1, width):
            factor = sums[i, j] / (sums[i, i] + 1e-30)
            for k in range(j, width):
                sums[j, k] -= factor * sums[i, k]
    return abs(sums[terms, terms]) / (len(patch) - terms)
