"""Auto's sample on texels."""

import numpy as np

from burnish.noise.spectrum import Spectrum
from burnish.noise.trial import NUDGES, USUAL_NOISE, Trial
from burnish.scan.texel_surface import TexelSurface
from burnish.settings import Settings
from burnish.solver.stencils.grid import STENCILS, Domain
from burnish.solver.stencils.solve import denoise_swatch
from burnish.texture.selection import TexelMask
from burnish.texture.windows import inner, mosaic, sample_windows

WINDOWS = 32
RADIUS = 15
CANDIDATES = 4  # for each window
MARGIN = 3  # texels at a window's rim that are solved but not scored
ITERATIONS = {"tv": 48, "grid-tgv": 48, "tgv": 96, "lap-tgv": 96}  # the same for both sides, so their errors cancel


class TexelTrial(Trial):
    def __init__(self, surface: TexelSurface, settings: Settings, missing: TexelMask, noise: Spectrum) -> None:
        windows = sample_windows(surface.atlas, CANDIDATES * WINDOWS, RADIUS, missing)
        if not inner(windows >= 0, MARGIN).any():
            windows = sample_windows(surface.atlas, CANDIDATES * WINDOWS, RADIUS, surface.unset)
        windows = windows[inner(windows >= 0, MARGIN).any(axis=(1, 2))]
        # From calm to busy, so that a few windows stand for all.
        activity = np.abs(np.diff(surface.read(surface.texels, windows))).sum(axis=(0, 2, 3))
        windows = windows[np.argsort(activity)[min(CANDIDATES, len(windows)) // 2 :: CANDIDATES]]
        texels = mosaic(windows, -1)
        scale = USUAL_NOISE / noise.level
        self._domain = Domain(texels >= 0, mosaic(inner(windows >= 0, MARGIN), False))
        data = surface.read(surface.texels, texels)
        data, probe = data * scale, noise.probe(data) * scale
        self._sides = [(data + nudge * probe).astype(np.float32) for nudge in NUDGES]
        self._method = settings.method
        scored = self._domain.scored
        cells = np.arange(np.count_nonzero(scored))
        across = cells + np.roll(scored, -1, axis=1)[scored]
        super().__init__(data[:, scored].T, probe[:, scored].T, np.ones(len(cells)), across, settings.second_order)

    def _solve(self, side: int, alphas: np.ndarray) -> np.ndarray:
        solved = denoise_swatch(
            STENCILS[self._method], self._domain, self._sides[side], alphas, 0, ITERATIONS[self._method]
        )
        return solved.values[:, self._domain.scored].T
