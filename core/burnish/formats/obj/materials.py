"""Read the material libraries of OBJ files."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.common.files import Companions
from burnish.formats.common.text import as_bytes_text, decode
from burnish.mesh.colour import as_stored
from burnish.mesh.source import Material

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(
    rf"-(?:(?:o|s|t|mm|bm|boost|texres)(?:\s+{_NUMBER}(?=\s))+|(?:blendu|blendv|cc|clamp|imfchan|type)\s+\S+)\s+"
)


def without_comment(argument: str) -> str:
    return re.sub(r"(^|\s+)#.*", "", argument)


def file_name(argument: str, companions: Companions, beside: Path | None = None) -> str:
    """A hash may be part of a name, as in `scan #2.png`, or start a comment."""
    whole, cut = argument.strip('"'), without_comment(argument).strip('"')
    return whole if companions.find(whole, beside) or "." not in cut else cut


def read_materials(name: str, companions: Companions) -> dict[str, Material]:
    path, data = companions.find(name), companions.read(name)
    assert path is not None and data is not None
    materials: dict[str, Material] = {}
    current = None
    for raw in as_bytes_text(data).splitlines():
        word, whole = [*decode(raw).strip().split(None, 1), "", ""][:2]
        rest = without_comment(whole)
        if word.lower() == "newmtl":
            current = whole
            materials[current] = Material(current)
        elif current is not None and word.lower() == "kd" and not rest.startswith(("spectral", "xyz")):
            rest = re.sub(r"(?<=\d),(?=\d)", ".", rest) if len(rest.split()) > 2 else rest
            if not re.fullmatch(rf"{_NUMBER}((\s+{_NUMBER}){{2,3}})?", rest):
                raise FileError(f"The colour 'Kd {rest[:40]}' in {path.name} is not three numbers. Correct it.")
            colour = np.clip(as_stored(np.array(rest.split()[:3], float)), 0, 1)
            materials[current] = replace(materials[current], colour=tuple(np.resize(colour, 3).tolist()))
        elif current is not None and word == "d" and re.fullmatch(_NUMBER, rest) and 0 < float(rest) < 1:
            materials[current] = replace(materials[current], opacity=float(rest), alpha_mode="BLEND")
        elif current is not None and word.lower() == "map_kd" and rest:
            options = {}
            while option := _OPTION.match(whole):
                options[option[0].split()[0]] = option[0].split()[1:]
                whole = whole[option.end() :]
            texture = file_name(whole, companions, path.parent)
            scale = [*map(float, options.get("-s", [])), 1.0, 1.0][:2]
            offset = [*map(float, options.get("-o", [])), 0.0, 0.0][:2]
            materials[current] = replace(
                materials[current],
                texture_name=texture,
                texture=companions.read(texture, path.parent),
                wrap=("clamp" if options.get("-clamp") == ["on"] else "repeat",) * 2,
                uv_transform=(scale[0], 0.0, offset[0], 0.0, scale[1], offset[1]),
            )
    return materials
