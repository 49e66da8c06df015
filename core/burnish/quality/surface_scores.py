"""The scores of values on either kind of cells."""

import numpy as np

from burnish.quality.scores import mssim, psnr
from burnish.quality.texel_scores import texel_scores
from burnish.scan.cells import Values
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.store import Texels


def scores_of(surface: Surface, values: Values, reference: Values) -> tuple[float, float]:
    """MSSIM and PSNR."""
    if isinstance(surface, TexelSurface):
        assert isinstance(values, Texels) and isinstance(reference, Texels)
        return texel_scores(surface, values, reference)
    assert isinstance(values, np.ndarray) and isinstance(reference, np.ndarray)
    return mssim(surface, values, reference), psnr(surface, values, reference)
