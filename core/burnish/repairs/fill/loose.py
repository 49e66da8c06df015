"""Pieces that touch no data take their values from the nearest surface."""

import numpy as np

from burnish.words import counted

NEAREST = 6  # known values that are blended


def from_nearest(known_points: np.ndarray, known_values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Values at `points` from the nearest known ones, weighted by inverse distance, as (len(points), channels)."""
    from scipy.spatial import KDTree

    distances, nearest = KDTree(known_points).query(points, range(1, min(NEAREST, len(known_points)) + 1))
    weights = (distances[:, :1] + 1e-300) / (distances + 1e-300)
    return np.einsum("nk,nkc->nc", weights / weights.sum(axis=1, keepdims=True), known_values[nearest])


def note(count: int, noun: str) -> tuple[str, ...]:
    if not count:
        return ()
    return (f"In pieces with no data, {counted(count, f'missing {noun}')} took the values of the nearest surface.",)
