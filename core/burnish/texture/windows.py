"""Small flat windows spread over a surface, which stand for all of it in estimates and searches."""

import numpy as np

from burnish.texture.atlas import Atlas
from burnish.texture.selection import TexelMask

MOSAIC_WIDTH = 256  # texels


def sample_windows(
    atlas: Atlas, count: int, radius: int, left_out: TexelMask, skipped: np.ndarray | None = None
) -> np.ndarray:
    """(count, side, side) texel numbers; -1 off the surface and in `left_out`. `skipped` flags triangles."""
    if (atlas.charts.numbers < 0).all():
        return np.full((count, 2 * radius + 1, 2 * radius + 1), -1, np.int32)
    windows = np.array([atlas.around(spot, radius, radius).texels for spot in atlas.spread_spots(count, skipped)])
    return np.where(left_out[windows], -1, windows)


def mosaic(windows: np.ndarray, gap: object) -> np.ndarray:
    """(..., count, side, side) as one picture, with a line of `gap` after each window."""
    *leading, count, side, _ = windows.shape
    across = max(1, min(count, MOSAIC_WIDTH // (side + 1)))
    padding = [(0, 0)] * len(leading) + [(0, -count % across), (0, 1), (0, 1)]
    padded = np.pad(windows, padding, constant_values=gap).reshape(*leading, -1, across, side + 1, side + 1)  # type: ignore[call-overload]
    return np.ascontiguousarray(padded.swapaxes(-2, -3).reshape(*leading, -1, across * (side + 1)))


def inner(inside: np.ndarray, margin: int) -> np.ndarray:
    """Windows without the rim that feels their cut edge."""
    kept = np.zeros_like(inside)
    kept[:, margin:-margin, margin:-margin] = inside[:, margin:-margin, margin:-margin]
    return kept
