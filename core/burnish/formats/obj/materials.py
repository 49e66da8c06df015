"""Read the material libraries of OBJ files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burnish.formats.reading.companions import Companions
from burnish.formats.reading.text import as_bytes_text, decode
from burnish.formats.reading.udim import with_tiles
from burnish.mesh.source import Material, Source
from burnish.pictures.colour import as_stored

LIBRARY = "materials.mtl"  # among an original's files: its libraries, with `\0key\0` in place of each picture's name
COLOUR_MAPS = ("map_kd", "map_ka", "map_ke")  # the first that a material has may hold its colours
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(
    rf"-(?:(?:o|s|t|mm|bm|boost|texres)(?:\s+{_NUMBER}(?=\s))+|(?:blendu|blendv|cc|clamp|imfchan|type)\s+\S+)\s+"
)
_ROLES = {"norm": "normal", "map_kn": "normal", "map_ke": "emissive", "map_pr": "roughness", "map_pm": "metallic"}
_ROLES |= {"map_ao": "occlusion"}
_OTHER_MAPS = ("bump", "disp", "decal", "refl", "norm")


def without_comment(argument: str) -> str:
    return re.sub(r"(^|\s+)#.*", "", argument)


def is_map(word: str) -> bool:
    return word.lower().startswith("map_") or word.lower() in _OTHER_MAPS


def file_name(argument: str, companions: Companions, beside: Path | None = None) -> str:
    """A hash may be part of a name, as in `scan #2.png`, or start a comment."""
    whole, cut = argument.strip('"'), without_comment(argument).strip('"')
    return whole if companions.find(whole, beside) or "." not in cut else cut


class _Map(NamedTuple):
    line: int
    material: str
    word: str
    start: bytes  # of its line, up to the file's name
    name: str
    folder: Path
    options: dict[str, list[str]]


class Library:
    def __init__(self, companions: Companions) -> None:
        self._companions = companions
        self.materials: dict[str, Material] = {}
        self.notes: list[str] = []
        self.unread: dict[str, None] = {}
        self._lines: list[bytes] = []
        self._maps: list[_Map] = []

    def read(self, name: str) -> None:
        path, data = self._companions.find(name), self._companions.read(name)
        assert path is not None and data is not None
        lines = as_bytes_text(data).replace(b"\0", b"").splitlines()
        # Any file can be named as a library, and only a real one is to be kept and passed on.
        if not any(line.lstrip().lower().startswith(b"newmtl") for line in lines):
            self.notes.append(f"The material file {name!r} defines no material.")
            return
        current = None
        for raw in lines:
            self._lines.append(raw)
            word, whole = map(decode, [*raw.strip().split(None, 1), b"", b""][:2])
            if word.lower() == "newmtl":
                current = whole
                self.materials[current] = Material(current)
                self._maps = [entry for entry in self._maps if entry.material != current]
            elif current is not None and without_comment(whole):
                self.materials[current] = self._with_line(self.materials[current], word, whole, path)

    def _with_line(self, material: Material, word: str, whole: str, path: Path) -> Material:
        rest = without_comment(whole)
        if word.lower() == "kd" and not rest.startswith(("spectral", "xyz")):
            rest = re.sub(r"(?<=\d),(?=\d)", ".", rest) if len(rest.split()) > 2 else rest
            if not re.fullmatch(rf"{_NUMBER}((\s+{_NUMBER}){{2,3}})?", rest):
                self.notes.append(
                    f"The colour 'Kd {rest[:40]}' in {path.name} is not three numbers, and was passed over."
                )
                return material
            colour = np.clip(np.nan_to_num(as_stored(np.array(rest.split()[:3], float))), 0, 1)
            return replace(material, colour=tuple(np.resize(colour, 3).tolist()))
        if word == "d" and re.fullmatch(_NUMBER, rest) and 0 < float(rest) < 1:
            return replace(material, opacity=float(rest), alpha_mode="BLEND")
        if word == "Pr" and re.fullmatch(_NUMBER, rest):
            return replace(material, roughness=min(max(float(rest), 0.0), 1.0))
        if word == "Pm" and re.fullmatch(_NUMBER, rest):
            return replace(material, metallic=min(max(float(rest), 0.0), 1.0))
        if not is_map(word):
            return material
        if word.lower() == "map_pm" and not material.metallic:  # the map alone then counts
            material = replace(material, metallic=1.0)
        options = {}
        start = f"{word} "
        while option := _OPTION.match(whole):
            flag, *arguments = option[0].split()
            options[flag] = arguments
            start += option[0]
            whole = whole[option.end() :]
        name = file_name(whole, self._companions, path.parent)
        self._maps.append(
            _Map(len(self._lines) - 1, material.name, word.lower(), start.encode(), name, path.parent, options)
        )
        return replace(material, alpha_mode="BLEND") if word.lower() == "map_d" else material

    def _colour_maps(self, has_vertex_colours: bool) -> dict[str, _Map]:
        """By material. Unlit scans have theirs as the ambient or emissive map, which otherwise only shades or glows."""
        chosen = {}
        for entry in (entry for word in reversed(COLOUR_MAPS) for entry in self._maps if entry.word == word):
            levels = set(self.materials[entry.material].colour or ())
            is_colourless = levels == {0} or (len(levels) <= 1 and not has_vertex_colours)
            if entry.word == "map_kd" or is_colourless:
                chosen[entry.material] = entry
        return chosen

    def with_pictures(self, source: Source) -> tuple[Source, dict[str, bytes]]:
        """Only those of the materials in use are read. Also returns the files that an edited export needs."""
        numbers = {name: k for k, name in enumerate(self.materials)}
        files: dict[str, bytes] = {}
        keys: dict[tuple[str, Path], str] = {}
        used = set() if source.material_numbers is None else set(np.unique(source.material_numbers).tolist())
        colour_maps = self._colour_maps(source.vertex_colours is not None)
        mapped = (
            _mapped(each, colour_maps[each.name]) if each.name in colour_maps else each for each in source.materials
        )
        source = replace(source, materials=tuple(mapped))
        for entry in sorted(self._maps, key=lambda entry: entry is not colour_maps.get(entry.material)):
            if (number := numbers[entry.material]) not in used:
                continue
            material = source.materials[number]
            key = keys.get((entry.name, entry.folder), "")
            if entry is colour_maps.get(entry.material):
                source, key = self._with_texture(source, number, entry)
                keys[entry.name, entry.folder] = key
            elif not key and (picture := self._companions.picture(entry.name, entry.folder)):
                if entry.word in COLOUR_MAPS and picture == material.texture:  # a copy would keep the old colours
                    key = f"colour {number}"
                else:
                    files[key := f"file {entry.line}"] = picture
                if entry.word in _ROLES:
                    source = _with_material(source, number, maps=material.maps | {_ROLES[entry.word]: picture})
                else:
                    self.unread[f"the map {entry.word}"] = None
            if key:
                self._lines[entry.line] = entry.start + f"\0{key}\0".encode()
        return source, files | {LIBRARY: b"\n".join([*self._lines, b""])}

    def _with_texture(self, source: Source, number: int, entry: _Map) -> tuple[Source, str]:
        companions = self._companions
        count = len(source.materials)
        if tiles := companions.tiles(entry.name, entry.folder):
            source = with_tiles(
                source, number, {tile: (name, companions.picture(name, entry.folder)) for tile, name in tiles.items()}
            )
            pairs = (f"{tile}={count + k}" for k, tile in enumerate(tiles))
            return source, " ".join(["tiles", *pairs]) if len(source.materials) > count else ""
        picture = companions.picture(entry.name, entry.folder)
        return _with_material(source, number, texture=picture), f"colour {number}" if picture else ""


def _mapped(material: Material, entry: _Map) -> Material:
    """With the map that has its colours."""
    scale, offset = (
        [*np.clip(np.array(entry.options.get(key, []), float), -1e30, 1e30).tolist(), usual, usual]
        for key, usual in (("-s", 1.0), ("-o", 0.0))
    )
    return replace(
        material,
        texture_name=entry.name,
        wrap=("clamp" if entry.options.get("-clamp") == ["on"] else "repeat",) * 2,
        uv_transform=(scale[0], 0.0, offset[0], 0.0, scale[1], offset[1]),
        unlit=entry.word == "map_ke",
    )


def _with_material(source: Source, number: int, **changes: object) -> Source:
    changed = replace(source.materials[number], **changes)  # type: ignore[arg-type]
    return replace(source, materials=(*source.materials[:number], changed, *source.materials[number + 1 :]))
