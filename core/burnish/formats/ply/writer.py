"""Write PLY. A new one has its values on both vertices and faces by default, as other tools read only one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import numpy as np

from burnish.formats.credits import credit_lines
from burnish.formats.ply.editor import edited
from burnish.formats.ply.elements import TYPE_NAMES
from burnish.formats.ply.reader import FIELD_COMMENT
from burnish.formats.reading.text import exact_format, format_rows
from burnish.formats.writing.companions import Folder, transformed_uvs
from burnish.formats.writing.export import Export
from burnish.formats.writing.plain_mesh import PlainMesh, bytes_with_alpha
from burnish.mesh.source import NORMALS
from burnish.pictures import Chunks
from burnish.pictures.colour import to_srgb, to_unit

_CHANNELS = ("red", "green", "blue", "alpha")


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    if export.is_verbatim(path) and not export.heals and (unchanged := export.original(".ply")):
        return {path: [unchanged.data]}
    textured = export.own_mesh and export.heals
    folder = Folder(path, export)
    original = export.original(".ply")
    if textured and (pages := len(export.texels.pages)) > 1 and not (original and _has_several_textures(export)):
        export.notes.append(
            f"This PLY needs several textures ({pages}). MeshLab reads them all, but many programs lay one over the "
            "whole mesh. For those, export GLB or OBJ."
        )
    if original and (textured or not export.heals) and (changed := edited(original, export, folder)) is not None:
        return folder.files | {path: changed}
    mesh = _own_mesh(export) if textured else _on_sides(export.mesh, export.ply_colours)
    mesh = mesh.stood(export.standing(".ply")).creased()
    pictures, texture_columns, texture_declarations = _textures(export, folder) if textured else ([], [], [])
    vertices = {name: _storable(column) for name, column in zip("xyz", mesh.points.T, strict=True)}
    vertices |= {name: _storable(mesh.vertex_data[name]) for name in NORMALS if name in mesh.vertex_data}
    vertex_names = _add_properties(vertices, mesh.vertex_colours, mesh.vertex_data, skip=NORMALS)
    faces: dict[str, np.ndarray] = {}
    face_names = _add_properties(faces, mesh.face_colours, mesh.face_data, skip=())
    field = face_names.get(mesh.field) or vertex_names.get(mesh.field)
    header = [
        "ply",
        f"format {'ascii' if export.text else 'binary_little_endian'} 1.0",
        f"comment {export.comment}",
        *(f"comment TextureFile {name}" for name in pictures),
        *(f"comment {line}" for line in credit_lines(export.surface.source)),
        *([f"comment {FIELD_COMMENT}{quote(field)}"] if field else []),
        f"element vertex {len(mesh.points)}",
        *_declarations(vertices),
        f"element face {len(mesh.faces)}",
        "property list uchar int vertex_indices",
        *texture_declarations,
        *_declarations(faces),
        "end_header\n",
    ]
    face_columns = [np.full(len(mesh.faces), 3, np.uint8), *mesh.faces.T, *texture_columns, *faces.values()]

    def chunks() -> Iterator[bytes | memoryview]:
        yield "\n".join(header).encode()
        for columns in (list(vertices.values()), face_columns):
            if export.text:
                yield from format_rows(" ".join(map(exact_format, columns)) + "\n", columns)
            else:
                dtype = [("", column.dtype.newbyteorder("<")) for column in columns]
                yield np.rec.fromarrays(columns, dtype).view(np.uint8).data

    return folder.files | {path: chunks()}


def _has_several_textures(export: Export) -> bool:
    """Whether the input had."""
    return sum(material.template is None for material in export.surface.source.materials) > 1


def _on_sides(mesh: PlainMesh, sides: str) -> PlainMesh:
    """With its field, or else its colours, only on the side that was asked for."""

    def without_values(data: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: array for name, array in data.items() if name != mesh.field}

    if sides == "vertex":
        return (
            replace(mesh, face_data=without_values(mesh.face_data)) if mesh.field else replace(mesh, face_colours=None)
        )
    if sides == "face" and mesh.field:
        return replace(mesh, vertex_data=without_values(mesh.vertex_data))
    return replace(mesh, vertex_colours=None) if sides == "face" else mesh


def _own_mesh(export: Export) -> PlainMesh:
    """Viewers multiply a texture by the colours, so those are written only if something needs them."""
    source, shape = export.textured.source, export.shape
    colours = export.textured.required_values().copy()
    for number, triangles in source.textured_triangles.items():
        colours[triangles] = to_srgb(np.array(source.materials[number].tint))
    at_vertices = None if source.vertex_colours is None else to_unit(source.vertex_colours)
    needed = None if np.allclose(colours[shape.kept_triangles], 1) else colours
    mesh = PlainMesh(
        shape.points,
        source.triangles,
        at_vertices,
        needed,
        shape.vertex_data,
        shape.face_data,
        "",
        shape.base,
        shape.base_normal,
    )
    return mesh.only(shape.kept_triangles)


def _textures(export: Export, folder: Folder) -> tuple[list[str], list[np.ndarray], list[str]]:
    """The files' names, and the faces' columns with their declarations, as MeshLab writes them."""
    kept = export.shape.kept_triangles
    names = list(map(folder.texture, range(len(export.texels.pages))))
    pages = export.textured.atlas.charts.pages[kept]
    uvs = np.nan_to_num(transformed_uvs(export)[kept]).clip(-1e30, 1e30).astype(np.float32).reshape(-1, 6)
    columns = [np.full(len(uvs), 6, np.uint8), *uvs.T]
    declarations = ["property list uchar float texcoord"]
    if pages.any():
        columns.append(pages)
        declarations.append("property int texnumber")
    return names, columns, declarations


def _declarations(columns: dict[str, np.ndarray]) -> list[str]:
    return [f"property {TYPE_NAMES[column.dtype.str[1:]]} {name}" for name, column in columns.items()]


def _add_properties(
    columns: dict[str, np.ndarray],
    colours: np.ndarray | None,
    data: dict[str, np.ndarray],
    skip: tuple[str, ...],
) -> dict[str, str]:
    """Add the colours and data under names that a header can hold, and return those names."""
    if colours is not None:
        columns |= zip(_CHANNELS, bytes_with_alpha(colours, data).T, strict=False)
        skip += ("alpha",)
    written = {}
    for name, array in data.items():
        if name in skip:
            continue
        parts = {name: array} if array.ndim == 1 else {f"{name}_{k}": column for k, column in enumerate(array.T)}
        for part, column in parts.items():
            word = re.sub(r"[^!-~]", "_", part).replace("end_header", "end-header") or "unnamed"
            while word.lower() in (*map(str.lower, columns), "vertex_indices"):
                word += "_"
            columns[word] = _storable(column)
            written[part] = word
    return written


def _storable(column: np.ndarray) -> np.ndarray:
    if column.dtype.str[1:] in TYPE_NAMES:
        return column
    fits = column.dtype.kind != "f" and np.array_equal(column.astype(np.int32), column)
    return column.astype(np.int32 if fits else np.float64)
