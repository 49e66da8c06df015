"""Write an image, or a scan's textures without its mesh."""

from pathlib import Path

from burnish.formats.common.export import Export
from burnish.formats.common.files import Chunks
from burnish.formats.common.textures_out import beside, exported_picture
from burnish.formats.common.texturing import page_names
from burnish.formats.image.coding import encoded, pixels_of
from burnish.texture.atlas import TexelSurface


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    surface, suffix = export.surface, path.suffix.lower().replace("jpeg", "jpg")
    if surface.raster is None:
        names = page_names(export.textured.source)
        paths = (
            [beside(path, f"_{name}{path.suffix}", export, lambda _: True) for name in names]
            if len(names) > 1
            else [path]
        )
        return {target: exported_picture(export, page, suffix).chunks for page, target in enumerate(paths)}
    if isinstance(surface, TexelSurface):
        return {path: [encoded(surface, export.texels.picture(0), suffix, export.comment)]}
    assert export.values is not None
    return {path: [encoded(surface, pixels_of(surface, export.values), suffix, export.comment)]}
