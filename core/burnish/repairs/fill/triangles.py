"""The texture fill on triangles: what surrounds the holes is baked into a picture, filled there, and read back."""

from dataclasses import replace

import numpy as np

from burnish.mesh.adjacency import extend_inwards, within
from burnish.mesh.geometry import corner_means, vertex_means
from burnish.repairs.fill.hint import Hint
from burnish.repairs.fill.loose import from_nearest
from burnish.repairs.fill.texels import Filler, Filling
from burnish.scan.baked_picture import Baking
from burnish.scan.surface import Surface
from burnish.scan.vertices import missing_vertices
from burnish.texture.selection import TexelMask

SURROUNDINGS = 110  # steps between triangles: about as far as the fill looks
TEXELS_FOR_EACH_VALUE = 1.6  # with fewer, values are lost on the way; with more, a block holds too few


def textured_fill(surface: Surface, missing: np.ndarray, hints: tuple[Hint, ...]) -> Surface:
    """The surface with its holes filled, on the vertices if that is where its values live."""
    geometry = surface.geometry
    at_vertices = surface.origin.vertex_values
    values = surface.required_values().reshape(len(missing), -1).copy()
    wanted = missing.copy()
    wanted[[hint.source for hint in hints if hint.source is not None]] = True
    region = np.flatnonzero(within(geometry.neighbours, wanted, SURROUNDINGS) & (geometry.positions >= 0))
    if at_vertices is None:
        cells = values
        gaps = missing
    else:
        cells = at_vertices.reshape(len(surface.points), -1).copy()
        gaps = np.zeros(len(surface.points), bool)
        gaps[geometry.welded[missing_vertices(surface, missing)]] = True
        gaps = gaps[geometry.welded]
    cells[gaps] = np.nan
    if len(region) and not gaps[surface.faces if at_vertices is not None else slice(None)].all():
        _fill_through_picture(surface, region, cells, hints)
    if at_vertices is not None:
        values = np.where(missing[:, None], corner_means(cells, surface.faces), values)
    # Slivers may have had no texel, and collapsed triangles have no neighbours.
    if (lost := np.isnan(values[:, 0])).any():
        extend_inwards(geometry.neighbours, values, ~lost)
        lost = np.isnan(values[:, 0])
        values[lost] = from_nearest(geometry.centroids[~lost], values[~lost], geometry.centroids[lost])
    if at_vertices is not None:
        at_vertices = np.where(np.isnan(cells), vertex_means(geometry, values), cells).reshape(at_vertices.shape)
    return Surface.assemble(
        geometry, values.reshape(surface.required_values().shape), replace(surface.origin, vertex_values=at_vertices)
    )


def _fill_through_picture(surface: Surface, region: np.ndarray, cells: np.ndarray, hints: tuple[Hint, ...]) -> None:
    """Overwrite the NaNs in `cells`, which are triangles or vertices, as far as the picture has them."""
    geometry = surface.geometry
    baking = Baking(surface, region, TEXELS_FOR_EACH_VALUE)
    # The nearest value, because blending them here and again on the way back would take the grain out.
    baked = baking.baked(cells, blends=False)
    atlas = baking.atlas
    centres = atlas.centres
    on_texels = tuple(
        Hint(int(centres[cell]), attempt, None if start is None else int(centres[start]))
        for cell, attempt, start in hints
    )
    filled = Filler(baked).fill(TexelMask(atlas.tiling), Filling.of_texture(on_texels)).texels
    owners, spots = baking.spots(region)
    found = np.full_like(cells, np.nan)
    read = filled.read(spots, dtype=np.float64).T
    found[owners[np.isfinite(read[:, 0])]] = read[np.isfinite(read[:, 0])]
    np.copyto(cells, found[geometry.welded] if baking.on_vertices else found, where=np.isnan(cells))
