"""The pictures that an export writes, and the names of the files beside it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burnish.formats.common.export import Export
from burnish.formats.common.files import Chunks, same_file
from burnish.formats.common.pictures import encode_picture, read_metadata
from burnish.formats.common.png import SIGNATURE, png_chunks
from burnish.formats.common.texturing import page_materials, texture_bytes
from burnish.mesh.source import Material
from burnish.progress import stage

_MARKS = {SIGNATURE: ".png", b"\xff\xd8\xff": ".jpg"}  # what every viewer and glTF can read


class Picture(NamedTuple):
    suffix: str
    chunks: Chunks


def exported_picture(export: Export, page: int, suffix: str | None = None) -> Picture:
    """Without a `suffix`, a changed texture becomes PNG. One that is unchanged keeps its bytes."""
    material, texels = page_materials(export.textured.source)[page], export.texels
    original = texture_bytes(material)
    own = next((ending for mark, ending in _MARKS.items() if original.startswith(mark)), None)
    if own and not texels.is_changed(page) and suffix in (None, own):
        return Picture(own, [original])
    profile = read_metadata(original, material.texture_name).profile_for(texels.pages[page])
    if suffix not in (None, ".png"):
        return Picture(
            suffix or "", [encode_picture(texels.picture(page), suffix or "", profile, comment=export.comment)]
        )

    def chunks() -> Chunks:
        with stage(page / len(texels.pages), (page + 1) / len(texels.pages)):
            yield from png_chunks(
                texels.pages[page], lambda top, bottom: texels.rows(page, top, bottom), profile, export.comment
            )

    return Picture(".png", chunks())


def exported_materials(export: Export) -> tuple[list[Material], dict[str, Picture]]:
    """The source's materials, each with the name of its picture if it uses one, and the pictures by name."""
    source, pages = export.textured.source, export.textured.atlas.material_pages
    names = {number: f"texture{page or ''}" for number, page in pages.items()}
    materials = [
        replace(material, texture_name=names.get(number, ""), texture=None)
        for number, material in enumerate(source.materials)
    ]
    return materials, {
        f"texture{page or ''}": exported_picture(export, page) for page in range(len(export.texels.pages))
    }


def materials_and_uvs(export: Export) -> tuple[np.ndarray, np.ndarray]:
    """For each of the file's triangles its material, and UVs that need no transform; NaN where it has none."""
    source = export.textured.source
    assert source.uvs is not None and source.material_numbers is not None
    uvs = source.uvs.astype(np.float64)
    for number, triangles in source.textured_triangles.items():
        uvs[triangles] = source.materials[number].texture_uvs(uvs[triangles])
    return source.material_numbers, uvs


def beside(path: Path, ending: str, export: Export, is_own: Callable[[str], bool]) -> Path:
    """A name for a companion file. It replaces only one that `is_own` to an earlier export, and never an input."""
    stem, number = re.sub(r"^-|[^\w.-]", "_", path.stem), 1
    while True:
        candidate = path.with_name(f"{stem}{f'_{number}' * (number > 1)}{ending}")
        is_input = any(same_file(candidate, name) for name in export.surface.source.files)
        if not is_input and (not candidate.exists() or is_own(candidate.name)):
            return candidate
        number += 1
