"""Choose the alphas from the data."""

from dataclasses import replace

import numpy as np

from burnish.mesh.surface import Surface
from burnish.quality.noise import estimate_noise
from burnish.settings import Settings
from burnish.solver.units import unit_sizes

SMALLEST_ALPHA = 1e-4  # a fill needs positive alphas


def complete_settings(surface: Surface, settings: Settings, missing: np.ndarray) -> Settings:
    """`settings` with every unset alpha chosen."""
    if settings.complete:
        return settings
    factors = np.array([0.8, 1.0] if settings.second_order else [0.7, 0.7])
    alpha1, alpha0 = np.maximum(estimate_noise(surface, missing) * factors, SMALLEST_ALPHA) * unit_sizes(
        surface, settings
    )
    return replace(
        settings,
        alpha1=alpha1 if settings.alpha1 is None else settings.alpha1,
        alpha0=alpha0 if settings.alpha0 is None else settings.alpha0,
    )
