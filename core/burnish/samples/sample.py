"""What a sample consists of, and the noise that it gets."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burnish.errors import InputError
from burnish.mesh.surface import Surface

PAPER_NOISE = 0.05


class Sample(NamedTuple):
    surface: Surface
    reference: np.ndarray
    mask: np.ndarray | None = None


def add_noise(surface: Surface, level: float = PAPER_NOISE, seed: int = 0) -> Surface:
    """Gaussian noise of `level` × the value range on each triangle, or on each pixel of an image."""
    if not (math.isfinite(level) and 0 <= level <= 1) or seed < 0:
        raise InputError(f"The noise must be between 0 and 1 and its seed not negative; got {level} and {seed}.")
    values = surface.required_values()
    repeats = 2 if surface.raster else 1
    noise = np.random.default_rng(seed).normal(0, level * surface.value_range, values[::repeats].shape)
    return surface.with_values(values + np.repeat(noise, repeats, axis=0))


def named(surface: Surface, name: str) -> Surface:
    origin = replace(surface.origin, source=replace(surface.source, name=name))
    return Surface.assemble(surface.geometry, surface.required_values().copy(), origin)


def noisy_sample(clean: Surface, name: str, seed: int) -> Sample:
    return Sample(add_noise(named(clean, name), PAPER_NOISE, seed), clean.required_values())
