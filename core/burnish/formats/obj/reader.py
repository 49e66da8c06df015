"""Read Wavefront OBJ meshes and their materials."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.credits import OWN_COMMENT, credits_in
from burnish.formats.files import read_bytes
from burnish.formats.obj.materials import Library, file_name, without_comment
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.salvage import without_faces
from burnish.formats.reading.text import FEW, Tokens, as_bytes_text, decode, keyword, tokenise
from burnish.mesh.polygons import triangulate
from burnish.mesh.source import NORMALS, Original, Source
from burnish.pictures.colour import UNCOLOURED, as_stored
from burnish.words import counted

MOST_PARTS = 10_000


def read(path: Path, companions: Companions) -> Source:
    tokens = tokenise(as_bytes_text(read_bytes(path)))
    vertices, coordinates, normals, faces = (lines_of(tokens, word) for word in ("v", "vt", "vn", "f"))
    if len(vertices) == 0:
        raise FileError("The file has no vertices ('v' lines), so it holds no OBJ mesh.")
    strays = np.flatnonzero(tokens.keywords == 0)
    notes: list[str] = []
    if len(strays) > FEW * FEW * len(tokens.keywords):
        tokens.fail(strays[0], "starts with a number, not a keyword")
    if len(strays):
        notes.append(f"Passed over {counted(len(strays), 'line')} starting with a number, not a keyword.")
    counts = tokens.counts
    if (counts[vertices] == 2).all():
        points = np.column_stack([tokens.table(vertices, 2), np.zeros(len(vertices))])
    else:
        points = tokens.salvaged_table(vertices, 3)

    places = tokens.places(faces)
    slashes = tokens.slashes[places]
    lines = np.repeat(faces.astype(np.int32), counts[faces])
    headless = faces[(counts[faces] > 0) & (np.append(tokens.slashes, 0)[tokens.starts[faces]] > 0)]
    if len(headless):
        tokens.fail(headless[0], "starts a corner without its vertex")
    corner_of = np.cumsum(slashes == 0, dtype=np.int32) - 1

    def indices(slot: int, listed: np.ndarray, noun: str) -> np.ndarray:
        """One zero-based index for each corner; -1 where it gives none."""
        given = slashes == slot
        found = np.full(corner_of[-1] + 1 if len(corner_of) else 0, -1, np.int32)
        if len(listed):  # some writers keep the indices of lists that they leave out
            resolved = _resolve(tokens, tokens.numbers[places[given]], lines[given], listed, noun)
            found[corner_of[given]] = resolved
            if slot and (lost := int(np.count_nonzero(resolved < 0))):
                notes.append(f"At {counted(lost, 'corner')}, a {noun} that is not there was left out.")
        return found

    corners = indices(0, vertices, "vertex")
    sizes = np.bincount(lines[slashes == 0], minlength=len(counts))[faces]
    if len(faces) and faces[-1] == len(counts) - 1 and sizes[-1] < 3:
        tokens.fail(faces[-1], "is a face with fewer than three corners; the file may be truncated")
    stray = corners < 0
    corners = corners.clip(min=0)
    cut, polygons = triangulate(points, corners, sizes)
    triangles, more = without_faces(corners[cut], stray[cut])
    colours, vertex_data = _vertex_colours(tokens, vertices)
    if len(normals):
        vertex_data |= _vertex_normals(
            np.nan_to_num(tokens.salvaged_table(normals, 3)), indices(2, normals, "normal"), corners, len(points)
        )
    uvs = None
    if len(coordinates):
        listed = np.zeros((len(coordinates) + 1, 2))
        planar = counts[coordinates] > 1
        listed[:-1, :1] = tokens.salvaged_table(coordinates, 1)
        listed[-1] = np.nan
        listed[:-1][planar] = tokens.salvaged_table(coordinates[planar], 2)
        uvs = listed[indices(1, coordinates, "texture coordinate")[cut]]
    source = Source(points, triangles, polygons, colours, vertex_data=vertex_data, uvs=uvs, notes=(*notes, *more))
    return _with_materials(_with_names(source, tokens, faces[polygons]), tokens, faces[polygons], companions)


def lines_of(tokens: Tokens, word: str) -> np.ndarray:
    return np.flatnonzero(tokens.keywords == keyword(word))


def _resolve(tokens: Tokens, given: np.ndarray, lines: np.ndarray, listed: np.ndarray, noun: str) -> np.ndarray:
    """Negative indices count back from the line that they are on. A few bad ones become -1."""
    resolved = given - 1
    backwards = given < 0
    resolved[backwards] = given[backwards] + np.searchsorted(listed, lines[backwards])
    valid = (resolved >= 0) & (resolved < len(listed)) & (resolved == np.floor(resolved))
    # The colours do not depend on normals, and zero is how some programs say that there is none.
    excused = (noun == "normal") | ((given == 0) & (noun != "vertex"))
    if 3 * (~valid & ~excused).sum() > FEW * len(given):
        tokens.fail(
            lines[(valid | excused).argmin()], f"has a {noun} index out of range (the file lists {len(listed):,})"
        )
    return np.where(valid, resolved, -1)


def _vertex_colours(tokens: Tokens, vertices: np.ndarray) -> tuple[np.ndarray | None, dict[str, np.ndarray]]:
    counts = tokens.counts[vertices]
    coloured = counts >= 6
    if not coloured.any():
        return _polypaint(tokens.data, len(vertices)), {}
    colours = np.full((len(vertices), 3), UNCOLOURED)
    colours[coloured] = as_stored(tokens.salvaged_table(vertices[coloured], 3, skip=3))
    return colours, {"alpha": as_stored(tokens.table(vertices, 1, skip=6)[:, 0])} if (counts == 7).all() else {}


def _polypaint(data: bytes, count: int) -> np.ndarray | None:
    """ZBrush writes a mask byte and a colour for each vertex into comments."""
    listed = bytes.fromhex(b"".join(re.findall(rb"#MRGB ((?:[0-9a-fA-F]{8})+)", data)).decode())
    return np.frombuffer(listed, np.uint8).reshape(-1, 4)[:, 1:].copy() if len(listed) == 4 * count else None


def _vertex_normals(listed: np.ndarray, chosen: np.ndarray, corners: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """One normal per vertex. Where its corners disagree, their mean."""
    if len(chosen) == 0 or (chosen < 0).mean() > FEW:
        return {}
    chosen, corners = chosen[chosen >= 0], corners[chosen >= 0]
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


def _with_names(source: Source, tokens: Tokens, face_lines: np.ndarray) -> Source:
    """Its objects, or else its groups; and the comments that it starts with, which is where credits are."""
    start = decode(tokens.data[: min(tokens.offsets[0], 1 << 16)])
    comments = [line.strip("# \t") for line in start.splitlines() if not OWN_COMMENT.search(line)]
    source = replace(source, credits=credits_in(comments))
    switches = next(
        (lines for lines in (lines_of(tokens, "o"), lines_of(tokens, "g")) if 0 < len(lines) <= MOST_PARTS), None
    )
    if switches is None:
        return source
    names, numbers = np.unique(["", *(_argument(tokens, line)[:200] for line in switches)], return_inverse=True)
    used, numbers = np.unique(numbers[np.searchsorted(switches, face_lines)], return_inverse=True)
    return replace(source, parts=tuple(names[used].tolist()), part_numbers=numbers.astype(np.int32))


def _with_materials(source: Source, tokens: Tokens, face_lines: np.ndarray, companions: Companions) -> Source:
    reader = Library(companions)
    notes = list(source.notes)
    library = reader.materials
    for argument in dict.fromkeys(_argument(tokens, line) for line in lines_of(tokens, "mtllib")):
        # The standard separates several names by spaces, but far more often the spaces are in one name.
        whole = file_name(argument, companions)
        several = [name.strip('"') for name in re.findall(r'"[^"]*"|(?:\\ |\S)+', without_comment(argument))]
        names = [whole] if companions.find(whole) else [name for name in several if companions.find(name)]
        missing = (
            [name for name in several if name not in names and name.lower().endswith(".mtl")]
            if names != [whole]
            else []
        )
        for name in missing if names else [whole]:
            notes.append(f"The material file {name!r} was not found, so its colours and textures are missing.")
        for name in names:
            reader.read(name)
    switches = lines_of(tokens, "usemtl")
    used = [_argument(tokens, line) for line in switches]
    # Faces before any `usemtl` take the material if there is only one to take.
    used.insert(0, next(iter(library)) if len(library) == 1 and not used else "")
    exact = {name: number for number, name in enumerate(library)}
    loose = {without_comment(name).casefold(): number for name, number in exact.items()}
    numbers = np.array([exact.get(name, loose.get(without_comment(name).casefold(), -1)) for name in used], np.int32)
    unknown = sorted({name for name, number in zip(used, numbers, strict=True) if name and number < 0})
    if unknown and library:
        notes.append(f"Materials used but not defined: {', '.join(unknown)}.")
    source, files = reader.with_pictures(
        replace(
            source,
            materials=tuple(library.values()),
            material_numbers=numbers[np.searchsorted(switches, face_lines)] if library else None,
            notes=(*notes, *reader.notes[:5]),
        )
    )
    others = ["the lines and curves"] if any(len(lines_of(tokens, w)) for w in ("l", "p", "curv", "surf")) else []
    return replace(source, original=Original(".obj", tokens.data, files, (*reader.unread, *others)))
