"""What each piece of a tile has read, so that after an edit only those that it reaches are solved again."""

import operator
from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.texture.selection import TexelMask
from burnish.texture.store import AREA, TILE, Texels

SIDE = 8  # texels; of the squares in which reading is noted. Wider ones reach over the gutter into the next chart.
ACROSS = TILE // SIDE


class Inputs(NamedTuple):
    texels: Texels
    protected: TexelMask
    boosted: TexelMask

    def of_tile(self, tile: int) -> tuple[np.ndarray | None, ...]:
        return self.texels.replaced.get(tile), self.protected.tiles.get(tile), self.boosted.tiles.get(tile)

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

    @classmethod
    def of(cls, tile: int, squares: np.ndarray, groups: np.ndarray, inputs: Inputs) -> "Footprint":
        tiles = {tile, *np.unique(squares // ACROSS**2).tolist()}
        return cls(squares, groups, {source: inputs.of_tile(source) for source in tiles})

    def changed_tiles(self, inputs: Inputs) -> list[int]:
        return [tile for tile, old in self.sources.items() if not all(map(operator.is_, inputs.of_tile(tile), old))]

    def stale(self, inputs: Inputs) -> set[int]:
        """The groups that have read something that is now different."""
        changed = [np.zeros(0, np.int64)]
        for tile in self.changed_tiles(inputs):
            changed.append(squares_of(tile * AREA + np.flatnonzero(inputs.changes(tile, self.sources[tile]))))
        return set(self.groups[np.isin(self.squares, np.concatenate(changed))].tolist())
