"""Level a step that the user has painted along: inside a chart, in a photograph or on vertex colours."""

from dataclasses import replace

import numpy as np

from burnish.mesh.adjacency import within
from burnish.mesh.geometry import corner_means
from burnish.repairs.seams.exposure import exposed
from burnish.repairs.seams.steps import logarithm
from burnish.repairs.seams.trace import BESIDE, step_slopes
from burnish.scan.baked_picture import Baking
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.coverage import nearest_inside
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels
from burnish.texture.swatch import claim

REACH = 200  # texels over which the gain fades out
RADIUS = 640  # in texels, of the swatches in which a long stroke is levelled
GAP_FADING = 30  # texels; any narrower, and the fading itself looks like an edge
REACH_ON_TRIANGLES = 150  # steps


def level_painted(surface: TexelSurface, texels: Texels, band: TexelMask) -> Texels:
    atlas = surface.atlas
    waiting = band = atlas.only_used(band)
    while waiting.any():
        first = int(waiting.numbers()[0])
        swatch = atlas.around(atlas.spot_of(first), RADIUS, REACH, band.packed)
        rows, columns = np.ogrid[: 2 * RADIUS + 1, : 2 * RADIUS + 1]
        from_rim = RADIUS - np.maximum(np.abs(rows - RADIUS), np.abs(columns - RADIUS))
        rows, columns = (np.flatnonzero((swatch.texels >= 0).any(axis=axis)) for axis in (1, 0))
        from_rim = from_rim[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        swatch = swatch.cropped(rows[0], rows[-1] + 1, columns[0], columns[-1] + 1)
        inside = swatch.texels >= 0
        along = band[swatch.texels]
        fading = np.clip(np.minimum(REACH - swatch.depths, from_rim) / (0.7 * REACH), 0, 1)
        fading = np.minimum(fading, _from_gaps(inside) / GAP_FADING)
        gains = (
            _gains(logarithm(np.nan_to_num(texels.read(swatch.texels))), inside, along) * fading**2 * (3 - 2 * fading)
        )
        numbers, places = claim(atlas.charts, swatch, np.flatnonzero(inside), *atlas.used.pack())
        cells = np.rint(places).astype(np.int64).clip(0, np.subtract(inside.shape, 1)).T
        cells = np.divmod(nearest_inside(inside, 2)[tuple(cells)], inside.shape[1])
        texels = texels.with_tiles(texels.written(numbers, exposed(texels.read(numbers).T, gains[:, *cells].T).T))
        waiting = waiting.painted(np.append(numbers[(from_rim >= 0.7 * REACH)[cells]], np.int32(first)), False)
    return texels


def _from_gaps(inside: np.ndarray) -> np.ndarray:
    """A surface that will not lie flat leaves gaps in a swatch, and a gain that ended at one would be a new seam."""
    from scipy.ndimage import binary_opening, distance_transform_edt

    gaps = binary_opening(~inside)
    return distance_transform_edt(~gaps) if gaps.any() else np.full(inside.shape, np.inf)


def _gains(colours: np.ndarray, inside: np.ndarray, band: np.ndarray) -> np.ndarray:
    """Gains that cancel the step in the band, and are smooth elsewhere."""
    from scipy.fft import dctn, idctn

    nearest = nearest_inside(inside, 2 * BESIDE)  # so that the surface's rim is no step
    colours = colours.reshape(len(colours), -1)[:, nearest]
    slopes = step_slopes(colours, band & inside)
    sources = sum(slopes[axis] - np.roll(slopes[axis], 1, axis + 1) for axis in (0, 1))
    waves = sum(np.ix_(*(2 - 2 * np.cos(np.pi * np.arange(size) / size) for size in band.shape))) + REACH**-2.0
    return idctn(dctn(sources, axes=(1, 2)) / waves, axes=(1, 2)).astype(colours.dtype)


def level_painted_triangles(surface: Surface, band: np.ndarray) -> Surface:
    """What surrounds the band is baked into a picture and levelled there."""
    geometry = surface.geometry
    at_vertices = surface.origin.vertex_values
    region = np.flatnonzero(within(geometry.neighbours, band, REACH_ON_TRIANGLES) & (geometry.positions >= 0))
    if len(region) == 0:
        return surface
    values = surface.required_values()
    cells = (values if at_vertices is None else at_vertices).reshape(-1, values[0].size)
    baking = Baking(surface, region, 2.0)
    baked = baking.baked(cells, blends=False)
    used = baking.atlas.used.numbers()
    painted = baking.atlas.nothing.painted(used[band[baking.atlas.locate(used)[0]]])
    owners, spots = baking.spots(region)
    before, after = (
        logarithm(texels.read(spots).T) for texels in (baked.texels, level_painted(baked, baked.texels, painted))
    )
    # Of a vertex's texels, those that show its own colour are on its side of the step.
    own = (np.abs(before - logarithm(cells[owners])).max(axis=1) < 1e-3) & baking.atlas.used[spots]
    gains = np.zeros_like(cells)
    known = np.isin(np.arange(len(cells)), owners[own])
    gains[owners[own]] = (after - before)[own]
    lost = np.isfinite(after[:, 0]) & ~known[owners]
    gains[owners[lost]] = (after - before)[lost]
    cells = exposed(cells, gains if at_vertices is None else gains[geometry.welded])
    if at_vertices is None:
        return Surface.assemble(geometry, cells.reshape(values.shape), surface.origin)
    origin = replace(surface.origin, vertex_values=cells.reshape(at_vertices.shape))
    return Surface.assemble(geometry, corner_means(cells, surface.faces).reshape(values.shape), origin)
