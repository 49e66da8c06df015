"""Write glTF and GLB: a textured scan with its texture, anything else with vertex colours."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnish.formats.gltf.asset import WRAP_MODES
from burnish.formats.gltf.container import PICTURES, Container
from burnish.formats.gltf.editor import edited
from burnish.formats.gltf.materials import MAPS, UNLIT
from burnish.formats.gltf.nodes import rigid_entry
from burnish.formats.writing.companions import Folder, transformed_uvs
from burnish.formats.writing.export import Export
from burnish.formats.writing.losses import note_baked_maps
from burnish.formats.writing.maps import contents_of, material_to_write, plain_picture, without_maps
from burnish.formats.writing.shape import origin_for, runs_of
from burnish.mesh.source import MULTIPLIER, Material
from burnish.pictures import Chunks, encode_picture
from burnish.pictures.channels import joined
from burnish.pictures.colour import to_linear, to_unit
from burnish.progress import checked


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    original = export.original(".gltf")
    files = edited(original, export, path) if original else None
    if files is not None or export.heals:
        note_baked_maps(export)
    return _new_file(path, export) if files is None else files


def _new_file(path: Path, export: Export) -> dict[Path, Chunks]:
    credits = export.surface.source.credits
    asset = {"version": "2.0", "generator": "Burnish", "extras": {"comment": export.comment} | credits}
    asset |= {"copyright": credits["copyright"]} if "copyright" in credits else {}
    builder = _Builder(Container({"asset": asset, "scene": 0}, [], path, Folder(path, export)), export)
    parts = builder.textured() if export.heals else builder.coloured()
    frame = export.frame(".gltf", builder.origin)
    metres = export.surface.source.unit or 1.0
    frame[:3, 3] *= metres
    placed = rigid_entry(frame) | ({} if metres == 1 else {"scale": [metres] * 3})
    for name, primitives in parts:
        named = {"name": name} if name else {}
        node = named | {"mesh": builder.out.add("meshes", named | {"primitives": primitives})}
        builder.out.add("nodes", node | placed)
    builder.out.add("scenes", {"nodes": list(range(len(parts)))})
    return builder.out.finish()


class _Builder:
    """Makes the parts of a new file, each a name and its primitives."""

    def __init__(self, out: Container, export: Export) -> None:
        self.out = out
        self._export = export
        self.origin = origin_for(export.shape.exact_points)
        self._images: dict[int | bytes, int] = {}

    def coloured(self) -> list[tuple[str, list[dict[str, Any]]]]:
        mesh, source = self._export.mesh.creased(), self._export.surface.source
        material = replace(source.materials[0], colour=None) if len(source.materials) == 1 else Material()
        colours = None if mesh.vertex_colours is None else to_linear(mesh.vertex_colours)
        primitive = self.out.primitive(mesh.points - self.origin, mesh.faces, mesh.vertex_data, colours, None)
        name = source.parts[0] if len(source.parts) == 1 else ""
        primitive["material"] = self._material(material, None)
        if colours is None and material.opacity == 1:  # a white factor would be read as the mesh's colour
            del self.out.json["materials"][primitive["material"]]["pbrMetallicRoughness"]["baseColorFactor"]
        return [(name, [primitive])]

    def textured(self) -> list[tuple[str, list[dict[str, Any]]]]:
        source, shape = self._export.textured.source, self._export.shape
        pages = self._export.textured.atlas.material_pages
        uvs = transformed_uvs(self._export)
        self._export.ranks, runs = runs_of(shape)
        materials: dict[int, int] = {}
        parts: dict[int, list[dict[str, Any]]] = {}
        for owner, number, chosen in checked(runs):
            material = material_to_write(source, number)
            vertices, listed, faces, data = shape.mesh_of(chosen, uvs[chosen], shape.vertex_data)
            colours = data.get(MULTIPLIER)
            if number not in pages and source.vertex_colours is not None:
                colours = to_linear(to_unit(source.vertex_colours[vertices]))
                material = replace(material, colour=None)
            if number not in materials:
                materials[number] = self._material(material, pages.get(number))
            primitive = self.out.primitive(
                shape.points[vertices] - self.origin, faces, data, colours, listed if number in pages else None
            )
            parts.setdefault(owner, []).append(primitive | {"material": materials[number]})
        return [(source.parts[owner] if source.parts else "", primitives) for owner, primitives in parts.items()]

    def _texture(self, content: int | bytes, material: Material) -> dict[str, int]:
        """Of a page, or of another picture."""
        if content not in self._images:
            picture = self._export.picture(content, PICTURES) if isinstance(content, int) else plain_picture(content)
            self._images[content] = self.out.add_image(picture)
        codes = {name: code for code, name in WRAP_MODES.items()}
        sampler = self.out.add("samplers", {"wrapS": codes[material.wrap[0]], "wrapT": codes[material.wrap[1]]})
        return {"index": self.out.add("textures", {"source": self._images[content], "sampler": sampler})}

    def _material(self, material: Material, page: int | None) -> int:
        material = without_maps(material) if page is None else material
        surface: dict[str, Any] = {"metallicFactor": material.metallic, "roughnessFactor": material.roughness}
        entry: dict[str, Any] = {"name": material.name, "alphaMode": material.alpha_mode, "doubleSided": True}
        colour = material.tint if page is not None else to_linear(np.array(material.colour or (1, 1, 1)))
        surface["baseColorFactor"] = np.clip([*colour, material.opacity], 0, 1).tolist()
        if page is not None:
            surface["baseColorTexture"] = self._texture(page, material)
            for role, content in contents_of(material, page).items():
                if role in ("normal", "emissive", "occlusion"):
                    entry[MAPS[role]] = self._texture(content, material)
            if finish := _roughness_and_metal(material):
                surface[MAPS["roughness"]] = self._texture(finish, material)
            entry |= {"emissiveFactor": [1, 1, 1]} if "emissive" in material.maps else {}
        if material.unlit:
            entry["extensions"] = {UNLIT: {}}
            self.out.use_extension(UNLIT)
        return self.out.add("materials", entry | {"pbrMetallicRoughness": surface})


def _roughness_and_metal(material: Material) -> bytes | None:
    """glTF has both in one picture."""
    roughness, metallic = material.maps.get("roughness"), material.maps.get("metallic")
    if roughness == metallic or not material.metallic:
        return roughness
    white = encode_picture(np.full((1, 1), 255, np.uint8))
    return joined(roughness or white, metallic or white)
