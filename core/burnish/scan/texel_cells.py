"""Cells on texels. Whatever spreads, spreads across seams."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from burnish.compiled import counted_in_parallel
from burnish.mesh.refinement import Refinement
from burnish.progress import checkpoint
from burnish.texture.atlas import Atlas, Piece
from burnish.texture.lookup import texels_at
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels

if TYPE_CHECKING:
    from burnish.scan.texel_surface import TexelSurface

WIDEST_RIM = 3  # texels
MIXED_BELOW = 0.85  # of the distance from a masked colour that the texels further out have


class TexelCells:
    def __init__(self, surface: TexelSurface) -> None:
        self._surface = surface
        self._atlas = surface.atlas

    @property
    def noun(self) -> str:
        return "pixel" if self._surface.raster else "texel"

    @property
    def values(self) -> Texels:
        return self._surface.texels

    @property
    def nothing(self) -> TexelMask:
        return self._atlas.nothing

    @property
    def everything(self) -> TexelMask:
        return self._atlas.used

    @property
    def unset(self) -> TexelMask:
        return self._surface.unset

    @property
    def spacing(self) -> float:
        return self._atlas.spacing

    def name_of(self, cell: int) -> str:
        _, row, column = self._atlas.tiling.place(cell)
        return f"{self.noun.capitalize()} {column}, {row}"

    def holds(self, cells: np.ndarray) -> bool:
        return len(cells) == 0 or self._atlas.tiling.holds(cells)

    def points_of(self, cells: np.ndarray) -> np.ndarray:
        return self._atlas.points_of(cells)

    def read(self, values: Texels, cells: np.ndarray) -> np.ndarray:
        return np.moveaxis(values.read(cells, dtype=np.float64), 0, -1)

    def with_values(self, values: Texels) -> TexelSurface:
        return self._surface.with_parts(texels=values)

    def only_shown(self, mask: TexelMask) -> TexelMask:
        return self._atlas.only_used(mask)

    def of_triangles(self, flags: np.ndarray) -> TexelMask:
        return covered_texels(self._atlas, None, flags)

    def triangles_of(self, mask: TexelMask) -> np.ndarray:
        return covering_triangles(self._atlas, None, mask)

    def grown(self, mask: TexelMask, steps: int = 1) -> TexelMask:
        from scipy.ndimage import distance_transform_edt

        def near(cells: np.ndarray) -> np.ndarray:
            return distance_transform_edt(~cells) < abs(steps) + 0.5 if cells.any() else cells

        atlas = self._atlas
        if steps < 0:
            return mask - chosen_in_pieces(
                atlas, mask.tiles, -steps, lambda p: p.own & near((p.swatch.texels >= 0) & ~mask[p.swatch.texels])
            )
        return mask | chosen_in_pieces(
            atlas, mask.tiles if steps else (), steps, lambda p: near(p.own & mask[p.swatch.texels])
        )

    def similar(self, value: ArrayLike, tolerance: float) -> TexelMask:
        atlas = self._atlas
        wanted = np.ravel(value)
        reach = (tolerance + 1e-6) * self._surface.value_range

        def in_tile(tile: int) -> TexelMask:
            values = self._surface.texels.tile_values(tile)
            alike = atlas.used_in(tile).copy()
            for channel in range(max(values.shape[2], len(wanted))):
                alike &= np.abs(values[..., channel % values.shape[2]] - wanted[channel % len(wanted)]) <= reach
            return TexelMask.of_tiles(atlas.tiling, {tile: alike})

        return TexelMask(
            atlas.tiling,
            {t: f for part in counted_in_parallel(in_tile, atlas.coverage.tiles) for t, f in part.tiles.items()},
        )

    def connected(self, mask: TexelMask, cell: int) -> TexelMask:
        from scipy.ndimage import label

        atlas = self._atlas
        reached = fresh = atlas.nothing.painted(np.array([cell], np.int32)) & mask

        def joined(piece: Piece) -> np.ndarray:
            if not (starts := fresh[piece.swatch.texels] & piece.own).any():
                return starts
            labels, count = label(mask[piece.swatch.texels])
            return (np.bincount(labels[starts], minlength=count + 1) > 0)[labels]

        while fresh.any():
            checkpoint()
            fresh = chosen_in_pieces(atlas, fresh.tiles, 2, joined) - reached
            reached |= fresh
        return reached

    def with_rim(self, mask: TexelMask, value: ArrayLike, tolerance: float) -> TexelMask:
        """The rim is nearer to that value than the next texels out are, and takes one more."""
        from scipy.ndimage import binary_dilation, uniform_filter

        def rim(piece: Piece) -> np.ndarray:
            texels = piece.swatch.texels
            taken = mask[texels]
            if not (taken & piece.own).any():
                return taken & piece.own
            apart = np.sqrt(
                ((np.moveaxis(self._surface.texels.read(texels), 0, -1) - np.ravel(value)) ** 2).sum(axis=2)
            )
            for _ in range(WIDEST_RIM):
                wider = binary_dilation(taken, np.ones((3, 3)))
                beyond = ~wider & (texels >= 0) & np.isfinite(apart)
                usual = uniform_filter(np.where(beyond, apart, 0), 5) / np.maximum(
                    uniform_filter(beyond * 1.0, 5), 1e-9
                )
                taken |= wider & (texels >= 0) & (apart < MIXED_BELOW * usual)
            return binary_dilation(taken, np.ones((3, 3))) & binary_dilation(
                mask[texels] & piece.own, np.ones((3, 3)), WIDEST_RIM + 1
            )

        return mask | chosen_in_pieces(self._atlas, mask.tiles, 2 * WIDEST_RIM + 3, rim)


def chosen_in_pieces(atlas: Atlas, tiles: Iterable[int], halo: int, choose: Callable[[Piece], np.ndarray]) -> TexelMask:
    """The texels of the cells that `choose` picks in each piece of the tiles."""

    def in_tile(tile: int) -> TexelMask:
        found = [piece.swatch.texels[choose(piece)] for piece in atlas.pieces(atlas.coverage.owners(tile), halo)]
        return atlas.nothing.painted(np.concatenate([np.zeros(0, np.int32), *found]))

    chosen = atlas.nothing
    for part in counted_in_parallel(in_tile, list(tiles)):
        chosen |= part
    return chosen


def covered_texels(atlas: Atlas, refinement: Refinement | None, chosen: np.ndarray) -> TexelMask:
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


def covering_triangles(atlas: Atlas, refinement: Refinement | None, mask: TexelMask) -> np.ndarray:
    """The triangles that cover a masked texel, or whose centre lies on one."""
    if not mask.any():
        return np.zeros(len(atlas.charts.pages if refinement is None else refinement.parents), bool)
    coverage = atlas.coverage if refinement is None else atlas.coverage_of(refinement)
    charts = coverage.charts
    chosen = np.append(mask[texels_at(charts, np.arange(len(charts.pages)), charts.corners.mean(axis=1))], False)
    for tile in mask.tiles:
        chosen[coverage.triangles_of(coverage.owners(tile))[mask.tile(tile)]] = True
    return chosen[:-1]
