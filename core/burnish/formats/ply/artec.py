"""Artec's PLY keeps its texture coordinates in elements of their own, and its pictures are named after the file."""

from pathlib import Path

import numpy as np

from burnish.formats.ply.elements import Element, Lists
from burnish.formats.reading.companions import Companions
from burnish.mesh.geometry import require_in_range

ELEMENTS = ("multi_texture_vertex", "multi_texture_face")
_ENDINGS = (".png", ".jpg", ".bmp")


def has_artec_texture(elements: dict[str, Element]) -> bool:
    if not {"face", *ELEMENTS} <= set(elements) or "texcoord" in elements["face"].lists:
        return False
    vertices, faces = (elements[name] for name in ELEMENTS)
    is_complete = {"u", "v"} <= set(vertices.scalars) and {"tx", "tn"} <= set(faces.scalars)
    return is_complete and "texture_vertex_indices" in faces.lists and faces.count > 0


def move_onto_faces(elements: dict[str, Element], path: Path, companions: Companions) -> list[str]:
    """Give the faces their coordinates as MeshLab has them. Returns the pictures' names."""
    vertices, mapped = (elements.pop(name) for name in ELEMENTS)
    faces = elements["face"]
    sizes, corners = mapped.lists["texture_vertex_indices"]
    owners = mapped.scalars["tn"]
    require_in_range(corners, vertices.count, "texture coordinate")
    require_in_range(owners, faces.count, "face")
    uvs = np.column_stack([vertices.scalars[axis] for axis in "uv"])[corners.astype(np.int64)]
    rows = np.full(faces.count, mapped.count)  # one more than there are, for the faces without texture
    rows[owners.astype(np.int64)] = np.arange(mapped.count)
    faces.lists["texcoord"] = Lists(np.append(2 * sizes, 0), uvs.ravel()).taken(rows)
    textures, numbers = np.unique(mapped.scalars["tx"], return_inverse=True)
    faces.scalars["texnumber"] = np.append(numbers, -1)[rows]
    spellings = [[f"{path.stem}_{texture}{ending}" for ending in _ENDINGS] for texture in textures]
    return [next(filter(companions.find, names), names[0]) for names in spellings]
