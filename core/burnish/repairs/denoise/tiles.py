"""Denoise one tile: each chart in it on a swatch of its own, with a halo from across its seams."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.progress import checkpoint
from burnish.repairs.denoise.footprint import Footprint, Inputs, squares_of, squares_read
from burnish.repairs.denoise.swatches import Denoising
from burnish.scan.texel_surface import TexelSurface
from burnish.solver.stencils.grid import Domain
from burnish.solver.stencils.solve import Solved, precision_for
from burnish.texture.atlas import Piece
from burnish.texture.coverage import PADDING
from burnish.texture.store import Texels, stored_like, white_of

PADDING_LEEWAY = 3.0  # times the RMS change nearby. Padding follows its chart, but changes no more than noise would.


class SolvedTile(NamedTuple):
    stored: np.ndarray
    denoising: Denoising
    footprint: Footprint
    progress: dict[int, tuple[int, float]]  # the iterations and the distance of each piece, by its group

    @property
    def iterations(self) -> int:
        return max((iterations for iterations, _ in self.progress.values()), default=0)

    @property
    def distance(self) -> float:
        return max((distance for _, distance in self.progress.values()), default=0.0)

    def is_as_good_as(self, denoising: Denoising) -> bool:
        was, now = self.denoising.local, denoising.local
        if was != now and (was.soft_edge != now.soft_edge or self._is_painted):
            return False
        if self.denoising.noise and denoising.noise and not self.denoising.noise.is_like(denoising.noise):
            return False
        return self.denoising[:3] == denoising[:3] and self.denoising.rough <= denoising.rough

    @property
    def _is_painted(self) -> bool:
        return any(flags is not None for _, *strokes in self.footprint.sources.values() for flags in strokes)

    def answers(self, denoising: Denoising, inputs: Inputs) -> bool:
        """Whether solving again would gain nothing. A sketch does not replace exact pieces that are still right."""
        if not self.is_as_good_as(denoising):
            return False
        if (stale := inputs.stale(self.footprint)) is None:
            return True
        return self.denoising.rough < denoising.rough and len(stale) < len(self.progress)

    def lies_on(self, tile: int, texels: Texels) -> bool:
        return self.footprint.sources[tile][0] is texels.replaced.get(tile)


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


def denoise_tile(
    surface: TexelSurface, inputs: Inputs, tile: int, denoising: Denoising, earlier: SolvedTile | None = None
) -> SolvedTile:
    """The pieces of an `earlier` result that have read nothing that has changed are kept."""
    is_boosted = tile in inputs.boosted.tiles
    if not (
        earlier
        and earlier.is_as_good_as(denoising)
        and earlier.denoising.rough == denoising.rough
        and (earlier.footprint.sources[tile][2] is not None) == is_boosted  # a boost widens every halo
        and (stale := inputs.stale(earlier.footprint) or set()) < earlier.progress.keys()
    ):
        return _with_pieces(surface, inputs, tile, denoising, inputs.texels.tile(tile).copy(), None)
    old = earlier.footprint
    stored = earlier.stored
    changed = inputs.changes(tile, (old.sources[tile][0], *inputs.of_tile(tile)[1:]))[: len(stored), : stored.shape[1]]
    if stale or changed.any():
        stored = stored.copy()
        stored[changed] = inputs.texels.tile(tile)[changed]
    if not stale:
        return SolvedTile(stored, denoising, Footprint.of(tile, old.squares, old.groups, inputs), earlier.progress)
    new = _with_pieces(surface, inputs, tile, denoising, stored, stale)
    kept = ~np.isin(old.groups, list(stale))
    squares = np.concatenate([old.squares[kept], new.footprint.squares])
    groups = np.concatenate([old.groups[kept], new.footprint.groups])
    return SolvedTile(stored, denoising, Footprint.of(tile, squares, groups, inputs), earlier.progress | new.progress)


def _with_pieces(
    surface: TexelSurface, inputs: Inputs, tile: int, denoising: Denoising, stored: np.ndarray, only: set[int] | None
) -> SolvedTile:
    """Denoise the pieces of `only` these groups, or all, into `stored`."""
    atlas = surface.atlas
    dtype = precision_for(denoising.tolerance)
    box = atlas.tiling.boxes[tile]
    owners = atlas.coverage.owners(tile, 0 if atlas.used_in(tile).all() else PADDING)
    before, after = np.zeros((2, inputs.texels.channels, *owners.placements.shape), dtype)
    numbers = np.full(owners.placements.shape, -1, np.int32)  # of the pieces, in the order of `progress`
    progress = dict[int, tuple[int, float]]()
    read = [np.zeros((2, 0), np.int32)]
    for piece in atlas.pieces(owners, (denoising.boosted if tile in inputs.boosted.tiles else denoising).halo, only):
        checkpoint()
        texels = piece.swatch.texels
        data = surface.read(inputs.texels, texels, dtype)
        solved = _solve(data, piece, inputs, denoising)
        top, left = piece.top - owners.box.top, piece.left - owners.box.left
        for source, target in ((data, before), (solved.values, after)):
            _paste(source, piece.own, top, left, target)
        part = numbers[max(top, 0) : top + len(texels), max(left, 0) : left + texels.shape[1]]
        part[piece.own[max(-top, 0) :, max(-left, 0) :][: len(part), : part.shape[1]]] = len(progress)
        progress[piece.group] = solved.iterations, solved.distance
        squares = squares_read(texels)
        read.append(np.array([squares, np.full_like(squares, piece.group)]))
    used = numbers >= 0
    colours = stored_like(surface.restored(np.array([owners.within(box, part) for part in after])), stored)
    np.copyto(stored[..., : colours.shape[2]], colours, where=owners.within(box, used)[..., None])
    places, followed = atlas.coverage.padding(owners, tile)
    followed = followed - np.array([[owners.box.top], [owners.box.left]])
    places, followed = (part[:, used[tuple(followed)]] for part in (places, followed))
    if places.size:
        rows, columns = places - np.array([[box.top], [box.left]])
        own = numbers[tuple(followed)]
        changes = np.bincount(numbers[used], ((after - before) ** 2).mean(axis=0)[used]) / np.bincount(numbers[used])
        leeway = PADDING_LEEWAY * surface.value_range * np.sqrt(changes)[own]
        old = inputs.texels.tile(tile)[rows, columns, : colours.shape[2]].T / white_of(stored)
        new = surface.restored(after[:, followed[0], followed[1]])
        stored[rows, columns, : colours.shape[2]] = stored_like(old + np.clip(new - old, -leeway, leeway), stored)
        pairs = np.unique(squares_of(atlas.tiling.numbers(box.page, *places)).astype(np.int64) * len(progress) + own)
        read.append(np.array([pairs // len(progress), np.array(list(progress))[pairs % len(progress)]], np.int32))
    squares, groups = np.hstack(read)
    return SolvedTile(stored, denoising, Footprint.of(tile, squares, groups, inputs), progress)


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
