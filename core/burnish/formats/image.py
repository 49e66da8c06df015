"""Read and write images as meshes of two triangles per pixel."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import FileError
from burnish.formats.common.export import Export
from burnish.formats.common.files import Chunks, Companions, read_bytes
from burnish.formats.common.pictures import NO_DATA_TAG, decode_picture, encode_picture, picture_shape, read_metadata
from burnish.limits import require_mesh_size
from burnish.mesh.colour import quantise, to_unit, white_of
from burnish.mesh.raster import raster_source, to_pixels
from burnish.mesh.source import Raster, Source
from burnish.mesh.surface import Surface


def read(path: Path, companions: Companions) -> Source:
    data = read_bytes(path)
    if path.suffix.lower() not in (".tif", ".tiff"):  # Pillow does not know the headers of all deep TIFFs
        height, width = picture_shape(data, path.name)
        require_mesh_size(height * width, 2 * height * width)
    pixels = decode_picture(data, path.name, upright=True)
    profile, geo_tags, pages = read_metadata(data, path.name)
    grey, no_data = pixels.shape[2] < 3, _no_data(geo_tags)
    fits = profile is not None and profile[16:20] == (b"GRAY" if grey else b"RGB ")  # CMYK has been converted
    kept: dict[str, Any] = {"profile": profile if fits else None, "geo_tags": geo_tags}
    plain = pixels.dtype in (np.uint8, np.uint16) and not (grey and no_data is not None)
    if not plain:
        with np.errstate(all="ignore"):
            numbers = pixels.astype(np.promote_types(pixels.dtype, np.float32))
            numbers[numbers == numbers.dtype.type(no_data)] = np.nan
        kept |= {"number_type": pixels.dtype.name, "white": 1 if grey else white_of(numbers)}
        pixels = numbers / kept["white"]
    source = raster_source(pixels)
    assert source.raster is not None
    notes = (f"Of the file's {pages} pages, the first was read.",) * (pages > 1)
    source = replace(source, raster=replace(source.raster, **kept), notes=notes)
    if grey and not plain:  # heights, temperatures: measurements, not greys
        assert source.face_colours is not None
        return replace(source, face_colours=None, face_data=source.face_data | {"value": source.face_colours})
    return source


def _no_data(geo_tags: Sequence[Sequence[Any]]) -> float | None:
    with suppress(ValueError, TypeError, StopIteration):
        return float(next(value for code, _, value in geo_tags if code == NO_DATA_TAG))
    return None


def require_image(path: Path, surface: Surface) -> Raster:
    if surface.raster is None:
        raise FileError("Only an image can be saved as an image. Save a mesh as PLY, or use `burnish compare`.")
    if surface.is_field and not path.suffix.lower().startswith(".tif"):
        raise FileError("These are measured values, which this format would clip. Save them as TIFF or PLY.")
    return surface.raster


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    surface, suffix = export.surface, path.suffix.lower()
    raster = require_image(path, surface)
    assert export.values is not None
    pixels = to_pixels(raster, export.values)
    if "alpha" in surface.source.face_data:
        pixels = np.dstack([pixels, to_pixels(raster, to_unit(surface.source.face_data["alpha"]))])
    if suffix.startswith(".tif") and (raster.number_type or surface.is_field):
        pixels = _as_numbers(pixels * raster.white, np.dtype(raster.number_type or "f4"), _no_data(raster.geo_tags))
    else:
        pixels = quantise(pixels, np.uint8 if raster.bits == 8 else np.uint16)
    return {path: [encode_picture(pixels, suffix, raster.profile, raster.geo_tags)]}


def _as_numbers(pixels: np.ndarray, dtype: np.dtype, no_data: float | None) -> np.ndarray:
    pixels = pixels if no_data is None else np.where(np.isnan(pixels), no_data, pixels)
    if dtype.kind != "f":
        pixels = np.rint(np.nan_to_num(pixels)).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return pixels.astype(dtype)
