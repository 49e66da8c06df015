"""The two ways to hold a textured scan or an image, on texels and on triangles, and going between them."""

from dataclasses import replace

import numpy as np

from burnish.masks import Mask
from burnish.masks.texels import as_triangles, of_triangles
from burnish.masks.triangles import carry_over
from burnish.mesh.source import Source
from burnish.scan.fields import make_surface, textured_surface
from burnish.scan.image import encoded, open_picture, triangle_source
from burnish.scan.pages import material_pages, sample_textures
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import texture_file
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels


def has_texels(surface: Surface) -> bool:
    return surface.origin.kind == "texture" or surface.raster is not None


def on_triangles(
    surface: TexelSurface, budget: int | None = None, texels: Texels | None = None, field: str | None = None
) -> Surface:
    """With the values of `texels`, or the surface's own."""
    texels = texels or surface.texels
    if surface.raster is not None:
        return make_surface(triangle_source(surface, texels), field, budget)
    return make_surface(surface.source, field or "texture", budget, texels)


def on_texels(surface: Surface) -> TexelSurface:
    """A scan's textures as they were read, or an image's present values."""
    if isinstance(surface, TexelSurface):
        return surface
    if surface.raster is None:
        return textured_surface(surface.source)
    opened = open_picture(encoded(surface), surface.source.name)
    source = replace(
        opened.source, files=surface.source.files, notes=surface.source.notes, original=surface.source.original
    )
    return TexelSurface.build(
        opened.geometry, opened.required_values(), replace(opened.origin, source=source), opened.atlas, opened.texels
    )


def carried_mask(old: Surface, new: Surface, mask: Mask) -> Mask:
    """`mask` on another surface of the same file."""
    if isinstance(mask, TexelMask):
        assert isinstance(old, TexelSurface)
        if isinstance(new, TexelSurface):
            return new.atlas.only_used(mask)
        return (
            np.repeat(mask.picture(0).ravel(), 2)
            if old.raster
            else as_triangles(old.atlas, new.origin.refinement, mask)
        )
    if isinstance(new, TexelSurface):
        if new.raster is None:
            return of_triangles(new.atlas, old.origin.refinement, mask)
        return TexelMask.of_pictures(new.atlas.tiling, {0: (mask[::2] | mask[1::2]).reshape(new.raster.height, -1)})
    return mask if old.origin.refinement is None and new.origin.refinement is None else carry_over(old, new, mask)


def has_own_values(surface: Surface) -> bool:
    """Whether a textured scan's triangles still have the colours of its textures."""
    if isinstance(surface, TexelSurface):
        return True
    sampled = surface.required_values().copy()
    sample_textures(surface.source, surface.origin.refinement, sampled)
    return np.array_equal(sampled, surface.required_values(), equal_nan=True)


def with_textures(source: Source, texels: Texels) -> Source:
    """With the changed pages as its textures' files."""
    materials, files = list(source.materials), dict[int, bytes]()
    for number, page in material_pages(source).items():
        if texels.is_changed(page):
            files[page] = files.get(page) or b"".join(
                texture_file(materials[number], texels, page, lossless=True).chunks
            )
            materials[number] = replace(materials[number], texture=files[page])
    return replace(source, materials=tuple(materials))
