"""A mesh's textures as pages of texels, and as a colour for each triangle of a finer mesh."""

import re

import numpy as np

from burnish.compiled import counted_in_parallel
from burnish.limits import require_memory, require_mesh_size
from burnish.mesh.geometry import Geometry, triangle_areas
from burnish.mesh.refinement import Refinement, refine
from burnish.mesh.source import Material, Source
from burnish.pictures import picture_shape
from burnish.pictures.colour import to_linear, to_srgb
from burnish.scan.texture_files import measured_range, texture_bytes, texture_pixels
from burnish.texture import lookup
from burnish.texture.charts import signed_areas
from burnish.texture.store import Texels
from burnish.words import counted

DEFAULT_BUDGET = 390_000
SMALLEST_DEFAULT_BUDGET = 5_000
MORE_DETAIL = "The texture holds more detail"
DETAIL_LOST_ABOVE = 3.0  # texels per triangle


def material_pages(source: Source) -> dict[int, int]:
    """The page of each material with a texture. The file's own share one if they have the same picture."""
    pages: dict[bytes | int, int] = {}

    def picture(number: int) -> bytes | int:
        material = source.materials[number]
        return texture_bytes(material) if material.template is None else number

    return {number: pages.setdefault(picture(number), len(pages)) for number in source.textured_triangles}


def page_materials(source: Source) -> list[Material]:
    """The first material of each page."""
    firsts = {page: number for number, page in reversed(material_pages(source).items())}
    return [source.materials[firsts[page]] for page in range(len(firsts))]


def page_names(source: Source) -> list[str]:
    """The names of the textures' files without their endings, fit for any file system and all different."""
    names: dict[str, str] = {}
    for material in page_materials(source):
        stem = re.sub(r"\.\w{2,4}$", "", re.split(r"[\\/]", material.texture_name)[-1])
        name = stem = re.sub(r"[^\w .-]|^[ .-]", "_", stem)[:100] or "texture"
        number = 1
        while name.casefold() in names:
            name = f"{stem}-{(number := number + 1)}"
        names[name.casefold()] = name
    return list(names.values())


def decode_pages(source: Source) -> Texels:
    return Texels.of(counted_in_parallel(texture_pixels, page_materials(source)))


def texture_notes(source: Source) -> tuple[str, ...]:
    count = 0
    for number, triangles in source.textured_triangles.items():
        assert source.uvs is not None
        count += int(lookup.absurd(source.materials[number].texture_uvs(source.uvs[triangles])).sum())
    notes = []
    if count:
        notes.append(
            f"Left alone: {counted(count, 'triangle')} with absurd texture coordinates, far outside 0 to 1. "
            "If the coordinates are in pixels, export the mesh again."
        )
    for material in page_materials(source):
        if limits := measured_range(material):
            notes.append(
                f"{material.texture_name} holds numbers from {limits[0]:g} to {limits[1]:g}, shown as black to "
                "white. Only a TIFF texture keeps them."
            )
    return tuple(notes)


def texture_shapes(source: Source) -> dict[int, tuple[int, ...]]:
    """The shape of each texture, by material number."""
    materials = {number: source.materials[number] for number in source.textured_triangles}
    return {number: picture_shape(texture_bytes(m), m.texture_name) for number, m in materials.items()}


def refine_for_texture(
    source: Source, geometry: Geometry, budget: int | None
) -> tuple[Geometry, Refinement | None, tuple[str, ...]]:
    """Spend the budget so that triangles cover about equally many texels."""
    covered = np.zeros(len(geometry.faces))
    for number, shape in texture_shapes(source).items():
        triangles, corners = lookup.texel_corners(source, None, number, shape)
        covered[triangles] = np.abs(signed_areas(corners)) * ~lookup.absurd(corners / shape[1::-1])
    total = covered.sum()
    if budget is None:
        budget = int(np.clip(2 * total, SMALLEST_DEFAULT_BUDGET, DEFAULT_BUDGET))
    require_mesh_size(budget // 2, budget)
    require_memory(400 * budget, f"Refining to {budget:,} triangles")
    refinement = None
    areas = triangle_areas(geometry.points, geometry.faces)
    if budget > len(geometry.faces) and (mapped := areas[covered > 0].sum()) > 0:
        # Limits keep stray UVs from taking the budget, and sizes even enough for one alpha to suit all.
        density = np.sqrt(np.clip(covered / np.maximum(areas, 1e-300 + 1e-30 * mapped) * mapped / total, 0.25, 2))
        points, faces, refinement = refine(geometry.points, geometry.faces, density * (covered > 0), budget)
        geometry = Geometry(points, faces)
    if (each := total / len(geometry.faces)) <= DETAIL_LOST_ABOVE:
        return geometry, refinement, ()
    note = (
        f"{MORE_DETAIL} than {len(geometry.faces):,} triangles keep: each averages about "
        f"{each:,.0f} texels. A larger triangle budget (--faces) keeps more."
    )
    return geometry, refinement, (note,)


def sample_textures(
    source: Source, refinement: Refinement | None, values: np.ndarray, texels: Texels | None = None
) -> None:
    """Overwrite the `values` of the textured triangles, from `texels` or else from the files."""
    pages = material_pages(source)
    last = None
    for number in sorted(pages, key=pages.__getitem__):
        material = source.materials[number]
        if last != (last := pages[number]):
            pixels = texels.picture(last) if texels else texture_pixels(material)
        triangles, corners = lookup.texel_corners(source, refinement, number, pixels.shape)
        means = lookup.average(pixels, corners, material.wrap)
        values[triangles] = means if material.tint == (1, 1, 1) else to_srgb(to_linear(means) * material.tint)
