"""Read Wavefront OBJ meshes and their materials."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.common.files import Companions, read_bytes
from burnish.formats.common.text import Tokens, as_bytes_text, decode, keyword, tokenise
from burnish.formats.obj.materials import file_name, read_materials, without_comment
from burnish.mesh.colour import UNCOLOURED, as_stored
from burnish.mesh.polygons import triangulate
from burnish.mesh.source import NORMALS, Material, Source


def read(path: Path, companions: Companions) -> Source:
    tokens = tokenise(as_bytes_text(read_bytes(path)))
    vertices, coordinates, normals, faces = (_lines(tokens, word) for word in ("v", "vt", "vn", "f"))
    if len(vertices) == 0:
        raise FileError("The file has no vertices ('v' lines), so it holds no OBJ mesh.")
    for line in np.flatnonzero(tokens.keywords == 0)[:1]:
        tokens.fail(line, "starts with a number, not a keyword")
    counts = tokens.counts
    if (counts[vertices] == 2).all():
        points = np.column_stack([tokens.table(vertices, 2), np.zeros(len(vertices))])
    else:
        points = tokens.table(vertices, 3)

    places = tokens.places(faces)
    slashes = tokens.slashes[places]
    lines = np.repeat(faces.astype(np.int32), counts[faces])
    for line in faces[(counts[faces] > 0) & (np.append(tokens.slashes, 0)[tokens.starts[faces]] > 0)][:1]:
        tokens.fail(line, "starts a corner without its vertex")
    corner_of = np.cumsum(slashes == 0, dtype=np.int32) - 1

    def indices(slot: int, listed: np.ndarray, noun: str) -> np.ndarray:
        """One zero-based index for each corner; -1 where it gives none."""
        given = slashes == slot
        found = np.full(corner_of[-1] + 1 if len(corner_of) else 0, -1, np.int32)
        if len(listed):  # some writers keep the indices of lists that they leave out
            found[corner_of[given]] = _resolve(tokens, tokens.numbers[places[given]], lines[given], listed, noun)
        return found

    corners = indices(0, vertices, "vertex")
    sizes = np.bincount(lines[slashes == 0], minlength=len(counts))[faces]
    for line in faces[(sizes < 3) & (faces == len(counts) - 1)]:
        tokens.fail(line, "is a face with fewer than three corners; the file may be truncated")
    cut, polygons = triangulate(points, corners, sizes)
    colours, vertex_data = _vertex_colours(tokens, vertices)
    if len(normals):
        vertex_data |= _vertex_normals(tokens.table(normals, 3), indices(2, normals, "normal"), corners, len(points))
    uvs = None
    if len(coordinates):
        listed = np.zeros((len(coordinates) + 1, 2))
        planar = counts[coordinates] > 1
        listed[:-1, :1], listed[-1] = tokens.table(coordinates, 1), np.nan
        listed[:-1][planar] = tokens.table(coordinates[planar], 2)
        uvs = listed[indices(1, coordinates, "texture coordinate")[cut]]
    source = Source(points, corners[cut], polygons, colours, vertex_data=vertex_data, uvs=uvs)
    return _with_materials(source, tokens, faces[polygons], companions)


def _lines(tokens: Tokens, word: str) -> np.ndarray:
    return np.flatnonzero(tokens.keywords == keyword(word))


def _resolve(tokens: Tokens, given: np.ndarray, lines: np.ndarray, listed: np.ndarray, noun: str) -> np.ndarray:
    """Negative indices count back from the line that they are on."""
    resolved = given - 1
    backwards = given < 0
    resolved[backwards] = given[backwards] + np.searchsorted(listed, lines[backwards])
    valid = (resolved >= 0) & (resolved < len(listed)) & (resolved == np.floor(resolved))
    for place in np.flatnonzero(~valid)[:1]:
        tokens.fail(lines[place], f"has a {noun} index out of range (the file lists {len(listed):,})")
    return resolved


def _vertex_colours(tokens: Tokens, vertices: np.ndarray) -> tuple[np.ndarray | None, dict[str, np.ndarray]]:
    counts = tokens.counts[vertices]
    coloured = counts >= 6
    if not coloured.any():
        return _polypaint(tokens.data, len(vertices)), {}
    colours = np.full((len(vertices), 3), UNCOLOURED)
    colours[coloured] = as_stored(tokens.table(vertices[coloured], 3, skip=3))
    return colours, {"alpha": as_stored(tokens.table(vertices, 1, skip=6)[:, 0])} if (counts == 7).all() else {}


def _polypaint(data: bytes, count: int) -> np.ndarray | None:
    """ZBrush writes a mask byte and a colour for each vertex into comments."""
    listed = bytes.fromhex(b"".join(re.findall(rb"#MRGB ((?:[0-9a-fA-F]{8})+)", data)).decode())
    return np.frombuffer(listed, np.uint8).reshape(-1, 4)[:, 1:].copy() if len(listed) == 4 * count else None


def _vertex_normals(listed: np.ndarray, chosen: np.ndarray, corners: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """One normal per vertex. Where its corners disagree, their mean."""
    if (chosen < 0).any():
        return {}
    normals = np.zeros((count, 3))
    at_corners = listed[chosen]
    normals[corners] = at_corners
    creased = np.unique(corners[(normals[corners] != at_corners).any(axis=1)])
    if len(creased):
        sums = np.column_stack([np.bincount(corners, column, count)[creased] for column in at_corners.T])
        with np.errstate(all="ignore"):
            normals[creased] = np.nan_to_num(sums / np.linalg.norm(sums, axis=1, keepdims=True))
    return dict(zip(NORMALS, normals.clip(-1e30, 1e30).astype(np.float32).T, strict=True))


def _argument(tokens: Tokens, line: int) -> str:
    return re.sub(r"^\S+\s*", "", decode(tokens.line(line)))


def _with_materials(source: Source, tokens: Tokens, face_lines: np.ndarray, companions: Companions) -> Source:
    library: dict[str, Material] = {}
    notes = []
    for argument in dict.fromkeys(_argument(tokens, line) for line in _lines(tokens, "mtllib")):
        # The standard separates several names by spaces, but far more often the spaces are in one name.
        whole = file_name(argument, companions)
        names = [whole] if companions.find(whole) else [name for name in whole.split() if companions.find(name)]
        if not names:
            notes.append(f"The material file {whole!r} was not found, so its colours and textures are missing.")
        for name in names:
            library |= read_materials(name, companions)
    switches = _lines(tokens, "usemtl")
    used = [_argument(tokens, line) for line in switches]
    # Faces before any `usemtl` take the material if there is only one to take.
    used.insert(0, next(iter(library)) if len(library) == 1 and not used else "")
    exact = {name: number for number, name in enumerate(library)}
    loose = {without_comment(name).casefold(): number for name, number in exact.items()}
    numbers = np.array([exact.get(name, loose.get(without_comment(name).casefold(), -1)) for name in used], np.int32)
    unknown = sorted({name for name, number in zip(used, numbers, strict=True) if name and number < 0})
    if unknown and library:
        notes.append(f"Materials used but not defined: {', '.join(unknown)}.")
    return replace(
        source,
        materials=tuple(library.values()),
        material_numbers=numbers[np.searchsorted(switches, face_lines)] if library else None,
        notes=tuple(notes),
    )
