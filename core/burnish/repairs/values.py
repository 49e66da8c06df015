"""Values on either kind of surface: an array with a row for each triangle, or texels."""

import numpy as np

from burnish.mesh.surface import Surface
from burnish.quality.scores import mssim, psnr
from burnish.quality.texel_scores import texel_scores
from burnish.texture.atlas import TexelSurface
from burnish.texture.store import Texels

Values = np.ndarray | Texels


def own_values(surface: Surface) -> Values:
    return surface.texels if isinstance(surface, TexelSurface) else surface.required_values()


def with_values(surface: Surface, values: Values) -> Surface:
    if isinstance(values, Texels):
        assert isinstance(surface, TexelSurface)
        return surface.with_texels(values)
    return surface.with_values(values)


def values_at(values: Values, cells: np.ndarray) -> np.ndarray:
    """(*cells.shape, channels) at triangle or texel numbers."""
    if isinstance(values, Texels):
        return np.moveaxis(values.read(cells, dtype=np.float64), 0, -1)
    return values.reshape(len(values), -1)[cells]


def scores(surface: Surface, values: Values, reference: Values) -> tuple[float, float]:
    """MSSIM and PSNR."""
    if isinstance(values, Texels) or isinstance(reference, Texels):
        assert isinstance(surface, TexelSurface) and isinstance(values, Texels) and isinstance(reference, Texels)
        return texel_scores(surface, values, reference)
    return mssim(surface, values, reference), psnr(surface, values, reference)


def cell_points(surface: Surface, cells: np.ndarray) -> np.ndarray:
    """The centres of triangles, or of used texels."""
    return surface.atlas.points_of(cells) if isinstance(surface, TexelSurface) else surface.geometry.centroids[cells]
