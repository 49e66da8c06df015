"""Relative alphas, which the solver uses, and the paper's, which depend on the mesh's size."""

from dataclasses import replace

import numpy as np

from burnish.models import MODELS
from burnish.scan.surface import Surface
from burnish.settings import Settings

FILL_ALPHA = 0.05  # with the data fixed, only the ratio of the alphas matters
ALPHA_RANGE = (1e-12, 1e9)  # beyond it the result no longer changes, and single precision would overflow


def unit_sizes(surface: Surface, settings: Settings) -> np.ndarray:
    """What a relative α1 and α0 of 1 are in the units of `settings`."""
    if settings.units == "relative":
        return np.ones(2)
    return surface.value_range * surface.cells.spacing ** np.array([1, MODELS[settings.method].alpha0_power])


def relative_alphas(surface: Surface, settings: Settings) -> np.ndarray:
    """α1 and α0; a first-order model gets its α1 twice."""
    assert settings.complete
    alphas = np.array([settings.alpha1, settings.alpha0 or 0.0]) / unit_sizes(surface, settings)
    return alphas if settings.second_order else alphas[[0, 0]]


def in_units(surface: Surface, settings: Settings, units: str) -> Settings:
    converted = replace(settings, units=units)
    factors = unit_sizes(surface, converted) / unit_sizes(surface, settings)
    return replace(
        converted,
        alpha1=settings.alpha1 and settings.alpha1 * factors[0],
        alpha0=settings.alpha0 and settings.alpha0 * factors[1],
    )


def solver_alphas(surface: Surface, settings: Settings) -> np.ndarray:
    alphas = relative_alphas(surface, settings)
    if settings.fill_only and alphas[0] > 0:
        alphas *= FILL_ALPHA / alphas[0]
    return np.where(alphas > 0, np.clip(alphas, *ALPHA_RANGE), 0.0)


def centre_of(surface: Surface) -> np.ndarray:
    """What is subtracted from each channel, so that single precision is spent on the differences."""
    values = surface.required_values()
    if not surface.is_field:
        return np.full(values[0].size, 0.5)
    sample = values[:: max(1, len(values) // 1000)]
    return np.array([np.nanmedian(values if np.isnan(sample).all() else sample)])
