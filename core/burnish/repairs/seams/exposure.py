"""Multiply colours by a gain, in linear light."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from burnish.compiled import counted_in_parallel, inlined, kernel
from burnish.pictures.colour import to_linear, to_srgb
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.coverage import PADDING, nearest_inside
from burnish.texture.store import Texels, white_of

KNEE = 0.9  # in linear light. Highlights above it are compressed, where a gain would clip them.
# Blown-out sky is often pale blue, with its red unclipped. These ranges are in linear light too.
CLIPPING = (0.93, 0.99)  # of a colour's highest channel: from 247 to 254 of 255
PALE = (0.6, 0.75)  # of its lowest: from 203 to 225
PADDING_REACH = 16  # texels around a chart that follow its gain, for the sake of mipmaps
UNSEEN_GAIN = 0.003  # rounds to no change at all in eight bits
_LEVELS = 1 << 18  # of linear light; enough for sixteen bits, between which the table is interpolated


@inlined
def _exposed(linear: float, gain: float) -> float:
    bright = linear * gain
    if gain <= 1 or bright <= KNEE:
        return bright
    over = (bright - KNEE) / (1 - KNEE)
    return KNEE + (1 - KNEE) * over / (1 + over * (1 - (1 - KNEE) / (gain - KNEE)))


@inlined
def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)


@inlined
def _spared(gain: float, lowest: float, highest: float) -> float:
    """The gain for a colour with these channels. A blown-out one is not darkened, since its true level is unknown."""
    if gain >= 0:
        return gain
    return gain * (1 - _ramp(highest, CLIPPING[0], CLIPPING[1]) * _ramp(lowest, PALE[0], PALE[1]))


@kernel
def _expose_all(linear: np.ndarray, gains: np.ndarray) -> np.ndarray:
    lit = np.empty_like(linear)
    for cell in range(len(linear)):
        lowest, highest = linear[cell].min(), linear[cell].max()
        for k in range(linear.shape[1]):
            lit[cell, k] = _exposed(linear[cell, k], np.exp(_spared(gains[cell, k], lowest, highest)))
    return lit


def exposed(colours: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """The sRGB `colours` with `gains` applied. The gains are logarithms, and both are (cells, channels)."""
    linear = _expose_all(
        *(np.ascontiguousarray(part, np.float64) for part in (to_linear(colours.astype(float)), gains))
    )
    return np.where(np.abs(gains).max(axis=1, keepdims=True) < 1e-4, colours, to_srgb(linear))


@cache
def _tables(white: float) -> tuple[np.ndarray, np.ndarray]:
    return to_linear(np.arange(white + 1) / white), to_srgb(np.arange(_LEVELS + 2) / _LEVELS) * white


def with_gains(surface: TexelSurface, gains: np.ndarray, tiles: Sequence[int] | None = None) -> Texels:
    """`gains` are logarithms at the triangles' corners. Only `tiles` are changed, if they are given."""
    atlas = surface.atlas
    texels = surface.texels
    coverage = surface.atlas.coverage
    matters = np.abs(gains).max(axis=(1, 2)) > UNSEEN_GAIN

    def expose(tile: int) -> dict[int, np.ndarray]:
        if not matters[coverage.triangles[coverage.near(tile)]].any():
            return {}
        box = atlas.tiling.boxes[tile]
        owners = coverage.owners(tile, PADDING)
        stored = texels.tile(tile).copy()
        nearest = np.ascontiguousarray(owners.within(box, nearest_inside(owners.placements >= 0, PADDING_REACH)))
        layout = owners.placements, owners.box.top, owners.box.left, coverage.triangles, coverage.frames
        _expose_tile(stored, nearest, *layout, atlas.charts.corners, gains, *_tables(white_of(stored)))
        return {} if np.array_equal(stored, texels.tile(tile)) else {tile: stored}

    return texels.with_tiles(*counted_in_parallel(expose, coverage.tiles if tiles is None else tiles))


@kernel
def _expose_tile(
    stored: np.ndarray,
    nearest: np.ndarray,
    placements: np.ndarray,
    top: int,
    left: int,
    triangles: np.ndarray,
    frames: np.ndarray,
    corners: np.ndarray,
    gains: np.ndarray,
    decoding: np.ndarray,
    encoding: np.ndarray,
) -> None:
    channels = 3 if stored.shape[2] > 2 else 1
    here = np.empty(3)
    for row in range(stored.shape[0]):
        for column in range(stored.shape[1]):
            if nearest[row, column] < 0:
                continue
            y, x = divmod(nearest[row, column], placements.shape[1])
            placement = placements[y, x]
            own = triangles[placement]
            dx = frames[placement, 0] * (left + x + 0.5) + frames[placement, 2] - corners[own, 0, 0]
            dy = frames[placement, 1] * (top + y + 0.5) + frames[placement, 3] - corners[own, 0, 1]
            ax, ay = corners[own, 1, 0] - corners[own, 0, 0], corners[own, 1, 1] - corners[own, 0, 1]
            bx, by = corners[own, 2, 0] - corners[own, 0, 0], corners[own, 2, 1] - corners[own, 0, 1]
            inverse = 1 / (ax * by - ay * bx)
            s, t = min(max((dx * by - dy * bx) * inverse, 0), 1), min(max((ax * dy - ay * dx) * inverse, 0), 1)
            lowest, highest = 1.0, 0.0
            for k in range(channels):
                here[k] = gains[own, 0, k] * (1 - s - t) + gains[own, 1, k] * s + gains[own, 2, k] * t
                linear = decoding[stored[row, column, k]]
                lowest, highest = min(lowest, linear), max(highest, linear)
            for k in range(channels):
                gain = np.exp(np.float32(_spared(here[k], lowest, highest)))
                level = min(_exposed(decoding[stored[row, column, k]], gain), 1.0) * _LEVELS
                below = encoding[int(level)]
                stored[row, column, k] = below + (encoding[int(level) + 1] - below) * (level - int(level)) + 0.5
