"""Lines on a mesh: where to cut, and how to calm that."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel


class Cut(NamedTuple):
    whole: np.ndarray  # flags the triangles that go whole
    crossed: np.ndarray  # and those that lose what is below zero
    heights: np.ndarray  # at the vertices


def blurred(ring: np.ndarray, width: float) -> np.ndarray:
    """Values along a loop under a Gaussian of that many steps."""
    bell = np.exp(-2 * (np.pi * width * np.fft.rfftfreq(len(ring))) ** 2)
    return np.fft.irfft(np.fft.rfft(ring.T) * bell, len(ring)).T


@kernel
def smooth_over(values: np.ndarray, corners: np.ndarray, caps: np.ndarray, rounds: int) -> None:
    """Average the values at these triangles' vertices in place, keeping each under its cap."""
    sums, counts = np.zeros(len(values)), np.zeros(len(values))
    for _ in range(rounds):
        for face in range(len(corners)):
            total = values[corners[face, 0]] + values[corners[face, 1]] + values[corners[face, 2]]
            for k in range(3):
                sums[corners[face, k]] += total
                counts[corners[face, k]] += 3
        for face in range(len(corners)):
            for k in range(3):
                vertex = corners[face, k]
                if counts[vertex] > 0:
                    values[vertex] = min(sums[vertex] / counts[vertex], caps[vertex])
                    sums[vertex] = counts[vertex] = 0
