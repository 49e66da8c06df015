"""Run a recipe on triangles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from burnish.masks.triangles import missing_triangles
from burnish.mesh.surface import Surface
from burnish.progress import ProgressCallback, checkpoint, going_on
from burnish.repairs.denoising import Denoiser
from burnish.repairs.recipe import Recipe
from burnish.solver.result import Result


class TriangleRepairer:
    def __init__(self, surface: Surface) -> None:
        self.surface, self._denoiser = surface, Denoiser(surface)

    def fork(self) -> TriangleRepairer:
        """One for another thread. A solver's state cannot be shared, so it starts cold."""
        return TriangleRepairer(self.surface)

    def keep_only(self, methods: set[str]) -> None:
        self._denoiser.keep_only(methods)

    def noise(self, mask: np.ndarray) -> float:
        return self._denoiser.noise(missing_triangles(self.surface, mask))

    def specks(self, mask: np.ndarray) -> np.ndarray:
        return self._denoiser.specks(mask)

    def complete(self, recipe: Recipe) -> Recipe:
        """With the unset alphas chosen from the data."""
        return replace(recipe, settings=self._denoiser.complete(recipe.settings, _flags(recipe)))

    def preview(self, recipe: Recipe, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Triangles around `triangles` and approximate values for them, if that can be quick."""
        return self._denoiser.preview(recipe.settings, missing_triangles(self.surface, _flags(recipe)), triangles)

    def run(self, recipe: Recipe, iterated: ProgressCallback = lambda step: None) -> Result:
        """`iterated` hears of each iteration."""
        result = self._denoiser.solve(
            recipe.settings, _flags(recipe), lambda step: iterated(step) or going_on(step.fraction)
        )
        checkpoint(1.0)
        return result

    def best(self, recipe: Recipe, reference: np.ndarray) -> Recipe:
        return replace(recipe, settings=self._denoiser.best(recipe.settings, reference, _flags(recipe)))


def _flags(recipe: Recipe) -> np.ndarray:
    assert isinstance(recipe.mask, np.ndarray)
    return recipe.mask
