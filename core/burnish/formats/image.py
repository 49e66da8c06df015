"""Read and write images as meshes of two triangles per pixel."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.export import Export
from burnish.formats.files import Chunks, Companions, read_bytes
from burnish.formats.pictures import decode_picture, encode_picture, picture_shape
from burnish.limits import require_mesh_size
from burnish.mesh.colour import quantise, to_unit
from burnish.mesh.raster import raster_source, to_pixels
from burnish.mesh.source import Raster, Source
from burnish.mesh.surface import Surface


def read(path: Path, companions: Companions) -> Source:
    data = read_bytes(path)
    if path.suffix.lower() not in (".tif", ".tiff"):  # Pillow does not know the headers of all deep TIFFs
        height, width = picture_shape(data, path.name)
        require_mesh_size(height * width, 2 * height * width)
    pixels = decode_picture(data, path.name, upright=True)
    source = raster_source(pixels)
    if pixels.dtype.kind == "f" and pixels.shape[2] < 3:  # heights, temperatures: measurements, not greys
        assert source.face_colours is not None
        return replace(source, face_colours=None, face_data=source.face_data | {"value": source.face_colours})
    return source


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
    if raster.bits == 32 or surface.is_field:
        pixels = pixels.astype(np.float32)
    else:
        pixels = quantise(pixels, np.uint8 if raster.bits == 8 else np.uint16)
    return {path: [encode_picture(pixels, suffix)]}
