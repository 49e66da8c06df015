"""MSSIM and PSNR on texels."""

import numpy as np

from burnish.compiled import counted_in_parallel
from burnish.quality.scores import PIXEL_WINDOW, similarity
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.store import Texels

MOST_TILES = 32  # that MSSIM is taken on; two million texels give it to about three decimals


def texel_scores(surface: TexelSurface, values: Texels, reference: Texels) -> tuple[float, float]:
    """MSSIM in 11 × 11 windows, and PSNR over all used texels."""
    tiles = sorted(surface.atlas.used.tiles)
    sample = set(tiles[:: -(-len(tiles) // MOST_TILES)])

    def measure(tile: int) -> tuple[float, float, float, float]:
        first, second = (
            (np.moveaxis(part.tile_values(tile), -1, 0) - surface.centre) / surface.value_range
            for part in (values, reference)
        )
        used = surface.atlas.used_in(tile) & np.isfinite(first + second).all(axis=0)
        count = int(used.sum())
        offset = surface.centre / surface.value_range
        squares = float(np.sum((first - second) ** 2, where=used, dtype=np.float64)) / len(first)
        sampled = count if tile in sample else 0
        return sampled and sampled * swatch_mssim(first, second, used, offset), sampled, squares, count

    alike, sampled, squares, count = np.sum(counted_in_parallel(measure, tiles), axis=0)
    return float(alike / max(sampled, 1)), float(-10 * np.log10(squares / count)) if squares > 0 else np.inf


def swatch_mssim(first: np.ndarray, second: np.ndarray, used: np.ndarray, offset: float) -> float:
    """MSSIM of (channels, rows, columns) values over their range, less `offset`. Windows hold only `used` cells."""
    from scipy.ndimage import uniform_filter

    used = used & np.isfinite(first + second).all(axis=0)

    def total(values: np.ndarray) -> np.ndarray:
        return uniform_filter(np.where(used, values, 0.0), PIXEL_WINDOW, np.float64, "constant", axes=(-2, -1))[
            ..., used
        ]

    area = total(np.ones(used.shape))
    u, v, squares, product = (total(part) / area for part in (first, second, first**2 + second**2, first * second))
    return float(similarity(u, v, squares, product, offset).mean())
