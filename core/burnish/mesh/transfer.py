"""Carry values from triangles to vertices."""

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.geometry import Geometry


def vertex_means(geometry: Geometry, values: np.ndarray) -> np.ndarray:
    """The area-weighted mean of the (triangles, k) values around each place; NaN at stray vertices."""
    return _vertex_means(geometry.faces, geometry.welded, geometry.weights, np.array(values, np.float64))


def touching(geometry: Geometry, triangles: np.ndarray) -> np.ndarray:
    touched = np.zeros(len(geometry.points), bool)
    touched[geometry.faces[triangles]] = True
    return touched


@kernel
def _vertex_means(faces: np.ndarray, welded: np.ndarray, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums, totals = np.zeros((len(welded), values.shape[1])), np.zeros(len(welded))
    for face in range(len(faces)):
        if np.isnan(values[face, 0]):
            continue
        weight = weights[face] + 1e-30
        for k in range(3):
            place = welded[faces[face, k]]
            totals[place] += weight
            for channel in range(values.shape[1]):
                sums[place, channel] += weight * values[face, channel]
    means = np.empty_like(sums)
    for vertex in range(len(welded)):
        for channel in range(values.shape[1]):
            means[vertex, channel] = sums[welded[vertex], channel] / totals[welded[vertex]]
    return means
