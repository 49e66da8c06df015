"""Turn a picture of triangle numbers into RGBA pixels. Where there is no triangle they are clear."""

import numpy as np

from burnish.compiled import kernel

STRIPE = 5  # pixels


def shade(triangles: np.ndarray, colours: np.ndarray, edges: bool = False) -> np.ndarray:
    return _shade(triangles, colours, edges)


def stripes(triangles: np.ndarray, mask: np.ndarray, scale: float = 1.0) -> np.ndarray:
    """Dark diagonal stripes over the mask, which no scan's colours could be mistaken for."""
    return _stripes(triangles, mask, max(1, round(STRIPE * scale)))


@kernel
def _shade(triangles: np.ndarray, colours: np.ndarray, edges: bool) -> np.ndarray:
    height, width = triangles.shape
    pixels = np.zeros((height, width, 4), np.uint8)
    for row in range(height):
        for column in range(width):
            face = triangles[row, column]
            if face >= 0:
                on_edge = edges and (
                    triangles[max(row - 1, 0), column] != face or triangles[row, max(column - 1, 0)] != face
                )
                for k in range(3):
                    pixels[row, column, k] = colours[face, k] * 5 // 8 + 12 if on_edge else colours[face, k]
                pixels[row, column, 3] = 255
    return pixels


@kernel
def _stripes(triangles: np.ndarray, mask: np.ndarray, period: int) -> np.ndarray:
    pixels = np.zeros((*triangles.shape, 4), np.uint8)
    for row in range(triangles.shape[0]):
        for column in range(triangles.shape[1]):
            face = triangles[row, column]
            if face >= 0 and mask[face] and (row + column) // period % 2 == 0:
                pixels[row, column, 3] = 120
    return pixels
