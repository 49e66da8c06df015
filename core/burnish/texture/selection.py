"""A set of texels. A stroke copies only the tiles that it touches."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.texture.store import AREA, TILE, Tiling, by_tile

_EMPTY, _FULL = np.zeros((TILE, TILE), bool), np.ones((TILE, TILE), bool)


class Packed(NamedTuple):
    """A `TexelMask` for kernels."""

    slots: np.ndarray  # for each tile its row of `flags`, or -1
    flags: np.ndarray  # (n, AREA)


@inlined
def holds(slots: np.ndarray, flags: np.ndarray, texel: int) -> bool:
    return texel >= 0 and slots[texel // AREA] >= 0 and flags[slots[texel // AREA], texel % AREA]


@dataclass(frozen=True, eq=False)
class TexelMask:
    """An immutable set of texels. It can be indexed with texel numbers and combined like a boolean array."""

    tiling: Tiling
    tiles: Mapping[int, np.ndarray] = field(default_factory=dict)  # (TILE, TILE), and none is empty

    @classmethod
    def of_tiles(cls, tiling: Tiling, tiles: Mapping[int, np.ndarray]) -> TexelMask:
        """A mask from the flags of its tiles. Tiles at the edge of a page may be smaller."""
        return cls(tiling, {tile: _whole(flags) for tile, flags in tiles.items() if flags.any()})

    @classmethod
    def of_pictures(cls, tiling: Tiling, pictures: Mapping[int, np.ndarray]) -> TexelMask:
        """A mask from pictures of flags, given by page."""
        tiles = {t: flags[tiling.boxes[t].slices] for page, flags in pictures.items() for t in tiling.of_page(page)}
        return cls.of_tiles(tiling, tiles)

    def tile(self, tile: int) -> np.ndarray:
        box = self.tiling.boxes[tile]
        return self.tiles.get(tile, _EMPTY)[: box.height, : box.width]

    def picture(self, page: int) -> np.ndarray:
        flags = np.zeros(self.tiling.table[page, :2], bool)
        for tile in self.tiles.keys() & self.tiling.of_page(page):
            flags[self.tiling.boxes[tile].slices] = self.tile(tile)
        return flags

    def on(self, tiling: Tiling) -> TexelMask:
        """This mask for a surface that has more pages, or fewer."""
        if len(tiling) == len(self.tiling):
            return self
        return TexelMask(tiling, {tile: flags for tile, flags in self.tiles.items() if tile < len(tiling)})

    def any(self) -> bool:
        return bool(self.tiles)

    def sum(self) -> int:
        return sum(AREA if flags is _FULL else int(np.count_nonzero(flags)) for flags in self.tiles.values())

    def numbers(self) -> np.ndarray:
        parts = [tile * AREA + np.flatnonzero(self.tiles[tile]).astype(np.int32) for tile in sorted(self.tiles)]
        return np.concatenate([np.zeros(0, np.int32), *parts])

    def pack(self, shared: bool = False) -> Packed:
        """A new copy of the mask for kernels. With `shared`, tiles that are one array get one row."""
        slots = np.full(len(self.tiling), -1, np.int32)
        rows: dict[int, tuple[int, np.ndarray]] = {}
        for tile, flags in self.tiles.items():
            slots[tile] = rows.setdefault(id(flags) if shared else tile, (len(rows), flags))[0]
        return Packed(slots, np.array([flags for _, flags in rows.values()], np.bool_).reshape(-1, AREA))

    @cached_property
    def packed(self) -> Packed:
        """The mask packed for kernels. It is shared, and not to be written to."""
        return self.pack(shared=True)

    def __getitem__(self, texels: np.ndarray | int) -> np.ndarray:
        flat = np.ravel(texels).astype(np.int32, copy=False)
        found = np.zeros(np.size(texels), bool)
        for tile, places in by_tile(flat, len(self.tiling)) if self.tiles else ():
            if tile in self.tiles:
                _look_up(self.tiles[tile].reshape(-1), flat, places, found)
        return found.reshape(np.shape(texels))

    def painted(self, texels: np.ndarray, flag: bool = True) -> TexelMask:
        """A mask with `texels` added or taken out; this very mask if that changes nothing."""
        tiles = dict(self.tiles)
        changed = False
        for tile, places in by_tile(texels, len(self.tiling)):
            old = tiles.get(tile, _EMPTY)
            own = texels[places] % AREA
            if (old.reshape(-1)[own] != flag).any():
                changed = True
                tiles[tile] = old.copy()
                tiles[tile].reshape(-1)[own] = flag
                if not tiles[tile].any():
                    del tiles[tile]
        return TexelMask(self.tiling, tiles) if changed else self

    def _combined(self, other: TexelMask, combine: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> TexelMask:
        tiles = {}
        for tile in sorted(self.tiles.keys() | other.tiles.keys()):
            pair = self.tiles.get(tile, _EMPTY), other.tiles.get(tile, _EMPTY)
            if pair[0] is pair[1] or pair[0] is _EMPTY or pair[1] is _EMPTY:  # the answer is one of them, or nothing
                if combine(np.bool_(pair[0] is not _EMPTY), np.bool_(pair[1] is not _EMPTY)):  # type: ignore[arg-type]
                    tiles[tile] = pair[pair[0] is _EMPTY]
            elif (flags := combine(*pair)).any():
                tiles[tile] = next((old for old in pair if np.array_equal(old, flags)), flags)
        return TexelMask(self.tiling, tiles)

    def __or__(self, other: TexelMask) -> TexelMask:
        return self._combined(other, np.logical_or) if other.tiles else self

    def __and__(self, other: TexelMask) -> TexelMask:
        return self._combined(other, np.logical_and)

    def __xor__(self, other: TexelMask) -> TexelMask:
        return self._combined(other, np.logical_xor)

    def __sub__(self, other: TexelMask) -> TexelMask:
        return self._combined(other, np.greater) if other.tiles else self


def _whole(flags: np.ndarray) -> np.ndarray:
    if flags.shape == _FULL.shape and flags.all():
        return _FULL
    whole = np.zeros_like(_EMPTY)
    whole[: flags.shape[0], : flags.shape[1]] = flags
    return whole


@kernel
def _look_up(flags: np.ndarray, texels: np.ndarray, places: np.ndarray, found: np.ndarray) -> None:
    for place in places:
        found[place] = flags[texels[place] % AREA]
