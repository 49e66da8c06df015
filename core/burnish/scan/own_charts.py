"""Move triangles of a textured scan into a new texture, where they have texels of their own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from burnish.mesh.edit import MeshEdit
from burnish.mesh.geometry import triangle_areas
from burnish.mesh.source import IDENTITY, Source
from burnish.pictures import Metadata, encode_picture, read_metadata
from burnish.progress import checkpoint
from burnish.scan.fields import textured_surface
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import texture_bytes
from burnish.scan.unseen import find_flat, find_unseen, lacking_texels
from burnish.texture.atlas import Atlas
from burnish.texture.charts import signed_areas
from burnish.texture.lookup import texels_at
from burnish.texture.new_charts import as_uvs, bake, flatten, pack
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, Tiling, stored_like

NEW_NAME = "filled"
NEIGHBOURS = 12  # textured triangles that a new chart takes its density from


def with_own_charts(surface: TexelSurface, chosen: np.ndarray) -> TexelSurface:
    """The surface with texels of their own for the `chosen` triangles.

    It looks as before. Triangles that shared real texels get an exact copy, and the others new charts.
    """
    from scipy.spatial import KDTree

    source = surface.source
    charts = surface.atlas.charts
    geometry = surface.geometry
    assert source.uvs is not None and source.material_numbers is not None
    areas = triangle_areas(geometry.points, geometry.faces)
    is_sound = (charts.numbers >= 0) & (areas > 0) & ~find_flat(surface)
    sound, copied, fresh = (
        np.flatnonzero(flags) for flags in (is_sound, chosen & is_sound, chosen & ~is_sound & (areas > 0))
    )
    triangles = np.concatenate([copied, fresh])
    if not (len(triangles) and len(sound)):
        return surface
    near = sound[
        KDTree(geometry.centroids[sound]).query(
            geometry.centroids[triangles], range(1, min(NEIGHBOURS, len(sound)) + 1)
        )[1]
    ]
    checkpoint()
    corners = charts.corners[copied]
    numbers = np.unique(charts.numbers[copied], return_inverse=True)[1]
    if len(fresh):
        around = near[len(copied) :]
        densities = np.sqrt(np.abs(signed_areas(charts.corners))[around].sum(axis=1) / areas[around].sum(axis=1))
        flat, more = flatten(geometry, fresh, densities)
        corners = np.concatenate([corners, flat])
        numbers = np.concatenate([numbers, more + numbers.max(initial=-1) + 1])
    corners, boxes, shape = pack(corners, numbers)

    template = int(np.bincount(source.material_numbers[near[:, 0]]).argmax())
    like = surface.texels.pages[surface.atlas.material_pages[template]]
    picture = np.zeros((*shape, surface.texels.channels), like.dtype)
    # A hairline of a chart may cover no texel's centre, and then shows this.
    backgrounds = stored_like(
        surface.texels.read(texels_at(charts, near[:, 0], charts.corners[near[:, 0]].mean(axis=1))), picture
    )
    for (left, top, width, height), first in zip(boxes, np.unique(numbers, return_index=True)[1], strict=True):
        picture[top : top + height, left : left + width] = backgrounds[first]

    def shown(owners: np.ndarray, weights: np.ndarray) -> np.ndarray:
        texels = texels_at(charts, owners, np.einsum("nk,nkd->nd", weights, charts.corners[owners]))
        plain = surface.required_values()[owners].T
        return np.where(
            texels >= 0, surface.texels.read(texels), plain if picture.shape[2] == 3 else plain.mean(axis=0)
        )

    checkpoint()
    uvs = np.full(source.uvs.shape, np.nan)
    uvs[triangles] = as_uvs(corners, shape)
    name = NEW_NAME + str(sum(material.name.startswith(NEW_NAME) for material in source.materials) or "")
    material = replace(
        source.materials[template],
        name=name,
        texture_name=f"{name}.png",
        uv_transform=IDENTITY,
        wrap=("repeat", "repeat"),
        maps={},
        template=template if (earlier := source.materials[template].template) is None else earlier,
    )
    alone = replace(source, uvs=uvs, materials=(material,), material_numbers=np.zeros(len(uvs), np.int32))
    bake(Atlas(alone, geometry, {0: 0}, Tiling([shape])), 0, picture, shown)
    metadata = Metadata(read_metadata(texture_bytes(material), material.texture_name).profile)
    moved = np.isfinite(uvs[:, 0, 0])
    material_numbers = np.where(moved, len(source.materials), source.material_numbers).astype(np.int32)
    in_use = set(material_numbers[np.isfinite(source.uvs).all(axis=(1, 2))].tolist())
    edit = replace(
        _with_former_charts(source, np.flatnonzero(moved & ~source.recharted & ~source.patches)),
        recharted=source.recharted | moved,
        copied=(source.copied & ~moved) | (moved & is_sound & ~source.unmeasured),
        unseen=source.unseen | (moved & find_unseen(surface) & ~source.patches),
        vacated=tuple(number for number in source.textured_triangles if number not in in_use),
    )
    changed = replace(
        source,
        edit=edit,
        uvs=np.where(moved[:, None, None], uvs, source.uvs),
        materials=(*source.materials, replace(material, texture=encode_picture(picture, ".png", metadata))),
        material_numbers=material_numbers,
    )
    checkpoint()
    pages = [*surface.texels.pages, picture]
    return textured_surface(changed, Texels.of(pages).with_tiles(surface.texels.replaced))


def _with_former_charts(source: Source, triangles: np.ndarray) -> MeshEdit:
    """The source's edit, with a note of where these triangles lie now."""
    edit = source.edit
    if not len(triangles):
        return edit
    assert source.uvs is not None and source.material_numbers is not None

    def joined(old: np.ndarray | None, new: np.ndarray) -> np.ndarray:
        return new if old is None else np.concatenate([old, new])

    return replace(
        edit,
        former_triangles=joined(edit.former_triangles, triangles),
        former_uvs=joined(edit.former_uvs, source.uvs[triangles]),
        former_materials=joined(edit.former_materials, source.material_numbers[triangles]),
    )


def in_former_charts(surface: TexelSurface) -> TexelSurface:
    """With the recharted triangles back where the file had them, as far as that is known."""
    source, triangles = surface.source, surface.source.edit.former_triangles
    if triangles is None:
        return surface
    assert source.uvs is not None and source.material_numbers is not None
    uvs, materials = source.uvs.copy(), source.material_numbers.copy()
    uvs[triangles], materials[triangles] = source.edit.former_uvs, source.edit.former_materials
    stay = np.ones(len(uvs), bool)
    stay[triangles] = False
    flags = {name: getattr(source, name) & stay for name in ("recharted", "copied", "unseen")}
    return surface.with_source(replace(source, uvs=uvs, material_numbers=materials, edit=replace(source.edit, **flags)))


def with_charts_for(surface: Surface, triangles: np.ndarray) -> Surface:
    """A surface on which a fill of the flagged triangles shows: this very one, unless some lack texels of their own."""
    if not isinstance(surface, TexelSurface):
        return surface
    lacking = lacking_texels(surface, triangles)
    return with_own_charts(surface, lacking) if lacking.any() else surface


def without_vacated_pages(surface: TexelSurface, mask: TexelMask) -> tuple[TexelSurface, TexelMask]:
    """The surface and mask for an export, without the pictures that no triangle uses any longer.

    Leaving those out renumbers the texels.
    """
    if not surface.source.edit.vacated:
        return surface, mask
    source = replace(surface.source, edit=replace(surface.source.edit, vacated=()))
    kept = list(dict.fromkeys(surface.atlas.material_pages[number] for number in source.textured_triangles))
    old_tiles = [tile for page in kept for tile in surface.atlas.tiling.of_page(page)]

    def renumbered(tiles: Mapping[int, np.ndarray]) -> dict[int, np.ndarray]:
        return {new: tiles[old] for new, old in enumerate(old_tiles) if old in tiles}

    texels = Texels.of([surface.texels.pages[page] for page in kept]).with_tiles(renumbered(surface.texels.replaced))
    return textured_surface(source, texels), TexelMask(texels.tiling, renumbered(mask.tiles))
