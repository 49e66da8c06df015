"""Export an OBJ by changing only the lines that must change."""

import re

import numpy as np

from burnish.formats.obj.lines import (
    coordinate_lines,
    face_lines,
    material_lines,
    material_names,
    normal_lines,
    vertex_lines,
)
from burnish.formats.obj.materials import LIBRARY
from burnish.formats.obj.reader import lines_of
from burnish.formats.reading.text import Tokens, tokenise
from burnish.formats.writing.companions import HEADER_BYTES, Folder
from burnish.formats.writing.export import Export
from burnish.mesh.source import Original
from burnish.pictures.colour import full_brightness, quantise, to_unit
from burnish.progress import checked

_POLYPAINT = re.compile(rb"(?<=#MRGB )(?:[0-9a-fA-F]{8})+")
_OWN_HEADER = re.compile(rb"\A# (Written|Denoised) by Burnish[^\n]*\n")  # what says that something was invented stays


def edited(original: Original, export: Export, folder: Folder) -> list[bytes]:
    editor = _Editor(tokenise(_OWN_HEADER.sub(b"", original.data)), export)
    editor.write_library(original, folder)
    editor.recolour()
    editor.move_and_add()
    return editor.chunks()


class _Editor:
    def __init__(self, tokens: Tokens, export: Export) -> None:
        self._tokens, self._export, self._source = tokens, export, export.written_source
        self._lines: dict[int, bytes] = {}  # what takes the place of some
        self._start: list[bytes] = []
        self._end: list[bytes] = []
        self._names: dict[int, str] = {}  # of the materials that Burnish made
        self._colours, self._white = self._source.vertex_colours, 1
        self._paint: np.ndarray | None = None

    def _text(self, line: int) -> bytes:
        start, end = self._tokens.span(line)
        return self._tokens.data[start:end]

    def _words(self, line: int) -> list[bytes]:
        return self._text(line).partition(b"#")[0].replace(b"\\", b" ").split()

    def write_library(self, original: Original, folder: Folder) -> None:
        export, materials = self._export, self._source.materials
        pages = export.textured.atlas.material_pages if export.heals else {}

        def name_for(found: re.Match[bytes]) -> bytes:
            kind, *words = found[1].decode().split()
            if kind == "file":
                return folder.copy(original.files[found[1].decode()]).encode()
            if kind == "colour":
                number = int(words[0])
                return (
                    folder.texture(pages[number]) if number in pages else folder.copy(materials[number].texture or b"")
                ).encode()
            numbers = {tile: int(number) for tile, number in (word.split("=") for word in words)}
            return folder.tiles(
                {tile: pages.get(number, materials[number].texture or b"") for tile, number in numbers.items()}
            ).encode()

        text = re.sub(rb"\0([^\0]*)\0", name_for, original.files.get(LIBRARY, b""))
        made = [number for number in pages if materials[number].template is not None]
        taken = {material.name.casefold() for material in materials if material.template is None}
        self._names = dict(zip(made, material_names(tuple(materials[number] for number in made), taken), strict=True))
        text += "".join(
            f"{line}\n" for number in made for line in material_lines(export, number, self._names[number], folder)
        ).encode()
        if text.strip():
            places, line = lines_of(self._tokens, "mtllib").tolist(), f"mtllib {folder.add('.mtl', [text])}".encode()
            self._lines |= dict.fromkeys(places, b"")
            if places and self._tokens.offsets[places[0]] < HEADER_BYTES // 2:  # where the next export looks for it
                self._lines[places[0]] = line
            else:
                self._start.append(line + b"\n")

    def recolour(self) -> None:
        tokens, changed, lines = self._tokens, self._export.changed_values, lines_of(self._tokens, "v")
        coloured = tokens.counts[lines] >= 6
        if coloured.any():
            self._white = full_brightness(tokens.salvaged_table(lines[coloured], 3, skip=3))
        if changed is None or changed.at_vertices is None:
            return
        old, new = self._colours, changed.at_vertices
        self._colours = new = np.nan_to_num(new).clip(0, 1)
        if old is not None and not coloured.any():  # ZBrush's
            self._paint = quantise(new)
            return
        differs = np.ones(len(new), bool) if old is None else ~(np.abs(new - to_unit(old)) < 1e-7).all(axis=1)
        template = b"%.6g %.6g %.6g" if self._white == 1 else b"%.0f %.0f %.0f"
        chosen = np.flatnonzero(differs[: len(lines)])
        for first in checked(range(0, len(chosen), 4096)):
            vertices = chosen[first : first + 4096]
            for line, colour in zip(lines[vertices].tolist(), (new[vertices] * self._white).tolist(), strict=True):
                words, (_, mark, comment) = self._words(line), self._text(line).partition(b"#")
                place = [*words, b"0", b"0", b"0"][:4]
                self._lines[line] = b" ".join(
                    [*place, template % tuple(colour), *words[7:], *[mark + comment] * bool(mark)]
                )

    def move_and_add(self) -> None:
        """Faces with new charts keep their place in the file, and those that close holes come last."""
        source, tokens = self._source, self._tokens
        if source.edit.is_empty:
            return
        numbers = np.full(len(source.triangles), -1) if source.material_numbers is None else source.material_numbers
        charted, places = (
            np.isin(numbers, list(self._names)) & (source.recharted | source.added),
            np.zeros(source.triangles.shape, np.int64),
        )
        if charted.any():
            assert source.uvs is not None
            listed, places[charted] = coordinate_lines(source.uvs[charted])
            places += len(lines_of(tokens, "vt"))
            self._move(np.flatnonzero(charted & ~source.added), numbers, places)
            self._gather_coordinates(listed)
        added, count = np.flatnonzero(source.added), source.own_counts[0]
        colours = None if self._colours is None or self._paint is not None else self._colours[count:]
        vertices, corners = np.unique(source.triangles[added], return_inverse=True)
        normals = normal_lines(source.vertex_data, vertices)
        corners = corners.reshape(-1, 3) + len(lines_of(tokens, "vn"))
        self._end += [b"\n", *vertex_lines(source.points[count:], colours, self._white), *normals] * bool(len(added))
        for run in np.split(np.arange(len(added)), np.flatnonzero(np.diff(numbers[added])) + 1) if len(added) else ():
            first = added[run[0]]
            if numbers[first] >= 0:
                self._end.append(
                    f"usemtl {self._names.get(numbers[first], source.materials[numbers[first]].name)}\n".encode()
                )
            self._end += face_lines(
                source.triangles[added[run]],
                places[added[run]] if charted[first] else None,
                corners[run] if normals else None,
            )

    def _corners(self, line: int, listed: list[np.ndarray]) -> list[list[bytes]]:
        """Each as its vertex, coordinate and normal, none of them counted backwards."""
        corners = [[*word.split(b"/"), b"", b""][:3] for word in self._words(line)[1:]]
        for corner in corners:
            for slot, index in enumerate(corner):
                if index.startswith(b"-"):
                    corner[slot] = b"%d" % (float(index) + 1 + np.searchsorted(listed[slot], line))
        return corners

    def _move(self, moved: np.ndarray, numbers: np.ndarray, places: np.ndarray) -> None:
        source, tokens = self._source, self._tokens
        assert source.polygons is not None
        faces, switches, listed = (
            lines_of(tokens, "f"),
            lines_of(tokens, "usemtl"),
            [lines_of(tokens, word) for word in ("v", "vt", "vn")],
        )
        own, flagged = source.polygons[: source.own_counts[1]], set(moved.tolist())
        polygons = np.unique(own[moved])
        for polygon, first, last in checked(
            zip(polygons, *(np.searchsorted(own, polygons, side) for side in ("left", "right")), strict=True)
        ):
            line = int(faces[polygon])
            before = np.searchsorted(switches, line)
            usual = (
                self._text(switches[before - 1])
                if before
                else f"usemtl {source.materials[0].name if not len(switches) else ''}".encode()
            )
            by_vertex, lines = {int(float(corner[0])) - 1: corner for corner in self._corners(line, listed)}, []
            for triangle in range(first, last):
                corners = [
                    list(by_vertex.get(vertex, [b"%d" % (vertex + 1), b"", b""]))
                    for vertex in source.triangles[triangle].tolist()
                ]
                if triangle in flagged:
                    for corner, place in zip(corners, places[triangle].tolist(), strict=True):
                        corner[1] = b"%d" % (place + 1)
                lines += (
                    [f"usemtl {self._names[numbers[triangle]]}".encode(), _face(corners), usual]
                    if triangle in flagged
                    else [_face(corners)]
                )
            self._lines[line] = b"\n".join(lines)
        if not len(switches) and len(faces):  # the only material was implied
            self._lines[faces[0]] = f"usemtl {source.materials[0].name}\n".encode() + self._lines.get(
                faces[0], self._text(faces[0])
            )

    def _gather_coordinates(self, more: list[bytes]) -> None:
        """Readers want a coordinate before its use, and the old ones must keep their numbers."""
        tokens = self._tokens
        faces, listed = lines_of(tokens, "f"), [lines_of(tokens, word) for word in ("v", "vt", "vn")]
        late = listed[1][listed[1] > faces[0]].tolist()
        backwards = (
            np.searchsorted(tokens.starts, np.flatnonzero((tokens.slashes == 1) & (tokens.numbers < 0)), "right") - 1
        )
        for line in checked(np.intersect1d(backwards, faces).tolist()):
            self._lines.setdefault(line, _face(self._corners(line, listed)))
        block = b"".join([*(self._text(line) + b"\n" for line in late), *more])
        self._lines |= dict.fromkeys(late, b"")
        self._lines[faces[0]] = block + self._lines.get(faces[0], self._text(faces[0]))

    def chunks(self) -> list[bytes]:
        parts, place = [], 0
        for line in sorted(self._lines):
            start, end = self._tokens.span(line)
            parts += [self._tokens.data[place:start], self._lines[line]]
            place = end
        text = b"".join([*parts, self._tokens.data[place:]])
        return [*self._start, text if self._paint is None else self._repainted(text, self._paint), *self._end]

    def _repainted(self, text: bytes, paint: np.ndarray) -> bytes:
        done = 0

        def block(found: re.Match[bytes]) -> bytes:
            nonlocal done
            rows = np.frombuffer(bytes.fromhex(found[0].decode()), np.uint8).reshape(-1, 4).copy()
            rows[:, 1:], done = paint[done : done + len(rows)], done + len(rows)
            return rows.tobytes().hex().encode()

        text = _POLYPAINT.sub(block, text)
        return text + b"".join(b"\n#MRGB ff" + row.tobytes().hex().encode() for row in paint[done:])


def _face(corners: list[list[bytes]]) -> bytes:
    return b" ".join([b"f", *(b"/".join(corner).rstrip(b"/") for corner in corners)])
