"""Read and write STL meshes, text or binary."""

from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.files import read_bytes
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.text import as_bytes_text, exact_format, format_rows, keyword, one_line, tokenise
from burnish.formats.writing.export import Export
from burnish.formats.writing.shape import unit
from burnish.limits import require_mesh_size
from burnish.mesh.geometry import area_vectors
from burnish.mesh.polygons import triangulate
from burnish.mesh.source import Source
from burnish.pictures import Chunks
from burnish.pictures.colour import UNCOLOURED

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_HEADER_BYTES = 84
_HAS_COLOUR = 1 << 15


def read(path: Path, companions: Companions) -> Source:
    data = read_bytes(path)
    count = int.from_bytes(data[80:_HEADER_BYTES], "little")
    # Binary files often start with "solid" too, so the size decides.
    if 0 <= len(data) - _HEADER_BYTES - count * _FACET.itemsize < _FACET.itemsize:
        require_mesh_size(3 * count, count)
        facets = np.frombuffer(data, _FACET, count, _HEADER_BYTES)
        points = facets["corners"].reshape(-1, 3).copy()
        return Source(points, np.arange(3 * count).reshape(-1, 3), face_colours=_colours(data[:80], facets["colour"]))
    text = as_bytes_text(data)
    if b"\0" in text[:200] or b"solid" not in text[:200].lower():
        raise FileError(
            f"The file's size does not fit the {count:,} triangles that it declares: it is truncated or is no STL. "
            "Copy or export it again."
        )
    tokens = tokenise(text)
    vertices = np.flatnonzero(tokens.keywords == keyword("vertex"))
    ends = np.flatnonzero(tokens.keywords == keyword("endloop"))
    sizes = np.diff(np.searchsorted(vertices, ends), prepend=0)
    closed = len(ends) and tokens.keywords[-1] in (keyword("endsolid"), keyword("end"))
    if len(vertices) and (not closed or sizes.sum() != len(vertices) or (sizes < 3).any()):
        raise FileError("A facet or the solid is not complete: the file is truncated. Copy or export it again.")
    points = tokens.table(vertices, 3)
    return Source(points, *triangulate(points, np.arange(len(points)), sizes))


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    """A binary file has the faces' colours in the VisCAM layout."""
    mesh = export.mesh.stood(export.standing(".stl"))
    normals = unit(area_vectors(mesh.points.astype(np.float64), mesh.faces))
    corners = mesh.points[mesh.faces]
    if export.text:
        name = one_line(export.comment)
        vertex = "  vertex" + f" {exact_format(corners)}" * 3 + "\n"
        template = f"facet normal %.7g %.7g %.7g\n outer loop\n{vertex * 3} endloop\nendfacet\n"
        rows = format_rows(template, [*normals.T, *corners.reshape(-1, 9).T])
        return {path: [f"solid {name}\n".encode(), *rows, f"endsolid {name}\n".encode()]}
    facets = np.zeros(len(corners), _FACET)
    facets["normal"] = normals
    facets["corners"] = corners.astype(np.float64).clip(-3e38, 3e38)
    if mesh.face_colours is not None:
        levels = np.rint(np.nan_to_num(mesh.face_colours).clip(0, 1) * 31).astype(np.int64)
        facets["colour"] = _HAS_COLOUR + levels @ [1 << 10, 1 << 5, 1]
    header = export.comment.encode()[:80].ljust(80) + len(facets).to_bytes(4, "little")
    return {path: [header, facets.tobytes()]}


def _colours(header: bytes, words: np.ndarray) -> np.ndarray | None:
    """Five bits a channel, in the Materialise layout or the VisCAM one. Most writers leave a constant there."""
    if len(words) == 0 or (words == words[0]).all():
        return None
    channels = (words[:, None] >> np.array([0, 5, 10], np.uint16) & 31) / 31
    materialise = b"COLOR=" in header
    flagged = words >> 15 == 1
    coloured = ~flagged if materialise and not flagged.all() else flagged  # MeshLab flags every facet
    return (
        np.where(coloured[:, None], channels if materialise else channels[:, ::-1], UNCOLOURED)
        if coloured.any()
        else None
    )
