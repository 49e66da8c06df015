"""Relative alphas, which the solver uses, and the paper's, which depend on the mesh's size."""

import numpy as np

from burnish.mesh.surface import Surface
from burnish.models import MODELS
from burnish.settings import Settings


def unit_sizes(surface: Surface, settings: Settings) -> np.ndarray:
    """What a relative α1 and α0 of 1 are in the units of `settings`."""
    if settings.units == "relative":
        return np.ones(2)
    return surface.value_range * surface.geometry.mesh.spacing ** np.array(
        [1, MODELS[settings.method].alpha0_power]
    )


def relative_alphas(surface: Surface, settings: Settings) -> np.ndarray:
    """α1 and α0; a first-order model gets its α1 twice."""
    assert settings.complete
    alphas = np.array([settings.alpha1, settings.alpha0 or 0.0]) / unit_sizes(surface, settings)
    return alphas if settings.second_order else alphas[[0, 0]]
