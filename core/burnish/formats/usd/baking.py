"""Vertex colours as a texture, for viewers that show no others."""

import numpy as np

from burnish.pictures import encode_picture
from burnish.pictures.colour import quantise

BAKED = "burnish_baked"  # in the custom data of such a texture's material
_BITS = 10  # of each coordinate, for the order in space


def baked(points: np.ndarray, faces: np.ndarray, colours: np.ndarray) -> tuple[bytes, np.ndarray]:
    """A PNG, and UVs at the corners.

    Each triangle spans the centres of three of its 2 × 2 texels, so bilinear filtering blends its corners.
    Triangles that are near in space are near in the picture, and so its mipmaps hold local means.
    """
    centres = points[faces].mean(axis=1, dtype=np.float64)
    cells = ((centres - centres.min(axis=0)) / (np.ptp(centres, axis=0).max() or 1) * (2**_BITS - 1)).astype(np.int64)
    codes = sum((cells[:, axis] >> bit & 1) << 3 * bit + axis for bit in range(_BITS) for axis in range(3))
    ranks = np.argsort(np.argsort(codes, kind="stable"))
    bits = range(len(faces).bit_length() // 2 + 1)
    left, top = (2 * np.sum([(ranks >> 2 * bit + axis & 1) << bit for bit in bits], axis=0) for axis in (0, 1))
    height, width = (1 << int(side.max() + 1).bit_length() for side in (top, left))
    first, second, third = np.nan_to_num(colours)[faces].transpose(1, 0, 2)
    pixels = np.full((height, width, 3), quantise(first.mean(axis=0)))
    for down, across, colour in ((0, 0, first), (0, 1, second), (1, 0, third), (1, 1, second + third - first)):
        pixels[top + down, left + across] = quantise(colour.clip(0, 1))
    u, v = (left[:, None] + [0.5, 1.5, 0.5]) / width, 1 - (top[:, None] + [0.5, 0.5, 1.5]) / height
    return encode_picture(pixels), np.stack([u, v], axis=2).reshape(-1, 2)
