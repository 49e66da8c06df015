"""The two ways to hold a textured scan or an image, on texels and on triangles, and going between them."""

from dataclasses import replace

import numpy as np

from burnish.scan.cells import Mask, Values
from burnish.scan.fields import make_surface, textured_surface
from burnish.scan.image import encoded, open_picture, triangle_source
from burnish.scan.pages import sample_textures
from burnish.scan.surface import Surface
from burnish.scan.texel_cells import covered_texels, covering_triangles
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.triangle_cells import TriangleMask
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels


def on_triangles(
    surface: TexelSurface, budget: int | None = None, texels: Texels | None = None, field: str | None = None
) -> Surface:
    """The surface on triangles, with the values of `texels` or else its own."""
    texels = texels or surface.texels
    if surface.raster is not None:
        return make_surface(triangle_source(surface, texels), field, budget)
    return make_surface(surface.source, field or "texture", budget, texels)


def on_texels(surface: Surface) -> TexelSurface:
    """The textures that a scan's triangles were sampled from, or an image's present values."""
    if isinstance(surface, TexelSurface):
        return surface
    if surface.raster is None:
        return textured_surface(surface.source, surface.origin.texels)
    opened = open_picture(encoded(surface), surface.source.name)
    source = replace(
        opened.source, files=surface.source.files, notes=surface.source.notes, original=surface.source.original
    )
    return TexelSurface.build(
        opened.geometry, opened.required_values(), replace(opened.origin, source=source), opened.atlas, opened.texels
    )


def with_texels_sampled(surface: Surface, texels: Texels) -> Surface:
    """A textured scan with changed texels. On triangles, each one changes as the mean of its texels has."""
    if isinstance(surface, TexelSurface):
        return surface.cells.with_values(texels)
    own = surface.required_values()
    before, after = own.copy(), own.copy()
    sample_textures(surface.source, surface.origin.refinement, before, surface.origin.texels)
    sample_textures(surface.source, surface.origin.refinement, after, texels)
    return Surface.assemble(surface.geometry, after + (own - before), replace(surface.origin, texels=texels))


def carried_mask(old: Surface, new: Surface, mask: Mask) -> Mask:
    """`mask` on another surface of the same file; this very mask if both have the same cells."""
    if isinstance(mask, TexelMask):
        assert isinstance(old, TexelSurface)
        if isinstance(new, TexelSurface):
            return mask.on(new.atlas.tiling)
        if old.raster is not None:
            return TriangleMask(np.repeat(mask.picture(0).ravel(), 2))
        return TriangleMask(covering_triangles(old.atlas, new.origin.refinement, mask))
    assert isinstance(mask, TriangleMask)
    flags = mask.flags
    if isinstance(new, TexelSurface):
        if new.raster is None:
            return covered_texels(new.atlas, old.origin.refinement, flags)
        return TexelMask.of_pictures(new.atlas.tiling, {0: (flags[::2] | flags[1::2]).reshape(new.raster.height, -1)})
    if old.origin.refinement is not new.origin.refinement:
        return TriangleMask(_on_another_refinement(old, new, flags))
    count = len(new.faces)
    if len(flags) == count:
        return mask
    if len(flags) < count:
        return TriangleMask(np.append(flags, False)[new.source.ancestors(len(flags))])
    return TriangleMask(np.isin(np.arange(count), old.source.ancestors(count)[flags]))


def carried_values(old: Surface, new: Surface, values: Values | None) -> Values | None:
    """`values` on a surface that edits made from `old`; its new cells keep their own. None if it was refined anew."""
    if values is None or old is new:
        return values
    if isinstance(values, Texels):
        assert isinstance(new, TexelSurface)
        added = new.texels.pages[len(values.pages) :]
        return Texels.of([*values.pages, *added]).with_tiles(values.replaced) if added else values
    if old.origin.refinement is not new.origin.refinement:
        return None
    return np.concatenate([values, new.required_values()[len(values) :]]) if len(new.faces) > len(values) else values


def carried_reference(old: Surface, new: Surface, reference: Values | None) -> Values | None:
    """As `carried_values`, but NaN in the new cells, so that no score counts what the reference never had."""
    carried = carried_values(old, new, reference)
    if reference is None or carried is None or carried is reference:
        return carried
    if isinstance(carried, np.ndarray):
        carried[len(old.faces) :][new.source.patches[len(old.faces) :]] = np.nan
        return carried
    assert isinstance(reference, Texels)
    added = [np.full(page.shape, np.nan, np.float32) for page in carried.pages[len(reference.pages) :]]
    return Texels.of([*reference.pages, *added]).with_tiles(reference.replaced)


def _on_another_refinement(old: Surface, new: Surface, mask: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    mask = mask & (old.parents < len(new.source.triangles))
    if not mask.any():
        return np.zeros(len(new.faces), bool)
    affected = np.zeros(max(len(old.source.triangles), len(new.source.triangles)), bool)
    affected[old.parents[mask]] = True
    before, after = np.flatnonzero(affected[old.parents]), np.flatnonzero(affected[new.parents])
    was, now = _places(old, before, old), _places(new, after, old)
    carried = np.zeros(len(new.faces), bool)
    carried[after] = mask[before[KDTree(was).query(now)[1]]]
    # No masked spot may vanish into a larger triangle.
    carried[after[KDTree(now).query(was[mask[before]])[1]]] = True
    return carried


def with_values_of(old: Surface, new: Surface) -> Surface:
    """`new`, another refinement of the same file, with the nearest values of `old` wherever that has triangles."""
    from scipy.spatial import KDTree

    shared = np.flatnonzero(new.parents < len(old.source.triangles))
    nearest = KDTree(_places(old, np.arange(len(old.faces)), old)).query(_places(new, shared, old))[1]
    values = new.required_values().copy()
    values[shared] = old.required_values()[nearest]
    return new.cells.with_values(values)


def _places(surface: Surface, triangles: np.ndarray, scale: Surface) -> np.ndarray:
    """Centres, with a fourth coordinate that keeps each triangle's match inside its own parent."""
    apart = 2 * np.linalg.norm(np.ptp(scale.points, axis=0))
    return np.column_stack([surface.geometry.centroids[triangles], surface.parents[triangles] * apart])


def has_own_values(surface: Surface) -> bool:
    """Whether a textured scan's triangles still have the colours of its textures."""
    if isinstance(surface, TexelSurface):
        return True
    sampled = surface.required_values().copy()
    sample_textures(surface.source, surface.origin.refinement, sampled, surface.origin.texels)
    return np.array_equal(sampled, surface.required_values(), equal_nan=True)
