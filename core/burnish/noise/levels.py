"""The noise on triangles."""

from typing import NamedTuple

import numpy as np

from burnish.noise.diffusion import as_lanes, closed_neighbours
from burnish.noise.pilot import pilot_estimate

SMALLEST_ALPHA = 1e-4  # that Auto chooses, since a fill needs positive alphas
PILOT_ALPHAS = (0.05, 0.8)  # α1 over the noise. Outside this range the pilot's idea of the noise follows α1.


class Noise(NamedTuple):
    levels: np.ndarray  # standard deviations in the opponent basis, as shares of the value range
    bands: np.ndarray  # the share of the variance that falls in each frequency band

    @property
    def level(self) -> float:
        return float(np.sqrt(np.mean(self.levels**2)))

    def assumed_at(self, alpha1: float) -> "Noise":
        """What the pilot removes: this noise, but none at the smallest α1, and more when α1 asks for it."""
        levels = np.maximum(self.levels, 0.25 * self.levels.max() + 1e-30)
        level = np.clip(self.level, alpha1 / PILOT_ALPHAS[1], (alpha1 - SMALLEST_ALPHA) / PILOT_ALPHAS[0])
        return Noise(levels * (max(level, 1e-6) / np.sqrt(np.mean(levels**2))), self.bands)

    def pilot(self, data: np.ndarray, neighbours: np.ndarray, missing: np.ndarray) -> np.ndarray:
        lanes = as_lanes(data / self.levels)
        closed = closed_neighbours(neighbours, missing)
        return pilot_estimate(lanes, closed, self.bands)[:, : data.shape[1]]
