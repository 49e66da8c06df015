"""Export glTF by changing only the images, colours and primitives that must change."""

from collections import Counter
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from burnish.formats.credits import OWN_COMMENT
from burnish.formats.gltf.asset import COMPONENTS, DRACO, INSTANCING, Asset, packing_of
from burnish.formats.gltf.container import PICTURES, Container, origin_for, split_at_seams
from burnish.formats.gltf.materials import (
    OTHER_SOURCES,
    TRANSFORM,
    base_colour,
    colour_slot,
    coordinate_set,
    image_number,
    references,
)
from burnish.formats.gltf.reader import Part, read_parts
from burnish.formats.gltf.scene import TRIANGLES, Placed, placements
from burnish.formats.writing.companions import Folder
from burnish.formats.writing.export import Export
from burnish.formats.writing.plain_mesh import ChangedValues
from burnish.mesh.source import MULTIPLIER, Original
from burnish.pictures import Chunks, suffix_of
from burnish.pictures.colour import to_linear, to_unit
from burnish.progress import checked
from burnish.scan.texture_files import Picture


def edited(original: Original, export: Export, path: Path) -> dict[Path, Chunks] | None:
    """None if the file has no place for what has changed."""
    asset = Asset(original.data, lambda uri, _: original.files.get(uri))
    editor, changed, source = _Editor(asset, export, path), export.changed_values, export.written_source
    recharted = (source.recharted & ~source.added).any()
    if changed or not source.edit.is_empty:
        copied = any(INSTANCING in node.get("extensions", {}) for node in asset.json.get("nodes", []))
        if (changed and changed.at_vertices is None) or (copied and (changed or recharted)):
            return None
    editor.put_images()
    if changed or recharted:
        with np.errstate(all="ignore"):
            editor.change_primitives(changed)
    if source.edit.added_triangles:
        editor.add_patches(changed)
    return editor.out.finish()


class _Editor:
    def __init__(self, asset: Asset, export: Export, path: Path) -> None:
        self._asset, self._export, self._source = asset, export, export.written_source
        views: list[Chunks] = [[asset.stored(index)] for index in range(len(asset.json.get("bufferViews", [])))]
        self.out = Container(deepcopy(asset.json), views, path, Folder(path, export))
        self._placed = placements(asset)[0]
        self._used = sorted({entry.primitive.get("material", -1) for entry in self._placed} - {-1})
        self._pages = export.textured.atlas.material_pages if export.heals else {}
        self._textures: dict[int, int] = {}  # of the pages that Burnish made
        self._unshared: set[int] = set()
        for material in self.out.json.get("materials", []):
            holder, key, _ = colour_slot(material)
            if holder.get(key) and base_colour(material)[0] != holder[key]:  # out of range
                holder[key] = base_colour(material)[0]
        extras = self.out.json["asset"].setdefault("extras", {})
        if isinstance(extras, dict):
            earlier = str(extras.get("comment", "Written by Burnish"))
            if earlier.startswith("Repaired by Burnish"):
                extras["comment"] = f"{export.comment}. Before that: {earlier}"
            else:
                extras["comment" if OWN_COMMENT.match(earlier) else "burnish"] = export.comment

    def put_images(self) -> None:
        asset, out, pages = self._asset, self.out, {}
        for number, index in enumerate(self._used):
            if number in self._pages and self._export.texels.is_changed(self._pages[number]):
                reference = base_colour(asset.item("materials", index))[1]
                assert reference is not None
                pages[image_number(asset, reference)] = self._pages[number]
        for number, image in enumerate(asset.json.get("images", [])):
            if number in pages:
                out.set_image(number, picture := self._export.picture(pages[number], (*PICTURES, ".webp")))
                self._forget_twins(number, picture.suffix)
            elif "bufferView" not in image and (data := asset.image(number)):
                out.set_image(number, Picture(suffix_of(data) or ".bin", [data]))

    def _forget_twins(self, number: int, suffix: str) -> None:
        """The same picture in other formats would go on showing the old colours."""
        for texture in self.out.json["textures"]:
            others = texture.get("extensions", {})
            twins = [name for name in OTHER_SOURCES if name in others]
            if (
                texture.get("source", others[twins[0]].get("source") if twins else None) == number
                and suffix in PICTURES
            ):
                texture["source"] = number
                for name in twins:
                    del others[name]

    def change_primitives(self, changed: ChangedValues | None) -> None:
        parts, _, offsets = read_parts(self._asset, self._placed)
        starts, emptied = np.cumsum([0, *(len(part.triangles) for part in parts)]), []
        for placed, part, offset, start in checked(zip(self._placed, parts, offsets, starts, strict=False)):
            if changed and changed.at_vertices is not None:
                self._set_values(placed, part, changed.field, changed.at_vertices[offset : offset + len(part.points)])
            if (moved := self._source.recharted[start : start + len(part.triangles)]).any():
                self._move(placed, part, int(start), moved)
                emptied += [(self._mesh(placed), self._mesh(placed)["primitives"][placed.number])] * bool(moved.all())
        for mesh, primitive in emptied:
            mesh["primitives"] = [other for other in mesh["primitives"] if other is not primitive]

    def _mesh(self, placed: Placed) -> dict[str, Any]:
        """A node that shares its mesh gets its own first."""
        if placed.node < 0:
            return self.out.json["meshes"][placed.mesh]
        nodes = self.out.json["nodes"]
        if placed.node not in self._unshared and sum(node.get("mesh") == placed.mesh for node in nodes) > 1:
            nodes[placed.node]["mesh"] = self.out.add("meshes", deepcopy(self._asset.item("meshes", placed.mesh)))
        self._unshared.add(placed.node)
        return self.out.json["meshes"][nodes[placed.node]["mesh"]]

    def _set_values(self, placed: Placed, part: Part, field: str, values: np.ndarray) -> None:
        old = part.data.get(field) if field else part.plain if part.colours is None else part.colours
        if old is None or np.allclose(values, old, 0, 1e-9, equal_nan=True):
            return
        primitive, name = self._mesh(placed)["primitives"][placed.number], f"_{field}" if field else part.colour_name
        if not field:
            values, factor = (
                to_linear(np.nan_to_num(values)),
                to_linear(np.array(part.plain)) if self._factor(part.material) else 1,
            )
            if (values > factor * (1 + 1e-6)).any() or np.min(factor) <= 0:
                primitive["material"], factor = self._whitened(part.material), 1
            values = np.column_stack([values / factor, *([part.data["alpha"]] if "alpha" in part.data else [])]).clip(
                0, 1
            )
        if packed := primitive.get("extensions", {}).get(DRACO):
            packed["attributes"].pop(name, None)
        if field or packed or not self._overwrite(primitive["attributes"].get(name), values):
            primitive["attributes"][name] = self.out.field(values) if field else self.out.attribute(values.astype("f4"))

    def _overwrite(self, index: int | None, colours: np.ndarray) -> bool:
        """In their own type and place, if nothing else uses that."""
        accessor = {} if index is None else self._asset.item("accessors", index)
        users = Counter(number for entry in self._placed for number in entry.primitive["attributes"].values())
        if users[index] != 1 or "sparse" in accessor or "bufferView" not in accessor:
            return False
        view, dtype = (
            self._asset.item("bufferViews", accessor["bufferView"]),
            np.dtype(COMPONENTS[accessor["componentType"]]),
        )
        if packing_of(view):
            return False
        data, strides = (
            bytearray(b"".join(self.out.views[accessor["bufferView"]])),
            (view.get("byteStride") or colours[0].size * dtype.itemsize, dtype.itemsize),
        )
        place: np.ndarray = np.ndarray(colours.shape, dtype, data, accessor.get("byteOffset", 0), strides)
        place[:] = colours if dtype.kind == "f" else np.rint(colours * np.iinfo(dtype).max)
        self.out.views[accessor["bufferView"]] = [bytes(data)]
        for bound in ("min", "max"):
            self.out.json["accessors"][index].pop(bound, None)
        return True

    def _factor(self, index: int) -> list[float] | None:
        return None if index < 0 else base_colour(self._asset.item("materials", index))[0]

    def _copy_of(self, index: int) -> dict[str, Any]:
        material = (
            deepcopy(self.out.json["materials"][index])
            if index >= 0
            else {"pbrMetallicRoughness": {"metallicFactor": 0}}
        )
        material.setdefault("pbrMetallicRoughness", {})
        return material

    def _whitened(self, index: int, with_maps: bool = True) -> int:
        material = self._copy_of(index)
        holder, key, _ = colour_slot(material)
        holder[key] = [1, 1, 1, *holder.get(key, [1] * (3 + (key != "emissiveFactor")))[3:]]
        for holder, key in references(material) * (not with_maps):
            del holder[key]
        return self.out.add("materials", material)

    def _new_material(self, number: int, keeps_maps: bool, sets: int) -> int:
        """Like its template. Its other maps follow the old coordinates into a further set, or are left out."""
        made = self._source.materials[number]
        assert made.template is not None
        material = self._copy_of(self._used[made.template])
        if (page := self._pages[number]) not in self._textures:
            self._textures[page] = self.out.add(
                "textures", {"source": self.out.add_image(self._export.picture(page, PICTURES))}
            )
        own, _, colour = colour_slot(material)
        old_index = own[colour]["index"]
        for holder, key in references(material):
            if (holder is own and key == colour) or holder[key]["index"] == old_index:
                holder[key] = {"index": self._textures[page]}
            elif not keeps_maps:
                del holder[key]
                material |= {"emissiveFactor": [0, 0, 0]} if key == "emissiveTexture" else {}
                holder |= {"metallicFactor": 0} if key == "metallicRoughnessTexture" else {}
            elif coordinate_set(holder[key]) == 0:
                holder[key]["texCoord"] = sets
                holder[key].get("extensions", {}).get(TRANSFORM, {}).pop("texCoord", None)
        return self.out.add("materials", material | {"name": made.name})

    def _move(self, placed: Placed, part: Part, start: int, moved: np.ndarray) -> None:
        """Triangles with new charts go into primitives of their own, with all that their vertices had."""
        asset, out, source, mesh = self._asset, self.out, self._source, self._mesh(placed)
        assert source.uvs is not None and source.material_numbers is not None
        old, stored, primitive = (
            placed.primitive,
            asset.primitive(placed.primitive)[0],
            mesh["primitives"][placed.number],
        )
        turn = slice(None, None, -1 if np.linalg.det(placed.matrix[:3, :3]) < 0 else 1)
        triangles, own = part.triangles[:, turn], slice(start, start + len(moved))

        def gathered(
            accessors: dict[str, int], arrays: dict[str, np.ndarray], rows: np.ndarray | slice
        ) -> dict[str, int]:
            return {
                name: out.attribute(
                    (arrays[name] if name in arrays else asset.accessor(index))[rows],
                    name,
                    bool(asset.item("accessors", index).get("normalized")),
                )
                for name, index in accessors.items()
            }

        if not moved.all():
            if primitive.get("extensions", {}).pop(DRACO, None):
                primitive["attributes"] = gathered(old["attributes"], stored, slice(None))
                self._export.notes += ["Parts whose faces got new charts are no longer compressed with Draco."]
            primitive |= {"indices": out.indices(triangles[~moved]), "mode": TRIANGLES}
        keys, sets = (
            2 * source.material_numbers[own] + source.copied[own],
            sum(name.startswith("TEXCOORD_") for name in stored),
        )
        for key in np.unique(keys[moved]).tolist():
            chosen, number = moved & (keys == key), key // 2
            keeps = key % 2 == 1 and self._used[source.materials[number].template or 0] == part.material
            vertices, uvs, faces = split_at_seams(triangles[chosen], source.uvs[own][chosen][:, turn])
            wanted = {
                name: index
                for name, index in old["attributes"].items()
                if keeps or not name.startswith(("TEXCOORD_", "TANGENT"))
            }
            attributes = gathered(wanted, stored, vertices)
            attributes |= {f"TEXCOORD_{sets}": attributes["TEXCOORD_0"]} if "TEXCOORD_0" in attributes else {}
            attributes["TEXCOORD_0"] = out.coordinates(uvs)
            new = {
                "attributes": attributes,
                "indices": out.indices(faces),
                "material": self._new_material(number, keeps, sets),
            }
            mesh["primitives"].append(
                new
                | (
                    {"targets": [gathered(target, {}, vertices) for target in old["targets"]]}
                    if "targets" in old
                    else {}
                )
            )

    def add_patches(self, changed: ChangedValues | None) -> None:
        """They close holes, and are a node of their own."""
        source, out, primitives = self._source, self.out, []
        assert source.material_numbers is not None
        added, origin = source.added, origin_for(source.points)
        for number in np.unique(source.material_numbers[added]).tolist():
            chosen, textured = (
                added & (source.material_numbers == number),
                number in self._pages and source.materials[number].template is not None,
            )
            vertices, uvs, faces = split_at_seams(
                source.triangles[chosen],
                source.uvs[chosen] if textured and source.uvs is not None else np.zeros((chosen.sum(), 3, 2)),
            )
            data, shown = {name: array[vertices] for name, array in source.vertex_data.items()}, source.vertex_colours
            if changed and changed.at_vertices is not None and changed.field:
                data[changed.field] = changed.at_vertices[vertices]
            elif changed:
                shown = changed.at_vertices
            colours = data.get(MULTIPLIER) if textured or shown is None else to_linear(to_unit(shown[vertices]))
            material = (
                self._new_material(number, False, 0)
                if textured
                else self._whitened([*self._used, -1][number], with_maps=False)
            )
            primitives.append(
                out.primitive(source.points[vertices] - origin, faces, data, colours, uvs if textured else None)
                | {"material": material}
            )
        mesh = out.add("meshes", {"name": "closed holes", "primitives": primitives})
        if out.json.get("nodes"):
            node = out.add(
                "nodes",
                {"name": "closed holes", "mesh": mesh} | ({"translation": origin.tolist()} if origin.any() else {}),
            )
            for scene in out.json.get("scenes", [])[out.json.get("scene", 0) :][:1]:
                scene["nodes"].append(node)
