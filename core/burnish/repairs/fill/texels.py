"""Fill a mask on texels, hole by hole. A hole that has not changed is not solved again."""

import hashlib
from typing import NamedTuple

import numpy as np

from burnish.compiled import counted_in_parallel
from burnish.errors import InputError
from burnish.repairs.fill.canvas import lay_out
from burnish.repairs.fill.hint import Hint
from burnish.repairs.fill.loose import from_nearest
from burnish.repairs.fill.smooth import anchored, smooth_fill
from burnish.repairs.fill.texture import texture_fill
from burnish.scan.texel_changes import padded, revealed
from burnish.scan.texel_surface import TexelSurface
from burnish.solver.stencils.grid import STENCILS
from burnish.solver.stencils.solve import Solved, halo_for, precision_for
from burnish.texture.coverage import nearest_inside
from burnish.texture.holes import Hole, find_holes
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels

WIDEST_SURROUNDINGS = 24  # texels; what is further away hardly changes a fill, whatever the alphas
# A smaller hole shows no texture, and gets a blend. Most holes of a ragged mask are such crumbs, left in its cracks.
CRUMB = 16  # texels


class Filling(NamedTuple):
    """Settings in the solver's units."""

    method: str
    alphas: tuple[float, float]
    data_fixed: bool
    tolerance: float
    hints: tuple[Hint, ...] | None = None  # None for the smooth fill

    @classmethod
    def of_texture(cls, hints: tuple[Hint, ...]) -> "Filling":
        """The rest is for its first sketch, and for holes with nothing to copy from."""
        return cls("tgv", (0.02, 0.02), True, 1e-3, hints)


class Filled(NamedTuple):
    texels: Texels
    mask: TexelMask  # that it was made for
    filling: Filling | None = None
    rough: bool = False
    iterations: int = 0
    distance: float = 0.0
    stranded: int = 0  # texels in pieces without any data


class _Copied(NamedTuple):
    """What a texture fill was made from."""

    seen: np.ndarray
    digest: bytes


class Filler:
    def __init__(self, surface: TexelSurface) -> None:
        self._surface = surface
        self._last = Filled(surface.texels, surface.atlas.nothing)
        self._base = surface.texels
        self._solved: dict[bytes, Solved] = {}  # by a digest of the hole
        self._copied_from: dict[bytes, _Copied] = {}  # by the same
        self._rounds: tuple[TexelMask | None, int, list[list[Hole]]] = None, 0, []  # of a sketch, for the exact fill

    def fill(self, mask: TexelMask, filling: Filling, rough: bool = False, base: Texels | None = None) -> Filled:
        """`base` takes the place of the surface's own texels."""
        last = self._last
        surface = self._surface
        base = base or self._surface.texels
        if base is self._base and last.mask is mask and last.filling == filling and last.rough <= rough:
            return last
        waiting = missing = surface.atlas.only_used(mask | surface.unset)
        texels = base
        solved = dict[bytes, Solved]()
        reach = min(
            halo_for(STENCILS[filling.method], np.array(filling.alphas), filling.tolerance), WIDEST_SURROUNDINGS
        )
        planned = iter(self._rounds[2] if self._rounds[:2] == (mask, reach) else ())
        rounds = []
        while holes := next(planned, None) or find_holes(surface.atlas, waiting, reach):
            rounds += [holes] if rough else []
            found = self._solve_all(texels, holes, missing, waiting, filling, rough)
            solved |= dict(found)
            numbers = np.concatenate([hole.texels for hole in holes])
            values = np.concatenate([outcome.values for _, outcome in found], axis=1)
            texels = texels.with_tiles(texels.written(numbers, surface.restored(values)))
            waiting = waiting.painted(numbers, False)
        if waiting.any():
            texels = texels.with_tiles(self._from_nearest(texels, waiting))
        texels = revealed(padded(surface.atlas, texels, missing), missing)
        tiles = dict(texels.replaced)
        # A tile that came out the same stays the same object, so that nothing that follows from it is redone.
        tiles |= {t: old for t, old in last.texels.replaced.items() if t in tiles and np.array_equal(old, tiles[t])}
        self._solved = (self._solved if rough else {}) | solved
        self._copied_from = {key: seen for key, seen in self._copied_from.copy().items() if key in self._solved}
        self._rounds = mask, reach, rounds
        iterations = max((outcome.iterations for outcome in solved.values()), default=0)
        distance = max((outcome.distance for outcome in solved.values()), default=0.0)
        self._last = Filled(texels.with_tiles(tiles), mask, filling, rough, iterations, distance, waiting.sum())
        self._base = base
        return self._last

    def _solve_all(
        self, texels: Texels, holes: list[Hole], missing: TexelMask, waiting: TexelMask, filling: Filling, rough: bool
    ) -> list[tuple[bytes, Solved]]:
        surface = self._surface

        def state_of(seen: np.ndarray) -> bytes:
            return _digest(b"", surface.read(texels, seen), missing[seen], waiting[seen])

        def solve(hole: Hole) -> tuple[bytes, Solved]:
            known = hole.known
            inside = hole.swatch.triangles >= 0
            data = surface.read(texels, np.where(known, hole.swatch.texels, -1), precision_for(filling.tolerance))
            if filling.hints is not None and len(hole.texels) <= CRUMB:
                return b"", Solved(_from_rim(data, known, hole.places), 0, 0.0)
            hints = [hint for hint in filling.hints or () if hint.cell in hole.texels][-1:]
            key = _digest(
                repr((filling[:4], filling.hints is None, hints)).encode(),
                data,
                hole.swatch.texels,
                hole.missing,
                hole.texels,
            )
            if filling.hints is not None and not rough:
                copied = self._copied_from.get(key)
                if not (copied and key in self._solved and copied.digest == state_of(copied.seen)):
                    canvas = lay_out(surface, texels, hole, missing, waiting, hints[0].source if hints else None)
                    values = texture_fill(*canvas[:4], hints[0].attempt if hints and hints[0].source is None else 0)
                    if values is None:
                        self._solved.pop(key, None)
                    else:
                        self._solved[key] = Solved(_sampled(values, canvas.inside, canvas.places), 0, 0.0)
                    self._copied_from[key] = _Copied(canvas.seen, state_of(canvas.seen))
            if rough and key not in self._solved:
                key += b"rough"
            if key not in self._solved:
                method, alphas, data_fixed, tolerance, _ = filling
                gaps = inside & ~known
                data, gaps = (data, gaps) if surface.raster else anchored(data, inside, gaps)
                outcome = smooth_fill(data, inside, gaps, method, np.array(alphas), data_fixed, tolerance, rough)
                self._solved[key] = outcome._replace(values=_sampled(outcome.values, inside, hole.places))
            return key, self._solved[key]

        return counted_in_parallel(solve, holes)

    def _from_nearest(self, texels: Texels, stranded: TexelMask) -> dict[int, np.ndarray]:
        """The holes that are filled by now count as surface, so a loose piece among them matches them."""
        atlas = self._surface.atlas
        charts = self._surface.atlas.charts
        spots = atlas.centres
        known = (charts.numbers >= 0) & atlas.used[spots] & ~stranded[spots]
        if known.any():
            points = self._surface.geometry.centroids[known]
            spots = spots[known]
        elif (spots := (atlas.used - stranded).numbers()).size:
            points = atlas.points_of(spots := spots[:: len(spots) // 100_000 + 1])
        else:
            raise InputError("Every texel is masked or has no value, so there is no data to fill from. Unmask some.")
        numbers = stranded.numbers()
        return texels.written(
            numbers, from_nearest(points, texels.read(spots, dtype=np.float64).T, atlas.points_of(numbers)).T
        )


def _digest(start: bytes, *arrays: np.ndarray) -> bytes:
    digest = hashlib.sha1(start, usedforsecurity=False)
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()


def _from_rim(data: np.ndarray, known: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(channels, n) blends of the known cells, in which the nearest count by far the most."""
    weights = (((places[:, None] - np.argwhere(known)) ** 2).sum(axis=2) + 0.01) ** -3
    return np.einsum("ck,nk->cn", data[:, known], weights / weights.sum(axis=1, keepdims=True)).astype(data.dtype)


def _sampled(values: np.ndarray, inside: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Values sampled as (channels, n) by splines, which blur less than a bilinear blend."""
    from scipy.ndimage import map_coordinates

    whole = np.rint(places).astype(np.int64)
    if np.abs(places - whole).max() < 1e-3:
        return values[:, whole[:, 0], whole[:, 1]]
    values = values.reshape(len(values), -1)[:, nearest_inside(inside, 8)]
    return np.array([map_coordinates(plane, places.T, order=3, mode="nearest") for plane in values])
