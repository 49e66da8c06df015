"""Write PNG in bands. Unlike the libraries' encoders, this uses every core, can be stopped, and needs no whole copy."""

import struct
import zlib
from collections.abc import Callable, Iterator

import numpy as np

from burnish.compiled import in_parallel, kernel, thread_count
from burnish.progress import checkpoint

SIGNATURE = b"\x89PNG\r\n\x1a\n"
BAND_BYTES = 2_000_000
TRIAL_ROWS = 8
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by channels
_PAETH = 4


def chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I4s", len(data), kind) + data + struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))


def describing(profile: bytes | None, exif: bytes = b"", dpi: tuple[float, float] | None = None) -> bytes:
    chunks = b"" if profile is None else chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile))
    chunks += chunk(b"eXIf", exif.removeprefix(b"Exif\0\0")) if exif else b""
    return chunks + (chunk(b"pHYs", struct.pack(">IIB", *(round(dots / 0.0254) for dots in dpi), 1)) if dpi else b"")


def kept_chunks(original: bytes, like: np.ndarray) -> bytes:
    """The chunks of `original` that do not describe how the old pixels were stored."""
    same_type = original[24:26] == bytes([8 * like.itemsize, _COLOUR_TYPES[like.shape[2]]])
    dropped = (b"tRNS", b"hIST", b"acTL", b"fcTL", b"fdAT", b"iDOT", *(() if same_type else (b"sBIT", b"bKGD")))
    kept = []
    place = len(SIGNATURE)
    while place + 12 <= len(original) and original[place + 4 : place + 8] != b"IEND":
        size, kind = struct.unpack_from(">I4s", original, place)
        if kind[:1].islower() and kind.isalpha() and kind not in dropped and place + 12 + size <= len(original):
            kept.append(chunk(kind, original[place + 8 : place + 8 + size]))
        place += 12 + size
    return b"".join(kept)


def png_chunks(
    like: np.ndarray, rows: Callable[[int, int], np.ndarray], more: bytes = b"", comment: str = ""
) -> Iterator[bytes]:
    """`rows(top, bottom)` gives a band with the width and the unsigned type of `like`. `more` are other chunks."""
    height, width, channels = like.shape
    yield SIGNATURE + chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8 * like.itemsize, _COLOUR_TYPES[channels]))
    yield more
    if comment:
        yield chunk(b"tEXt", b"Comment\0" + comment.encode("latin-1", "replace"))
    step = max(1, BAND_BYTES // (width * channels * like.itemsize))

    def pack(top: int) -> tuple[np.ndarray, bytes]:
        band = np.ascontiguousarray(rows(max(top - 1, 0), top + step), like.dtype.newbyteorder(">"))
        band = band.reshape(len(band), -1).view(np.uint8)
        filtered = _filter(band if top else np.vstack([np.zeros_like(band[:1]), band]), channels * like.itemsize)
        plain, middle = band[-len(filtered) :], slice(len(filtered) // 2, len(filtered) // 2 + TRIAL_ROWS)
        # After Paeth's filter, a search for repeats makes a photograph no smaller, and takes three times as long.
        # A picture that was enlarged or has few colours repeats itself, and the filter hides that.
        repeats = len(_packed(plain[middle], True)) < 0.8 * len(_packed(filtered[middle], False))
        if repeats:
            filtered = np.pad(plain, ((0, 0), (1, 0)))
        return filtered, chunk(b"IDAT", (b"\x78\x01" if top == 0 else b"") + _packed(filtered, repeats))

    checksum = 1
    tops = range(0, height, step)
    at_once = 2 * thread_count()
    for first in range(0, len(tops), at_once):
        checkpoint(first / len(tops))
        for filtered, packed in in_parallel(pack, tops[first : first + at_once]):
            checksum = zlib.adler32(filtered.data, checksum)
            yield packed
    yield chunk(b"IDAT", b"\x03\x00" + struct.pack(">I", checksum)) + chunk(b"IEND", b"")  # an empty last block


def _packed(rows: np.ndarray, seeks_repeats: bool) -> bytes:
    packer = zlib.compressobj(6, wbits=-15, strategy=zlib.Z_DEFAULT_STRATEGY if seeks_repeats else zlib.Z_RLE)
    return packer.compress(rows.data) + packer.flush(zlib.Z_SYNC_FLUSH)


@kernel
def _filter(band: np.ndarray, pixel: int) -> np.ndarray:
    """All rows but the first through Paeth's filter, each after the byte that names the filter."""
    filtered = np.empty((len(band) - 1, band.shape[1] + 1), np.uint8)
    for row in range(len(filtered)):
        filtered[row, 0] = _PAETH
        for place in range(pixel):
            filtered[row, place + 1] = band[row + 1, place] - band[row, place]
        corners, aboves, lefts, values = band[row], band[row, pixel:], band[row + 1], band[row + 1, pixel:]
        target = filtered[row, pixel + 1 :]
        for place in range(len(values)):
            left, above, corner = np.int32(lefts[place]), np.int32(aboves[place]), np.int32(corners[place])
            from_left, from_above, from_corner = abs(above - corner), abs(left - corner), abs(left + above - 2 * corner)
            other = above if from_above <= from_corner else corner
            target[place] = values[place] - (left if from_left <= min(from_above, from_corner) else other)
    return filtered
