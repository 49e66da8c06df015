"""Export an OBJ by changing only the lines that must change."""

import re

import numpy as np

from burnish.formats.obj.cut_corners import CutCorners
from burnish.formats.obj.draft import Draft
from burnish.formats.obj.face_materials import recoloured
from burnish.formats.obj.lines import (
    coordinate_lines,
    face_lines,
    lines_like,
    material_lines,
    material_names,
    normal_lines,
    vertex_lines,
)
from burnish.formats.obj.materials import LIBRARY
from burnish.formats.obj.polypaint import repainted
from burnish.formats.obj.reader import lines_of
from burnish.formats.obj.reshaping import reshaped
from burnish.formats.reading.text import Tokens, tokenise
from burnish.formats.writing.companions import HEADER_BYTES, Folder
from burnish.formats.writing.cuts import Cuts
from burnish.formats.writing.export import Export
from burnish.mesh.source import Original
from burnish.pictures.colour import full_brightness, quantise, to_unit
from burnish.progress import checked

_OWN_HEADER = re.compile(rb"\A# (Written|Denoised) by Burnish[^\n]*\n")  # what says that something was invented stays


def edited(original: Original, export: Export, folder: Folder) -> list[bytes] | None:
    """None, with a note, if the file has no place for what has changed."""
    tokens = tokenise(_OWN_HEADER.sub(b"", original.data))
    reshapes = export.written_source.edit.reshapes
    if reshapes and any(len(lines_of(tokens, word)) for word in ("curv", "surf")):
        export.note_written_afresh(original, "its free-form curves and surfaces cannot follow the changes to the shape")
        return None
    editor = _Editor(tokens, export)
    editor.write_library(original, folder)
    editor.recolour()
    editor.change_faces()
    text = editor.text()
    matrix = export.standing(".obj")
    return [reshaped(text, export.shape, matrix) if reshapes or matrix is not None else text]


class _Editor:
    """It changes materials, colours and faces, and leaves every vertex its number and its place."""

    def __init__(self, tokens: Tokens, export: Export) -> None:
        self._tokens = tokens
        self._export = export
        self._source = export.written_source
        self._draft = Draft(tokens)
        self._faces = lines_of(tokens, "f")
        self._lists = [lines_of(tokens, word) for word in ("v", "vt", "vn")]
        self._cut_corners = CutCorners(tokens, self._lists, Cuts.of(self._source))
        self._start = b""
        self._end: list[bytes] = []
        self._names: dict[int, str] = {}  # of the materials that Burnish made
        self._colours = self._source.vertex_colours
        self._white = 1
        self._paint: np.ndarray | None = None  # colours that go into ZBrush's comments
        self._has_new_material_colours = export.surface.origin.field == "material" and bool(export.changed_values)
        self._recolours_materials = self._has_new_material_colours and self._source.edit.is_empty

    def write_library(self, original: Original, folder: Folder) -> None:
        export = self._export
        materials = self._source.materials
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
        for number, name in self._names.items():
            template = materials[materials[number].template or 0].name
            lines = lines_like(original.files.get(LIBRARY, b""), template, name, folder.texture(pages[number]))
            text += lines or "\n".join([*material_lines(export, number, name, folder), ""]).encode()
        if self._recolours_materials:
            text += recoloured(self._tokens, self._draft, export, text)
        if not text.strip():
            return
        line = f"mtllib {folder.add('.mtl', [text])}\n".encode()
        old = lines_of(self._tokens, "mtllib")
        self._draft.delete(old)
        if len(old) and self._tokens.offsets[old[0]] < HEADER_BYTES // 2:  # where the next export looks for it
            self._draft.insert(old[0], line)
        else:
            self._start = line

    def recolour(self) -> None:
        lines = self._lists[0]
        coloured = self._tokens.counts[lines] >= 6
        if coloured.any():
            self._white = full_brightness(self._tokens.salvaged_table(lines[coloured], 3, skip=3))
        elif self._colours is not None and self._source.edit.added_points:
            self._paint = quantise(to_unit(self._colours))
        changed = self._export.changed_values
        if changed is None or changed.at_vertices is None or self._recolours_materials:
            return
        if self._has_new_material_colours:
            self._export.notes.append("The new colours are on the vertices. The materials keep the old ones.")
        old = self._colours
        self._colours = new = np.nan_to_num(changed.at_vertices).clip(0, 1)
        if old is not None and not coloured.any():
            self._paint = quantise(new)
            return
        differs = np.ones(len(new), bool) if old is None else ~(np.abs(new - to_unit(old)) < 1e-7).all(axis=1)
        template = b"%.6g %.6g %.6g" if self._white == 1 else b"%.0f %.0f %.0f"
        chosen = np.flatnonzero(differs[: len(lines)])
        rows = zip(self._draft.words(lines[chosen]), (new[chosen] * self._white).tolist(), strict=True)
        self._draft.replace(
            lines[chosen],
            [b" ".join([*[*words, b"0"][:4], template % tuple(colour), *words[7:]]) for words, colour in rows],
        )

    def change_faces(self) -> None:
        """Faces with new charts and the pieces of cut ones keep their place in the file, and patches come last."""
        source = self._source
        if source.edit.is_empty:
            return
        assert source.polygons is not None
        kept, patches = ~source.removed, source.patches
        numbers = np.full(len(kept), -1) if source.material_numbers is None else source.material_numbers
        charted = np.isin(numbers, list(self._names)) & (source.recharted | source.added) & kept
        ancestors = source.ancestors(source.own_counts[1])
        owners = self._export.ranks = np.where(patches, len(self._faces), source.polygons[ancestors])

        def faces_with(triangles: np.ndarray) -> np.ndarray:
            return np.bincount(owners[triangles & ~patches], minlength=len(self._faces)) > 0

        has_kept, has_removed = faces_with(kept), faces_with(~kept)
        cut = faces_with(charted) | (has_kept & has_removed)
        self._delete_faces(has_removed & ~has_kept)
        triangles = np.flatnonzero(kept & np.append(cut, False)[owners])
        triangles = triangles[np.argsort(owners[triangles], kind="stable")]
        corners = self._corners_of(triangles, owners[triangles])
        coordinates, normals = self._cut_corners.coordinates, self._cut_corners.normals
        places = np.zeros(source.triangles.shape, np.int64)
        if charted.any():
            assert source.uvs is not None
            new, places[charted] = coordinate_lines(source.uvs[charted])
            places += len(self._lists[1]) + len(coordinates)
            coordinates += new
        self._cut_up(triangles, owners[triangles], corners, np.where(charted, numbers, -1), places)
        vertices = self._new_vertices()
        if (kept & source.added & ~patches).any():
            self._declare(0, vertices)
        else:
            self._end += vertices
        self._declare(1, coordinates)
        self._declare(2, normals)
        if (patches & kept).any():
            self._add(np.flatnonzero(patches & kept), charted, numbers, places, len(self._lists[2]) + len(normals))

    def _delete_faces(self, gone: np.ndarray) -> None:
        """And the lines that name an object, a group or a material of which nothing is left."""
        tokens = self._tokens
        self._draft.delete(self._faces[gone])
        left = np.concatenate([self._faces[~gone], lines_of(tokens, "l"), lines_of(tokens, "p")])
        for word in ("o", "g", "usemtl"):
            switches = lines_of(tokens, word)
            emptied = np.setdiff1d(np.searchsorted(switches, self._faces[gone]), np.searchsorted(switches, left))
            self._draft.delete(switches[emptied[emptied > 0] - 1])

    def _new_vertices(self) -> list[bytes]:
        source = self._source
        count = source.own_counts[0]
        colours = None if self._colours is None or self._paint is not None else to_unit(self._colours[count:])
        if colours is not None and "alpha" in source.vertex_data:
            colours = np.column_stack([colours, to_unit(self._export.shape.vertex_data["alpha"][count:])])
        return vertex_lines(source.points[count:], colours, self._white)

    def _add(
        self, added: np.ndarray, charted: np.ndarray, numbers: np.ndarray, places: np.ndarray, earlier_normals: int
    ) -> None:
        source, shape = self._source, self._export.shape
        base = shape.base[added]
        vertices, smooth = np.unique(source.triangles[added[~base]], return_inverse=True)
        corners = np.full((len(added), 3), earlier_normals + len(vertices))
        corners[~base] = earlier_normals + smooth.reshape(-1, 3)
        normals = normal_lines(shape.vertex_data, vertices, shape.base_normal if base.any() else None)
        self._end += normals
        for run in np.split(np.arange(len(added)), np.flatnonzero(np.diff(numbers[added])) + 1):
            first = added[run[0]]
            if numbers[first] >= 0:
                name = self._names.get(numbers[first], source.materials[numbers[first]].name)
                self._end.append(f"usemtl {name}\n".encode())
            self._end += face_lines(
                source.triangles[added[run]],
                places[added[run]] if charted[first] else None,
                corners[run] if normals else None,
            )

    def _corners(self, line: int, words: list[bytes]) -> list[list[bytes]]:
        """Each corner of a face as its vertex, coordinate and normal, none of them counted backwards."""
        corners = [[*word.split(b"/"), b"", b""][:3] for word in words[1:]]
        for corner in corners:
            for slot, index in enumerate(corner):
                if index.startswith(b"-"):
                    corner[slot] = b"%d" % (float(index) + 1 + np.searchsorted(self._lists[slot], line))
        return corners

    def _corners_of(self, triangles: np.ndarray, polygons: np.ndarray) -> list[list[list[bytes]]]:
        """Of triangles that are parts of these faces."""
        lines = self._faces[polygons]
        rows = zip(lines.tolist(), self._draft.words(lines), self._source.triangles[triangles].tolist(), strict=True)
        corners, face, last = [], {}, -1
        for line, words, vertices in rows:
            if line != last:
                face, last = {int(float(corner[0])) - 1: corner for corner in self._corners(line, words)}, line
            corners.append([self._cut_corners.at(vertex, face) for vertex in vertices])
        return corners

    def _cut_up(
        self,
        triangles: np.ndarray,
        polygons: np.ndarray,
        corners: list[list[list[bytes]]],
        materials: np.ndarray,
        places: np.ndarray,
    ) -> None:
        """Replace faces by the `triangles` that are left of them. Those with new `materials` get new coordinates."""
        source, draft = self._source, self._draft
        switches = lines_of(self._tokens, "usemtl")
        lines = self._faces[polygons]
        implied = f"usemtl {source.materials[0].name if source.materials and not len(switches) else ''}".encode()
        texts: dict[int, list[bytes]] = {}
        for line, triangle, own in checked(zip(lines.tolist(), triangles.tolist(), corners, strict=True)):
            pieces = texts.setdefault(line, [])
            if materials[triangle] < 0:
                pieces.append(_face(own))
                continue
            for corner, place in zip(own, places[triangle].tolist(), strict=True):
                corner[1] = b"%d" % (place + 1)
            earlier = np.searchsorted(switches, line)
            usual = draft.whole_line(switches[earlier - 1]) if earlier else implied
            pieces += [f"usemtl {self._names[materials[triangle]]}".encode(), _face(own), usual]
        for line, pieces in texts.items():
            draft.insert(line, b"\n".join([*pieces, b""]))
        draft.delete(lines)
        if (materials >= 0).any() and not len(switches):  # the only material was implied
            draft.insert(self._faces[0], implied + b"\n")

    def _declare(self, slot: int, more: list[bytes]) -> None:
        """Readers want a vertex, a coordinate or a normal before its use, and the old ones must keep their numbers."""
        if not more:
            return
        tokens, draft, own = self._tokens, self._draft, self._lists[slot]
        early, late = own[own < self._faces[0]], own[own > self._faces[0]]
        negative = np.flatnonzero((tokens.slashes == slot) & (tokens.numbers < 0))
        users = np.concatenate([self._faces, lines_of(tokens, "l"), lines_of(tokens, "p")])
        backwards = np.intersect1d(np.searchsorted(tokens.starts, negative, "right") - 1, users)
        rows = zip(backwards.tolist(), draft.words(backwards), strict=True)
        draft.replace(backwards, [_face(self._corners(line, words), words[0]) for line, words in rows])
        draft.delete(late)
        place = early[-1] + 1 if len(early) else self._faces[0]
        draft.insert(place, b"".join([*(draft.whole_line(line) + b"\n" for line in late), *more]))

    def text(self) -> bytes:
        text = self._draft.text()
        if self._paint is not None:
            text = repainted(text, self._paint)
        return b"".join([self._start, text, *([b"\n", *self._end] if self._end else [])])


def _face(corners: list[list[bytes]], word: bytes = b"f") -> bytes:
    return b" ".join([word, *(b"/".join(corner).rstrip(b"/") for corner in corners)])
