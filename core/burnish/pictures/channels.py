"""Pictures whose channels hold measures, such as roughness."""

import numpy as np

from burnish.pictures import decode_picture, encode_picture
from burnish.pictures.colour import quantise, to_unit


def levels_of(picture: bytes, channel: int) -> np.ndarray:
    """Red, green, blue or alpha, as bytes. A grey picture has the first three alike."""
    pixels = decode_picture(picture, "A map")
    count = pixels.shape[2]
    if channel == 3 and count % 2:
        return np.full(pixels.shape[:2], 255, np.uint8)
    levels = pixels[..., -1 if channel == 3 else channel if count > 2 else 0]
    return levels if levels.dtype == np.uint8 else quantise(to_unit(levels))


def channel_of(picture: bytes, channel: int) -> bytes:
    """A grey picture of it: this very one, if it is grey."""
    pixels = decode_picture(picture, "A map")
    is_grey = channel < 3 and (pixels.shape[2] < 3 or (pixels[..., 1:3] == pixels[..., :1]).all())
    return picture if is_grey else encode_picture(levels_of(picture, channel))


def joined(green: bytes, blue: bytes) -> bytes:
    """A picture with the green of one and the blue of the other, as large as the larger."""
    planes = levels_of(green, 1), levels_of(blue, 2)
    height, width = np.max([plane.shape for plane in planes], axis=0)
    pixels = np.full((height, width, 3), 255, np.uint8)
    for channel, plane in enumerate(planes, 1):
        rows, columns = np.arange(height) * len(plane) // height, np.arange(width) * plane.shape[1] // width
        pixels[..., channel] = plane[rows][:, columns]
    return encode_picture(pixels)
