"""What a sample consists of, and the noise that it gets."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burnish.compiled import counted_in_parallel
from burnish.errors import InputError
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.store import Texels, stored_like

PAPER_NOISE = 0.05


class Sample(NamedTuple):
    surface: Surface
    reference: np.ndarray | Texels | None
    mask: np.ndarray | None = None


def add_noise(surface: Surface, level: float = PAPER_NOISE, seed: int = 0) -> Surface:
    """Gaussian noise of `level` × the value range on each triangle, or on each pixel or texel."""
    if not (math.isfinite(level) and 0 <= level <= 1) or seed < 0:
        raise InputError(f"The noise must be between 0 and 1 and its seed not negative; got {level} and {seed}.")
    if isinstance(surface, TexelSurface):
        return surface.with_input(_noisy_texels(surface, level * surface.value_range, seed))
    values = surface.required_values()
    repeats = 2 if surface.raster else 1
    noise = np.random.default_rng(seed).normal(0, level * surface.value_range, values[::repeats].shape)
    return surface.with_values(values + np.repeat(noise, repeats, axis=0))


def _noisy_texels(surface: TexelSurface, deviation: float, seed: int) -> Texels:
    """The texels with noise, rounded and clipped as the pictures store them."""

    def noisy(tile: int) -> np.ndarray:
        stored = surface.texels.tile(tile).copy()
        values = np.moveaxis(surface.texels.tile_values(tile), -1, 0)
        noise = np.random.default_rng([seed, tile]).standard_normal(values.shape, np.float32)
        colours = stored_like(values + deviation * noise, stored)
        stored[..., : colours.shape[2]] = colours
        return stored

    tiles = surface.atlas.coverage.tiles
    return surface.texels.with_tiles(dict(zip(tiles, counted_in_parallel(noisy, tiles), strict=True)))


def named(surface: Surface, name: str) -> Surface:
    origin = replace(surface.origin, source=replace(surface.source, name=name, up="+y"))
    return Surface.assemble(surface.geometry, None if surface.values is None else surface.values.copy(), origin)


def noisy_sample(clean: Surface, name: str, seed: int) -> Sample:
    return Sample(add_noise(named(clean, name), PAPER_NOISE, seed), clean.required_values())
