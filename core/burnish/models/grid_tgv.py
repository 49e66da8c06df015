"""The finite-difference TGV of Bredies, Kunisch and Pock, for images.

`α1 Σ |∇u − w|₂ + α0 Σ |Ew|_F`, with forward differences in `∇` and their negative adjoints in `E`.
"""

import numpy as np

from burnish.mesh.raster import PixelGrid
from burnish.models.operator import Operator

ROWS_PER_PIXEL = 5
_MIXED = 2  # the row of both off-diagonal entries of `Ew`


def operator(grid: PixelGrid) -> Operator:
    count = len(grid)
    pixels = np.arange(count, dtype=np.int32)
    columns = np.zeros((count, ROWS_PER_PIXEL, 4), np.int32)
    coefficients = np.zeros(columns.shape)

    def put(row: int, place: int, unknowns: np.ndarray, coefficient: np.ndarray | float) -> None:
        columns[:, row, place], coefficients[:, row, place] = np.maximum(unknowns, 0), coefficient

    for axis in range(2):
        after, before = grid.neighbours[:, axis], grid.neighbours[:, axis + 2]
        has_after, has_before = (after >= 0) * 1.0, (before >= 0) * 1.0
        put(axis, 0, after, has_after)
        put(axis, 1, pixels, -has_after)
        put(axis, 2, count + 2 * pixels + axis, -1.0)
        for row, place, component, scale in (
            (3 + axis, 0, axis, 1.0),
            (_MIXED, 2 * axis, 1 - axis, 0.5**0.5),
        ):
            put(row, place, count + 2 * pixels + component, scale * has_after)
            put(row, place + 1, count + 2 * before + component, -scale * has_before)
    return Operator(
        columns=columns.reshape(-1, 4),
        coefficients=coefficients.reshape(-1, 4),
        weights=np.ones(ROWS_PER_PIXEL * count),
        second_order=np.tile([False, False, True, True, True], count),
        sites=np.concatenate([pixels, np.repeat(pixels, 2)]),
        joined=np.tile([False, True, False, True, True], count),
    )
