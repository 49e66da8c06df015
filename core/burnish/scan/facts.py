"""A scan's textures, in words and numbers."""

from typing import Any

from burnish.scan.pages import page_names
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface


def texture_facts(surface: Surface) -> dict[str, Any]:
    """What `burnish info` says about the textures; nothing for an image, or for a surface on triangles."""
    if not isinstance(surface, TexelSurface) or surface.raster is not None:
        return {}
    sizes = (f"{page.shape[1]} × {page.shape[0]}" for page in surface.texels.pages)
    return {
        "textures": [f"{name}: {size}" for name, size in zip(page_names(surface.source), sizes, strict=True)],
        "charts": int(surface.atlas.charts.numbers.max()) + 1,
        "used_texels": surface.atlas.used.sum(),
    }
