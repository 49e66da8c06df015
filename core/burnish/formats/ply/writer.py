"""Write PLY, with colours as bytes on both vertices and faces, since other tools read one or the other."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np

from burnish.formats.common.export import Export, bytes_with_alpha
from burnish.formats.common.files import Chunks
from burnish.formats.common.text import exact_format, format_rows
from burnish.formats.ply.elements import TYPE_NAMES
from burnish.formats.ply.reader import FIELD_COMMENT
from burnish.mesh.source import NORMALS

_CHANNELS = ("red", "green", "blue", "alpha")


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    mesh = export.mesh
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
        *([f"comment {FIELD_COMMENT}{quote(field)}"] if field else []),
        f"element vertex {len(mesh.points)}",
        *_declarations(vertices),
        f"element face {len(mesh.faces)}",
        "property list uchar int vertex_indices",
        *_declarations(faces),
        "end_header\n",
    ]
    face_columns = [np.full(len(mesh.faces), 3, np.uint8), *mesh.faces.T, *faces.values()]

    def chunks() -> Iterator[bytes | memoryview]:
        yield "\n".join(header).encode()
        for columns in (list(vertices.values()), face_columns):
            if export.text:
                yield from format_rows(" ".join(map(exact_format, columns)) + "\n", columns)
            else:
                dtype = [("", column.dtype.newbyteorder("<")) for column in columns]
                yield np.rec.fromarrays(columns, dtype).view(np.uint8).data

    return {path: chunks()}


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
            columns[word], written[part] = _storable(column), word
    return written


def _storable(column: np.ndarray) -> np.ndarray:
    if column.dtype.str[1:] in TYPE_NAMES:
        return column
    fits = column.dtype.kind != "f" and np.array_equal(column.astype(np.int32), column)
    return column.astype(np.int32 if fits else np.float64)
