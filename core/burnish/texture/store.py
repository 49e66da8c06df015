"""Pictures cut into tiles, so that a change to one shares all the rest with what it came from.

Texel number `TILE² × tile + TILE × row + column` counts through all pictures of a surface. -1 is no texel.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from burnish.compiled import inlined, kernel
from burnish.errors import LimitError

TILE = 256  # large enough that halos add only a fifth, small enough for a lens to need just a few
AREA = TILE * TILE
MOST_TILES = 2**31 // AREA - 1


class Box(NamedTuple):
    page: int
    top: int
    left: int
    height: int
    width: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


class Tiling:
    """Where the tiles are. A page is one picture."""

    def __init__(self, shapes: Sequence[Sequence[int]]) -> None:
        sizes = np.array([shape[:2] for shape in shapes], np.int64).reshape(-1, 2)
        down, across = (-(-sizes // TILE)).T
        self.starts = np.concatenate([[0], np.cumsum(down * across)])
        self.table = np.column_stack([sizes, self.starts[:-1], across])  # height, width, first tile, tiles in a row
        if len(self) > MOST_TILES:
            raise LimitError("The textures hold over two billion texels in all. Scale them down, or split the scan.")

    def __len__(self) -> int:
        return int(self.starts[-1])

    def of_page(self, page: int) -> range:
        return range(*self.starts[page : page + 2])

    @cached_property
    def boxes(self) -> list[Box]:
        return [
            Box(page, top, left, min(TILE, height - top), min(TILE, width - left))
            for page, (height, width) in enumerate(self.table[:, :2].tolist())
            for top in range(0, height, TILE)
            for left in range(0, width, TILE)
        ]

    def numbers(self, page: int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        _, _, first, across = self.table[page]
        tiles = first + rows // TILE * across + columns // TILE
        return (tiles * AREA + rows % TILE * TILE + columns % TILE).astype(np.int32)

    def place(self, texel: int) -> tuple[int, int, int]:
        """The page, row and column."""
        box = self.boxes[texel // AREA]
        return box.page, box.top + texel % AREA // TILE, box.left + texel % TILE

    def holds(self, texels: np.ndarray) -> bool:
        """Whether all these numbers are texels. Kernels take that on trust."""
        if not 0 <= texels.min() <= texels.max() < AREA * len(self):
            return False
        sizes = np.array(self.boxes)[texels // AREA, 3:]
        return bool((np.column_stack(np.divmod(texels % AREA, TILE)) < sizes).all())

    def with_neighbours(self, tiles: Iterable[int]) -> list[int]:
        """The given tiles and those around them in their pictures."""
        found = set()
        for page, top, left, _, _ in (self.boxes[tile] for tile in tiles):
            height, width, first, across = self.table[page].tolist()
            for row in range(max(top - TILE, 0), min(top + 2 * TILE, height), TILE):
                for column in range(max(left - TILE, 0), min(left + 2 * TILE, width), TILE):
                    found.add(first + row // TILE * across + column // TILE)
        return sorted(found)

    def touched(self, texels: np.ndarray) -> list[int]:
        return np.flatnonzero(_count_by_tile(texels.reshape(-1), len(self))).tolist()


@inlined
def texel_number(table: np.ndarray, page: int, row: int, column: int) -> int:
    return (table[page, 2] + row // TILE * table[page, 3] + column // TILE) * AREA + row % TILE * TILE + column % TILE


@dataclass(frozen=True, eq=False)
class Texels:
    """Immutable pictures: `pages` as they were read, with some tiles replaced.

    A page is (rows, columns, grey or RGB, and perhaps alpha), in unsigned integers or floats. Values are colours in
    [0, 1] or measurements, and leave out alpha.
    """

    pages: tuple[np.ndarray, ...]
    tiling: Tiling
    replaced: Mapping[int, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, pages: Sequence[np.ndarray]) -> Texels:
        return cls(tuple(pages), Tiling([page.shape for page in pages]))

    @property
    def channels(self) -> int:
        return 3 if any(page.shape[2] > 2 for page in self.pages) else 1

    def with_tiles(self, *parts: Mapping[int, np.ndarray]) -> Texels:
        return replace(self, replaced={tile: part[tile] for part in (self.replaced, *parts) for tile in part})

    def tile(self, tile: int) -> np.ndarray:
        """A tile's texels as they are stored. They are not to be written to."""
        box = self.tiling.boxes[tile]
        return self.replaced[tile] if tile in self.replaced else self.pages[box.page][box.slices]

    def tile_values(self, tile: int) -> np.ndarray:
        stored = self.tile(tile)
        values = stored[..., : 3 if stored.shape[2] > 2 else 1] * np.float32(1 / white_of(stored))
        return np.broadcast_to(values, (*values.shape[:2], self.channels))

    def is_changed(self, page: int) -> bool:
        return any(tile in self.replaced for tile in self.tiling.of_page(page))

    def differs_from(self, other: Texels) -> bool:
        """Whether any texel differs from that of `other`, which must have the same pages."""
        tiles = (
            t for t in self.replaced.keys() | other.replaced.keys() if self.replaced.get(t) is not other.replaced.get(t)
        )
        return any(not np.array_equal(self.tile(tile), other.tile(tile), equal_nan=True) for tile in tiles)

    def rows(self, page: int, top: int, bottom: int) -> np.ndarray:
        """A copy of a band of a page."""
        band = self.pages[page][top:bottom].copy()
        height, _, first, across = self.tiling.table[page]
        for tile in range(first + top // TILE * across, first - (-min(bottom, height) // TILE) * across):
            if tile in self.replaced:
                box = self.tiling.boxes[tile]
                part = self.replaced[tile][max(top - box.top, 0) : bottom - box.top]
                band[max(box.top - top, 0) :][: len(part), box.slices[1]] = part
        return band

    def picture(self, page: int) -> np.ndarray:
        return self.rows(page, 0, len(self.pages[page])) if self.is_changed(page) else self.pages[page]

    def read(self, texels: np.ndarray, centre: float = 0.0, span: float = 1.0, dtype: type = np.float32) -> np.ndarray:
        """(channels, *texels.shape) of `(value − centre) / span`; zero where there is no texel."""
        flat = np.ascontiguousarray(texels, np.int32).reshape(-1)
        values: np.ndarray = np.zeros((self.channels, len(flat)), dtype)
        for tile, places in by_tile(flat, len(self.tiling)):
            box = self.tiling.boxes[tile]
            source, top, left = (
                (self.replaced[tile], 0, 0) if tile in self.replaced else (self.pages[box.page], *box[1:3])
            )
            white = white_of(source)
            _read(source, top, left, flat, places, centre * white, 1 / (span * white), values)
        return values.reshape(self.channels, *texels.shape)

    def written(self, texels: np.ndarray, values: np.ndarray) -> dict[int, np.ndarray]:
        """The tiles that result from putting (channels, n) `values` at `texels`."""
        tiles = {}
        for tile, places in by_tile(texels, len(self.tiling)):
            stored = tiles[tile] = self.tile(tile).copy()
            rows, columns = np.divmod(texels[places] % AREA, TILE)
            put(stored, rows, columns, values[:, places])
        return tiles


def white_of(stored: np.ndarray) -> float:
    return float(np.iinfo(stored.dtype).max) if stored.dtype.kind == "u" else 1.0


def stored_like(values: np.ndarray, like: np.ndarray) -> np.ndarray:
    """(channels, ...) values as (..., colours) in the type of `like`."""
    values = values.mean(axis=0, keepdims=True) if like.shape[2] < 3 and len(values) > 1 else values
    if like.dtype.kind == "u":
        values = np.clip(values, 0, 1) * np.float32(white_of(like)) + np.float32(0.5)
    return np.moveaxis(values.astype(like.dtype), 0, -1)


def put(stored: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
    colours = stored_like(values, stored)
    stored[rows, columns, : colours.shape[-1]] = colours


def by_tile(texels: np.ndarray, tile_count: int) -> Iterator[tuple[int, np.ndarray]]:
    """Each tile that flat `texels` touch, with the places in them that do."""
    counts = _count_by_tile(texels, tile_count)
    ends = np.cumsum(counts)
    order = _order_by_tile(texels, ends - counts)
    for tile in np.flatnonzero(counts).tolist():
        yield tile, order[ends[tile] - counts[tile] : ends[tile]]


@kernel
def _count_by_tile(texels: np.ndarray, tile_count: int) -> np.ndarray:
    counts = np.zeros(tile_count, np.int64)
    tile = 0
    run = 0
    for texel in texels:
        if texel >= 0:
            if texel // AREA != tile:
                counts[tile] += run
                tile = texel // AREA
                run = 0
            run += 1
    counts[tile] += run
    return counts


@kernel
def _order_by_tile(texels: np.ndarray, starts: np.ndarray) -> np.ndarray:
    order = np.empty(len(texels), np.uint32)
    for place, texel in enumerate(texels):
        if texel >= 0:
            order[starts[texel // AREA]] = place
            starts[texel // AREA] += 1
    return order


@kernel
def _read(
    source: np.ndarray,
    top: int,
    left: int,
    texels: np.ndarray,
    places: np.ndarray,
    centre: float,
    gain: float,
    values: np.ndarray,
) -> None:
    step = int(source.shape[2] > 2)
    for place in places:
        row, column = np.uint64(top + texels[place] % AREA // TILE), np.uint64(left + texels[place] % TILE)
        for channel in range(len(values)):
            values[channel, place] = (source[row, column, channel * step] - centre) * gain
