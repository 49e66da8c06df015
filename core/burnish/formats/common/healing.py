"""Write a result back into the textures that it came from."""

from dataclasses import replace

import numpy as np

from burnish.formats.common.export import Export
from burnish.formats.common.pictures import encode_picture
from burnish.formats.common.texturing import texture_bytes, texture_pixels
from burnish.limits import require_memory
from burnish.mesh.colour import quantise, to_linear, to_srgb
from burnish.mesh.source import Material
from burnish.texture import sampling

PADDING = 4.0  # texels past the edge of each UV island, so that filtering shows no seam
_ROWS_AT_ONCE = 256


def healed_materials(export: Export) -> list[Material]:
    """The source's materials; those with a texture in use get a PNG. Materials that shared a picture still do."""
    source = export.surface.source
    materials = [replace(material, texture_name="", texture=None) for material in source.materials]
    sharing: dict[bytes, list[int]] = {}
    for number in source.textured_triangles:
        sharing.setdefault(texture_bytes(source.materials[number]), []).append(number)
    for count, numbers in enumerate(sharing.values()):
        pixels = texture_pixels(source.materials[numbers[0]])
        if export.has_new_values:
            _paint(export, numbers, pixels)
        picture = encode_picture(pixels)
        for number in numbers:
            materials[number] = replace(source.materials[number], texture_name=f"texture{count or ''}", texture=picture)
    return materials


def _paint(export: Export, numbers: list[int], pixels: np.ndarray) -> None:
    assert export.values is not None
    surface = export.surface
    require_memory(6 * pixels.shape[0] * pixels.shape[1], "Healing this texture")
    found = [
        sampling.texel_corners(surface.source, surface.origin.refinement, number, pixels.shape) for number in numbers
    ]
    triangles, corners = (np.concatenate(parts) for parts in zip(*found, strict=True))
    colours = export.values[triangles]
    tints = np.repeat([surface.source.materials[n].tint for n in numbers], [len(part[0]) for part in found], axis=0)
    if (tints != 1).any():
        colours = to_srgb(to_linear(colours) / np.maximum(tints, 1e-6))
    written = export.mask[triangles] if export.fill_only else ~np.isnan(colours).any(axis=1)
    # Where triangles share texels the first one wins, so those to be written go first.
    order = np.argsort(~written, kind="stable")
    owners = sampling.rasterise(corners[order], pixels.shape, surface.source.materials[numbers[0]].wrap, PADDING)
    levels, count = quantise(colours[order], pixels.dtype), np.count_nonzero(written)
    for top in range(0, len(pixels), _ROWS_AT_ONCE):
        strip = owners[top : top + _ROWS_AT_ONCE]
        chosen = (strip >= 0) & (strip < count)
        pixels[top : top + _ROWS_AT_ONCE, :, :3][chosen] = levels[strip[chosen]]


def materials_and_uvs(export: Export) -> tuple[np.ndarray, np.ndarray]:
    """For each of the file's triangles its material, and UVs that need no transform; NaN where it has none."""
    source = export.surface.source
    assert source.uvs is not None and source.material_numbers is not None
    uvs = source.uvs.astype(np.float64)
    for number, triangles in source.textured_triangles.items():
        uvs[triangles] = source.materials[number].texture_uvs(uvs[triangles])
    return source.material_numbers, uvs
