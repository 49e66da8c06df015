"""The model's own fill of one flat hole, from coarse to fine."""

import numpy as np

from burnish.models import MODELS
from burnish.solver.stencils.grid import STENCILS, Domain
from burnish.solver.stencils.solve import MOST_ITERATIONS, Solved, fill_patch

COARSEST_RADIUS = 10  # texels; a hole this narrow converges as quickly without a coarser start
# In a hole of a larger radius only a band along the rim is solved again; the smooth middle keeps its coarser fill.
WIDEST_WHOLE, BAND = 32, 16
ROUGH_WORK = 25_000_000  # texel-iterations on each level of a first fill: about a tenth of a second


def smooth_fill(
    data: np.ndarray,
    inside: np.ndarray,
    missing: np.ndarray,
    method: str,
    alphas: np.ndarray,
    data_fixed: bool,
    tolerance: float,
    rough: bool = False,
) -> Solved:
    """`data` is (channels, rows, columns)."""
    from scipy.ndimage import distance_transform_edt

    known = inside & ~missing
    depths = distance_transform_edt(~known)
    radius = float(depths[missing].max(initial=1))
    if radius > COARSEST_RADIUS:
        coarse, weights = halved(np.where(known, data, 0), known)
        coarse_inside = halved(data[:0], inside)[1] > 0
        coarse_alphas = alphas / 2.0 ** np.array([1, MODELS[method].alpha0_power if method != "tv" else 1])
        gaps = coarse_inside & (weights == 0)
        start = smooth_fill(coarse, coarse_inside, gaps, method, coarse_alphas, data_fixed, tolerance, rough).values
        start = doubled(blended(start, coarse_inside), inside.shape)
    else:
        start = blended(data, known)
    free = missing
    if radius > WIDEST_WHOLE:
        free, radius = missing & (depths <= BAND), BAND / 2
    most = int(np.clip(ROUGH_WORK // (len(data) * inside.sum()), 16, 256)) if rough else MOST_ITERATIONS
    start = np.where(known, data, start).astype(data.dtype)
    return fill_patch(
        STENCILS[method], Domain(inside, free, free), start, alphas, radius, data_fixed, tolerance, most
    )


def halved(data: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weighted means of squares of four cells, and their mean weights."""

    def sums(picture: np.ndarray) -> np.ndarray:
        padded = np.pad(picture, [(0, 0)] * (picture.ndim - 2) + [(0, size % 2) for size in weights.shape])
        return padded[..., ::2, ::2] + padded[..., 1::2, ::2] + padded[..., ::2, 1::2] + padded[..., 1::2, 1::2]

    totals = sums(weights.astype(data.dtype))
    return sums(data * weights) / np.maximum(totals, 1e-20), totals / 4


def doubled(data: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Bilinear, and cut to `shape`."""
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
