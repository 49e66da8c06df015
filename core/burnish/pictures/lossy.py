"""Encode a changed JPEG or WebP picture as coarsely as its original, unless that would undo the change."""

import io
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any

import numpy as np
from PIL import Image, JpegImagePlugin

from burnish.pictures import Metadata, decode_picture, encode_picture, suffix_of
from burnish.progress import checkpoint

GROWTH = 1.15  # what still counts as the same size
_UNSEEN_ERROR = 2.0  # levels, as a root mean square: 42 dB
_HARMFUL_SHARE = 0.5  # of the change; the old picture itself would be off by all of it
_WEBP_QUALITIES = (30, 98)
_TO_PLANES = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)
_BAND = 256  # rows


def is_lossy(picture: bytes) -> bool:
    if (kind := suffix_of(picture)) != ".webp":
        return kind in (".jpg", ".gif", ".avif")
    place = 12
    while place < len(picture) and not picture.startswith(b"VP8 ", place):
        place += 8 + (int.from_bytes(picture[place + 4 : place + 8], "little") + 1) // 2 * 2
    return place < len(picture)


def jpeg_like(original: bytes, pixels: np.ndarray, comment: str) -> bytes:
    """Without the original's metadata."""
    old = decode_picture(original, "")
    fits = old.shape == pixels.shape and pixels.dtype == np.uint8
    found = _first_harmless(_jpegs(original, old, pixels, comment), old, pixels) if fits else None
    return found or encode_picture(pixels, ".jpg", None, comment)


def webp_like(original: bytes, pixels: np.ndarray, metadata: Metadata) -> bytes:
    """WebP does not tell its quality, so this is the best that keeps the size."""
    image = Image.fromarray(pixels)

    def encoded(quality: int) -> bytes:
        return _saved(
            image, "WEBP", quality=quality, exact=True, icc_profile=metadata.profile_for(pixels), exif=metadata.exif
        )

    low, high = _WEBP_QUALITIES
    while high - low > 4:  # four tries
        middle = (low + high) // 2
        low, high = (middle, high) if len(encoded(middle)) <= len(original) * (1 + GROWTH) / 2 else (low, middle)
    finest = _WEBP_QUALITIES[1]
    tries = map(encoded, (low, (low + finest) // 2))
    return _first_harmless(tries, decode_picture(original, ""), pixels) or encoded(finest)


def _jpegs(original: bytes, old: np.ndarray, pixels: np.ndarray, comment: str) -> Iterator[bytes]:
    """With the original's own tables, and then with steps half as large, which still hold its old values."""
    with Image.open(io.BytesIO(original), formats=["JPEG"]) as opened:
        assert isinstance(opened, JpegImagePlugin.JpegImageFile)
        if opened.mode not in ("L", "RGB") or opened.info.get("adobe_transform") == 0:  # not stored as luma and chroma
            return
        tables = [opened.quantization[layer[3]] for layer in opened.layer]
        subsampling, progressive = JpegImagePlugin.get_sampling(opened), bool(opened.info.get("progressive"))
        image = Image.fromarray(pixels[..., 0]) if opened.mode == "L" else _planes(opened, old, pixels, subsampling)
    # Pillow needs room for the whole of an optimised file, and allows two bytes for each pixel.
    optimize = 2 * len(original) < image.width * image.height
    options = {"optimize": optimize, "progressive": progressive and optimize, "comment": comment}
    for divisor in (1, 2):
        steps = [[min(max(step // divisor, 1), 255) for step in table] for table in tables]
        yield _saved(image, "JPEG", qtables=steps, subsampling=max(subsampling, 0), **options)


def _planes(jpeg: Image.Image, old: np.ndarray, pixels: np.ndarray, subsampling: int) -> Image.Image:
    """Luma and chroma. Unchanged pixels take the file's own, since a round trip through RGB would clip and round."""
    jpeg.draft("YCbCr", None)
    own = np.asarray(jpeg)
    planes, touched = own.copy(), np.zeros(own.shape[:2], bool)
    for rows, changed in _changes(old, pixels):
        planes[rows][changed] = np.rint(pixels[rows][changed] @ _TO_PLANES.T + (0, 128, 128)).clip(0, 255)
        touched[rows] = changed
    if axes := {1: (1,), 2: (1, 0)}.get(subsampling):
        for axis in axes:
            touched = np.logical_or.reduceat(touched, range(0, touched.shape[axis], 2), axis)
        for channel in (1, 2):
            new, kept = (reduce(_halved, axes, each[..., channel]) for each in (planes, own))
            chroma = ((np.where(touched, new, kept) + 4 ** len(axes) // 2) // 4 ** len(axes)).clip(0, 255)
            for axis in axes:  # the encoder takes the mean of each pair
                chroma = chroma.repeat(2, axis)
            planes[..., channel] = chroma[: len(planes), : planes.shape[1]]
    return Image.frombytes("YCbCr", planes.shape[1::-1], planes.tobytes())


def _halved(plane: np.ndarray, axis: int) -> np.ndarray:
    """Four times the samples that a decoder interpolates to this. Plain means would blur the chroma at each save."""
    plane = np.moveaxis(plane, axis, 0)
    padded = np.pad(plane, ((1, 1 + len(plane) % 2), (0, 0)), "edge").astype(np.int16, copy=False)
    return np.moveaxis(3 * (padded[1:-1:2] + padded[2::2]) - padded[:-2:2] - padded[3::2], 0, axis)


def _changes(old: np.ndarray, pixels: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    for top in range(0, len(old), _BAND):
        checkpoint()
        rows = slice(top, top + _BAND)
        yield rows, (old[rows] != pixels[rows]).any(axis=2)


def _first_harmless(tries: Iterable[bytes], old: np.ndarray, pixels: np.ndarray) -> bytes | None:
    """The first whose error on the changed pixels cannot be seen, or is small beside the change."""
    for data in tries:
        shown = decode_picture(data, "")
        error = change = count = 0.0
        for rows, changed in _changes(old, pixels):
            wanted = pixels[rows][changed][:, :3].astype(np.float32)
            error += float(np.square(shown[rows][changed][:, :3] - wanted).sum())
            change += float(np.square(old[rows][changed][:, :3] - wanted).sum())
            count += wanted.size
        if error <= max(_UNSEEN_ERROR**2 * count, _HARMFUL_SHARE**2 * change):
            return data
    return None


def _saved(image: Image.Image, kind: str, **options: Any) -> bytes:
    checkpoint()
    image.save(stream := io.BytesIO(), kind, **options)
    return stream.getvalue()
