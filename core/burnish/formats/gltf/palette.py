"""The images and materials of an edited glTF."""

from copy import deepcopy
from typing import Any

import numpy as np

from burnish.errors import BurnishError
from burnish.formats.gltf.asset import Asset
from burnish.formats.gltf.container import PICTURES, Container
from burnish.formats.gltf.materials import (
    OTHER_SOURCES,
    TRANSFORM,
    base_colour,
    colour_slot,
    coordinate_set,
    image_number,
    mapping,
    references,
)
from burnish.formats.writing.export import Export
from burnish.mesh.source import Material
from burnish.pictures import suffix_of
from burnish.pictures.colour import to_linear, to_unit
from burnish.scan.texture_files import Picture, texture_pixels

# For each map its factors: their default, their channels, and what a scan has there, for a map that cannot be read.
_FACTORS: dict[str, list[tuple[str, Any, int | slice, Any]]] = {
    "metallicRoughnessTexture": [("metallicFactor", 1, 2, 0.0), ("roughnessFactor", 1, 1, 1.0)],
    "specularGlossinessTexture": [("specularFactor", 1, slice(3), [0.0] * 3), ("glossinessFactor", 1, 3, 0.0)],
    "emissiveTexture": [("emissiveFactor", 0, slice(3), [0.0] * 3)],
}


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
        pages: dict[int, int] = {}
        for number, index in enumerate(self.used):
            if number in self._pages and self._export.texels.is_changed(self._pages[number]):
                material = asset.item("materials", index)
                shown = (holder[key] for holder, key in references(material) if self._repeats(material, holder, key))
                pages |= {image_number(asset, reference): self._pages[number] for reference in shown}
        for number, image in enumerate(asset.json.get("images", [])):
            if number in pages:
                picture = self._export.picture(pages[number], (*PICTURES, ".webp"))
                out.set_image(number, picture)
                if picture.suffix in PICTURES:
                    self._forget_twins(number)
            elif "bufferView" not in image and (data := asset.image(number)):
                out.set_image(number, Picture(suffix_of(data) or ".bin", [data]))

    def _repeats(self, material: dict[str, Any], holder: dict[str, Any], key: str) -> bool:
        """Whether a texture of the material is its colours, or a copy of them that makes it glow or stands in."""
        own = base_colour(material)[1]
        assert own is not None
        if holder[key]["index"] == own["index"]:
            return True
        if key not in ("emissiveTexture", "baseColorTexture") or mapping(holder[key]) != mapping(own):
            return False
        first, second = (self._asset.image(image_number(self._asset, each)) for each in (own, holder[key]))
        return first == second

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

    def whitened(self, index: int) -> int:
        return self._out.add("materials", _whitened(self._copy_of(index)))

    def plain(self, number: int, whitened: bool) -> int:
        """For patches without texture coordinates."""
        index = self.used[number]
        material = _whitened(self._copy_of(index)) if whitened else self._copy_of(index)
        own, _, colour = colour_slot(material)
        own.pop(colour, None)
        for holder, key in references(material):
            self._drop_map(holder, key, number, number)
        is_same = material == self._out.json["materials"][index]
        return index if is_same else self._out.add("materials", material)

    def _drop_map(self, holder: dict[str, Any], key: str, template: int, number: int) -> None:
        """Its factors take over what the map shows around the triangles of the material `number`."""
        reference = holder.pop(key)
        if key not in _FACTORS:
            return
        shown = self._around(reference, template, number)
        for name, usual, channels, fallback in _FACTORS[key]:
            values = np.array(fallback) if shown is None else shown[channels]
            is_colour = isinstance(channels, slice)
            holder[name] = ((to_linear(values) if is_colour else values) * holder.get(name, usual)).tolist()

    def _around(self, reference: dict[str, Any], template: int, number: int) -> np.ndarray | None:
        """A map's median RGBA beside that material, or else all over. None if its picture cannot be read."""
        source, shape = self._export.written_source, self._export.shape
        try:
            pixels = texture_pixels(Material(texture=self._asset.image(image_number(self._asset, reference))))
        except BurnishError:
            return None
        height, width, channels = pixels.shape
        samples = pixels[:: height // 64 + 1, :: width // 64 + 1].reshape(-1, channels)
        colour = base_colour(self._asset.item("materials", self.used[template]))[1]
        if source.uvs is not None and colour is not None and mapping(colour) == mapping(reference):
            places = shape.welded[source.triangles]
            touches = np.isin(places, places[shape.kept_triangles & (source.material_numbers == number)]).any(axis=1)
            beside = source.uvs[touches & shape.kept_triangles & (source.material_numbers == template)].mean(axis=1)
            u, v = source.materials[template].texture_uvs(beside[np.isfinite(beside).all(axis=1)]).T % 1
            if len(u):
                samples = pixels[((1 - v) * height).astype(int) % height, (u * width).astype(int) % width]
        shown = np.median(to_unit(samples), axis=0)
        return np.append(shown, 1)[[0, 1, 2, 3] if channels > 2 else [0, 0, 0, 1]]

    def new_material(self, number: int, keeps_maps: bool, sets: int) -> int:
        """Like its template. Its other maps follow the old coordinates into a further set, or are left out."""
        made = self._export.written_source.materials[number]
        assert made.template is not None
        material = self._copy_of(self.used[made.template])
        page = self._pages[number]
        if page not in self._textures:
            image = self._out.add_image(self._export.picture(page, PICTURES))
            self._textures[page] = self._out.add("textures", {"source": image})
        template = self._asset.item("materials", self.used[made.template])
        for holder, key in references(material):
            if self._repeats(template, holder, key):
                holder[key] = {"index": self._textures[page]}
            elif not keeps_maps:
                self._drop_map(holder, key, made.template, number)
            elif coordinate_set(holder[key]) == 0:
                holder[key]["texCoord"] = sets
                holder[key].get("extensions", {}).get(TRANSFORM, {}).pop("texCoord", None)
        return self._out.add("materials", material | {"name": made.name})


def _whitened(material: dict[str, Any]) -> dict[str, Any]:
    holder, key, _ = colour_slot(material)
    opacity = [] if key == "emissiveFactor" else holder.get(key, [1, 1, 1, 1])[3:]
    holder[key] = [1, 1, 1, *opacity]
    return material
