"""Stein's risk of a pair of alphas, on a sample that is solved twice: nudged by a probe one way, and the other."""

from abc import ABC, abstractmethod

import numpy as np

from burnish.compiled import in_parallel
from burnish.solver.units import ALPHA_RANGE

NUDGE = 0.2  # of the noise
NUDGES = (NUDGE, -NUDGE)
USUAL_NOISE = 0.05  # trials are scaled to this, which the solvers' first steps suit


class Trial(ABC):
    """`data` and `probe` are (cells, channels). `across` is a neighbour of each cell."""

    def __init__(
        self, data: np.ndarray, probe: np.ndarray, weights: np.ndarray, across: np.ndarray, second_order: bool
    ) -> None:
        self._data = data
        self._probe = probe
        self._weights = weights
        self._across = across
        self._second_order = second_order
        self._risks: dict[bytes, float] = {}
        self.uncertainty = 0.0  # of the difference between two risks; known after the first

    @abstractmethod
    def _solve(self, side: int, alphas: np.ndarray) -> np.ndarray:
        """The result for the data that is nudged by `NUDGES[side]`."""

    def detail(self) -> float:
        """The size of the jumps that are not noise, over that of those that are."""
        data, noise = (self._mean(np.abs(v - v[self._across])) for v in (self._data, self._probe))
        return float(np.sqrt(max((data / max(noise, 1e-30)) ** 2 - 1, 0)))

    def _mean(self, values: np.ndarray) -> float:
        return float(np.average(values.mean(axis=1), weights=self._weights))

    def risk(self, alphas: np.ndarray) -> float:
        """The estimated squared error over the noise's variance, up to a constant. The alphas are over the noise."""
        alphas = np.clip(USUAL_NOISE * (alphas if self._second_order else alphas[[0, 0]]), *ALPHA_RANGE)

        if (key := np.log(alphas).round(6).tobytes()) not in self._risks:
            up, down = in_parallel(lambda side: self._solve(side, alphas), range(2))
            followed = self._mean(self._probe * (up - down)) / (2 * NUDGE * USUAL_NOISE**2)  # the share of the noise
            self._risks[key] = self._mean(((up + down) / 2 - self._data) ** 2) / USUAL_NOISE**2 + 2 * followed
            samples = self._data.shape[1] * self._weights.sum() ** 2 / (self._weights**2).sum()
            self.uncertainty = self.uncertainty or float(np.sqrt(max(followed, 0.01) / samples))
        return self._risks[key]
