"""Mask files: a text list of triangle numbers, or for an image a picture of the same size."""

import re
from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.common.files import PathLike, naming, read_bytes, write_atomically
from burnish.formats.common.pictures import PICTURE_SUFFIXES, decode_picture, encode_picture
from burnish.formats.common.text import as_bytes_text, format_rows, tokenise
from burnish.mesh.colour import quantise, to_unit
from burnish.mesh.raster import to_pixels
from burnish.mesh.surface import Surface

_HEADER = re.compile(rb"#\s*burnish mask triangles=(\d{1,18}) mesh=([0-9a-f]+)")
_SEPARATORS = bytes.maketrans(b',;[]"', b"     ")


def load_mask(path: PathLike, surface: Surface) -> np.ndarray:
    path = Path(path)
    with naming(path):
        data = read_bytes(path)
        if path.suffix.lower() in PICTURE_SUFFIXES:
            return _from_picture(decode_picture(data, path.name, upright=True), surface)
        return _from_list(as_bytes_text(data), surface)


def save_mask(path: PathLike, surface: Surface, mask: np.ndarray) -> None:
    path = Path(path)
    with naming(path):
        if path.suffix.lower() not in PICTURE_SUFFIXES:
            header = f"# burnish mask triangles={len(mask)} mesh={surface.geometry.fingerprint}\n"
            chunks = [header.encode(), *format_rows("%d\n", [np.flatnonzero(mask)])]
        elif surface.raster is None:
            raise FileError("Only an image's mask can be a picture. Save this one as .txt.")
        else:
            chunks = [encode_picture(quantise(to_pixels(surface.raster, mask * 1.0) > 0), path.suffix.lower())]
        write_atomically({path: chunks})


def _from_picture(pixels: np.ndarray, surface: Surface) -> np.ndarray:
    """Bright is missing; on a layer with transparency, whatever is opaque."""
    raster = surface.raster
    if raster is None:
        raise FileError("A picture can only mask an image. For a mesh, give a list of triangle numbers.")
    if pixels.shape[:2] != (raster.height, raster.width):
        raise FileError(
            f"The mask is {pixels.shape[1]} × {pixels.shape[0]} pixels and the image is "
            f"{raster.width} × {raster.height}. They must be the same size."
        )
    has_alpha = pixels.shape[2] in (2, 4)
    layer = has_alpha and pixels[..., -1].min() < pixels[..., -1].max() / 2
    levels = to_unit(pixels[..., -1] if layer else pixels[..., : pixels.shape[2] - has_alpha].max(axis=2))
    return np.repeat(levels.ravel() > levels.max() / 2, 2)


def _from_list(text: bytes, surface: Surface) -> np.ndarray:
    count = len(surface.faces)
    header = _HEADER.search(text)
    if header and (int(header[1]) != count or header[2].decode() != surface.geometry.fingerprint):
        raise FileError(
            f"This mask belongs to another mesh, of {int(header[1]):,} triangles; this one has {count:,}. "
            "Open that mesh, with the same triangle budget."
        )
    tokens = tokenise(text.translate(_SEPARATORS))
    lines = np.arange(len(tokens.keywords))
    if len(lines) > 1 and tokens.keywords[0] and not np.isfinite(tokens.numbers[: tokens.starts[1]]).any():
        lines = lines[1:]  # a column's title
    for line in lines[tokens.keywords[lines] != 0][:1]:
        tokens.fail(line, "is not a triangle number")
    places = tokens.places(lines)
    numbers = tokens.numbers[places]
    if not header and len(numbers) == count > 2 and np.isin(numbers, (0, 1)).all():
        return numbers == 1  # a flag for each triangle
    for place in places[~((numbers >= 0) & (numbers < count) & (numbers == np.floor(numbers)))][:1]:
        tokens.fail(tokens.line_of(place), f"is not a triangle number from 0 to {count - 1}")
    mask = np.zeros(count, bool)
    mask[numbers.astype(np.int64)] = True
    return mask
