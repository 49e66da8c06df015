"""The regulariser of `adaptive`: TGV that gives way where a pilot estimate has edges, in all channels alike."""

from dataclasses import replace

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.intrinsic import IntrinsicMesh
from burnish.models import tgv
from burnish.models.operator import Operator

EDGE = 0.7  # the pilot's jump, in standard deviations of the noise, that halves a weight
LEAST_WEIGHT = 0.01


def operator(mesh: IntrinsicMesh, pilot: np.ndarray, missing: np.ndarray) -> Operator:
    """`pilot` is (cells, channels), in standard deviations of the noise. Holes keep the full weight.

    The alphas also follow the local triangle size, because large triangles are as noisy as small ones.
    """
    plain = tgv.operator(mesh)
    smoothness = np.zeros(len(mesh))
    factors = _edge_factors(plain.columns, plain.second_order, pilot, missing, smoothness)
    around = np.where(mesh.neighbours < 0, np.arange(len(mesh), dtype=np.int32)[:, None], mesh.neighbours)
    areas = mesh.areas
    smoothness = (smoothness + (mesh.neighbours < 0).sum(axis=1)) / 3
    for _ in range(3):
        areas, smoothness = ((v + v[around[:, 0]] + v[around[:, 1]] + v[around[:, 2]]) / 4 for v in (areas, smoothness))
    sites = plain.sites[plain.columns[:, 0]]
    bending = 2 * areas * np.maximum(smoothness**2, LEAST_WEIGHT)
    factors *= np.where(plain.second_order, bending[sites], np.sqrt(2 * areas)[sites])
    return replace(plain, weights=plain.weights * factors)


@kernel
def _edge_factors(
    columns: np.ndarray, second_order: np.ndarray, pilot: np.ndarray, missing: np.ndarray, totals: np.ndarray
) -> np.ndarray:
    """A factor for each row. Those of the first-order rows are also added to their two cells' `totals`."""
    factors = np.ones(len(columns))
    for row in range(len(columns)):
        if second_order[row]:
            continue
        plus, minus = columns[row, 0], columns[row, 1]
        if not (missing[plus] or missing[minus]):
            square = 0.0
            for channel in range(pilot.shape[1]):
                square += (pilot[plus, channel] - pilot[minus, channel]) ** 2
            factors[row] = max(1 / (1 + square / EDGE**2), LEAST_WEIGHT)
        totals[plus] += factors[row]
        totals[minus] += factors[row]
    return factors


def texel_weights(pilot: np.ndarray) -> np.ndarray:
    """Weights from a (channels, rows, columns) pilot: factors at each texel's left and top edge, and on bending."""
    left, top = (
        np.maximum(
            1 / (1 + (np.diff(pilot, axis=axis, prepend=pilot.take([0], axis)) ** 2).sum(axis=0) / EDGE**2),
            LEAST_WEIGHT,
        )
        for axis in (2, 1)
    )
    around = (left + top + np.roll(left, -1, axis=1) + np.roll(top, -1, axis=0)) / 4
    return np.array([left, top, np.maximum(around**2, LEAST_WEIGHT)], np.float32)
