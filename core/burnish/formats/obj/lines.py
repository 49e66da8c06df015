"""The lines that both a new OBJ and an edited one are made of."""

import re

import numpy as np

from burnish.formats.obj.materials import COLOUR_MAPS, is_map, without_comment
from burnish.formats.reading.text import decode, exact_format, format_rows, one_line
from burnish.formats.writing.companions import Folder
from burnish.formats.writing.export import Export
from burnish.formats.writing.maps import contents_of, material_to_write, without_maps
from burnish.mesh.source import MAP_CHANNELS, NORMALS, Material
from burnish.pictures.channels import channel_of
from burnish.pictures.colour import UNCOLOURED, to_srgb, to_unit

_MAPS = {"normal": "norm", "emissive": "map_Ke", "roughness": "map_Pr", "metallic": "map_Pm"}


def vertex_lines(points: np.ndarray, colours: np.ndarray | None, white: int = 1) -> list[bytes]:
    channels = [] if colours is None else list(white * np.nan_to_num(to_unit(colours)).clip(0, 1).T)
    return format_rows("v" + f" {exact_format(points)}" * 3 + " %.6g" * len(channels) + "\n", [*points.T, *channels])


def normal_lines(
    data: dict[str, np.ndarray], chosen: np.ndarray | slice, last: np.ndarray | None = None
) -> list[bytes]:
    """Of the `chosen` vertices, and then `last`. None at all if the vertices have no normals."""
    if not set(NORMALS) <= set(data):
        return []
    lines = format_rows("vn %.7g %.7g %.7g\n", [data[name][chosen] for name in NORMALS])
    return lines if last is None else [*lines, b"vn %.7g %.7g %.7g\n" % tuple(last)]


def coordinate_lines(uvs: np.ndarray) -> tuple[list[bytes], np.ndarray]:
    """The `vt` lines of the distinct `uvs`, and which of them each corner takes."""
    listed, places = np.unique(np.ascontiguousarray(np.nan_to_num(uvs), np.float64).view(complex), return_inverse=True)
    return format_rows("vt %r %r\n", [listed.real, listed.imag]), places.reshape(-1, 3)


def face_lines(vertices: np.ndarray, coordinates: np.ndarray | None, normals: np.ndarray | None) -> list[bytes]:
    slots = [slot + 1 for slot in (vertices, coordinates, normals) if slot is not None]
    corner = "/".join("" if slot is None else "%d" for slot in (vertices, coordinates, normals)).rstrip("/")
    return format_rows(f"f {corner} {corner} {corner}\n", [slot[:, k] for k in range(3) for slot in slots])


def material_names(materials: tuple[Material, ...], taken: set[str]) -> list[str]:
    """Single words, all different."""
    names = []
    for number, material in enumerate(materials):
        name = one_line(material.name).replace(" ", "_").replace("#", "_") or f"material{number}"
        while name.casefold() in taken:
            name += f"_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names


def material_blocks(library: bytes) -> dict[str, list[tuple[bytes, bytes]]]:
    """For each material's name, the first word and the whole of each of its statements."""
    blocks = (block.strip().splitlines() for block in re.split(rb"(?im)^(?=[ \t]*newmtl\b)", library)[1:])
    return {
        decode(first[6:].strip()): [
            (line.split()[0], line.strip()) for line in lines if without_comment(decode(line)).strip()
        ]
        for first, *lines in blocks
    }


def lines_like(library: bytes, template: str, name: str, texture: str) -> bytes:
    """A material that is lit like the `template` in an original's library, with this texture in place of its own.

    Its other maps cannot follow. Empty if the library does not have it.
    """
    if (rows := material_blocks(library).get(template)) is None:
        return b""
    pictures = {word.lower(): line.split(b"\0")[1:2] for word, line in rows if is_map(decode(word))}
    colours = next((pictures[word.encode()] for word in COLOUR_MAPS if word.encode() in pictures), None)
    follow = {word for word, picture in pictures.items() if picture == colours}
    unlit = {b"ke"} if b"map_ke" in set(pictures) - follow else set()  # it would glow all over
    lines = [
        word + b" " + texture.encode() if word.lower() in follow else line
        for word, line in rows
        if word.lower() not in (set(pictures) - follow) | unlit
    ]
    return b"\n".join([b"", f"newmtl {name}".encode(), *lines, b""])


def material_lines(export: Export, number: int, name: str, folder: Folder) -> list[str]:
    source = export.textured.source
    page = export.textured.atlas.material_pages.get(number)
    material = without_maps(source.materials[number]) if page is None else material_to_write(source, number)
    colour = to_srgb(np.array(material.tint)) if page is not None else material.colour or (UNCOLOURED,) * 3
    lines = [f"\nnewmtl {name}", "Kd {:.6g} {:.6g} {:.6g}".format(*colour), "Ks 0 0 0"]
    if material.alpha_mode == "BLEND":
        lines.append(f"d {material.opacity:.6g}")
    if (material.roughness, material.metallic) != (1, 0):
        lines += [f"Pr {material.roughness:.6g}", f"Pm {material.metallic:.6g}"]
    if page is None:
        return lines
    # Some readers take the option for a part of the name, so it is written only where it matters.
    clamp = "-clamp on " if material.wrap[0] == "clamp" and source.repeats(number) else ""
    lines.append(f"map_Kd {clamp}{folder.texture(page)}")
    if material.alpha_mode != "OPAQUE" and export.texels.pages[page].shape[2] in (2, 4):
        lines.append(f"map_d {folder.texture(page)}")
    for role, content in contents_of(material, page).items():
        if isinstance(content, int):
            lines.append(f"{_MAPS[role]} {folder.texture(content)}")
        elif role in _MAPS:
            channel = MAP_CHANNELS[role]
            picture = content if channel is None else channel_of(content, channel)
            lines.append(f"{_MAPS[role]} {folder.copy(picture, role)}")
    return lines
