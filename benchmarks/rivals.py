"""What users have today. Each filter gets the clean reference to find its best setting."""

import numba
import numpy as np
import pymeshlab
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

import burnish
from burnish.compiled import in_parallel, spans

NEAREST = 128  # triangles that the bilateral filter may use


def rgba(colours):
    return np.column_stack([np.clip(colours, 0, 1), np.ones(len(colours))])


def _best_pass(smooth, colours, score):
    """Smooth pass by pass until `score` has stopped rising. No pass at all is a setting too."""
    best, since = (score(colours()), colours()), 0
    while since < 3:
        smooth()
        quality = score(colours())
        best, since = ((quality, colours()), 0) if quality > best[0] else (best, since + 1)
    return best[1]


def _meshlab(surface, **colours):
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(surface.points.copy(), surface.geometry.welded[surface.faces], **colours))
    return meshes


def laplacian(noisy, clean):
    """PyMeshLab's smoothing of face colours, with seams welded so that it can cross them."""
    meshes = _meshlab(noisy, f_color_matrix=rgba(noisy.values))
    return _best_pass(
        lambda: meshes.apply_color_laplacian_smoothing_per_face(iteration=1),
        lambda: meshes.current_mesh().face_color_matrix()[:, :3],
        lambda values: burnish.psnr(noisy, values, clean),
    )


def blur(noisy, clean):
    """The same in floating point and with the triangle itself in the mean, which does better than MeshLab's bytes."""
    neighbours, values = noisy.geometry.neighbours, noisy.values.copy()
    neighbours = np.where(neighbours < 0, np.arange(len(values))[:, None], neighbours)

    def smooth():
        values[:] = (values + values[neighbours].sum(axis=1)) / 4

    return _best_pass(smooth, values.copy, lambda tried: burnish.psnr(noisy, tried, clean))


def vertex_laplacian(surface, colours, score):
    meshes = _meshlab(surface, v_color_matrix=rgba(colours))
    return _best_pass(
        lambda: meshes.apply_color_laplacian_smoothing_per_vertex(iteration=1),
        lambda: meshes.current_mesh().vertex_color_matrix()[:, :3],
        score,
    )


class Bilateral:
    """Gaussian weights in the distance between triangle centres and in the RGB difference."""

    def __init__(self, surface):
        centres = surface.geometry.centroids / surface.geometry.mesh.spacing
        distances, nearest = KDTree(centres).query(centres, NEAREST, workers=-1)
        self._squares, self._nearest = distances.astype(np.float32) ** 2, nearest.astype(np.int32)

    def best(self, noisy, clean):
        def smoothed(logs):
            inputs, output = (noisy.values, self._nearest, self._squares, *np.exp(logs)), np.zeros(noisy.values.shape)
            in_parallel(lambda span: _bilateral(*inputs, *span, output), spans(len(output)))
            return output

        def loss(logs):
            return -burnish.psnr(noisy, smoothed(logs), clean)

        noise = np.std(noisy.values - clean)
        start = min((np.log([reach, factor * noise]) for reach in (0.6, 1.5) for factor in (2, 4)), key=loss)
        options = {"initial_simplex": start + 0.4 * np.eye(3, 2, -1), "xatol": 0.1, "fatol": 0.01}
        return smoothed(minimize(loss, start, method="Nelder-Mead", options=options).x)


@numba.njit(fastmath=True, nogil=True)
def _bilateral(values, nearest, squares, reach, contrast, first, last, smoothed):
    for here in range(first, last):
        total = 0.0
        for k in range(nearest.shape[1]):
            if squares[here, k] > 9 * reach**2:
                break
            other, difference = nearest[here, k], 0.0
            for channel in range(3):
                difference += (values[here, channel] - values[other, channel]) ** 2
            weight = np.exp(-squares[here, k] / (2 * reach**2) - difference / (2 * contrast**2))
            total += weight
            for channel in range(3):
                smoothed[here, channel] += weight * values[other, channel]
        for channel in range(3):
            smoothed[here, channel] /= total


def harmonic_fill(surface, mask):
    """Each masked triangle becomes the mean of its neighbours."""
    neighbours = surface.geometry.neighbours
    rows, sides = np.nonzero(neighbours >= 0)
    adjacent = sparse.csr_array((np.ones(len(rows)), (rows, neighbours[rows, sides])), shape=(len(mask),) * 2)[mask]
    values = surface.values.copy()
    matrix = sparse.diags_array(adjacent.sum(axis=1) + 1e-9) - adjacent[:, mask]
    values[mask] = spsolve(matrix.tocsc(), adjacent[:, ~mask] @ values[~mask])
    return values
