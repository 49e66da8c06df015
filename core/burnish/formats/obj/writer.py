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
from burnish.formats.writing.standing import stood_data, stood_points
from burnish.mesh.source import Source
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
    mesh = export.mesh.stood(export.standing(".obj"))
    normals = normal_lines(mesh.vertex_data, slice(None), mesh.base_normal if mesh.base.any() else None)
    return (
        vertex_lines(mesh.points, mesh.vertex_colours)
        + normals
        + face_lines(mesh.faces, None, np.where(mesh.base[:, None], len(mesh.points), mesh.faces) if normals else None)
    )


def _textured(export: Export, folder: Folder) -> list[bytes]:
    source, shape = export.textured.source, export.shape
    assert source.material_numbers is not None
    ranks = export.ranks = _ranks(source)
    kept, left = np.argsort(ranks, kind="stable"), shape.kept_vertices
    kept = kept[shape.kept_triangles[kept]]
    points, data, base_normal = shape.points[left], shape.vertex_data, shape.base_normal
    if (matrix := export.standing(".obj")) is not None:
        points, data, base_normal = stood_points(points, matrix), stood_data(data, matrix), matrix[:3, :3] @ base_normal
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
    normals = normal_lines(data, left, base_normal if shape.base.any() else None)
    at_corners = np.where(shape.base[kept, None], len(points), triangles)
    coordinates, places = coordinate_lines(uvs)
    chunks = [
        f"mtllib {folder.add('.mtl', [text])}\n".encode(),
        *vertex_lines(points, None if source.vertex_colours is None else source.vertex_colours[left]),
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
        run = slice(first, last)
        chunks += face_lines(
            triangles[run], places[run] if mapped[first] else None, at_corners[run] if normals else None
        )
    return chunks


def _ranks(source: Source) -> np.ndarray:
    """Pieces take their triangle's place, and patches end their object, so that it stays in one run."""
    count = source.own_counts[1]
    ranks = source.ancestors(count)
    parts = np.zeros(len(ranks), int) if source.part_numbers is None else source.part_numbers
    lasts = np.zeros(parts.max() + 1, int)
    lasts[parts[:count]] = np.arange(count)
    return np.where(ranks < 0, lasts[parts] + 0.5, ranks)
