"""Write an image, or a scan's textures without its mesh."""

from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.table import kind_of
from burnish.formats.writing.companions import beside
from burnish.formats.writing.export import Export
from burnish.pictures import Chunks
from burnish.scan.conversion import on_texels
from burnish.scan.image import encoded, pixels_of
from burnish.scan.pages import page_names
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.selection import TexelMask


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    surface = export.surface
    suffix = kind_of(path)
    if surface.raster is None:
        if surface.source.edit.reshapes or surface.source.edit.placement is not None:
            export.notes.append("A picture cannot hold the changes to the shape. Save the mesh too.")
        names = page_names(export.textured.source)
        paths = (
            [beside(path, f"_{name}{path.suffix}", export, lambda _: True) for name in names]
            if len(names) > 1
            else [path]
        )
        return {target: export.picture(page, [suffix]).chunks for page, target in enumerate(paths)}
    pixels = (
        surface.texels.picture(0)
        if isinstance(surface, TexelSurface)
        else pixels_of(surface, surface.required_values())
    )
    if suffix == ".tif" and surface.raster.geo_tags and surface.raster.number_type and not surface.is_field:
        # An orthophoto's empty margin is no gap to fill.
        empty = on_texels(export.outcome.before).unset
        asked = export.outcome.asked
        pixels = pixels.copy()
        pixels[(empty - asked if isinstance(asked, TexelMask) else empty).picture(0), :3] = np.nan
    return {path: [encoded(surface, pixels, suffix, export.comment, export.lossless)]}


def require_image(path: Path, surface: Surface) -> None:
    if surface.raster is None and surface.origin.kind != "texture":
        raise FileError(
            "Only an image or a texture can be saved as an image. Save this mesh as PLY, or use `burnish compare`."
        )
    if surface.is_field and not path.suffix.lower().startswith(".tif"):
        raise FileError("These are measured values, which this format would clip. Save them as TIFF or PLY.")
