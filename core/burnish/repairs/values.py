"""Values on either kind of surface: an array with a row for each triangle, or texels."""

import numpy as np

from burnish.quality.scores import mssim, psnr
from burnish.quality.texel_scores import texel_scores
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.vertices import values_at_vertices
from burnish.solver.result import Result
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


def at_vertices(surface: Surface, result: Result) -> np.ndarray:
    """What an export writes at the vertices."""
    surface = result.levelled or surface
    if result.filled is not None and surface.origin.vertex_values is not None:
        return values_at_vertices(result.filled, result.values, np.zeros_like(result.mask), result.settings.fill_only)
    return values_at_vertices(surface, result.values, result.mask, result.settings.fill_only)


def has_cells(surface: Surface, cells: np.ndarray) -> bool:
    """Whether all are its triangles, or its texels. Kernels take that on trust."""
    if len(cells) == 0:
        return True
    return (
        surface.atlas.tiling.holds(cells)
        if isinstance(surface, TexelSurface)
        else bool(0 <= cells.min() <= cells.max() < len(surface.faces))
    )
