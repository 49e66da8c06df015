"""Denoise one tile: each chart in it on a patch of its own, with a halo from across its seams."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.progress import checkpoint
from burnish.repairs.patches import Denoising
from burnish.solver.stencils.grid import Domain
from burnish.solver.stencils.solve import precision_for
from burnish.texture.atlas import TexelSurface
from burnish.texture.coverage import PADDING
from burnish.texture.store import Texels, as_stored, white_of

PADDING_LEEWAY = 3.0  # times the RMS change nearby. Padding follows its chart, but changes no more than noise would.


class SolvedTile(NamedTuple):
    stored: np.ndarray
    denoising: Denoising
    sources: dict[int, np.ndarray | None]  # every tile that was read, with what replaced it at the time
    iterations: int
    distance: float

    def answers(self, denoising: Denoising, texels: Texels) -> bool:
        """Whether it is at least as good as solving again."""
        same = self.denoising[:3] == denoising[:3] and self.denoising.rough <= denoising.rough
        return same and all(texels.replaced.get(tile) is source for tile, source in self.sources.items())


def denoise_tile(surface: TexelSurface, texels: Texels, tile: int, denoising: Denoising) -> SolvedTile:
    atlas, dtype, stored = surface.atlas, precision_for(denoising.tolerance), texels.tile(tile).copy()
    box = atlas.tiling.boxes[tile]
    owners = atlas.coverage.owners(tile, 0 if atlas.used_in(tile).all() else PADDING)
    before, after = np.zeros((2, texels.channels, *owners.placements.shape), dtype)
    sources, iterations, distance = {tile}, 0, 0.0
    for patch, top, left, own in atlas.pieces(owners, denoising.halo):
        checkpoint()
        data = surface.read(texels, patch.texels, dtype)
        solved = denoising.apply(data, Domain(patch.texels >= 0, own), (top, left))
        for source, target in ((data, before), (solved.values, after)):
            _paste(source, own, top - owners.box.top, left - owners.box.left, target)
        sources.update(atlas.tiling.touched(patch.texels))
        iterations, distance = max(iterations, solved.iterations), max(distance, solved.distance)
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
    return SolvedTile(
        stored, denoising, {source: texels.replaced.get(source) for source in sources}, iterations, distance
    )


@kernel
def _paste(source: np.ndarray, chosen: np.ndarray, top: int, left: int, target: np.ndarray) -> None:
    for channel in range(len(source)):
        for row in range(max(-top, 0), min(chosen.shape[0], target.shape[1] - top)):
            first, last = max(-left, 0), min(chosen.shape[1], target.shape[2] - left)
            flags, new, old = (
                chosen[row, first:last],
                source[channel, row, first:],
                target[channel, row + top, first + left :],
            )
            for column in range(len(flags)):
                old[column] = new[column] if flags[column] else old[column]
