"""Read glTF and GLB scenes as one mesh. Their vertex colours and factors are linear; textures are sRGB."""

from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from burnish.errors import FileError
from burnish.formats.credits import KEYS, OTHERS
from burnish.formats.files import blamed, read_bytes
from burnish.formats.gltf import meshopt
from burnish.formats.gltf.asset import DRACO, INSTANCING, Asset
from burnish.formats.gltf.draco_seams import rejoined
from burnish.formats.gltf.materials import (
    MAPS,
    OTHER_SOURCES,
    TRANSFORM,
    UNLIT,
    base_colour,
    coordinate_set,
    read_material,
    references,
)
from burnish.formats.gltf.scene import FAN, STRIP, TRIANGLES, Placed, has_other_scenes, placements
from burnish.formats.reading import isolation
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.salvage import with_few_strays, without_faces
from burnish.mesh.edit import placed_normals
from burnish.mesh.geometry import require_in_range
from burnish.mesh.polygons import unroll_strips
from burnish.mesh.source import MULTIPLIER, NORMALS, PLACE, Material, Original, Source
from burnish.pictures.colour import UNCOLOURED, to_srgb
from burnish.progress import checked

_COMPRESSIONS = {DRACO, *meshopt.NAMES}  # native code decodes these
_NO_CONTENT = (*_COMPRESSIONS, "KHR_mesh_quantization", TRANSFORM, UNLIT, INSTANCING, "CESIUM_RTC", *OTHER_SOURCES)


class Part(NamedTuple):
    points: np.ndarray
    triangles: np.ndarray
    colours: np.ndarray | None
    uvs: np.ndarray | None
    data: dict[str, np.ndarray]
    material: int
    plain: tuple[float, ...]  # its material's colour
    colour_name: str


def read(path: Path, companions: Companions) -> Source:
    def fetch(uri: str, is_picture: bool) -> bytes | None:
        name = unquote(uri) if companions.find(unquote(uri)) else uri
        return companions.picture(name) if is_picture else companions.read(name)

    try:
        asset = Asset(read_bytes(path), fetch)
        if _COMPRESSIONS & set(asset.json.get("extensionsUsed", [])) and not isolation.inside():
            return isolation.read(__name__, path, companions)
        with np.errstate(all="ignore"):
            return _read_scene(asset)
    except Exception as error:
        raise blamed(error) from error.__cause__


def read_parts(asset: Asset, placed: list[Placed]) -> tuple[list[Part], list[int], list[int]]:
    """The parts; for each, the first part with the same vertices; and where those start in the whole mesh."""
    parts = [_read_part(asset, entry) for entry in checked(placed)]
    coloured = any(part.colours is not None for part in parts)
    firsts: dict[object, int] = {}
    keys = [
        (
            str([entry.primitive.get(key) for key in ("attributes", "extensions", "targets")]),
            entry.matrix.tobytes(),
            str(entry.weights),
            coloured and part.plain,
        )
        for entry, part in zip(placed, parts, strict=True)
    ]
    owners = [firsts.setdefault(key, number) for number, key in enumerate(keys)]
    offsets = np.cumsum(
        [0, *(len(part.points) if owners[number] == number else 0 for number, part in enumerate(parts))]
    )
    return parts, owners, offsets[owners].tolist()


def _read_scene(asset: Asset) -> Source:
    placed, has_lines = placements(asset)
    parts, owners, offsets = read_parts(asset, placed)
    if not parts:
        raise FileError("The scene holds no mesh.")
    used = sorted({part.material for part in parts} - {-1})
    materials = {number: read_material(asset, asset.item("materials", number)) for number in used}
    own = [parts[number] for number in dict.fromkeys(owners)]
    colours = uvs = None
    if any(part.colours is not None for part in parts):
        colours = np.concatenate(
            [np.tile(p.plain, (len(p.points), 1)) if p.colours is None else p.colours for p in own]
        )
    if any(part.uvs is not None for part in parts):
        uvs = np.concatenate(
            [np.full((len(p.triangles), 3, 2), np.nan) if p.uvs is None else p.uvs[p.triangles] for p in parts]
        )
    data = _joined_data(own)
    notes = []
    if has_lines:
        notes.append("Points and lines in the scene are not shown, and only a glTF export keeps them.")
    if has_other_scenes(asset):
        notes.append("Of its scenes, only the default one is shown and repaired. Only a glTF export keeps the others.")
    if MULTIPLIER in data:
        notes.append("Vertex colours tint the texture. Only a glTF export keeps that tint.")
    numbers = [used.index(part.material) if part.material in materials else -1 for part in parts]
    sizes = [len(part.triangles) for part in parts]
    points = np.concatenate([part.points for part in own])
    triangles = np.concatenate([part.triangles + offset for part, offset in zip(parts, offsets, strict=True)])
    if DRACO in asset.json.get("extensionsUsed", []) and len(own) > 1 and len(triangles) and np.isfinite(points).all():
        points = rejoined(points, triangles, np.repeat(np.arange(len(own)), [len(part.points) for part in own]))
    names = [
        str(
            (asset.item("nodes", p.node).get("name") if p.node >= 0 else "")
            or asset.item("meshes", p.mesh).get("name", "")
        )
        for p in placed
    ]
    places = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return Source(
        points,
        triangles,
        vertex_colours=colours,
        vertex_data=data,
        uvs=uvs,
        materials=tuple(materials.values()),
        material_numbers=np.repeat(numbers, sizes).astype(np.int32),
        original=_original(asset, used, list(materials.values())),
        credits=_credits(asset.json),
        parts=tuple(places) if any(names) else (),
        part_numbers=np.repeat([places[name] for name in names], sizes).astype(np.int32) if any(names) else None,
        notes=(*notes, *asset.notes),
        up="+y",
        unit=1.0,
    )


def _joined_data(parts: list[Part]) -> dict[str, np.ndarray]:
    data = {}
    for name, example in {name: array for part in parts for name, array in part.data.items()}.items():
        if name not in NORMALS or all(name in part.data for part in parts):
            absent = 1.0 if name in ("alpha", MULTIPLIER) else np.nan
            arrays = [
                p.data[name] if name in p.data else np.full((len(p.points), *example.shape[1:]), absent) for p in parts
            ]
            data[name] = np.concatenate(arrays)
    return data


def _read_part(asset: Asset, placed: Placed) -> Part:
    primitive, matrix = placed.primitive, placed.matrix
    stored, indices = asset.primitive(primitive)
    attributes = {
        name: asset.numbers(primitive["attributes"][name], values, name.startswith("COLOR"))
        for name, values in stored.items()
    }
    for weight, target in zip(placed.weights, primitive.get("targets", []), strict=False):
        if weight and "POSITION" in target:
            attributes["POSITION"] = attributes["POSITION"] + weight * asset.numbers(target["POSITION"])
    points = attributes["POSITION"].reshape(len(attributes["POSITION"]), 3)
    mode = primitive.get("mode", TRIANGLES)
    indices = np.arange(len(points)) if indices is None else indices.astype(np.int64)
    indices, stray = with_few_strays(indices, len(points))
    require_in_range(indices, len(points))
    if mode == STRIP and DRACO not in primitive.get("extensions", {}):
        triangles = unroll_strips(indices)[0]
    elif mode == FAN:
        triangles = np.column_stack([indices[1:-1], indices[2:], np.repeat(indices[:1], len(indices[2:]))])
    else:
        triangles = indices.reshape(-1, 3) if mode >= TRIANGLES else np.zeros((0, 3), np.int64)
    if stray.any() and mode == TRIANGLES:
        triangles, notes = without_faces(triangles, stray.reshape(-1, 3))
        asset.notes += notes
    elif stray.any():
        raise FileError("A strip or a fan has an index that is out of range. Export the file again.")
    linear = matrix[:3, :3]
    normals = attributes.get("NORMAL")
    if not np.array_equal(matrix, np.eye(4)):
        points = points @ linear.T + matrix[:3, 3]
        mirrored = np.linalg.det(linear) < 0
        triangles = triangles[:, ::-1] if mirrored else triangles
        if normals is not None:
            normals = placed_normals(normals, matrix)
            normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    data = {} if normals is None else dict(zip(NORMALS, normals.astype(np.float32).T, strict=True))
    data |= {name[1:]: a[:, 0] if a.shape[1] == 1 else a for name, a in attributes.items() if name.startswith("_")}
    number = primitive.get("material", -1)
    factor, texture = base_colour(asset.item("materials", number) if "material" in primitive else {})
    # Blender puts paint that no material uses behind a blank.
    is_blank = texture is None and "COLOR_1" in attributes and (attributes.get("COLOR_0", np.zeros(1)) == 1).all()
    colours = attributes.get(colour_name := "COLOR_1" if is_blank else "COLOR_0")
    if colours is not None:
        if texture is not None and (colours[:, :3] != 1).any():
            data[MULTIPLIER] = colours[:, [0, 1, 2]].astype(np.float32)
        data |= {"alpha": colours[:, 3]} if colours.shape[1] == 4 else {}
        colours = to_srgb(colours[:, [0, 1, 2]].astype(float) * (factor or [1, 1, 1])[:3])
    uvs = None if texture is None else attributes.get(f"TEXCOORD_{coordinate_set(texture)}")
    plain = (UNCOLOURED,) * 3 if factor is None else tuple(to_srgb(np.array(factor[:3]).reshape(3)).tolist())
    return Part(
        points,
        triangles,
        colours,
        None if uvs is None else uvs[:, [0, 1]] * [1.0, -1.0] + [0, 1],
        data,
        number,
        plain,
        colour_name,
    )


def _credits(document: dict[str, Any]) -> dict[str, str]:
    """Sketchfab puts them among the extras, and OpenDroneMap a model's place into an extension."""
    asset, extras = document["asset"], document["asset"].get("extras")
    found = {
        key: value
        for key, value in ((extras if isinstance(extras, dict) else {}) | asset).items()
        if key in (*KEYS, OTHERS)
    }
    if centre := document.get("extensions", {}).get("CESIUM_RTC", {}).get("center"):
        found[PLACE] = " ".join(map(str, centre))
    return {key: text for key, text in found.items() if isinstance(text, str)}


def _original(asset: Asset, used: list[int], materials: list[Material]) -> Original | None:
    """None if parts of the file that the scene does not need are damaged; it is then written anew."""
    document = asset.json
    try:
        for index in range(len(document.get("bufferViews", []))):
            asset.stored(index)
        for index in range(len(document.get("images", []))):
            asset.image(index)
    except (FileError, LookupError, TypeError, ValueError, AttributeError):
        return None
    entries = [asset.item("materials", number) for number in used]
    unread = {
        f"the {key.removesuffix('Texture')} map"
        for entry, material in zip(entries, materials, strict=True)
        for holder, key in references(entry)
        if holder[key] is not base_colour(entry)[1] and key not in (MAPS[role] for role in material.maps)
    }
    unread |= {f"the {name}" for name in ("animations", "skins", "cameras") if document.get(name)}
    unread |= {"the hierarchy of nodes" for node in document.get("nodes", []) if node.get("children")}
    unread |= {"the morph targets" for mesh in document["meshes"] for p in mesh["primitives"] if p.get("targets")}
    unread |= {f"the extension {name}" for name in document.get("extensionsUsed", []) if name not in _NO_CONTENT}
    return Original(".gltf", asset.data, asset.files, tuple(sorted(unread)))
