"""Add to a project's mask so that the fill will show. On texels, faces that lack their own first get charts."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from burnish import masks
from burnish.formats.project.model import Project
from burnish.masks import Mask
from burnish.masks.texels import of_triangles
from burnish.masks.triangles import connected_triangles
from burnish.mesh.refine import Refinement
from burnish.mesh.source import UNSEEN
from burnish.repairs.values import own_values, values_at
from burnish.scan.conversion import carried_mask, on_texels
from burnish.scan.own_charts import carried_selection, carried_texels, with_own_charts
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import find_unseen, lacking_texels
from burnish.texture.lookup import texels_at
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels


def with_charts_for(project: Project, triangles: np.ndarray) -> Project:
    """The same project if each of these flagged triangles has texels of its own."""
    old = project.surface
    assert isinstance(old, TexelSurface)
    if not (lacking := lacking_texels(old, triangles)).any() or (new := with_own_charts(old, lacking)) is old:
        return project
    reference = project.reference
    if isinstance(reference, Texels):
        reference = carried_texels(old.source, new.source, reference, new.texels.pages[-1])
    same_numbers = np.array_equal(new.atlas.tiling.table[:-1], old.atlas.tiling.table)
    recipe = project.recipe.carried(partial(carried_selection, old, new), hints=project.recipe.hints * same_numbers)
    return replace(project, surface=new, recipe=recipe, reference=reference, view=project.view | {"profile": None})


def masking_triangles(project: Project, flags: np.ndarray, refinement: Refinement | None = None) -> Project:
    """`flags` are for the surface's own triangles, or on texels for those of a `refinement`."""
    if not isinstance(project.surface, TexelSurface):
        return project.with_mask(project.mask | flags)
    parents = np.zeros(len(project.surface.faces), bool)
    parents[flags if refinement is None else refinement.parents[flags]] = True
    project = with_charts_for(project, parents)
    assert isinstance(project.surface, TexelSurface)
    return project.with_mask(project.mask | of_triangles(project.surface.atlas, refinement, flags))


def masking(project: Project, on: Surface, mask: Mask) -> Project:
    """Add a `mask` that was made `on` another surface of the same file, or on this one."""
    surface = project.surface
    if isinstance(surface, TexelSurface) and isinstance(mask, np.ndarray) and surface.raster is None:
        return masking_triangles(project, mask, on.origin.refinement)
    project = project.with_mask(
        masks.union(project.mask, carried_mask(on, surface, mask) if on is not surface else mask)
    )
    if isinstance(surface, TexelSurface) and isinstance(mask, TexelMask) and surface.raster is None:
        return masking_triangles(project, find_unseen(surface) & mask[_centre_texels(surface)])
    return project


def unseen_triangles(surface: Surface) -> np.ndarray:
    """Those that have since got charts of their own too."""
    if surface.origin.kind == "texture" and not isinstance(surface, TexelSurface):
        return unseen_triangles(on_texels(surface))[surface.parents]
    return find_unseen(surface) | (surface.source.history == UNSEEN)


def masking_colour(project: Project, value: ArrayLike, tolerance: float) -> Project:
    surface = project.surface
    textured = on_texels(surface) if surface.origin.kind == "texture" else surface
    mask = masks.with_rim(textured, masks.similar(textured, value, tolerance), value, tolerance)
    if not isinstance(textured, TexelSurface) or surface.raster is not None:
        return project.with_mask(masks.union(project.mask, mask))
    spots = _centre_texels(textured)
    shown = np.where(spots[:, None] >= 0, textured.texels.read(spots).T, textured.required_values())
    alike = (np.abs(shown - np.ravel(value)) <= tolerance + 1e-6).all(axis=1)
    bare = alike & ((textured.atlas.charts.numbers < 0) | find_unseen(textured))
    if surface is textured:
        return masking_triangles(project.with_mask(masks.union(project.mask, mask)), bare)
    # Triangles average their texels, so one can match although none of those does.
    return project.with_mask(
        project.mask
        | carried_mask(textured, surface, mask)
        | bare[surface.parents]
        | masks.similar(surface, value, tolerance)
    )


def _centre_texels(surface: TexelSurface) -> np.ndarray:
    charts = surface.atlas.charts
    return texels_at(charts, np.arange(len(charts.pages)), charts.corners.mean(axis=1))


def masking_patch(project: Project, triangle: int, cell: int, tolerance: float, connected: bool) -> Project:
    """What is like the colour at a `cell` of a `triangle`; if `connected`, only as far as it reaches from there."""
    surface = project.surface
    value = surface.required_values()[triangle] if cell < 0 else values_at(own_values(surface), np.array([cell]))
    if not connected:
        return masking_colour(project, value, tolerance)
    if isinstance(surface, TexelSurface) and surface.raster is None:
        bare = find_unseen(surface) | (surface.atlas.charts.numbers < 0)
        if bare[triangle]:
            return masking_triangles(project, connected_triangles(surface, bare, triangle))
    part = masks.connected_part(surface, masks.similar(surface, value, tolerance), cell)
    chosen = masks.with_rim(surface, part, value, tolerance)
    if isinstance(chosen, np.ndarray):  # on vertices the rim is that of every such patch
        chosen = chosen & masks.grown(surface, part)
    return (
        project.with_mask(masks.union(project.mask, chosen)) if masks.without(chosen, project.mask).any() else project
    )


def unmasking_triangles(project: Project, flags: np.ndarray) -> Project:
    surface = project.surface
    chosen = of_triangles(surface.atlas, None, flags) if isinstance(surface, TexelSurface) else flags
    return project.with_mask(masks.without(project.mask, chosen))


def masked_triangles(project: Project) -> np.ndarray:
    """On texels, by their centres."""
    surface = project.surface
    return project.mask[_centre_texels(surface)] if isinstance(surface, TexelSurface) else project.mask
