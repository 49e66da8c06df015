"""Estimate the noise's spectrum from flat windows of a surface, with no reference.

Each band of cosines is measured in the blocks that are quietest in the other bands, which leaves Gaussian noise
unbiased. What is found there is noise, texture or both, and its shape tells which. White noise is level up to the
finest band. A camera's is level at low frequencies and dies away above them. Texture falls steadily.
"""

from typing import NamedTuple

import numpy as np

from burnish.lanes import SIDE
from burnish.noise.blocks import Blocks
from burnish.noise.certainty import sure_share
from burnish.noise.spectrum import BRIGHTNESSES, FREQUENCIES, MIDDLE, NEGLIGIBLE, RADII, Spectrum
from burnish.noise.words import NoiseFound
from burnish.scan.texel_surface import TexelSurface

QUIET_SHARE = 0.15
FEWEST_BLOCKS = 24  # that are measured, however few there are
MOSTLY_LIVELY = 0.5  # of the blocks; a camera leaves few flat, so with fewer it is the ringing at a drawing's edges
TEXTURE_LEFT = 0.5  # of the drop in power to the finest band; that much is still texture there
# Faint white grain is as often the film's or the material's own, so less of it is taken for noise.
FAINT_WHITE = 0.018
FAINTEST_SHARE = 0.75
DYING_AWAY = (3.2, 4.6)  # from the middle band to the finest: photographs' own grain stays below, cameras' noise above
# The rise from the middle band to the one below. Faint noise may lie on texture, but strong noise must level off.
STRENGTHS = (0.024, 0.047)
MOST_RISE = (2.7, 1.8)
RISE_LEEWAY = 0.8
# Chroma over luma: texture stays below this range and noise reaches it. With such chroma a steeper rise is still noise.
LIVELY_CHROMA = (0.5, 0.9)
MOST_RISE_IN_COLOUR = 3.1
STRONGEST = (0.06, 0.09)  # in the middle band; no camera leaves more in a picture that anyone keeps
PLATEAU = np.array([2.0, 1.75, 1.45])  # the most that luma noise has at the low frequencies, over the middle band
CHROMA_PLATEAU = np.array([2.4, 2.1, 1.2])  # and that chroma has, over luma's middle band
# The quietest blocks are quieter than the rest in their noise too: JPEG flattens them, and sharpening spares them.
LUMA_BOOST = np.array([1.45, 1.45, 1.45, 1.45, 2.75, 2.75, 2.75])  # both act most on the finest bands
CHROMA_BOOST = 1.9
# JPEG rounds faint cosines to zero. In the quiet blocks that hides about this much luma, and at times all chroma.
FLATTENED = 0.008 * np.array([1, 1, 1, 1, 0.6, 0.3, 0.15])
LEAST_CHROMA = np.array([1.2, 0.72, 0.36, 0.12, 0.06, 0.06, 0.06])  # over luma's middle band
# Fine luma in the calm blocks over that in the very calmest. Even noise is a flat floor there, however many edges
# the other blocks hold, and needs little of the boost.
CALM_BLOCKS = (0.3, 0.05)
FLOOR_SLOPES = (1.02, 1.07)
BOOST_SHARES = (0.2, 1.0)
# Likewise in most blocks over the quiet ones. Photographs with noise stay below; print on plain ground reaches it.
MOST_BLOCKS = (0.6, QUIET_SHARE)
DRAWN_UNEVENNESS = (2.3, 3.0)
BRIGHTNESS_LIMITS = (0.5, 1.5)  # over the mean; what cameras show after their tone curve
BRIGHTNESS_TRUST = 0.6  # the power to which a measured dependence on brightness is believed

_BANDS = np.digitize(RADII, [0.5, 2.1, 3.7, 5.5, 7.5]).ravel()
_BAND_MEANS = (_BANDS[:, None] == np.arange(1, 6)) / np.bincount(_BANDS)[1:]
_MEDIAN_OVER_MEAN = (1 - 2 / (9 * np.bincount(_BANDS)[1:])) ** 3  # of a chi-squared variable


class Measured(NamedTuple):
    amplitudes: np.ndarray  # in the quiet blocks, as in a `Spectrum`
    by_brightness: np.ndarray
    unevenness: float
    floor_slope: float
    lively_share: float


def estimate_texel_noise(surface: TexelSurface, unmeasured: np.ndarray | None = None) -> NoiseFound:
    """Estimate the noise from a sample of the texels. `unmeasured` flags the triangles that no camera saw."""
    blocks = Blocks(surface, unmeasured)
    spectrum = interpret(measure(blocks))
    return NoiseFound(spectrum.level, spectrum, sure_share(blocks, spectrum, surface.raster is not None))


def measure(blocks: Blocks) -> Measured:
    channels = len(blocks.cosines[0])
    if blocks.are_drawn:
        return Measured(np.zeros((channels, len(FREQUENCIES))), np.ones(len(BRIGHTNESSES)), 1.0, 1.0, 0.0)
    powers, *coarser = (cosines**2 @ _BAND_MEANS for cosines in blocks.cosines)
    found = [_quiet(powers)]
    for coarse in coarser:
        found.append(_quiet(coarse) if coarse.size else np.repeat(found[-1][:, :1], 5, axis=1))
    amplitudes = np.sqrt(np.hstack([found[2][:, :2], found[1][:, 1:2], found[0][:, 1:]]))
    unevenness, floor_slope = _fine_ratio(powers, MOST_BLOCKS), _fine_ratio(powers, CALM_BLOCKS)
    brightness = blocks.cosines[0][0, :, 0] / SIDE / np.sqrt(channels)
    return Measured(amplitudes, _by_brightness(powers, brightness), unevenness, floor_slope, blocks.lively_share)


def _quiet(powers: np.ndarray, share: float = QUIET_SHARE) -> np.ndarray:
    """The (channels, bands) power of the quietest `share` of the blocks."""
    logs = np.log(powers[0] + 1e-7)
    count = max(int(share * powers.shape[1]), FEWEST_BLOCKS)
    chosen = np.argsort(logs.sum(axis=1, keepdims=True) - logs, axis=0)[:count]
    return np.median(np.take_along_axis(powers, chosen[None], axis=1), axis=1) / _MEDIAN_OVER_MEAN


def _fine_ratio(powers: np.ndarray, shares: tuple[float, float]) -> float:
    more, fewer = (_quiet(powers[:1], share)[0, 2:] for share in shares)
    return float(np.sqrt(more / (fewer + 1e-30)).mean())


def _by_brightness(powers: np.ndarray, brightness: np.ndarray) -> np.ndarray:
    bins = np.abs(brightness[:, None] - BRIGHTNESSES).argmin(axis=1)
    overall = _quiet(powers)[:, 1:].sum()
    factors = np.ones(len(BRIGHTNESSES))
    for place in np.flatnonzero(np.bincount(bins, minlength=len(factors)) > 4 * FEWEST_BLOCKS):
        factors[place] = np.sqrt(_quiet(powers[:, bins == place])[:, 1:].sum() / max(overall, 1e-30))
    # A brightness that occurs only in detail looks noisier than it is.
    return np.clip(factors, *BRIGHTNESS_LIMITS) ** BRIGHTNESS_TRUST


def interpret(measured: Measured) -> Spectrum:
    """The part of what was measured that has the shape of noise."""
    amplitudes, by_brightness, unevenness, floor_slope, lively_share = measured
    powers = amplitudes**2
    finest = powers[:, -3:].min(axis=1)
    white = np.sqrt(np.maximum(finest - TEXTURE_LEFT * np.maximum(powers[:, -2] - powers[:, -1], 0), 0))
    white *= np.clip(np.sqrt(np.mean(white**2)) / FAINT_WHITE, FAINTEST_SHARE, 1)
    luma = np.maximum(amplitudes[0], 1e-9)
    # Texture is mostly in luma, so chroma that is as lively speaks for noise, however much texture lies under it.
    colourful = np.interp(amplitudes[1:, MIDDLE - 1].sum() / 2 / luma[MIDDLE], LIVELY_CHROMA, (0, 1))
    most_rise = np.interp(luma[MIDDLE], STRENGTHS, MOST_RISE) * (1 - colourful) + MOST_RISE_IN_COLOUR * colourful
    coarseness = float(
        np.interp(luma[MIDDLE] / luma[-1], DYING_AWAY, (0, 1))
        * np.interp(luma[MIDDLE - 1] / luma[MIDDLE] - most_rise, (0, RISE_LEEWAY), (1, 0))
        * np.interp(luma[MIDDLE], STRONGEST, (1, 0))
        * np.interp(unevenness, DRAWN_UNEVENNESS, (1, 0))
    )
    if coarseness == 0 or lively_share < MOSTLY_LIVELY:
        return Spectrum.white(white * (np.sqrt(np.mean(white**2)) > NEGLIGIBLE))
    camera = _in_all_blocks(amplitudes, floor_slope)
    return Spectrum(np.maximum(coarseness * camera, white[:, None]), by_brightness, coarseness)


def _in_all_blocks(amplitudes: np.ndarray, floor_slope: float) -> np.ndarray:
    """The amplitudes of a camera's noise, from those in the quiet blocks."""
    share = np.interp(floor_slope, FLOOR_SLOPES, BOOST_SHARES)
    luma = np.hypot(amplitudes[0], share * FLATTENED) * LUMA_BOOST**share
    luma[:MIDDLE] = np.minimum(luma[:MIDDLE], PLATEAU * luma[MIDDLE])
    chroma = np.maximum(amplitudes[1:] * CHROMA_BOOST**share, share * LEAST_CHROMA * luma[MIDDLE])
    chroma[:, :MIDDLE] = np.minimum(chroma[:, :MIDDLE], CHROMA_PLATEAU * luma[MIDDLE])
    # A grey picture has no colour to flatten.
    return np.vstack([luma, chroma * amplitudes[1:].any()])
