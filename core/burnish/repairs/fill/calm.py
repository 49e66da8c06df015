"""Far from its rim, nothing says where a wide hole's shapes belong. There a fill keeps only the usual grain."""

import numpy as np

from burnish.progress import checkpoint

WIDE = 48  # cells of radius; in a narrower hole, what meets the rim still reaches the middle
FADE = 24  # cells from the rim, over which the shapes give way
GRAIN_SIDE = 11  # cells; what is larger counts as a shape
LEEWAY = 1.1  # times the median grain on the rim, since even a uniform texture varies


def calmed(filled: np.ndarray, inside: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """`filled` is (channels, rows, columns). `depths` are zero outside the hole."""
    from scipy.ndimage import uniform_filter

    def mean(values: np.ndarray, side: int) -> np.ndarray:
        checkpoint()
        shares = np.maximum(uniform_filter(inside.astype(np.float32), side), 1e-6)
        return uniform_filter(values * inside, side, axes=(-2, -1)) / shares

    radius = float(depths.max())
    grain = filled - mean(filled, GRAIN_SIDE)
    strength = np.sqrt(np.maximum(mean((grain**2).sum(axis=0), GRAIN_SIDE), 1e-12))
    usual = LEEWAY * np.median(strength[inside & (depths <= 2)])
    # Of the copied colours and not of the rim, which often has a trace of what was masked.
    tone = mean(mean(filled, int(radius) | 1), int(radius) | 1)
    calm = tone + grain * np.minimum(usual / strength, 1) ** 2
    share = np.minimum(depths / FADE, 1) * min(2 * (radius / WIDE - 1), 1)
    return filled + (calm - filled) * share.astype(np.float32)
