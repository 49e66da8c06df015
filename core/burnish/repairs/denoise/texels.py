"""Run a recipe on texels: level, fill, then denoise tile by tile, in any order, keeping what is still right.

Denoising the filled picture gives the model's joint minimiser: that already agrees with the fill in the holes.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from burnish.compiled import counted_in_parallel
from burnish.errors import InputError
from burnish.masks.texels import find_texel_specks
from burnish.mesh.source import UNSEEN
from burnish.models import MODELS
from burnish.noise.auto import complete_settings, level_to_remove
from burnish.noise.spectrum import Spectrum
from burnish.noise.texel_estimate import estimate_texel_noise
from burnish.noise.texel_trial import TexelTrial
from burnish.noise.words import NoiseFound
from burnish.progress import stage
from burnish.quality.search import best_alphas
from burnish.quality.texel_scores import swatch_mssim
from burnish.repairs.denoise.swatches import ADAPTIVE_SHARE, Denoising
from burnish.repairs.denoise.tiles import Inputs, SolvedTile, denoise_tile
from burnish.repairs.fill import loose
from burnish.repairs.fill.texels import Filled, Filler, Filling
from burnish.repairs.recipe import Recipe
from burnish.repairs.seams import Leveller
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import find_unseen
from burnish.settings import Settings
from burnish.solver.result import CONVERGED, ITERATION_LIMIT
from burnish.solver.stencils.grid import Domain
from burnish.solver.units import solver_alphas, unit_sizes
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, white_of
from burnish.texture.windows import inner, mosaic, sample_windows

SEARCH_WINDOWS, SEARCH_RADIUS, SEARCH_MARGIN = 40, 31, 5  # the sample on which the best alphas are sought


@dataclass(frozen=True, eq=False)
class TexelResult:
    """Like a `Result`. The iterations and the distance are those of the slowest tile or hole."""

    values: Texels
    status: str
    iterations: int
    distance: float
    settings: Settings
    mask: TexelMask
    notes: tuple[str, ...] = ()


class TexelRepairer:
    def __init__(self, surface: TexelSurface) -> None:
        self.surface = surface
        self._fillers: dict[str, Filler] = defaultdict(lambda: Filler(surface))
        self._tiles: dict[str, dict[int, SolvedTile]] = defaultdict(dict)
        self._parent: TexelRepairer | None = None
        self.leveller = Leveller(surface)

    def fork(self) -> TexelRepairer:
        """One for another thread, which takes whatever this one has solved or goes on to solve."""
        other = TexelRepairer(self.surface)
        other._parent, other.leveller = self, self.leveller
        other._fillers.update({method: copy.copy(filler) for method, filler in self._fillers.copy().items()})
        return other

    def keep_only(self, methods: set[str]) -> None:
        for kept in (self._fillers, self._tiles):
            for method in kept.keys() - methods - {"texture"}:
                del kept[method]

    @cached_property
    def _noise(self) -> Spectrum:
        return estimate_texel_noise(self.surface, find_unseen(self.surface) | (self.surface.source.history >= UNSEEN))

    def noise(self, mask: TexelMask) -> NoiseFound:
        """A mask does not change it, so that a stroke leaves the other tiles as they are."""
        return NoiseFound(self._noise.level, self._noise)

    def specks(self, mask: TexelMask, sensitivity: float = 1.0) -> TexelMask:
        return find_texel_specks(self.surface, mask | self.surface.unset, self._noise.level, sensitivity)

    def complete(self, recipe: Recipe) -> Recipe:
        """With the unset alphas chosen from the data."""
        settings, surface = recipe.settings, self.surface
        if settings.complete:
            return recipe
        missing = _texel_mask(recipe) | surface.unset
        trial = (
            None if MODELS[settings.method].adapts else lambda _: TexelTrial(surface, settings, missing, self._noise)
        )
        level = level_to_remove(self._noise.level, settings, surface.is_field)
        return replace(recipe, settings=complete_settings(settings, level, unit_sizes(surface, settings), trial))

    def filled(self, recipe: Recipe, rough: bool = False) -> Filled:
        settings, mask, surface = recipe.model_settings, _texel_mask(recipe), self.surface
        base = self.leveller.levelled(recipe)
        if not (mask.any() or surface.unset.any()):
            return Filled(base, mask)
        if recipe.fill == "texture":  # it is the same for every method
            return self._fillers[recipe.fill].fill(mask, Filling.of_texture(recipe.hints), rough, base)
        alphas = solver_alphas(surface, settings)
        if not alphas.all():
            raise InputError("The smooth fill needs an α0 above zero. Raise it or clear the mask.")
        if MODELS[settings.method].adapts and not settings.fill_only:
            alphas /= ADAPTIVE_SHARE  # a hole has no pilot, so its rim is denoised by plain TGV
        filling = Filling(settings.method, (alphas[0], alphas[1]), settings.fill_only, settings.tolerance)
        return self._fillers[settings.method].fill(mask, filling, rough, base)

    def _denoising(self, settings: Settings, rough: bool) -> Denoising | None:
        """None if there is none."""
        alpha1, alpha0 = solver_alphas(self.surface, settings)
        if settings.fill_only or alpha1 == 0 or (alpha0 == 0 and not MODELS[settings.method].adapts):
            return None
        noise = self._noise if MODELS[settings.method].adapts else None
        return Denoising(settings.method, (alpha1, alpha0), settings.tolerance, noise, rough)

    def _inputs(self, recipe: Recipe, rough: bool) -> Inputs:
        local = (recipe.selections.get(name) or self.surface.atlas.nothing for name in ("protected", "boosted"))
        return Inputs(self.filled(recipe, rough).texels, next(local), next(local))

    def unsolved(self, recipe: Recipe, tiles: Sequence[int], rough: bool = False) -> list[int]:
        """Those of `tiles` that `advance` would solve. The recipe must be complete."""
        inputs, solved = self._inputs(recipe, rough), self._tiles[recipe.settings.method]
        if (denoising := self._denoising(recipe.settings, rough)) is None:
            solved.clear()
            return []
        rounding = min(0.5 / white_of(page) * (page.dtype.kind == "u") for page in self.surface.texels.pages)
        if denoising.largest_change < 0.99 * rounding:  # no texel would change, except where more is asked for
            for tile in solved.keys() - inputs.boosted.tiles:
                del solved[tile]
            tiles = [tile for tile in tiles if tile in inputs.boosted.tiles]
        return [tile for tile in tiles if not (tile in solved and solved[tile].answers(denoising, inputs))]

    def advance(self, recipe: Recipe, tiles: Sequence[int], rough: bool = False) -> Texels:
        """Bring `tiles` up to date. The others come back as they last were."""
        waiting, solved = self.unsolved(recipe, tiles, rough), self._tiles[recipe.settings.method]
        inputs, denoising = self._inputs(recipe, rough), self._denoising(recipe.settings, rough)

        def solve(tile: int) -> None:
            assert denoising is not None
            known = self._parent._tiles.get(recipe.settings.method, {}).get(tile) if self._parent else None
            solved[tile] = (
                known
                if known and known.answers(denoising, inputs)
                else denoise_tile(self.surface, inputs, tile, denoising)
            )

        counted_in_parallel(solve, waiting[::-1] if self._parent else waiting)  # the two meet in the middle
        # A fresh fill shows better undenoised than not at all.
        return inputs.texels.with_tiles(
            {t: s.stored for t, s in solved.items() if s.sources[t][0] is inputs.texels.replaced.get(t)}
        )

    def run(self, recipe: Recipe) -> TexelResult:
        with stage(0, 0.03):
            recipe = self.complete(recipe)
        levelled_by = 0.03 + 0.1 * recipe.levels
        with stage(0.03, levelled_by):
            self.leveller.levelled(recipe)
        filled_by = levelled_by if not _texel_mask(recipe).any() else 1.0 if recipe.settings.fill_only else 0.35
        with stage(levelled_by, filled_by):
            filled = self.filled(recipe)
        with stage(filled_by, 1):
            texels = self.advance(recipe, self.surface.atlas.coverage.tiles)
        parts: list[Filled | SolvedTile] = [filled, *self._tiles[recipe.settings.method].values()]
        iterations, distance = max(part.iterations for part in parts), max(part.distance for part in parts)
        status = CONVERGED if distance <= recipe.settings.tolerance else ITERATION_LIMIT
        mask = filled.mask | self.surface.unset
        notes = (self.leveller.found.outcome,) if recipe.level_seams and self.surface.raster is None else ()
        return TexelResult(
            texels, status, iterations, distance, recipe.settings, mask, notes + loose.note(filled.stranded, "texels")
        )

    def best(self, recipe: Recipe, reference: Texels) -> Recipe:
        """With the alphas that maximise MSSIM against `reference`, on a sample. The search starts at the recipe's."""
        surface, given = self.surface, recipe.settings
        recipe = self.complete(recipe.with_settings(alpha1=given.alpha1 or None, alpha0=given.alpha0 or None))
        if given.fill_only:
            return recipe
        windows = sample_windows(surface.atlas, SEARCH_WINDOWS, SEARCH_RADIUS, surface.atlas.nothing)
        numbers = mosaic(windows, -1)
        domain = Domain(numbers >= 0, mosaic(inner(windows >= 0, SEARCH_MARGIN), False))
        data, clean = surface.read(self.filled(recipe).texels, numbers), surface.read(reference, numbers)
        offset = surface.centre / surface.value_range

        def quality(settings: Settings) -> float:
            denoising = self._denoising(settings, False)
            values = data if denoising is None else denoising.apply(data, domain).values
            return swatch_mssim(values, clean, domain.scored, offset)

        return replace(recipe, settings=best_alphas(quality, recipe.settings))


def _texel_mask(recipe: Recipe) -> TexelMask:
    assert isinstance(recipe.mask, TexelMask)
    return recipe.mask
