"""Write OBJ: a textured scan with its healed texture, anything else with vertex colours."""

import re
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from burnish.formats.common.export import Export
from burnish.formats.common.files import Chunks
from burnish.formats.common.text import exact_format, format_rows
from burnish.formats.common.textures_out import beside, exported_materials, materials_and_uvs
from burnish.mesh.colour import UNCOLOURED, to_srgb, to_unit
from burnish.mesh.source import NORMALS


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    chunks = [f"# {export.comment}\n".encode()]
    if not export.heals:
        mesh = export.mesh
        has_normals = _add_vertices(chunks, mesh.points, mesh.vertex_colours, mesh.vertex_data)
        return {path: chunks + _faces(mesh.faces, None, has_normals)}
    source = export.textured.source
    library = beside(path, ".mtl", export, partial(_mentions, path))
    files, definitions = _materials(path, export)
    chunks.append(f"mtllib {library.name}\n".encode())
    has_normals = _add_vertices(chunks, source.points, source.vertex_colours, source.vertex_data)
    numbers, uvs = materials_and_uvs(export)
    mapped = np.isfinite(uvs).all(axis=(1, 2))
    listed, places = np.unique(np.ascontiguousarray(np.nan_to_num(uvs)).view(complex), return_inverse=True)
    chunks += format_rows("vt %r %r\n", [listed.real, listed.imag])
    starts = [0, *np.flatnonzero((np.diff(numbers) != 0) | np.diff(mapped)) + 1, len(numbers)]
    for first, last in pairwise(starts):
        chunks.append(f"usemtl material{numbers[first]}\n".replace("-1", "").encode())
        chunks += _faces(
            source.triangles[first:last], places.reshape(-1, 3)[first:last] if mapped[first] else None, has_normals
        )
    return files | {library: [definitions], path: chunks}


def _add_vertices(
    chunks: list[bytes], points: np.ndarray, colours: np.ndarray | None, data: dict[str, np.ndarray]
) -> bool:
    channels = [] if colours is None else list(np.nan_to_num(to_unit(colours)).clip(0, 1).T)
    chunks += format_rows("v" + f" {exact_format(points)}" * 3 + " %.6g" * len(channels) + "\n", [*points.T, *channels])
    has_normals = all(name in data for name in NORMALS)
    if has_normals:
        chunks += format_rows("vn %.7g %.7g %.7g\n", [data[name] for name in NORMALS])
    return has_normals


def _faces(vertices: np.ndarray, coordinates: np.ndarray | None, has_normals: bool) -> list[bytes]:
    slots = [slot + 1 for slot in (vertices, coordinates, vertices if has_normals else None) if slot is not None]
    corner = ("%d/" + "%d" * (coordinates is not None) + "/" + "%d" * has_normals).rstrip("/")
    return format_rows(f"f {corner} {corner} {corner}\n", [slot[:, k] for k in range(3) for slot in slots])


def _materials(path: Path, export: Export) -> tuple[dict[Path, Chunks], bytes]:
    materials, pictures = exported_materials(export)
    places = {
        name: beside(path, f"_{name}{picture.suffix}", export, partial(_mentions, path))
        for name, picture in pictures.items()
    }
    lines = ["newmtl material", f"Kd {UNCOLOURED} {UNCOLOURED} {UNCOLOURED}"]
    for number, material in enumerate(materials):
        colour = to_srgb(np.array(material.tint)) if material.texture_name else material.colour or (UNCOLOURED,) * 3
        lines += [f"\nnewmtl material{number}", "Kd {:.6g} {:.6g} {:.6g}".format(*colour), "Ks 0 0 0"]
        if material.alpha_mode == "BLEND":
            lines.append(f"d {material.opacity:.6g}")
        if material.texture_name:
            lines.append(f"map_Kd {'-clamp on ' * (material.wrap[0] == 'clamp')}{places[material.texture_name].name}")
    return {places[name]: picture.chunks for name, picture in pictures.items()}, "\n".join([*lines, ""]).encode()


def _mentions(path: Path, name: str) -> bool:
    """Whether `path` is an earlier export that uses the file `name`."""
    try:
        with path.open("rb") as stream:
            header = re.match(rb"# \w+ by Burnish.*\nmtllib ([^/\\\n]+)\n", stream.read(1024))
        library = header[1].decode() if header else ""
        return bool(header) and (name == library or name in path.with_name(library).read_text("utf-8").split())
    except (OSError, ValueError):
        return False
