"""Denoise one tile: each chart in it on a swatch of its own, with a halo from across its seams."""

import operator
from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.progress import checkpoint
from burnish.repairs.denoise.swatches import Denoising
from burnish.scan.texel_surface import TexelSurface
from burnish.solver.stencils.grid import Domain
from burnish.solver.stencils.solve import Solved, precision_for
from burnish.texture.atlas import Piece
from burnish.texture.coverage import PADDING
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, as_stored, white_of

PADDING_LEEWAY = 3.0  # times the RMS change nearby. Padding follows its chart, but changes no more than noise would.


class Inputs(NamedTuple):
    texels: Texels
    protected: TexelMask
    boosted: TexelMask

    def of_tile(self, tile: int) -> tuple[np.ndarray | None, ...]:
        return self.texels.replaced.get(tile), self.protected.tiles.get(tile), self.boosted.tiles.get(tile)


class SolvedTile(NamedTuple):
    stored: np.ndarray
    denoising: Denoising
    sources: dict[int, tuple[np.ndarray | None, ...]]  # every tile that was read, with its inputs at the time
    iterations: int
    distance: float

    @property
    def _is_painted(self) -> bool:
        return any(flags is not None for _, *strokes in self.sources.values() for flags in strokes)

    def answers(self, denoising: Denoising, inputs: Inputs) -> bool:
        """Whether it is at least as good as solving again."""
        same = self.denoising[:3] == denoising[:3] and self.denoising.rough <= denoising.rough
        was, now = self.denoising.local, denoising.local
        if was != now and (was.soft_edge != now.soft_edge or self._is_painted):
            return False
        return same and all(all(map(operator.is_, inputs.of_tile(tile), old)) for tile, old in self.sources.items())


def _solve(data: np.ndarray, piece: Piece, inputs: Inputs, denoising: Denoising) -> Solved:
    texels = piece.swatch.texels
    origin = (piece.top, piece.left)
    solved = denoising.apply(data, Domain(texels >= 0, piece.own), origin)
    for chosen in (inputs.boosted, inputs.protected):
        if chosen.any() and (flags := chosen[texels]).any():
            from scipy.ndimage import distance_transform_edt

            shares = np.maximum(1 - distance_transform_edt(~flags) / denoising.feather, 0).astype(data.dtype)
            shares *= denoising.local.protection if chosen is inputs.protected else 1
            wanted = Domain(texels >= 0, piece.own & (shares > 0))
            other = data if chosen is inputs.protected else denoising.boosted.apply(data, wanted, origin).values
            solved = solved._replace(values=solved.values + shares * (other - solved.values))
    return solved


def denoise_tile(surface: TexelSurface, inputs: Inputs, tile: int, denoising: Denoising) -> SolvedTile:
    texels = inputs.texels
    atlas = surface.atlas
    dtype = precision_for(denoising.tolerance)
    stored = texels.tile(tile).copy()
    box = atlas.tiling.boxes[tile]
    owners = atlas.coverage.owners(tile, 0 if atlas.used_in(tile).all() else PADDING)
    before, after = np.zeros((2, texels.channels, *owners.placements.shape), dtype)
    sources = {tile}
    iterations = 0
    distance = 0.0
    for piece in atlas.pieces(owners, (denoising.boosted if tile in inputs.boosted.tiles else denoising).halo):
        swatch, top, left, own = piece
        checkpoint()
        data = surface.read(texels, swatch.texels, dtype)
        solved = _solve(data, piece, inputs, denoising)
        for source, target in ((data, before), (solved.values, after)):
            _paste(source, own, top - owners.box.top, left - owners.box.left, target)
        sources.update(atlas.tiling.touched(swatch.texels))
        iterations = max(iterations, solved.iterations)
        distance = max(distance, solved.distance)
    used = owners.placements >= 0
    colours = as_stored(surface.restored(np.array([owners.within(box, part) for part in after])), stored)
    np.copyto(stored[..., : colours.shape[2]], colours, where=owners.within(box, used)[..., None])
    places, followed = atlas.coverage.padding(owners, tile)
    if places.size:
        rows, columns = places - np.array([[box.top], [box.left]])
        leeway = (
            PADDING_LEEWAY * surface.value_range * np.sqrt(((after - before) ** 2).sum() / (len(after) * used.sum()))
        )
        old = stored[rows, columns, : colours.shape[2]].T / white_of(stored)
        new = surface.restored(after[:, followed[0] - owners.box.top, followed[1] - owners.box.left])
        stored[rows, columns, : colours.shape[2]] = as_stored(old + np.clip(new - old, -leeway, leeway), stored)
    return SolvedTile(stored, denoising, {source: inputs.of_tile(source) for source in sources}, iterations, distance)


@kernel
def _paste(source: np.ndarray, chosen: np.ndarray, top: int, left: int, target: np.ndarray) -> None:
    for channel in range(len(source)):
        for row in range(max(-top, 0), min(chosen.shape[0], target.shape[1] - top)):
            first, last = max(-left, 0), min(chosen.shape[1], target.shape[2] - left)
            flags = chosen[row, first:last]
            new = source[channel, row, first:]
            old = target[channel, row + top, first + left :]
            for column in range(len(flags)):
                old[column] = new[column] if flags[column] else old[column]
