"""Choose cells to fill. On texels, faces that lack their own first get charts, so that the fill will show."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnish.mesh.refinement import Refinement
from burnish.scan.cells import Mask
from burnish.scan.conversion import carried_mask, on_texels
from burnish.scan.own_charts import with_charts_for
from burnish.scan.surface import Surface
from burnish.scan.texel_cells import covered_texels
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.triangle_cells import TriangleCells, TriangleMask
from burnish.scan.unseen import centre_colours, find_flat


class Selection(NamedTuple):
    surface: Surface  # the one that was given, or that with more charts
    mask: Mask


def select_triangles(surface: Surface, flags: np.ndarray, refinement: Refinement | None = None) -> Selection:
    """`flags` are for the surface's own triangles, or on texels for those of a `refinement`."""
    if not isinstance(surface, TexelSurface):
        return Selection(surface, TriangleMask(flags))
    parents = np.zeros(len(surface.faces), bool)
    parents[flags if refinement is None else refinement.parents[flags]] = True
    charted = with_charts_for(surface, parents)
    assert isinstance(charted, TexelSurface)
    return Selection(charted, covered_texels(charted.atlas, refinement, flags))


def select_mask(surface: Surface, made_on: Surface, mask: Mask) -> Selection:
    """A mask that was made on another surface of the same file, or on this one."""
    if not isinstance(surface, TexelSurface) or surface.raster is not None:
        return Selection(surface, carried_mask(made_on, surface, mask))
    if isinstance(mask, TriangleMask):
        return select_triangles(surface, mask.flags, made_on.origin.refinement)
    mask = surface.atlas.only_used(mask)  # type: ignore[arg-type]
    return _with_triangles(surface, mask, find_flat(surface) & mask[surface.atlas.centres])


def select_colour(surface: Surface, value: ArrayLike, tolerance: float) -> Selection:
    """What is like `value` anywhere, with its mixed rim."""
    textured = on_texels(surface) if surface.has_texture else surface
    mask = textured.cells.with_rim(textured.cells.similar(value, tolerance), value, tolerance)
    if not isinstance(textured, TexelSurface) or surface.raster is not None:
        return Selection(surface, mask)
    shown = centre_colours(textured)
    bare = _without_texels(textured) & (np.abs(shown - np.ravel(value)) <= tolerance + 1e-6).all(axis=1)
    if surface is textured:
        return _with_triangles(surface, mask, bare)
    # Triangles average their texels, so one can match although none of those does.
    matching = surface.cells.similar(value, tolerance) | TriangleMask(bare[surface.parents])
    return Selection(surface, matching | carried_mask(textured, surface, mask))


def select_alike(surface: Surface, triangle: int, cell: int, tolerance: float, connected: bool) -> Selection:
    """What is like the colour at a `cell` of a `triangle`; if `connected`, only as far as it reaches from there."""
    cells = surface.cells
    value = surface.required_values()[triangle] if cell < 0 else cells.read(cells.values, np.array([cell]))
    if not connected:
        return select_colour(surface, value, tolerance)
    if isinstance(surface, TexelSurface) and surface.raster is None and (bare := _without_texels(surface))[triangle]:
        return select_triangles(surface, TriangleCells(surface).connected(TriangleMask(bare), triangle).flags)
    part = cells.connected(cells.similar(value, tolerance), cell)
    mask = cells.with_rim(part, value, tolerance)
    # On vertices the rim is that of every place with this colour.
    return Selection(surface, mask if surface.on_texels else mask & cells.grown(part))


def _without_texels(surface: TexelSurface) -> np.ndarray:
    return (find_flat(surface) | (surface.atlas.charts.numbers < 0)) & ~surface.source.removed


def _with_triangles(surface: Surface, mask: Mask, flags: np.ndarray) -> Selection:
    charted, more = select_triangles(surface, flags)
    return Selection(charted, carried_mask(surface, charted, mask) | more)
