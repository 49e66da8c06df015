"""Write an image, or a scan's textures without its mesh."""

from pathlib import Path

import numpy as np

from burnish.formats.common.companions_out import beside
from burnish.formats.common.export import Export
from burnish.formats.common.files import Chunks
from burnish.formats.common.texturing import page_names
from burnish.formats.image.coding import encoded, pixels_of
from burnish.formats.surfaces import on_texels
from burnish.texture.atlas import TexelSurface
from burnish.texture.selection import TexelMask


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    surface, suffix = export.surface, path.suffix.lower().replace("jpeg", "jpg").replace("tiff", "tif")
    if surface.raster is None:
        names = page_names(export.textured.source)
        paths = (
            [beside(path, f"_{name}{path.suffix}", export, lambda _: True) for name in names]
            if len(names) > 1
            else [path]
        )
        return {target: export.picture(page, [suffix]).chunks for page, target in enumerate(paths)}
    assert export.values is not None
    pixels = export.texels.picture(0) if isinstance(surface, TexelSurface) else pixels_of(surface, export.values)
    if suffix == ".tif" and surface.raster.geo_tags and surface.raster.number_type and not surface.is_field:
        # An orthophoto's empty margin is no gap to fill.
        empty, asked = on_texels(surface).unset, export.recipe and export.recipe.mask
        pixels = pixels.copy()
        pixels[(empty - asked if isinstance(asked, TexelMask) else empty).picture(0), :3] = np.nan
    return {path: [encoded(surface, pixels, suffix, export.comment)]}
