"""The pilot of `adaptive` on texels: the block filter at several scales, since real noise is coarser than a block."""

import numpy as np

from burnish.compiled import kernel
from burnish.noise.collaborative import MARGIN, filter_blocks
from burnish.noise.spectrum import Spectrum
from burnish.texture.coverage import nearest_inside
from burnish.texture.pyramids import doubled, halved, shares

SCALES = 3  # a fourth gains nothing on photographs, and two lose 0.2 dB
SHARED = 3.0  # see `filter_blocks`; for a camera's noise


def texel_pilot(
    data: np.ndarray,
    inside: np.ndarray,
    wanted: np.ndarray,
    spectrum: Spectrum,
    gains: np.ndarray,
    origin: tuple[int, int],
) -> np.ndarray:
    """`data` is (opponent channels, rows, columns). `gains` multiply the noise's variance from place to place."""
    return _at_scale(data.astype(np.float32), inside, wanted, spectrum, gains, origin, 0)


def _at_scale(
    data: np.ndarray,
    inside: np.ndarray,
    wanted: np.ndarray,
    spectrum: Spectrum,
    gains: np.ndarray,
    origin: tuple[int, int],
    scale: int,
) -> np.ndarray:
    padded, around = _padded(data, MARGIN, MARGIN, MARGIN), _padded(inside, MARGIN, MARGIN, MARGIN)
    _mirror_outwards(padded, around, nearest_inside(around, MARGIN))
    variances = spectrum.of_cosines(scale) / 4**scale
    shared = 1 + (SHARED - 1) * spectrum.coarseness
    shifted = origin[0] - MARGIN, origin[1] - MARGIN
    wanted_around = _padded(wanted, MARGIN, MARGIN, MARGIN)
    filtered = filter_blocks(padded, variances, np.pad(gains, MARGIN, "edge"), wanted_around, shifted, shared)
    filtered = filtered[:, MARGIN:-MARGIN, MARGIN:-MARGIN]
    if scale + 1 == SCALES or not spectrum.coarseness:
        return filtered
    # Squares of four are counted from the picture's corner, so that overlapping swatches agree on them.
    top, left = origin[0] % 2, origin[1] % 2
    layers = _padded(np.concatenate([data, filtered, gains[None]]), top, left)
    means, covered = halved(layers, _padded(inside, top, left))
    coarse_data, fine, coarse_gains = means[: len(data)], means[len(data) : -1], means[-1]
    coarse_wanted = shares(_padded(wanted, top, left)) > 0
    coarse_origin = (origin[0] // 2, origin[1] // 2)
    coarse = _at_scale(coarse_data, covered > 0, coarse_wanted, spectrum, coarse_gains, coarse_origin, scale + 1)
    missed = (coarse - fine) * (covered > 0)
    # The coarser scale's own finest detail rings at sharp edges, so only what lies below that is taken from it.
    for axis in (1, 2):
        missed = 0.5 * missed + 0.25 * (np.roll(missed, 1, axis) + np.roll(missed, -1, axis))
    return filtered + doubled(missed, layers.shape[1:])[:, top:, left:]


def _padded(picture: np.ndarray, top: int, left: int, after: int = 0) -> np.ndarray:
    """With zeros around it. `np.pad` takes longer to read its arguments than a small chart takes to copy."""
    *channels, height, width = picture.shape
    padded = np.zeros((*channels, top + height + after, left + width + after), picture.dtype)
    padded[..., top : top + height, left : left + width] = picture
    return padded


@kernel
def _mirror_outwards(data: np.ndarray, inside: np.ndarray, nearest: np.ndarray) -> None:
    """Blocks reach past the surface. Repeating its last texel there would turn noise into streaks that are kept."""
    height, width = inside.shape
    for row in range(height):
        for column in range(width):
            if not inside[row, column] and nearest[row, column] >= 0:
                y, x = divmod(nearest[row, column], width)
                far_y, far_x = 2 * y - row, 2 * x - column
                if 0 <= far_y < height and 0 <= far_x < width and inside[far_y, far_x]:
                    y, x = far_y, far_x
                for channel in range(len(data)):
                    data[channel, row, column] = data[channel, y, x]
