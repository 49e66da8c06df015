"""Halving and doubling pictures with gaps. They are (..., rows, columns)."""

import numpy as np


def shares(flags: np.ndarray) -> np.ndarray:
    """The mean of each square of four cells; beyond the edge they count as zero."""
    means = flags[..., ::2, ::2] * np.float32(0.25)
    for top, left in ((0, 1), (1, 0), (1, 1)):
        part = flags[..., top::2, left::2]
        means[..., : part.shape[-2], : part.shape[-1]] += part * np.float32(0.25)
    return means


def halved(data: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weighted means of squares of four cells, and their mean weights."""
    totals = shares(weights)
    return shares(data * weights) / np.maximum(totals, 1e-20), totals


def doubled(data: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The picture at twice its size, bilinear, and cut to `shape`."""
    for axis, size in zip((-2, -1), shape, strict=True):
        places = np.arange(size)
        further = np.clip(places // 2 + 2 * (places % 2) - 1, 0, data.shape[axis] - 1)
        data = 0.75 * data.take(places // 2, axis) + 0.25 * data.take(further, axis)
    return data


def blended(data: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`data` where it has full weight, and elsewhere a smooth blend of what is near, by push and pull."""
    data = np.where(weights > 0, data, 0)
    if weights.min() >= 1 or max(weights.shape) == 1:
        return data
    coarse, coarse_weights = halved(data, weights)
    background = doubled(blended(coarse, np.minimum(4 * coarse_weights, 1)), weights.shape)
    return background + (data - background) * weights
