"""Read OFF meshes, with colours on vertices or faces."""

import re
from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.files import read_bytes
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.text import WHOLE, Tokens, as_bytes_text, tokenise
from burnish.limits import require_mesh_size
from burnish.mesh.polygons import triangulate
from burnish.mesh.source import NORMALS, Source
from burnish.pictures.colour import UNCOLOURED, as_stored

_HEADER = re.compile(rb"(?:\s|#[^\r\n]*+)*+(?:(ST)?(C?N?|NC)(4)?(n)?OFF([ \t]+BINARY)?)?")


def read(path: Path, companions: Companions) -> Source:
    data = as_bytes_text(read_bytes(path))
    header = _HEADER.match(data)
    assert header is not None
    has_uvs, _, homogeneous, any_dimension, binary = map(bool, header.groups())
    has_normals = b"N" in (header[2] or b"")
    normals_last = header[2] == b"NC"  # MeshLab's own order
    if binary:
        raise FileError("This is binary OFF, which Burnish does not read. Save it as text OFF or as PLY.")
    tokens = tokenise(data, header.end())
    if tokens.keywords.any():
        tokens.fail(np.flatnonzero(tokens.keywords)[0], "is not part of an OFF mesh")
    first = int(any_dimension and len(tokens.keywords) > 0 and tokens.counts[0] == 1)  # the dimension's own line
    if len(tokens.keywords) <= first:
        raise FileError("The file ends before its counts of vertices and faces. Copy or export it again.")
    dimension = tokens.numbers[0] if any_dimension else 3
    counts = tokens.table(np.array([first]), 2, skip=int(any_dimension) - first)[0]
    if dimension not in (2, 3) or not (np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))).all():
        tokens.fail(first, "does not give the counts of a 2D or 3D mesh")
    vertex_count = int(counts[0])
    face_count = int(counts[1])
    dimension = int(dimension)
    require_mesh_size(vertex_count, face_count)
    lines = np.arange(first + 1, len(tokens.keywords))
    if len(lines) != vertex_count + face_count:
        raise FileError(
            f"The header declares {vertex_count:,} vertices and {face_count:,} faces, but {len(lines):,} lines "
            "follow: the file is truncated or its counts are wrong. Copy or export it again."
        )
    vertices, faces = lines[:vertex_count], lines[vertex_count:]
    points = np.pad(tokens.table(vertices, dimension), ((0, 0), (0, 3 - dimension)))
    if homogeneous:
        with np.errstate(all="ignore"):
            points /= tokens.table(vertices, 1, skip=dimension)
    used = dimension + homogeneous
    before = used + (3 if has_normals and not normals_last else 0)
    after = (2 if has_uvs else 0) + (3 if normals_last else 0)
    skip = np.maximum(tokens.counts[vertices] - after, used) if normals_last else used
    vertex_data = dict(zip(NORMALS, tokens.table(vertices, 3, skip).T, strict=True)) if has_normals else {}
    vertex_colours, alpha = _colours(tokens, vertices, np.full(vertex_count, before), after)

    sizes = tokens.table(faces, 1)[:, 0]
    sound = (sizes >= 0) & (sizes < tokens.counts[faces]) & (tokens.kinds[tokens.starts[faces]] == WHOLE)
    if not sound.all():
        tokens.fail(faces[~sound][0], "is not a face with as many corners as it says")
    sizes = sizes.astype(np.int64)
    places = np.repeat(tokens.starts[faces] + 1 - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    not_whole = places[tokens.kinds[places] != WHOLE]
    if len(not_whole):
        tokens.fail(tokens.line_of(not_whole[0]), "has a vertex index that is not a whole number")
    corners = tokens.numbers[places].astype(np.int64)
    cut, polygons = triangulate(points, corners, sizes)
    face_colours, face_alpha = _colours(tokens, faces, sizes + 1, 0)
    return Source(
        points,
        corners[cut],
        polygons,
        vertex_colours,
        None if face_colours is None else face_colours[polygons],
        vertex_data | alpha,
        {name: values[polygons] for name, values in face_alpha.items()},
    )


def _colours(
    tokens: Tokens, lines: np.ndarray, before: np.ndarray, after: int
) -> tuple[np.ndarray | None, dict[str, np.ndarray]]:
    """Three or four numbers between the others on a line. A single one, an index into a colour map, is not read."""
    spare = tokens.counts[lines] - before - after
    coloured = spare >= 3
    if not coloured.any():
        return None, {}
    colours = np.full((len(lines), 3), UNCOLOURED)
    colours[coloured] = as_stored(tokens.table(lines[coloured], 3, skip=before[coloured]))
    return colours, {"alpha": as_stored(tokens.table(lines, 1, skip=before + 3)[:, 0])} if (spare == 4).all() else {}
