"""Conversions between the ways that colours are stored."""

import numpy as np

UNCOLOURED = 0.8  # the grey of a face that has no colour in a mesh where others do


def to_unit(colours: np.ndarray) -> np.ndarray:
    """Unsigned integers or floats as float64 in [0, 1]."""
    return colours / np.iinfo(colours.dtype).max if colours.dtype.kind == "u" else colours.astype(np.float64)


def quantise(colours: np.ndarray, dtype: type | np.dtype = np.uint8) -> np.ndarray:
    return np.rint(np.clip(np.nan_to_num(colours), 0, 1) * np.iinfo(dtype).max).astype(dtype)


def as_stored(colours: np.ndarray) -> np.ndarray:
    """A file's colours as `Source` keeps them. Other types than unsigned ones are told by their range."""
    if colours.dtype in (np.uint8, np.uint16):
        return colours
    if colours.dtype == np.int8:  # written as bytes, declared signed
        return colours.view(np.uint8)
    white = full_brightness(colours)
    return colours if white == 1 else colours / white


def full_brightness(colours: np.ndarray) -> int:
    """The number that stands for full brightness. Fractions may have a few highlights far above 1."""
    top = np.max(colours, initial=0, where=np.isfinite(colours))
    if colours.dtype.kind == "f" and (top < 2 or ((colours > 0) & (colours < 1)).sum() > (colours >= 2).sum()):
        return 1
    return 255 if top < 512 else 65535 if top < 2**17 else 2**32 - 1


def to_linear(srgb: np.ndarray) -> np.ndarray:
    srgb = np.clip(srgb, 0, 1)
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def to_srgb(linear: np.ndarray) -> np.ndarray:
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def opponent_basis(channels: int) -> np.ndarray:
    """Orthonormal rows: luma and two chromas, or the one channel that there is."""
    return np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]]) if channels == 3 else np.eye(1)


def as_rgb(values: np.ndarray) -> np.ndarray:
    """Grey levels as three equal channels; colours as they are."""
    return np.repeat(values[:, None], 3, axis=1) if values.ndim == 1 else values
