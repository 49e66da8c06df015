"""Estimate the noise on texels, from the finest cosines of the quietest blocks."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.colour import opponent_basis
from burnish.texture.atlas import TexelSurface
from burnish.texture.windows import sample_windows

SIDE = 8
WINDOWS = 192
QUIET_SHARE = 0.3


class TexelNoise(NamedTuple):
    variances: np.ndarray  # (opponent channels, 8, 8): of each cosine of a block, in squared shares of the value range

    @property
    def level(self) -> float:
        return float(np.sqrt(self.variances.mean()))

    def at_level(self, level: float) -> np.ndarray:
        shape = self.variances + 0.05 * self.variances.mean() + 1e-30
        return shape * (level**2 / shape.mean())

    def probe(self, shape: tuple[int, ...]) -> np.ndarray:
        """Generated noise like it, as (channels, *shape)."""
        rng = np.random.default_rng(np.random.SeedSequence(2206_12331, spawn_key=(1,)))
        white = rng.standard_normal((*shape, len(self.variances))) * np.sqrt(self.variances.mean(axis=(1, 2)))
        return np.moveaxis(white @ opponent_basis(len(self.variances)), -1, 0)


def estimate_texel_noise(surface: TexelSurface) -> TexelNoise:
    windows = sample_windows(surface.atlas, WINDOWS, 2 * SIDE, surface.unset)[:, :-1, :-1]
    blocks = windows.reshape(-1, 4, SIDE, 4, SIDE).swapaxes(2, 3).reshape(-1, SIDE, SIDE)
    ordered = np.sort(blocks.reshape(len(blocks), -1), axis=1)
    values = surface.read(surface.texels, blocks[(ordered[:, 0] >= 0) & (np.diff(ordered) > 0).all(axis=1)])
    values = values[:, np.ptp(values, axis=(2, 3)).max(axis=0) > 0]
    channels = len(values)
    if values.shape[1] < 0.1 * len(blocks):
        return TexelNoise(np.zeros((channels, SIDE, SIDE)))
    k = np.arange(SIDE)
    cosines = np.cos(np.pi * np.outer(k, k + 0.5) / SIDE) * np.where(k, 0.5, 8**-0.5)[:, None]
    power = (cosines @ np.tensordot(opponent_basis(channels), values, 1) @ cosines.T) ** 2
    fine = np.add.outer(k, k) >= SIDE
    coarse = power[..., ~fine][..., 1:].sum(axis=(0, 2))
    levels = power[:, coarse <= np.quantile(coarse, QUIET_SHARE)][..., fine].mean(axis=(1, 2))
    return TexelNoise(np.tile(levels[:, None, None], (1, SIDE, SIDE)))
