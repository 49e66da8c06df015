"""Noise as it is: how strong at each frequency, in each opponent channel, and at each brightness."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from burnish.lanes import SIDE
from burnish.pictures.colour import opponent_basis

# Frequencies are counted like the cosines of a block: 8 is a change of sign from each cell to the next.
FREQUENCIES = np.array([0.37, 0.73, 1.45, 2.9, 4.6, 6.5, 8.3])
MIDDLE = 3  # the place in FREQUENCIES where a camera's noise stands out best
RADII = np.hypot(*np.indices((SIDE, SIDE)))
_FINE_RADII = np.hypot(*np.meshgrid(*[np.arange(0.125, SIDE, 0.25)] * 2))
BRIGHTNESSES = np.linspace(-0.4, 0.4, 5)  # as the solver has values: centred, and over their range
NEGLIGIBLE = 3e-3  # of the value range: less than a level of eight bits


def probe_stream() -> np.random.Generator:
    """A stream of its own: a probe that repeated a user's seeded noise would mislead Auto."""
    return np.random.default_rng(np.random.SeedSequence(2206_12331, spawn_key=(1,)))


class Spectrum(NamedTuple):
    amplitudes: np.ndarray  # (channels, FREQUENCIES): the standard deviation of white noise that is as strong there
    by_brightness: np.ndarray = np.ones(len(BRIGHTNESSES))  # factors on them
    coarseness: float = 0.0  # 0 for white noise, 1 for a camera's

    @classmethod
    def white(cls, levels: np.ndarray) -> Spectrum:
        return cls(np.repeat(levels[:, None], len(FREQUENCIES), axis=1))

    def _at(self, frequencies: np.ndarray) -> np.ndarray:
        return np.array([np.interp(frequencies, FREQUENCIES, row) for row in self.amplitudes])

    def of_cosines(self, scale: int = 0) -> np.ndarray:
        """(channels, 8, 8) variances in a block, after halving the picture `scale` times and doubling its values."""
        return self._at(RADII / 2**scale) ** 2

    @property
    def levels(self) -> np.ndarray:
        """The standard deviation of each channel."""
        return np.sqrt((self._at(_FINE_RADII) ** 2).mean(axis=(1, 2)))

    @property
    def level(self) -> float:
        return float(np.sqrt(np.mean(self.levels**2)))

    def is_like(self, other: Spectrum) -> bool:
        """Whether the two differ only by rounding."""
        return self is other or np.allclose(self._numbers, other._numbers)

    @property
    def _numbers(self) -> np.ndarray:
        return np.concatenate([self.amplitudes.ravel(), self.by_brightness, [self.coarseness]])

    def scaled(self, factor: float) -> Spectrum:
        return self._replace(amplitudes=factor * self.amplitudes)

    def at_level(self, level: float) -> Spectrum:
        """This spectrum scaled to `level`. White noise stands in where a channel has none, or next to none."""
        shape = self._replace(amplitudes=np.maximum(self.amplitudes, max(0.05 * self.level, 1e-6)))
        return shape.scaled(level / shape.level)

    def gains(self, brightness: np.ndarray) -> np.ndarray:
        """Factors on the noise's variance."""
        return np.interp(brightness, BRIGHTNESSES, self.by_brightness**2).astype(np.float32)

    def probe(self, data: np.ndarray) -> np.ndarray:
        """Generated noise with this spectrum, for (channels, rows, columns) `data`."""
        white = probe_stream().standard_normal(data.shape)
        radii = 2 * SIDE * np.hypot(np.fft.fftfreq(data.shape[1])[:, None], np.fft.rfftfreq(data.shape[2]))
        noise = np.fft.irfft2(np.fft.rfft2(white) * self._at(radii), data.shape[1:])
        return np.einsum("ji,jyx->iyx", opponent_basis(len(data)), noise) * np.sqrt(self.gains(data.mean(axis=0)))
