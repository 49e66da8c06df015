"""Read STL meshes, text or binary."""

from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.files import read_bytes
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.text import as_bytes_text, keyword, tokenise
from burnish.limits import require_mesh_size
from burnish.mesh.polygons import triangulate
from burnish.mesh.source import Source
from burnish.pictures.colour import UNCOLOURED

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_HEADER_BYTES = 84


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
