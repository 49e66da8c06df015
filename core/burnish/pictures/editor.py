"""Put new pixels into a picture file, and keep everything else in it."""

import struct

import numpy as np

from burnish.pictures import encode_picture, exr, png, read_metadata, suffix_of, tiff
from burnish.pictures.lossy import is_lossy, jpeg_like, webp_like

_APPLICATION = range(0xE0, 0xF0)
_ADOBE = 0xEE
_COMMENT = 0xFE
_SCAN = 0xDA


def rewritten(
    original: bytes, pixels: np.ndarray, comment: str = "", upright: bool = False, lossless: bool = False
) -> bytes:
    """The original file with new `pixels`, which are like those that `decode_picture` gives with the same `upright`."""
    kind = suffix_of(original)
    metadata = read_metadata(original, "")
    if upright and (orientation := metadata.orientation) in range(2, 9):
        pixels = pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
        pixels = pixels.transpose(1, 0, 2) if orientation > 4 else pixels
    if kind == ".png":
        return b"".join(
            png.png_chunks(pixels, lambda top, bottom: pixels[top:bottom], png.kept_chunks(original, pixels), comment)
        )
    if kind == ".tif":
        return tiff.rewritten(original, pixels, comment)
    if kind == ".exr":
        return exr.rewritten(original, pixels, comment, lossless)
    if kind == ".webp" and is_lossy(original) and not lossless:
        return webp_like(original, pixels, metadata)
    if kind != ".jpg":
        return encode_picture(pixels, kind, metadata, comment)
    fresh = jpeg_like(original, pixels, comment)
    # Adobe's segment describes the old encoding, and MPF points at pictures after the old end.
    outdated = [b"MPF\0"]
    if metadata.profile_for(pixels) is None:
        outdated.append(b"ICC_PROFILE")
    kept = [
        segment
        for segment in _segments(original)
        if (segment[1] == _COMMENT or (segment[1] in _APPLICATION and segment[1] != _ADOBE))
        and not segment.startswith(tuple(outdated), 4)
    ]
    return fresh[:2] + b"".join(kept) + fresh[2 + len(_segments(fresh)[0]) :]


def _segments(jpeg: bytes) -> list[bytes]:
    segments = []
    place = 2
    while place + 4 <= len(jpeg) and jpeg[place] == 0xFF and jpeg[place + 1] != _SCAN:
        end = place + (1 if jpeg[place + 1] == 0xFF else 2 + struct.unpack_from(">H", jpeg, place + 2)[0])
        if end - place > 3:
            segments.append(jpeg[place:end])
        place = end
    return segments
