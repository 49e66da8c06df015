"""Write GLB: a textured scan with its healed texture, anything else with vertex colours."""

import json
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import LimitError
from burnish.formats.common.export import Export
from burnish.formats.common.files import Chunks
from burnish.formats.common.textures_out import Picture, exported_materials, materials_and_uvs
from burnish.formats.gltf.asset import COMPONENTS, WIDTHS, WRAP_MODES
from burnish.mesh.colour import to_linear, to_unit
from burnish.mesh.source import MULTIPLIER, NORMALS, Material
from burnish.progress import checkpoint

_VERTEX_BUFFER, _INDEX_BUFFER = 34962, 34963
_UNLIT = "KHR_materials_unlit"


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    builder = _Builder(export.surface.points)
    if export.heals:
        _add_textured(builder, export)
    else:
        mesh, materials = export.mesh, export.surface.source.materials
        material = replace(materials[0], colour=None, texture_name="") if len(materials) == 1 else Material()
        colours = None if mesh.vertex_colours is None else to_linear(mesh.vertex_colours)
        builder.add_primitive(mesh.points, mesh.faces, mesh.vertex_data, material, colours)
    return {path: builder.finish(export.comment)}


def _add_textured(builder: "_Builder", export: Export) -> None:
    source, (materials, pictures) = export.textured.source, exported_materials(export)
    materials.append(Material())
    for name, picture in pictures.items():
        builder.add_image(name, picture)
    numbers, uvs = materials_and_uvs(export)
    for number in np.unique(numbers):
        checkpoint()
        chosen, material = numbers == number, materials[number]
        # glTF has one UV per vertex, so vertices are split along the seams.
        corners = np.column_stack([source.triangles[chosen].ravel(), np.nan_to_num(uvs[chosen]).reshape(-1, 2)])
        listed, places = np.unique(corners, axis=0, return_inverse=True)
        vertices = listed[:, 0].astype(np.int64)
        coordinates = (
            (listed[:, 1:].clip(-1e30, 1e30) * [1, -1] + [0, 1]).astype(np.float32) if material.texture_name else None
        )
        data = {name: array[vertices] for name, array in source.vertex_data.items()}
        colours = data.get(MULTIPLIER)
        if not material.texture_name and source.vertex_colours is not None:
            colours, material = to_linear(to_unit(source.vertex_colours[vertices])), replace(material, colour=None)
        builder.add_primitive(source.points[vertices], places.reshape(-1, 3), data, material, colours, coordinates)


class _Builder:
    def __init__(self, points: np.ndarray) -> None:
        # glTF positions are single precision; survey coordinates keep theirs through the node's translation.
        far = np.abs(points).max() > 100 * np.ptp(points, axis=0).max()
        self._origin = points.min(axis=0) if far and (points.astype(np.float32) != points).any() else np.zeros(3)
        self._lists: dict[str, list[Any]] = {}
        self._primitives: list[dict[str, Any]] = []
        self._chunks: list[bytes | memoryview] = []
        self._length = 0
        self._images: dict[str, int] = {}

    def _add(self, kind: str, **entry: Any) -> int:
        self._lists.setdefault(kind, []).append(entry)
        return len(self._lists[kind]) - 1

    def _view(self, data: Chunks, **more: Any) -> int:
        parts = list(data)
        size = sum(map(len, parts))
        number = self._add("bufferViews", buffer=0, byteOffset=self._length, byteLength=size, **more)
        self._chunks += [*parts, b"\0" * (-size % 4)]
        self._length += size + -size % 4
        return number

    def add_image(self, name: str, picture: Picture) -> None:
        kind = "image/png" if picture.suffix == ".png" else "image/jpeg"
        self._images[name] = self._add("images", bufferView=self._view(picture.chunks), mimeType=kind)

    def _accessor(self, array: np.ndarray, target: int = _VERTEX_BUFFER, **more: Any) -> int:
        code = next(code for code, name in COMPONENTS.items() if name[1:] == array.dtype.str[1:])
        kind = next(kind for kind, width in WIDTHS.items() if width == array[0].size)
        view = self._view([array.astype(COMPONENTS[code]).tobytes()], target=target)
        return self._add("accessors", bufferView=view, componentType=code, count=len(array), type=kind, **more)

    def add_primitive(
        self,
        points: np.ndarray,
        faces: np.ndarray,
        data: dict[str, np.ndarray],
        material: Material,
        colours: np.ndarray | None,
        coordinates: np.ndarray | None = None,
    ) -> None:
        """`colours` are linear."""
        points = (points - self._origin).astype(np.float32)
        attributes = {
            "POSITION": self._accessor(points, min=points.min(axis=0).tolist(), max=points.max(axis=0).tolist())
        }
        if all(name in data for name in NORMALS):
            normals = np.column_stack([data[name] for name in NORMALS]).astype(np.float32)
            lengths = np.linalg.norm(normals, axis=1, keepdims=True)
            if (lengths > 0).all() and np.isfinite(lengths).all():  # glTF allows only unit normals
                attributes["NORMAL"] = self._accessor(normals / lengths)
        for name, array in data.items():
            if name not in (*NORMALS, MULTIPLIER) and (name != "alpha" or colours is None) and array[0].size <= 4:
                attributes[f"_{name}"] = self._accessor(np.nan_to_num(array.astype(np.float32)))
        if colours is not None:  # as floats, because MeshLab misreads 16-bit colours
            alpha = to_unit(data["alpha"]) if "alpha" in data else np.ones(len(colours))
            attributes["COLOR_0"] = self._accessor(
                np.nan_to_num(np.column_stack([colours, alpha])).clip(0, 1).astype("f4")
            )
        if coordinates is not None:
            attributes["TEXCOORD_0"] = self._accessor(coordinates)
        indices = self._accessor(faces.astype(np.uint32).ravel(), _INDEX_BUFFER)
        self._primitives.append({"attributes": attributes, "indices": indices, "material": self._material(material)})

    def _material(self, material: Material) -> int:
        surface: dict[str, Any] = {"metallicFactor": 0}
        if material.texture_name:
            codes = {name: code for code, name in WRAP_MODES.items()}
            sampler = self._add("samplers", wrapS=codes[material.wrap[0]], wrapT=codes[material.wrap[1]])
            texture = self._add("textures", source=self._images[material.texture_name], sampler=sampler)
            surface |= {"baseColorTexture": {"index": texture}, "baseColorFactor": [*material.tint, material.opacity]}
        elif material.colour or material.opacity != 1:
            colour = to_linear(np.array(material.colour)).tolist() if material.colour else [1, 1, 1]
            surface["baseColorFactor"] = [*colour, material.opacity]
        look: dict[str, Any] = {"alphaMode": material.alpha_mode, "doubleSided": True}
        if material.unlit:
            look["extensions"], self._lists["extensionsUsed"] = {_UNLIT: {}}, [_UNLIT]
        return self._add("materials", name=material.name, pbrMetallicRoughness=surface, **look)

    def finish(self, comment: str) -> Chunks:
        self._add("meshes", primitives=self._primitives)
        self._add("nodes", mesh=0, **({"translation": self._origin.tolist()} if self._origin.any() else {}))
        self._add("scenes", nodes=[0])
        self._add("buffers", byteLength=self._length)
        asset = {"version": "2.0", "generator": "Burnish", "extras": {"comment": comment}}
        text = json.dumps({"asset": asset, "scene": 0, **self._lists}).encode()
        text += b" " * (-len(text) % 4)
        if (total := 28 + len(text) + self._length) >= 2**32:
            raise LimitError("A GLB file holds at most 4 GB. Save this mesh as PLY.")
        header = struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON")
        return [header, text, struct.pack("<I4s", self._length, b"BIN\0"), *self._chunks]
