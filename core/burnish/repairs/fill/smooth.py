"""The model's own fill of one flat hole, from coarse to fine."""

import numpy as np

from burnish.models import MODELS
from burnish.solver.stencils.grid import STENCILS, Domain
from burnish.solver.stencils.solve import MOST_ITERATIONS, Solved, fill_swatch
from burnish.texture.pyramids import blended, doubled, halved, shares

COARSEST_RADIUS = 10  # texels; a hole this narrow converges as quickly without a coarser start
# In a hole of a larger radius only a band along the rim is solved again; the smooth middle keeps its coarser fill.
WIDEST_WHOLE = 32
BAND = 16
FREE_EDGE = 3  # texels from the data, within which an open edge is left to the model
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
        coarse_inside = shares(inside) > 0
        coarse_alphas = alphas / 2.0 ** np.array([1, MODELS[method].alpha0_power if method != "tv" else 1])
        gaps = coarse_inside & (weights == 0)
        start = smooth_fill(coarse, coarse_inside, gaps, method, coarse_alphas, data_fixed, tolerance, rough).values
        start = doubled(blended(start, coarse_inside), inside.shape)
    else:
        start = blended(data, known)
    free = missing
    if radius > WIDEST_WHOLE:
        free = missing & (depths <= BAND)
        radius = BAND / 2
    most = int(np.clip(ROUGH_WORK // (len(data) * inside.sum()), 16, 256)) if rough else MOST_ITERATIONS
    start = np.where(known, data, start).astype(data.dtype)
    return fill_swatch(STENCILS[method], Domain(inside, free, free), start, alphas, radius, data_fixed, tolerance, most)


def anchored(data: np.ndarray, inside: np.ndarray, missing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The data and the hole, with the hole's open edge held at a blend of what is near.

    On the fringes of a scan, a gradient that is continued with nothing to end it runs off to black or white.
    """
    from scipy.ndimage import binary_dilation

    known = inside & ~missing
    edge = missing & binary_dilation(~inside, border_value=1) & ~binary_dilation(known, iterations=FREE_EDGE)
    return (
        (np.where(edge, blended(data, known), data).astype(data.dtype), missing & ~edge)
        if edge.any()
        else (data, missing)
    )
