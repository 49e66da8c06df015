"""The images and materials of an edited glTF."""

from copy import deepcopy
from typing import Any

from burnish.formats.gltf.asset import Asset
from burnish.formats.gltf.container import PICTURES, Container
from burnish.formats.gltf.materials import (
    OTHER_SOURCES,
    TRANSFORM,
    base_colour,
    colour_slot,
    coordinate_set,
    image_number,
    references,
)
from burnish.formats.writing.export import Export
from burnish.pictures import suffix_of
from burnish.scan.texture_files import Picture


class Palette:
    """A material's `index` is its place in the file, or -1 for none; its `number` is its place in the source."""

    def __init__(self, asset: Asset, export: Export, out: Container, used: list[int]) -> None:
        self._asset, self._export, self._out = asset, export, out
        self.used = used  # the index for each number
        self._pages = export.textured.atlas.material_pages if export.heals else {}
        self._textures: dict[int, int] = {}  # of the pages that Burnish made
        for material in out.json.get("materials", []):
            holder, key, _ = colour_slot(material)
            if holder.get(key) and base_colour(material)[0] != holder[key]:  # out of range
                holder[key] = base_colour(material)[0]

    def put_images(self) -> None:
        asset, out = self._asset, self._out
        pages = {}
        for number, index in enumerate(self.used):
            if number in self._pages and self._export.texels.is_changed(self._pages[number]):
                reference = base_colour(asset.item("materials", index))[1]
                assert reference is not None
                pages[image_number(asset, reference)] = self._pages[number]
        for number, image in enumerate(asset.json.get("images", [])):
            if number in pages:
                picture = self._export.picture(pages[number], (*PICTURES, ".webp"))
                out.set_image(number, picture)
                if picture.suffix in PICTURES:
                    self._forget_twins(number)
            elif "bufferView" not in image and (data := asset.image(number)):
                out.set_image(number, Picture(suffix_of(data) or ".bin", [data]))

    def _forget_twins(self, image: int) -> None:
        """The same picture in other formats would go on showing the old colours."""
        for texture in self._out.json["textures"]:
            others = texture.get("extensions", {})
            twins = [name for name in OTHER_SOURCES if name in others]
            if texture.get("source", others[twins[0]].get("source") if twins else None) == image:
                texture["source"] = image
                for name in twins:
                    del others[name]

    def is_new(self, number: int) -> bool:
        """Whether Burnish made this material, for a texture of its own."""
        return number in self._pages and self._export.written_source.materials[number].template is not None

    def has_factor(self, index: int) -> bool:
        return index >= 0 and bool(base_colour(self._asset.item("materials", index))[0])

    def _copy_of(self, index: int) -> dict[str, Any]:
        if index < 0:
            return {"pbrMetallicRoughness": {"metallicFactor": 0}}
        material = deepcopy(self._out.json["materials"][index])
        material.setdefault("pbrMetallicRoughness", {})
        return material

    def whitened(self, index: int, with_maps: bool = True) -> int:
        material = self._copy_of(index)
        holder, key, _ = colour_slot(material)
        opacity = [] if key == "emissiveFactor" else holder.get(key, [1, 1, 1, 1])[3:]
        holder[key] = [1, 1, 1, *opacity]
        if not with_maps:
            for holder, key in references(material):
                del holder[key]
        return self._out.add("materials", material)

    def new_material(self, number: int, keeps_maps: bool, sets: int) -> int:
        """Like its template. Its other maps follow the old coordinates into a further set, or are left out."""
        made = self._export.written_source.materials[number]
        assert made.template is not None
        material = self._copy_of(self.used[made.template])
        page = self._pages[number]
        if page not in self._textures:
            image = self._out.add_image(self._export.picture(page, PICTURES))
            self._textures[page] = self._out.add("textures", {"source": image})
        own, _, colour = colour_slot(material)
        old_index = own[colour]["index"]
        for holder, key in references(material):
            if (holder is own and key == colour) or holder[key]["index"] == old_index:
                holder[key] = {"index": self._textures[page]}
            elif not keeps_maps:
                del holder[key]
                if key == "emissiveTexture":
                    material["emissiveFactor"] = [0, 0, 0]
                elif key == "metallicRoughnessTexture":
                    holder["metallicFactor"] = 0
            elif coordinate_set(holder[key]) == 0:
                holder[key]["texCoord"] = sets
                holder[key].get("extensions", {}).get(TRANSFORM, {}).pop("texCoord", None)
        return self._out.add("materials", material | {"name": made.name})
