"""Estimate the noise without a reference."""

import numpy as np

from burnish.mesh.surface import Surface

MEDIAN_OF_HALF_NORMAL = 0.6745


def estimate_noise(surface: Surface, missing: np.ndarray) -> float:
    """The standard deviation per triangle, as a share of the value range, from the median jump."""
    neighbours = surface.geometry.neighbours
    here = np.flatnonzero(~missing)[:: max(1, len(missing) // 50_000)]
    first, second = np.repeat(here, 3), neighbours[here].ravel()
    usable = (second >= 0) & ~missing[second]
    if surface.raster is not None:
        usable &= first // 2 != second // 2
    if not usable.any():
        return 0.0
    values = surface.required_values()
    jumps = np.abs(values[first[usable]] - values[second[usable]])
    return float(np.median(jumps)) / MEDIAN_OF_HALF_NORMAL / 2**0.5 / surface.value_range
