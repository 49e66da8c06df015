"""Fill a mask on texels, hole by hole. A hole that has not changed is not solved again."""

import hashlib
from typing import NamedTuple

import numpy as np

from burnish.compiled import counted_in_parallel, in_parallel
from burnish.repairs.smooth_fill import smooth_fill
from burnish.solver.stencils.grid import STENCILS
from burnish.solver.stencils.solve import Solved, halo_for, precision_for
from burnish.texture.atlas import TexelSurface
from burnish.texture.coverage import PADDING
from burnish.texture.holes import Hole, find_holes
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels

WIDEST_SURROUNDINGS = 24  # texels; what is further away hardly changes a fill, whatever the alphas


class Filling(NamedTuple):
    """Settings in the solver's units."""

    method: str
    alphas: tuple[float, float]
    data_fixed: bool
    tolerance: float


class Filled(NamedTuple):
    texels: Texels
    mask: TexelMask  # that it was made for
    filling: Filling | None = None
    rough: bool = False
    iterations: int = 0
    distance: float = 0.0
    stranded: int = 0  # texels in pieces without any data


class Filler:
    def __init__(self, surface: TexelSurface) -> None:
        self._surface = surface
        self._last = Filled(surface.texels, surface.atlas.nothing)
        self._solved: dict[bytes, Solved] = {}

    def fill(self, mask: TexelMask, filling: Filling, rough: bool = False) -> Filled:
        last, surface = self._last, self._surface
        if last.mask is mask and last.filling == filling and last.rough <= rough:
            return last
        waiting = missing = surface.atlas.only_used(mask | surface.unset)
        texels, solved = surface.texels, dict[bytes, Solved]()
        reach = min(
            halo_for(STENCILS[filling.method], np.array(filling.alphas), filling.tolerance), WIDEST_SURROUNDINGS
        )
        while holes := find_holes(surface.atlas, waiting, reach):
            found = self._solve_all(texels, holes, filling, rough)
            solved |= dict(found)
            numbers = np.concatenate([hole.texels for hole in holes])
            values = np.concatenate([outcome.values for _, outcome in found], axis=1)
            texels, waiting = (
                texels.with_tiles(texels.written(numbers, surface.restored(values))),
                waiting.painted(numbers, False),
            )
        if (lost := (waiting & surface.unset).numbers()).size:
            texels = texels.with_tiles(texels.written(lost, np.full((texels.channels, len(lost)), surface.centre)))
        tiles = {**texels.replaced, **self._padded(texels, missing - waiting)}
        # A tile that came out the same stays the same object, so that nothing that follows from it is redone.
        tiles |= {t: old for t, old in last.texels.replaced.items() if t in tiles and np.array_equal(old, tiles[t])}
        self._solved = (self._solved if rough else {}) | solved
        iterations = max((outcome.iterations for outcome in solved.values()), default=0)
        distance = max((outcome.distance for outcome in solved.values()), default=0.0)
        self._last = Filled(texels.with_tiles(tiles), mask, filling, rough, iterations, distance, waiting.sum())
        return self._last

    def _solve_all(
        self, texels: Texels, holes: list[Hole], filling: Filling, rough: bool
    ) -> list[tuple[bytes, Solved]]:
        def solve(hole: Hole) -> tuple[bytes, Solved]:
            known = hole.known
            data = self._surface.read(texels, np.where(known, hole.patch.texels, -1), precision_for(filling.tolerance))
            digest = hashlib.blake2b(repr(filling).encode())
            for part in (data, hole.patch.texels, hole.missing, hole.texels):
                digest.update(part.data)
            key = digest.digest()
            key += b"rough" * (rough and key not in self._solved)
            if key not in self._solved:
                inside = hole.patch.triangles >= 0
                method, alphas, data_fixed, tolerance = filling
                outcome = smooth_fill(
                    data, inside, inside & ~known, method, np.array(alphas), data_fixed, tolerance, rough
                )
                self._solved[key] = outcome._replace(values=sampled(outcome.values, inside, hole.places))
            return key, self._solved[key]

        return counted_in_parallel(solve, holes)

    def _padded(self, texels: Texels, filled: TexelMask) -> dict[int, np.ndarray]:
        """The tiles in which unused texels lie next to filled ones, with those taking their colour."""
        atlas = self._surface.atlas

        def pad(tile: int) -> dict[int, np.ndarray]:
            if atlas.used_in(tile).all():
                return {}
            box = atlas.tiling.boxes[tile]
            padding = atlas.coverage.padding(atlas.coverage.owners(tile, PADDING), tile)
            places, followed = (atlas.tiling.numbers(box.page, *part) for part in padding)
            chosen = filled[followed]
            return texels.written(places[chosen], texels.read(followed[chosen])) if chosen.any() else {}

        return {
            tile: stored
            for part in in_parallel(pad, atlas.tiling.with_neighbours(filled.tiles))
            for tile, stored in part.items()
        }


def sampled(values: np.ndarray, inside: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(channels, n), bilinear among the cells that are `inside`."""
    low = np.floor(places).astype(np.int64)
    shares, sums, totals = places - low, np.zeros((len(values), len(places))), np.zeros(len(places))
    for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
        rows, columns = np.clip(low + step, 0, np.subtract(inside.shape, 1)).T
        weights = (np.where(step, shares, 1 - shares).prod(axis=1) + 1e-9) * inside[rows, columns]
        sums += values[:, rows, columns] * weights
        totals += weights
    return sums / totals
