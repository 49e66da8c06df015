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
# Each sign counts from its first value, and leaves no doubt from its second.
FLOORS = (0.012, 0.016)  # blended scans of grainy things stay below 0.011, and noisy photographs above 0.014
COLOUR_SHARES = (0.18, 0.4)  # the calmest direction in colour space over luma; skin and bark stay below
LEAST_COLOUR = 0.0075  # along that direction; JPEG alone leaves up to 0.006 there
SURE_SHARES = (0.65, 1.0)  # of the level, at those two values

_FINE = RADII.ravel() > 4.6  # at half the size, which takes in a camera's noise and leaves out most shapes
_BLOTCHES = (RADII.ravel() > 2.1) & ~_FINE


def sure_share(blocks: Blocks, spectrum: Spectrum, is_photograph: bool) -> float:
    """The share of the level that is sure to be noise.

    One sign is enough in a photograph. A scan needs both, since blending its photographs leaves little noise.
    """
    cosines = blocks.cosines[1]
    if spectrum.level < FAINTEST or 0 < spectrum.coarseness < CLEARLY_COARSE or not cosines.size:
        return 0.0
    luma = np.sqrt(np.mean(cosines[0][:, _FINE] ** 2, axis=1))
    floor = np.quantile(luma, FLOOR_SHARE) if blocks.lively_share > 1 - MOST_FLAT else 0.0
    by_floor = float(np.interp(floor, FLOORS, SURE_SHARES, left=0))
    if len(cosines) == 1:
        return by_floor if is_photograph or not spectrum.coarseness else 0.0
    calmest = _along_calmest_colour(cosines[:, luma <= np.median(luma)])
    colour_share = calmest / max(spectrum.amplitudes[0, MIDDLE], LEAST_COLOUR) if calmest > LEAST_COLOUR else 0.0
    by_colour = float(np.interp(colour_share, COLOUR_SHARES, SURE_SHARES, left=0))
    if not is_photograph:
        return min(by_floor, by_colour)
    # A camera may smooth the colour of its noise away, but white grain without colour is the film's or the material's.
    return max(by_floor, by_colour) if spectrum.coarseness else by_colour


def _along_calmest_colour(cosines: np.ndarray) -> float:
    """The standard deviation in the median block."""
    band = cosines[:, :, _BLOTCHES].transpose(1, 0, 2)
    variances = np.linalg.eigvalsh(band @ band.transpose(0, 2, 1) / band.shape[2])[:, 0]
    return float(np.sqrt(max(np.median(variances), 0)))
