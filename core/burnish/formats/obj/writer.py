"""Write OBJ: a textured scan with its texture, anything else with vertex colours."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from burnish.formats.credits import credit_lines
from burnish.formats.obj.editor import edited
from burnish.formats.obj.lines import (
    coordinate_lines,
    face_lines,
    material_lines,
    material_names,
    normal_lines,
    vertex_lines,
)
from burnish.formats.reading.text import one_line
from burnish.formats.writing.companions import Folder, transformed_uvs
from burnish.formats.writing.export import Export
from burnish.formats.writing.losses import note_baked_maps
from burnish.formats.writing.shape import renumbered
from burnish.pictures import Chunks
from burnish.pictures.colour import UNCOLOURED


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    folder = Folder(path, export)
    original = export.original(".obj")
    chunks = edited(original, export, folder) if original else None
    if chunks is not None or export.heals:
        note_baked_maps(export)
    if chunks is None:
        chunks = [f"# {line}\n".encode() for line in credit_lines(export.surface.source)]
        chunks += _textured(export, folder) if export.heals else _coloured(export)
    return folder.files | {path: [f"# {export.comment}\n".encode(), *chunks]}


def _coloured(export: Export) -> list[bytes]:
    mesh = export.mesh
    normals = normal_lines(mesh.vertex_data, slice(None))
    return (
        vertex_lines(mesh.points, mesh.vertex_colours)
        + normals
        + face_lines(mesh.faces, None, mesh.faces if normals else None)
    )


def _textured(export: Export, folder: Folder) -> list[bytes]:
    source, shape = export.textured.source, export.shape
    assert source.material_numbers is not None
    kept, left = shape.kept_triangles, shape.kept_vertices
    triangles = renumbered(source.triangles[kept], left)
    uvs = transformed_uvs(export)[kept]
    numbers = source.material_numbers[kept]
    names = [*material_names(source.materials, {"material"}), "material"]
    library = ["newmtl material", f"Kd {UNCOLOURED} {UNCOLOURED} {UNCOLOURED}"] if (numbers < 0).any() else []
    library += [
        line
        for number in np.unique(numbers[numbers >= 0]).tolist()
        for line in material_lines(export, number, names[number], folder)
    ]
    text = "\n".join([*library, ""]).encode()
    normals = normal_lines(shape.vertex_data, left)
    coordinates, places = coordinate_lines(uvs)
    chunks = [
        f"mtllib {folder.add('.mtl', [text])}\n".encode(),
        *vertex_lines(shape.points[left], None if source.vertex_colours is None else source.vertex_colours[left]),
        *normals,
        *coordinates,
    ]
    mapped = np.isfinite(uvs).all(axis=(1, 2))
    parts = np.zeros(len(uvs), int) if source.part_numbers is None else source.part_numbers[kept]
    starts = [0, *np.flatnonzero((np.diff(numbers) != 0) | np.diff(mapped) | (np.diff(parts) != 0)) + 1, len(numbers)]
    for first, last in pairwise(starts):
        if source.parts and (first == 0 or parts[first] != parts[first - 1]):
            chunks.append(f"o {one_line(source.parts[parts[first]]) or 'part'}\n".encode())
        chunks.append(f"usemtl {names[numbers[first]]}\n".encode())
        faces = triangles[first:last]
        chunks += face_lines(faces, places[first:last] if mapped[first] else None, faces if normals else None)
    return chunks
