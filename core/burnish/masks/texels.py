"""Masks on texels. Whatever spreads, spreads across seams."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from burnish.compiled import counted_in_parallel
from burnish.masks.specks import find_specks_in_swatch
from burnish.mesh.refine import Refinement
from burnish.progress import checkpoint
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.atlas import Atlas, Piece
from burnish.texture.lookup import texels_at
from burnish.texture.selection import TexelMask

WIDEST_RIM = 3  # texels
MIXED_BELOW = 0.85  # of the distance from a masked colour that the texels further out have
SPECK_HALO = 14  # texels: a speck and its surroundings


def _pieces(atlas: Atlas, tile: int, halo: int) -> Iterable[Piece]:
    return atlas.pieces(atlas.coverage.owners(tile), halo)


def _chosen(atlas: Atlas, tiles: Iterable[int], halo: int, choose: Callable[[Piece], np.ndarray]) -> TexelMask:
    """The texels of the cells that `choose` picks in each piece of the tiles."""

    def in_tile(tile: int) -> TexelMask:
        found = [piece.swatch.texels[choose(piece)] for piece in _pieces(atlas, tile, halo)]
        return atlas.nothing.painted(np.concatenate([np.zeros(0, np.int32), *found]))

    chosen = atlas.nothing
    for part in counted_in_parallel(in_tile, list(tiles)):
        chosen |= part
    return chosen


def grown(surface: TexelSurface, mask: TexelMask, steps: int) -> TexelMask:
    from scipy.ndimage import distance_transform_edt

    def near(cells: np.ndarray) -> np.ndarray:
        return distance_transform_edt(~cells) < abs(steps) + 0.5 if cells.any() else cells

    atlas = surface.atlas
    if steps < 0:
        return mask - _chosen(
            atlas, mask.tiles, -steps, lambda p: p.own & near((p.swatch.texels >= 0) & ~mask[p.swatch.texels])
        )
    return mask | _chosen(atlas, mask.tiles if steps else (), steps, lambda p: near(p.own & mask[p.swatch.texels]))


def similar(surface: TexelSurface, value: ArrayLike, tolerance: float) -> TexelMask:
    atlas, wanted, reach = surface.atlas, np.ravel(value), (tolerance + 1e-6) * surface.value_range

    def in_tile(tile: int) -> TexelMask:
        values, alike = surface.texels.tile_values(tile), atlas.used_in(tile).copy()
        for channel in range(max(values.shape[2], len(wanted))):
            alike &= np.abs(values[..., channel % values.shape[2]] - wanted[channel % len(wanted)]) <= reach
        return TexelMask.of_tiles(atlas.tiling, {tile: alike})

    return TexelMask(
        atlas.tiling,
        {t: f for part in counted_in_parallel(in_tile, atlas.coverage.tiles) for t, f in part.tiles.items()},
    )


def connected_part(surface: TexelSurface, selection: TexelMask, texel: int) -> TexelMask:
    from scipy.ndimage import label

    atlas = surface.atlas
    reached = fresh = atlas.nothing.painted(np.array([texel], np.int32)) & selection

    def joined(piece: Piece) -> np.ndarray:
        if not (starts := fresh[piece.swatch.texels] & piece.own).any():
            return starts
        labels, count = label(selection[piece.swatch.texels])
        return (np.bincount(labels[starts], minlength=count + 1) > 0)[labels]

    while fresh.any():
        checkpoint()
        fresh = _chosen(atlas, fresh.tiles, 2, joined) - reached
        reached |= fresh
    return reached


def find_texel_specks(surface: TexelSurface, missing: TexelMask, noise: float, sensitivity: float) -> TexelMask:
    def specks(piece: Piece) -> np.ndarray:
        texels = piece.swatch.texels
        return piece.own & find_specks_in_swatch(
            surface.read(surface.texels, texels), (texels >= 0) & ~missing[texels], noise, sensitivity
        )

    return _chosen(surface.atlas, surface.atlas.coverage.tiles, SPECK_HALO, specks)


def of_triangles(atlas: Atlas, refinement: Refinement | None, chosen: np.ndarray) -> TexelMask:
    """The texels that the chosen triangles cover. Each gets at least the one under its centre."""
    if not chosen.any():
        return atlas.nothing
    coverage = atlas.coverage_of(refinement, chosen)
    covered = counted_in_parallel(lambda tile: coverage.owners(tile).placements >= 0, coverage.tiles)
    triangles = np.flatnonzero(coverage.charts.numbers >= 0)
    mask = TexelMask.of_tiles(atlas.tiling, dict(zip(coverage.tiles, covered, strict=True)))
    return atlas.only_used(
        mask.painted(texels_at(coverage.charts, triangles, coverage.charts.corners[triangles].mean(axis=1)))
    )


def as_triangles(atlas: Atlas, refinement: Refinement | None, mask: TexelMask) -> np.ndarray:
    """The triangles that cover a masked texel, or whose centre lies on one."""
    if not mask.any():
        return np.zeros(len(atlas.charts.pages if refinement is None else refinement.parents), bool)
    coverage = atlas.coverage if refinement is None else atlas.coverage_of(refinement)
    charts = coverage.charts
    chosen = np.append(mask[texels_at(charts, np.arange(len(charts.pages)), charts.corners.mean(axis=1))], False)
    for tile in mask.tiles:
        chosen[coverage.triangles_of(coverage.owners(tile))[mask.tile(tile)]] = True
    return chosen[:-1]


def with_rim(surface: TexelSurface, mask: TexelMask, value: ArrayLike) -> TexelMask:
    """And the texels around it that are mixed with `value`: those nearer to it than the next ones out, and one more."""
    from scipy.ndimage import binary_dilation, uniform_filter

    def rim(piece: Piece) -> np.ndarray:
        texels = piece.swatch.texels
        taken = mask[texels]
        if not (taken & piece.own).any():
            return taken & piece.own
        apart = np.sqrt(((np.moveaxis(surface.texels.read(texels), 0, -1) - np.ravel(value)) ** 2).sum(axis=2))
        for _ in range(WIDEST_RIM):
            wider = binary_dilation(taken, np.ones((3, 3)))
            beyond = ~wider & (texels >= 0) & np.isfinite(apart)
            usual = uniform_filter(np.where(beyond, apart, 0), 5) / np.maximum(uniform_filter(beyond * 1.0, 5), 1e-9)
            taken |= wider & (texels >= 0) & (apart < MIXED_BELOW * usual)
        return binary_dilation(taken, np.ones((3, 3))) & binary_dilation(
            mask[texels] & piece.own, np.ones((3, 3)), WIDEST_RIM + 1
        )

    return mask | _chosen(surface.atlas, mask.tiles, 2 * WIDEST_RIM + 3, rim)
