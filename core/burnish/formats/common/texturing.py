"""Turn a textured mesh into a finer one with a colour per triangle."""

import numpy as np

from burnish.formats.common.pictures import decode_picture, picture_shape
from burnish.limits import require_memory, require_mesh_size
from burnish.mesh.colour import as_stored, quantise, to_linear, to_srgb
from burnish.mesh.geometry import Geometry, area_vectors
from burnish.mesh.refine import Refinement, refine
from burnish.mesh.source import Material, Source
from burnish.texture import sampling

DEFAULT_BUDGET = 390_000
SMALLEST_DEFAULT_BUDGET = 5_000
MORE_DETAIL = "The texture holds more detail"
DETAIL_LOST_ABOVE = 3.0  # texels per triangle


def texture_bytes(material: Material) -> bytes:
    assert material.texture is not None
    return material.texture


def texture_pixels(material: Material) -> np.ndarray:
    """(rows, columns, RGB or RGBA), unsigned."""
    pixels = decode_picture(texture_bytes(material), material.texture_name)
    pixels = pixels if pixels.dtype in (np.uint8, np.uint16) else quantise(as_stored(pixels * 1.0), np.uint16)
    return pixels if pixels.shape[2] > 2 else np.take(pixels, [0, 0, 0, 1][: pixels.shape[2] + 2], axis=2)


def texture_shapes(source: Source) -> dict[int, tuple[int, ...]]:
    """By material number."""
    materials = {number: source.materials[number] for number in source.textured_triangles}
    return {number: picture_shape(texture_bytes(m), m.texture_name) for number, m in materials.items()}


def refine_for_texture(
    source: Source, geometry: Geometry, budget: int | None
) -> tuple[Geometry, Refinement | None, tuple[str, ...]]:
    """Spend the budget so that triangles cover about equally many texels."""
    covered = np.zeros(len(geometry.faces))
    for number, shape in texture_shapes(source).items():
        triangles, corners = sampling.texel_corners(source, None, number, shape)
        covered[triangles] = sampling.texel_areas(corners)
    total = covered.sum()
    if budget is None:
        budget = int(np.clip(2 * total, SMALLEST_DEFAULT_BUDGET, DEFAULT_BUDGET))
    require_mesh_size(budget // 2, budget)
    require_memory(400 * budget, f"Refining to {budget:,} triangles")
    refinement = None
    areas = np.linalg.norm(area_vectors(geometry.points, geometry.faces), axis=1)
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


def sample_textures(source: Source, refinement: Refinement | None, values: np.ndarray) -> None:
    """Overwrite the `values` of the textured triangles."""
    for number in source.textured_triangles:
        material = source.materials[number]
        pixels = texture_pixels(material)
        triangles, corners = sampling.texel_corners(source, refinement, number, pixels.shape)
        means = sampling.average(pixels, corners, material.wrap)
        values[triangles] = means if material.tint == (1, 1, 1) else to_srgb(to_linear(means) * material.tint)
