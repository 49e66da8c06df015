"""Diffusion between neighbouring cells, and the frequency bands that it separates."""

from functools import partial

import numpy as np

from burnish.compiled import in_parallel, kernel, spans
from burnish.lanes import WIDTH, load, store

BAND_PASSES = (1, 3, 12)  # each band is about an octave below the one before


def as_lanes(values: np.ndarray) -> np.ndarray:
    lanes = np.zeros((len(values), WIDTH), np.float32)
    lanes[:, : values.shape[1]] = values
    return lanes


def closed_neighbours(neighbours: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """A cell is its own neighbour across the boundary, and across the edges of missing cells."""
    cut = np.append(missing, True)[neighbours] | missing[:, None]
    return np.where(cut, np.arange(len(missing), dtype=np.int32)[:, None], neighbours).astype(np.uint32)


def diffuse(lanes: np.ndarray, neighbours: np.ndarray, passes: int) -> np.ndarray:
    """Replace each cell by the mean of itself and its three closed neighbours, `passes` times."""
    buffers = [np.empty_like(lanes) for _ in range(min(passes, 2))]
    pieces = spans(len(lanes), 32768)

    def smooth(source: np.ndarray, target: np.ndarray, span: tuple[int, int]) -> None:
        _mean_around(source, neighbours, *span, target)

    for index in range(passes):
        in_parallel(partial(smooth, lanes, buffers[index % 2]), pieces)
        lanes = buffers[index % 2]
    return lanes


def split_bands(lanes: np.ndarray, neighbours: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The bands, finest first, and the smooth rest. Together they add up to `lanes`."""
    bands = []
    for passes in BAND_PASSES:
        smoother = diffuse(lanes, neighbours, passes)
        bands.append(lanes - smoother)
        lanes = smoother
    return bands, lanes


@kernel
def _mean_around(lanes: np.ndarray, neighbours: np.ndarray, first: int, last: int, means: np.ndarray) -> None:
    for cell in range(np.uint64(first), np.uint64(last)):
        total = load(lanes, cell) + load(lanes, neighbours[cell, 0])
        store(means, cell, (total + load(lanes, neighbours[cell, 1]) + load(lanes, neighbours[cell, 2])) * 0.25)
