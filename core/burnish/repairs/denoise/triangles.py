"""Run a recipe on triangles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from burnish.masks.triangles import missing_triangles
from burnish.noise.words import NoiseFound
from burnish.progress import Progress, ProgressCallback, checkpoint, going_on, stage
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.repairs.denoise.swatches import boost_factor
from burnish.repairs.fill import loose
from burnish.repairs.fill.triangles import textured_fill
from burnish.repairs.recipe import Recipe
from burnish.repairs.seams.painted import level_painted_triangles
from burnish.scan.surface import Surface
from burnish.solver.result import Result
from burnish.solver.units import relative_alphas


class TriangleRepairer:
    def __init__(self, surface: Surface) -> None:
        self.surface, self._denoiser = surface, Denoiser(surface)
        self._filled: tuple[Recipe, Denoiser] | None = None
        self._booster: Denoiser | None = None
        self._levelled: tuple[np.ndarray, TriangleRepairer] | None = None

    def fork(self) -> TriangleRepairer:
        """One for another thread. A solver's state cannot be shared, so it starts cold."""
        return TriangleRepairer(self.surface)

    def keep_only(self, methods: set[str]) -> None:
        self._denoiser.keep_only(methods)

    def noise(self, mask: np.ndarray) -> NoiseFound:
        return self._denoiser.noise_found(missing_triangles(self.surface, mask))

    def specks(self, mask: np.ndarray, sensitivity: float = 1.0) -> np.ndarray:
        return self._denoiser.specks(mask, sensitivity)

    def complete(self, recipe: Recipe) -> Recipe:
        """With the unset alphas chosen from the data."""
        return replace(recipe, settings=self._denoiser.complete(recipe.settings, _flags(recipe)))

    def preview(self, recipe: Recipe, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Triangles around `triangles` and approximate values for them, if that can be quick."""
        if recipe.seams is not None and recipe.seams.any():
            return None
        return self._denoiser.preview(recipe.model_settings, missing_triangles(self.surface, _flags(recipe)), triangles)

    def run(self, recipe: Recipe, iterated: ProgressCallback = lambda step: None) -> Result:
        """`iterated` hears of each iteration."""

        def progress(step: Progress) -> bool:
            iterated(step)
            return going_on(step.fraction)

        recipe, missing = self.complete(recipe), missing_triangles(self.surface, _flags(recipe))
        if isinstance(recipe.seams, np.ndarray) and recipe.seams.any() and not self.surface.is_field:
            if self._levelled is None or self._levelled[0] is not recipe.seams:
                self._levelled = recipe.seams, TriangleRepairer(level_painted_triangles(self.surface, recipe.seams))
            return replace(
                self._levelled[1].run(replace(recipe, seams=None), iterated), levelled=self._levelled[1].surface
            )
        if recipe.fill == "texture" and missing.any():
            with stage(0, 0.3):
                denoiser = self._after_texture_fill(recipe, missing)
            with stage(0.3, 1):
                result = replace(
                    denoiser.solve(recipe.model_settings, None, progress), mask=missing, filled=denoiser.surface
                )
        else:
            result = self._with_loose_pieces(self._denoiser.solve(recipe.model_settings, missing, progress))
        checkpoint(1.0)
        result = self._with_local_strength(recipe, result)
        return replace(result, settings=recipe.settings)

    def _with_local_strength(self, recipe: Recipe, result: Result) -> Result:
        surface, local, settings = result.filled or self.surface, recipe.selections, recipe.model_settings
        if "boosted" in local and local["boosted"].any() and not settings.fill_only:
            alphas = relative_alphas(surface, settings)
            alphas *= boost_factor(settings.method, alphas[0])
            stronger = replace(settings, alpha1=alphas[0], alpha0=alphas[1], units="relative")
            if self._booster is None or self._booster.surface is not surface:
                self._booster = Denoiser(surface)
            values = self._booster.solve(stronger, None if result.filled else result.mask, lambda _: going_on()).values
            checkpoint()
            result.values[local["boosted"] & ~result.mask] = values[local["boosted"] & ~result.mask]
        if "protected" in local:
            kept = local["protected"] & ~result.mask
            result.values[kept] = surface.required_values()[kept]
        return result

    def _after_texture_fill(self, recipe: Recipe, missing: np.ndarray) -> Denoiser:
        if self._filled is None or self._filled[0].mask is not recipe.mask or self._filled[0].hints != recipe.hints:
            self._filled = recipe, Denoiser(textured_fill(self.surface, missing, recipe.hints))
        return self._filled[1]

    def _with_loose_pieces(self, result: Result) -> Result:
        if result.stranded is None or not result.stranded.any():
            return result
        centroids, stranded, values = (
            self.surface.geometry.centroids,
            result.stranded,
            result.values.reshape(len(result.mask), -1),
        )
        values[stranded] = loose.from_nearest(centroids[~result.mask], values[~result.mask], centroids[stranded])
        return replace(
            result, values=values.reshape(result.values.shape), notes=loose.note(int(stranded.sum()), "triangles")
        )

    def best(self, recipe: Recipe, reference: np.ndarray) -> Recipe:
        return replace(recipe, settings=self._denoiser.best(recipe.settings, reference, _flags(recipe)))


def _flags(recipe: Recipe) -> np.ndarray:
    assert isinstance(recipe.mask, np.ndarray)
    return recipe.mask
