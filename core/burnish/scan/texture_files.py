"""Between a texture's file and the unsigned texels that are worked on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burnish.mesh.source import Material
from burnish.pictures import Chunks, decode_picture, encode_picture, png, read_metadata, suffix_of
from burnish.pictures.colour import quantise
from burnish.pictures.editor import rewritten
from burnish.texture.coverage import nearest_inside
from burnish.texture.store import Texels


class Picture(NamedTuple):
    suffix: str
    chunks: Chunks


def texture_bytes(material: Material) -> bytes:
    assert material.texture is not None
    return material.texture


def _limits(numbers: np.ndarray) -> tuple[float, float]:
    """The numbers that stand for black and white."""
    finite = np.isfinite(numbers)
    low, high = (
        float(extreme(numbers, initial=numbers[finite].flat[0], where=finite)) if finite.any() else 0.0
        for extreme in (np.min, np.max)
    )
    if low >= 0 and high <= 1:
        return 0.0, 1.0
    return (0.0, high) if numbers.shape[2] > 2 and low >= 0 else (low, max(high, low + 1e-30))


def _scaled(numbers: np.ndarray) -> np.ndarray:
    low, high = _limits(numbers)
    known = np.isfinite(numbers).all(axis=2)
    if not known.all():  # or a gap would be black, and bleed into its surroundings
        numbers = numbers.reshape(known.size, -1)[nearest_inside(known, known.size)]
    return quantise((numbers.astype(np.float64) - low) / (high - low), np.uint16)


def texture_pixels(material: Material) -> np.ndarray:
    """(rows, columns, 1 to 4 channels), unsigned."""
    pixels = decode_picture(texture_bytes(material), material.texture_name)
    return pixels if pixels.dtype in (np.uint8, np.uint16) else _scaled(pixels)


def measured_range(material: Material) -> tuple[float, float] | None:
    """The lowest and highest value of a texture that holds other numbers than colours, or else None."""
    if suffix_of(texture_bytes(material)) != ".tif":
        return None
    pixels = decode_picture(texture_bytes(material), material.texture_name)
    return None if pixels.dtype in (np.uint8, np.uint16) or (limits := _limits(pixels)) == (0, 1) else limits


def texture_file(
    material: Material,
    texels: Texels,
    page: int,
    allowed: Sequence[str] = (),
    lossless: bool = False,
    comment: str = "",
) -> Picture:
    """A page as a picture file, in its own format if that is `allowed`, or else in the first that is.

    An unchanged picture keeps its bytes.
    """
    original = texture_bytes(material)
    like = texels.pages[page]
    own = suffix_of(original)
    changed = texels.is_changed(page)
    suffix = own if own in allowed or not allowed else allowed[0]
    if changed and (suffix in (".gif", ".avif") or (lossless and suffix == ".jpg")) and len(allowed) != 1:
        suffix = ".png"

    def chunks() -> Chunks:
        metadata = read_metadata(original, material.texture_name)
        if suffix == ".png":
            more = (
                png.kept_chunks(original, like)
                if own == suffix
                else png.describing(metadata.profile_for(like), metadata.exif)
            )
            yield from png.png_chunks(like, lambda top, bottom: texels.rows(page, top, bottom), more, comment)
        elif suffix == own:
            yield rewritten(original, _in_own_numbers(original, texels.picture(page)), comment, lossless=lossless)
        else:
            yield encode_picture(texels.picture(page), suffix, metadata, comment)

    return Picture(suffix, [original] if suffix == own and not changed else chunks())


def _in_own_numbers(original: bytes, pixels: np.ndarray) -> np.ndarray:
    if suffix_of(original) != ".tif" or (numbers := decode_picture(original, "")).dtype in (np.uint8, np.uint16):
        return pixels
    low, high = _limits(numbers)
    changed = (pixels != _scaled(numbers)) & np.isfinite(numbers)
    values = low + pixels[changed] * ((high - low) / 65535)
    numbers[changed] = values if numbers.dtype.kind == "f" else np.rint(values)
    return numbers
