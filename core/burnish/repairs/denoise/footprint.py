"""What each piece of a tile has read, so that after an edit only those that it reaches are solved again."""

from __future__ import annotations

import operator
from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.texture.selection import TexelMask
from burnish.texture.store import TILE, Texels

SIDE = 8  # texels; of the squares in which reading is noted. Wider ones reach over the gutter into the next chart.
ACROSS = TILE // SIDE


class Inputs:
    """What is denoised. It keeps its comparisons with earlier inputs, since every batch of tiles asks for them all."""

    def __init__(self, texels: Texels, protected: TexelMask, boosted: TexelMask) -> None:
        self.texels, self.protected, self.boosted = texels, protected, boosted
        # Each entry holds what it was made from, so that the ids in its key stay taken.
        self._squares: dict[tuple[int, ...], tuple[object, np.ndarray]] = {}
        self._stale: dict[int, tuple[Footprint, set[int] | None]] = {}

    def of_tile(self, tile: int) -> tuple[np.ndarray | None, ...]:
        return self.texels.replaced.get(tile), self.protected.tiles.get(tile), self.boosted.tiles.get(tile)

    def stale(self, footprint: Footprint) -> set[int] | None:
        """The groups that have read something that is now different. None if all tiles are the very ones it read."""
        if id(footprint) in self._stale:
            return self._stale[id(footprint)][1]
        changed = [
            self._changed_squares(tile, old)
            for tile, old in footprint.sources.items()
            if not all(map(operator.is_, self.of_tile(tile), old))
        ]
        groups = set(footprint.outdated) or None
        if changed:
            groups = footprint.readers_of(np.concatenate(changed)) | footprint.outdated
        self._stale[id(footprint)] = footprint, groups
        return groups

    def _changed_squares(self, tile: int, old: tuple[np.ndarray | None, ...]) -> np.ndarray:
        if (key := (tile, *map(id, old))) not in self._squares:
            flags = self.changes(tile, old).reshape(ACROSS, SIDE, ACROSS, SIDE).any(axis=(1, 3))
            self._squares[key] = old, tile * ACROSS**2 + np.flatnonzero(flags)
        return self._squares[key][1]

    def changes(self, tile: int, old: tuple[np.ndarray | None, ...]) -> np.ndarray:
        """(TILE, TILE) flags of the texels at which `of_tile` differs from what it once gave."""
        box = self.texels.tiling.boxes[tile]
        stored, *masks = self.of_tile(tile)
        flags = np.zeros((TILE, TILE), bool)
        if stored is not old[0]:
            before = self.texels.pages[box.page][box.slices] if old[0] is None else old[0]
            for plane in np.moveaxis(before != self.texels.tile(tile), 2, 0):
                flags[: box.height, : box.width] |= plane
        for now, then in zip(masks, old[1:], strict=True):
            if now is not then:
                flags |= np.not_equal(False if now is None else now, False if then is None else then)
        return flags


def squares_of(texels: np.ndarray) -> np.ndarray:
    return texels // (SIDE * TILE) * ACROSS + texels % TILE // SIDE


def squares_read(texels: np.ndarray) -> np.ndarray:
    return np.unique(_runs_of_squares(texels.reshape(-1)))


@kernel
def _runs_of_squares(texels: np.ndarray) -> np.ndarray:
    squares = np.empty(len(texels), np.int32)
    count = 0
    for texel in texels:
        square = texel // (SIDE * TILE) * ACROSS + texel % TILE // SIDE
        if texel >= 0 and (count == 0 or squares[count - 1] != square):
            squares[count] = square
            count += 1
    return squares[:count]


class Footprint(NamedTuple):
    squares: np.ndarray  # each once for each piece that has read it
    groups: np.ndarray  # of those pieces
    sources: dict[int, tuple[np.ndarray | None, ...]]  # the tiles of the squares, with their inputs at the time
    outdated: frozenset[int] = frozenset()  # the groups whose swatches reach triangles that have got new charts since

    @classmethod
    def of(cls, tile: int, squares: np.ndarray, groups: np.ndarray, inputs: Inputs) -> Footprint:
        tiles = {tile, *np.unique(squares // ACROSS**2).tolist()}
        return cls(squares, groups, {source: inputs.of_tile(source) for source in tiles})

    def readers_of(self, squares: np.ndarray) -> set[int]:
        return set(self.groups[np.isin(self.squares, squares)].tolist())
