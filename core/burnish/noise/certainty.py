"""Whether what was measured is sure to be noise. Skin, sand and clay have a grain with much the same spectrum.

Noise is a floor: it lies on the smoothest material too, while grain comes and goes with the material and the focus.
And noise spans all of colour space, while grain is light and shade on one colour, or a mixture of two.
"""

import numpy as np

from burnish.noise.blocks import Blocks
from burnish.noise.spectrum import MIDDLE, RADII, Spectrum

FAINTEST = 0.008  # two levels of eight bits; less is not worth the risk to grain
CLEARLY_COARSE = 0.8  # a coarseness between 0 and this says that the spectrum is partly texture's
MOST_FLAT = 0.1  # of the blocks: patches that an app painted in. More are a material without noise.
FLOOR_SHARE = 0.03  # of the blocks
LOWEST_FLOOR = 0.012  # blended scans of grainy things stay below 0.011, and plainly noisy photographs above 0.014
# Along the calmest direction in colour space. JPEG alone leaves up to 0.006 there, and grain a fifth of its luma.
LEAST_COLOUR = 0.0075
LEAST_COLOUR_SHARE = 0.18

_FINE = RADII.ravel() > 4.6  # at half the size, which takes in a camera's noise and leaves out most shapes
_BLOTCHES = (RADII.ravel() > 2.1) & ~_FINE


def is_sure(blocks: Blocks, spectrum: Spectrum, is_photograph: bool) -> bool:
    """One sign is enough in a photograph. A scan needs both, since blending its photographs leaves little noise."""
    cosines = blocks.cosines[1]
    if spectrum.level < FAINTEST or 0 < spectrum.coarseness < CLEARLY_COARSE or not cosines.size:
        return False
    luma = np.sqrt(np.mean(cosines[0][:, _FINE] ** 2, axis=1))
    is_floor = bool(blocks.lively_share > 1 - MOST_FLAT and np.quantile(luma, FLOOR_SHARE) > LOWEST_FLOOR)
    if len(cosines) == 1:
        return is_floor and (is_photograph or spectrum.coarseness == 0)
    calmest = _along_calmest_colour(cosines[:, luma <= np.median(luma)])
    spans_colours = bool(calmest > max(LEAST_COLOUR, LEAST_COLOUR_SHARE * spectrum.amplitudes[0, MIDDLE]))
    if is_photograph:  # a camera may smooth the colour of its noise away, but white grain without colour is the film's
        return spans_colours or (is_floor and spectrum.coarseness > 0)
    return is_floor and spans_colours


def _along_calmest_colour(cosines: np.ndarray) -> float:
    """The standard deviation in the median block."""
    band = cosines[:, :, _BLOTCHES].transpose(1, 0, 2)
    variances = np.linalg.eigvalsh(band @ band.transpose(0, 2, 1) / band.shape[2])[:, 0]
    return float(np.sqrt(max(np.median(variances), 0)))
