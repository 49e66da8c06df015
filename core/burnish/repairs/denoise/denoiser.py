"""Denoising and the smooth fill on triangles, which are one solve."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.models import MODELS
from burnish.noise.auto import complete_settings, level_to_remove
from burnish.noise.estimate import Estimate, estimate_noise
from burnish.noise.levels import Noise
from burnish.noise.probe import Probes
from burnish.noise.triangle_trial import TriangleTrial
from burnish.noise.words import NoiseFound
from burnish.progress import ProgressCallback, checkpoint, going_on
from burnish.quality.scores import sampled_mssim
from burnish.quality.search import best_alphas
from burnish.repairs.memory import Memory
from burnish.scan.surface import Surface
from burnish.scan.triangle_cells import missing_triangles
from burnish.settings import Settings
from burnish.solver.preview import preview
from burnish.solver.result import Result
from burnish.solver.surface_solver import SurfaceSolver, require_method_fits
from burnish.solver.units import relative_alphas, unit_sizes

FILL_PILOT_ALPHA = 0.01  # with fill only, the size of the alphas must not matter
SEARCH_WINDOWS = 30_000  # MSSIM windows that a search samples


class Denoiser:
    """Denoises one surface repeatedly. Each solve starts from the last one of the same method."""

    def __init__(self, surface: Surface) -> None:
        if not isinstance(surface, Surface):
            raise InputError(f"Expected a Surface, not {type(surface).__name__}. Make one with burnish.load.")
        self.surface = surface
        self._solvers: dict[str, SurfaceSolver] = {}
        self._estimates = Memory()

    @cached_property
    def _probes(self) -> Probes:
        return Probes(self.surface)

    def solve(
        self, settings: Settings, mask: ArrayLike | None = None, progress: ProgressCallback | None = None
    ) -> Result:
        missing = missing_triangles(self.surface, mask)
        settings = self.complete(settings, missing)
        if settings.method not in self._solvers:
            self._solvers[settings.method] = SurfaceSolver(self.surface, settings.method)
        return self._solvers[settings.method].solve(settings, missing, self._pilot_noise(settings, missing), progress)

    def complete(self, settings: Settings, mask: ArrayLike | None = None, cautious: bool = False) -> Settings:
        """`settings` with the unset alphas chosen from the data."""
        require_method_fits(self.surface, settings.method)
        if settings.complete:
            return settings
        missing = missing_triangles(self.surface, mask)
        estimate = self._estimate(missing)
        trial = partial(TriangleTrial, self.surface, settings, missing, estimate)
        level = level_to_remove(self.noise_found(missing), settings, self.surface.is_field, cautious)
        return complete_settings(settings, level, unit_sizes(self.surface, settings), trial)

    def noise(self, missing: np.ndarray) -> float:
        """The estimated standard deviation on a triangle, as a share of the value range."""
        return self._estimate(missing).noise.level

    def noise_found(self, missing: np.ndarray) -> NoiseFound:
        estimate = self._estimate(missing)
        return NoiseFound(estimate.noise.level, estimate.spectrum, estimate.sure_share)

    def preview(
        self, settings: Settings, missing: np.ndarray, triangles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Triangles around `triangles` and approximate values for them, if that can be quick."""
        return preview(self.surface, settings, missing, triangles, self._pilot_noise(settings, missing))

    def _estimate(self, missing: np.ndarray) -> Estimate:
        inputs = (np.packbits(missing).tobytes(),)
        return self._estimates.recall("noise", inputs, lambda: estimate_noise(self.surface, missing, self._probes))

    def _pilot_noise(self, settings: Settings, missing: np.ndarray) -> Noise | None:
        if not MODELS[settings.method].adapts:
            return None
        return self._estimate(missing).noise.assumed_at(
            relative_alphas(self.surface, settings)[0] if not settings.fill_only else FILL_PILOT_ALPHA
        )

    def best(
        self,
        settings: Settings,
        reference: np.ndarray,
        mask: ArrayLike | None = None,
        radius: int = 10,
        window: str = "graph",
    ) -> Settings:
        """The settings whose alphas maximise MSSIM against `reference`. The search starts at `settings`."""
        missing = missing_triangles(self.surface, mask)
        start = self.complete(
            replace(settings, alpha1=settings.alpha1 or None, alpha0=settings.alpha0 or None), missing
        )
        stride = len(missing) // SEARCH_WINDOWS | 1  # odd, to reach both triangles of a pixel

        def quality(tried: Settings) -> float:
            values = self.solve(tried, missing, lambda _: going_on()).values
            checkpoint()
            return sampled_mssim(self.surface, values, reference, radius, window, stride)

        return best_alphas(quality, start)

    def keep_only(self, methods: set[str]) -> None:
        """Free the memory held for warm starts of other methods."""
        self._solvers = {method: solver for method, solver in self._solvers.items() if method in methods}
