"""Read glTF and GLB scenes as one mesh. Their vertex colours and factors are linear; textures are sRGB."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from burnish.errors import BurnishError, FileError
from burnish.formats.common import isolated
from burnish.formats.common.files import Companions
from burnish.formats.gltf.asset import DRACO, WRAP_MODES, Asset
from burnish.formats.gltf.rejoining import rejoined
from burnish.limits import require_mesh_size
from burnish.mesh.colour import UNCOLOURED, to_srgb
from burnish.mesh.polygons import unroll_strips
from burnish.mesh.source import ALPHA_MODES, IDENTITY, MULTIPLIER, NORMALS, Material, Source
from burnish.mesh.surface import require_in_range

_TRIANGLES, _STRIP, _FAN = 4, 5, 6


class _Part(NamedTuple):
    points: np.ndarray
    triangles: np.ndarray
    colours: np.ndarray | None
    uvs: np.ndarray | None
    data: dict[str, np.ndarray]
    material: int


def read(path: Path, companions: Companions) -> Source:
    try:
        asset = Asset(path, companions)
        if DRACO in asset.json.get("extensionsUsed", []) and not isolated.inside():
            return isolated.read(__name__, path, companions)
        with np.errstate(all="ignore"):
            return _read_scene(asset)
    except BurnishError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError, RecursionError, struct.error) as error:
        cause = f"{type(error).__name__}: {error}"[:200]
        raise FileError(f"This is not valid glTF; it may be truncated ({cause}). Copy or export it again.") from error


def _read_scene(asset: Asset) -> Source:
    placed = [(primitive, matrix) for mesh, matrix in _instances(asset) for primitive in mesh["primitives"]]
    placed = [(primitive, matrix) for primitive, matrix in placed if "POSITION" in primitive["attributes"]]
    surfaces = [entry for entry in placed if entry[0].get("mode", _TRIANGLES) >= _TRIANGLES]
    counts = [
        [
            asset.item("accessors", index)["count"]
            for index in (p["attributes"]["POSITION"], p.get("indices", p["attributes"]["POSITION"]))
        ]
        for p, _ in surfaces or placed
    ]
    require_mesh_size(sum(count[0] for count in counts), sum(count[1] for count in counts) // 3)
    parts = [_read_part(asset, primitive, matrix) for primitive, matrix in surfaces or placed]
    if not parts:
        raise FileError("The scene holds no mesh.")
    used = sorted({part.material for part in parts} - {-1})
    materials = {number: _material(asset, asset.item("materials", number)) for number in used}
    coloured = any(part.colours is not None for part in parts)
    plain = [materials.get(part.material, Material()).colour or (UNCOLOURED,) * 3 for part in parts]
    # Primitives may share their vertices.
    keys = [
        (str(primitive["attributes"]), str(primitive.get("extensions")), matrix.tobytes(), coloured and colour)
        for (primitive, matrix), colour in zip(surfaces or placed, plain, strict=True)
    ]
    owners = dict(zip(keys, zip(parts, plain, strict=True), strict=True))
    offsets = dict(zip(owners, np.cumsum([0, *(len(p.points) for p, _ in owners.values())]), strict=False))
    colours = uvs = None
    if coloured:
        colours = np.concatenate(
            [np.tile(c, (len(p.points), 1)) if p.colours is None else p.colours for p, c in owners.values()]
        )
    if any(part.uvs is not None for part in parts):
        uvs = np.concatenate(
            [np.full((len(p.triangles), 3, 2), np.nan) if p.uvs is None else p.uvs[p.triangles] for p in parts]
        )
    data = _joined_data([part for part, _ in owners.values()])
    notes = ("Points and lines in the scene were left out.",) * (0 < len(surfaces) < len(placed))
    notes += ("Vertex colours tint the texture. Only a GLB export keeps that tint.",) * (MULTIPLIER in data)
    numbers = [used.index(part.material) if part.material in materials else -1 for part in parts]
    points = np.concatenate([part.points for part, _ in owners.values()])
    triangles = np.concatenate([part.triangles + offsets[key] for part, key in zip(parts, keys, strict=True)])
    if (
        DRACO in asset.json.get("extensionsUsed", [])
        and len(owners) > 1
        and len(triangles)
        and np.isfinite(points).all()
    ):
        points = rejoined(
            points, triangles, np.repeat(np.arange(len(owners)), [len(p.points) for p, _ in owners.values()])
        )
    return Source(
        points,
        triangles,
        vertex_colours=colours,
        vertex_data=data,
        uvs=uvs,
        materials=tuple(materials.values()),
        material_numbers=np.repeat(numbers, [len(part.triangles) for part in parts]).astype(np.int32),
        notes=notes,
        up="+y",
    )


def _joined_data(parts: list[_Part]) -> dict[str, np.ndarray]:
    data = {}
    for name, example in {name: array for part in parts for name, array in part.data.items()}.items():
        if name not in NORMALS or all(name in part.data for part in parts):
            absent = 1.0 if name in ("alpha", MULTIPLIER) else np.nan
            arrays = [
                p.data[name] if name in p.data else np.full((len(p.points), *example.shape[1:]), absent) for p in parts
            ]
            data[name] = np.concatenate(arrays)
    return data


def _instances(asset: Asset) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    nodes = asset.json.get("nodes", [])
    if not nodes:
        yield from ((mesh, np.eye(4)) for mesh in asset.json.get("meshes", []))
        return
    if asset.json.get("scenes"):
        roots = asset.item("scenes", asset.json.get("scene", 0)).get("nodes", [])
    else:
        roots = sorted(set(range(len(nodes))) - {child for node in nodes for child in node.get("children", [])})
    waiting, visits = [(root, np.eye(4)) for root in reversed(roots)], 0
    while waiting:
        number, above = waiting.pop()
        if (visits := visits + 1) > 4 * len(nodes):
            raise FileError("The scene's nodes form a loop. Export the file again.")
        node = asset.item("nodes", number)
        matrix = above @ _matrix(node)
        if "mesh" in node:
            yield asset.item("meshes", node["mesh"]), np.eye(4) if "skin" in node else matrix
        waiting += [(child, matrix) for child in reversed(node.get("children", []))]


def _matrix(node: dict[str, Any]) -> np.ndarray:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    quaternion = np.array(node.get("rotation", [0, 0, 0, 1]), float)
    quaternion /= np.linalg.norm(quaternion)
    cross, matrix = np.cross(np.eye(3), quaternion[:3]), np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * quaternion[3] * cross + 2 * cross @ cross) * node.get("scale", [1, 1, 1])
    matrix[:3, 3] = node.get("translation", [0, 0, 0])
    return matrix


def _base_colour(material: dict[str, Any]) -> tuple[list[float] | None, dict[str, Any] | None]:
    """The linear factor and the texture reference."""
    metallic = material.get("pbrMetallicRoughness", {})
    glossy = material.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness", {})
    factor = glossy.get("diffuseFactor") or metallic.get("baseColorFactor")
    texture = glossy.get("diffuseTexture") or metallic.get("baseColorTexture")
    if texture is None and "emissiveTexture" in material and not any((factor or [1])[:3]):
        return material.get("emissiveFactor"), material["emissiveTexture"]  # how scans were made unlit
    return factor, texture


def _read_part(asset: Asset, primitive: dict[str, Any], matrix: np.ndarray) -> _Part:
    attributes, indices = asset.primitive(primitive)
    points, mode = attributes["POSITION"].reshape(len(attributes["POSITION"]), 3), primitive.get("mode", _TRIANGLES)
    indices = np.arange(len(points)) if indices is None else indices.astype(np.int64)
    require_in_range(indices, len(points))
    if mode == _STRIP and DRACO not in primitive.get("extensions", {}):
        triangles = unroll_strips(indices)[0]
    elif mode == _FAN:
        triangles = np.column_stack([indices[1:-1], indices[2:], np.repeat(indices[:1], len(indices[2:]))])
    else:
        triangles = indices.reshape(-1, 3) if mode >= _TRIANGLES else np.zeros((0, 3), np.int64)
    linear, normals = matrix[:3, :3], attributes.get("NORMAL")
    if not np.array_equal(matrix, np.eye(4)):
        points = points @ linear.T + matrix[:3, 3]
        mirrored = np.linalg.det(linear) < 0
        triangles = triangles[:, ::-1] if mirrored else triangles
        if normals is not None:
            normals = normals @ np.cross(linear.T[[1, 2, 0]], linear.T[[2, 0, 1]]) * (-1 if mirrored else 1)
            normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    data = {} if normals is None else dict(zip(NORMALS, normals.astype(np.float32).T, strict=True))
    data |= {name[1:]: a[:, 0] if a.shape[1] == 1 else a for name, a in attributes.items() if name.startswith("_")}
    number = primitive.get("material", -1)
    factor, texture = _base_colour(asset.item("materials", number) if "material" in primitive else {})
    colours = attributes.get("COLOR_0")
    if colours is not None and texture is None and (colours == 1).all():
        colours = attributes.get("COLOR_1", colours)  # Blender puts paint that no material uses behind a blank
    if colours is not None:
        if texture is not None and (colours[:, :3] != 1).any():
            data[MULTIPLIER] = colours[:, [0, 1, 2]].astype(np.float32)
        data |= {"alpha": colours[:, 3]} if colours.shape[1] == 4 else {}
        colours = to_srgb(colours[:, [0, 1, 2]].astype(float) * (factor or [1, 1, 1])[:3])
    uvs = None
    if texture is not None:
        transform = texture.get("extensions", {}).get("KHR_texture_transform", {})
        uvs = attributes.get(f"TEXCOORD_{transform.get('texCoord', texture.get('texCoord', 0))}")
    return _Part(
        points, triangles, colours, None if uvs is None else uvs[:, [0, 1]] * [1.0, -1.0] + [0, 1], data, number
    )


def _material(asset: Asset, material: dict[str, Any]) -> Material:
    factor, reference = _base_colour(material)
    name, tint = str(material.get("name", "")), np.array((factor or [1, 1, 1])[:3], float).reshape(3)
    colour = None if factor is None else tuple(to_srgb(tint).tolist())
    mode, unlit = material.get("alphaMode"), "KHR_materials_unlit" in material.get("extensions", {})
    opacity = float(np.nan_to_num([*(factor or [1, 1, 1]), 1][3]))
    plain = Material(name, colour, opacity=opacity, alpha_mode=mode if mode in ALPHA_MODES else "OPAQUE", unlit=unlit)
    if reference is None:
        return plain
    texture = asset.item("textures", reference["index"])
    index = texture.get("source", texture.get("extensions", {}).get("EXT_texture_webp", {}).get("source"))
    if index is None:
        raise FileError("A texture is stored in a form that Burnish cannot read. Export it with PNG or JPEG textures.")
    image = asset.item("images", index)
    uri = image.get("uri", "data:")
    data = bytes(asset.view(image["bufferView"])) if "bufferView" in image else asset.uri(uri)
    sampler = asset.item("samplers", texture["sampler"]) if "sampler" in texture else {}
    wrap = tuple(WRAP_MODES[sampler.get(key, 10497)] for key in ("wrapS", "wrapT"))
    texture_name = str(image.get("name") or f"image {index}") if uri.startswith("data:") else unquote(uri)
    transform = _uv_transform(reference.get("extensions", {}).get("KHR_texture_transform"))
    return replace(
        plain, texture_name=texture_name, texture=data, tint=tuple(tint.tolist()), wrap=wrap, uv_transform=transform
    )


def _uv_transform(transform: dict[str, Any] | None) -> tuple[float, ...]:
    if not transform:
        return IDENTITY
    (sx, sy), (x, y), angle = (
        transform.get("scale", [1, 1]),
        transform.get("offset", [0, 0]),
        transform.get("rotation", 0),
    )
    cos, sin = np.cos(angle), np.sin(angle)
    flip = np.array([[1, 0, 0], [0, -1, 1], [0, 0, 1]])  # glTF's v runs downwards
    matrix = flip @ np.array([[sx * cos, sy * sin, x], [-sx * sin, sy * cos, y], [0, 0, 1]], float) @ flip
    return tuple(matrix[:2].ravel().tolist())
