"""Move triangles of a textured scan into a new texture, where they have texels of their own."""

from dataclasses import replace

import numpy as np

from burnish.mesh.geometry import area_vectors
from burnish.mesh.source import COPIED, IDENTITY, UNSEEN, Source
from burnish.pictures import Metadata, encode_picture, read_metadata
from burnish.scan.fields import textured_surface
from burnish.scan.pages import material_pages, page_materials
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import texture_bytes
from burnish.scan.unseen import find_unseen
from burnish.texture.atlas import Atlas
from burnish.texture.charts import signed_areas
from burnish.texture.lookup import texels_at
from burnish.texture.new_charts import as_uvs, bake, flatten, pack
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, Tiling, as_stored

NEW_NAME = "filled"
NEIGHBOURS = 12  # textured triangles that a new chart takes its density from


def with_own_charts(surface: TexelSurface, chosen: np.ndarray) -> TexelSurface:
    """It looks as before. Triangles that shared real texels get an exact copy, and the others new charts."""
    from scipy.spatial import KDTree

    source, charts, geometry = surface.source, surface.atlas.charts, surface.geometry
    assert source.uvs is not None and source.material_numbers is not None
    areas = np.linalg.norm(area_vectors(geometry.points, geometry.faces), axis=1)
    is_sound = (charts.numbers >= 0) & (areas > 0) & ~find_unseen(surface)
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
    corners, numbers = charts.corners[copied], np.unique(charts.numbers[copied], return_inverse=True)[1]
    if len(fresh):
        around = near[len(copied) :]
        densities = np.sqrt(np.abs(signed_areas(charts.corners))[around].sum(axis=1) / areas[around].sum(axis=1))
        flat, more = flatten(geometry, fresh, densities)
        corners, numbers = (
            np.concatenate([corners, flat]),
            np.concatenate([numbers, more + numbers.max(initial=-1) + 1]),
        )
    corners, boxes, shape = pack(corners, numbers)

    template = int(np.bincount(source.material_numbers[near[:, 0]]).argmax())
    like = surface.texels.pages[surface.atlas.material_pages[template]]
    picture = np.zeros((*shape, surface.texels.channels), like.dtype)
    # A hairline of a chart may cover no texel's centre, and then shows this.
    backgrounds = as_stored(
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
    mended = source.history.copy()
    mended[copied], mended[fresh] = np.maximum(mended[copied], COPIED), np.maximum(mended[fresh], UNSEEN)
    changed = replace(
        source,
        mended=mended,
        uvs=np.where(moved[:, None, None], uvs, source.uvs),
        materials=(*source.materials, replace(material, texture=encode_picture(picture, ".png", metadata))),
        material_numbers=np.where(moved, len(source.materials), source.material_numbers).astype(np.int32),
    )
    return textured_surface(changed, carried_texels(source, changed, surface.texels, picture))


def _old_pages(old: Source, new: Source) -> list[int | None]:
    """For each page of `new`. A picture that no triangle uses any longer has no page."""
    pages = {texture_bytes(old.materials[number]): page for number, page in material_pages(old).items()}
    return [pages.get(texture_bytes(material)) for material in page_materials(new)]


def _tile_pairs(old: Source, new: Source, before: Tiling, after: Tiling) -> list[tuple[int, int]]:
    pages = [(was, now) for now, was in enumerate(_old_pages(old, new)) if was is not None]
    return [pair for was, now in pages for pair in zip(before.of_page(was), after.of_page(now), strict=True)]


def carried_texels(old: Source, new: Source, texels: Texels, added: np.ndarray) -> Texels:
    carried = Texels.of([added if page is None else texels.pages[page] for page in _old_pages(old, new)])
    pairs = _tile_pairs(old, new, texels.tiling, carried.tiling)
    return carried.with_tiles({now: texels.replaced[was] for was, now in pairs if was in texels.replaced})


def carried_selection(old: TexelSurface, new: TexelSurface, mask: TexelMask) -> TexelMask:
    pairs = _tile_pairs(old.source, new.source, old.atlas.tiling, new.atlas.tiling)
    return new.atlas.only_used(
        TexelMask(new.atlas.tiling, {now: mask.tiles[was] for was, now in pairs if was in mask.tiles})
    )
