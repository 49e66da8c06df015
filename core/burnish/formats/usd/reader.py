"""Read USD and USDZ scenes as one mesh. Their colours and factors are linear; textures are sRGB."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import BurnishError
from burnish.formats.credits import KEYS, OTHERS
from burnish.formats.files import read_bytes
from burnish.formats.reading import isolation
from burnish.formats.reading.assembly import Piece, assembled
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.udim import with_tiles
from burnish.formats.reading.zip_archive import unpacked
from burnish.formats.usd.package import inner_file, member_names
from burnish.formats.usd.scene import MeshPrim, layer_files, meshes_of, open_stage
from burnish.formats.usd.shading import INPUTS, Shading, Texture, follow
from burnish.mesh.source import MAP_CHANNELS, Material, Original, Source
from burnish.pictures import suffix_of
from burnish.pictures.channels import channel_of
from burnish.pictures.colour import to_srgb

_OWN_PRIMVARS = ("displayColor", "normals")
_OTHER_PRIMS = {"Camera": "the cameras", "Skeleton": "the skins", "PointInstancer": "the point instances"}
_USUAL_ROUGHNESS = 0.5  # UsdPreviewSurface's default


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    if path.suffix.lower() != ".usdz":
        return _Reader(path, companions).read(Original(".usd", b""))  # loose layers are not edited
    with unpacked(path) as folder:
        first = folder / member_names(path)[0]
        return _Reader(first, Companions(first, companions.located, folder)).read(Original(".usdz", read_bytes(path)))


class _Reader:
    def __init__(self, path: Path, companions: Companions) -> None:
        self._stage = open_stage(path, companions.within)
        self._companions = companions
        self._unread = set[str]()
        for layer in layer_files(self._stage):
            companions.use(layer.name, layer)

    def read(self, original: Original) -> Source:
        from pxr import UsdGeom

        meshes, bound = meshes_of(self._stage)
        shadings = [Shading(material) for material in bound]
        materials = [self._material(m.GetPrim().GetName(), shading) for m, shading in zip(bound, shadings, strict=True)]
        said = self._stage.GetRootLayer().customLayerData
        source = assembled(
            [self._piece(mesh, shadings) for mesh in meshes],
            materials,
            f"+{UsdGeom.GetStageUpAxis(self._stage).lower()}",
            {key: str(said.get(key, "")) for key in (*KEYS, OTHERS)},
            UsdGeom.GetStageMetersPerUnit(self._stage),
        )
        for number, material in enumerate(materials):
            if tiles := self._companions.tiles(material.texture_name):
                pictures = {tile: (name, self._companions.picture(name)) for tile, name in tiles.items()}
                source = with_tiles(source, number, pictures)
        for prim in self._stage.Traverse():
            if (kind := prim.GetTypeName()) in _OTHER_PRIMS or kind.endswith("Light"):
                self._unread.add(_OTHER_PRIMS.get(kind, "the lights"))
            if prim.HasVariantSets():
                self._unread.add("the variants")
            if any(attribute.ValueMightBeTimeVarying() for attribute in prim.GetAuthoredAttributes()):
                self._unread.add("the animations")
        if any(shading.is_baked for shading in shadings):  # an edit would leave that picture behind
            original = Original(".usd", b"")
        return replace(source, original=replace(original, unread=tuple(sorted(self._unread))))

    def _piece(self, mesh: MeshPrim, shadings: list[Shading]) -> Piece:
        from pxr import UsdGeom

        places = mesh.places[:, ::-1] if mesh.is_left_handed else mesh.places
        name = coordinates_of(mesh, shadings)
        uvs, colours, normals = mesh.primvar(name) if name else None, mesh.primvar("displayColor"), mesh.normals()
        others = UsdGeom.PrimvarsAPI(mesh.prim).GetPrimvarsWithAuthoredValues()
        names = {other.GetPrimvarName() for other in others if other.GetInterpolation() != "constant"}
        self._unread |= {f"the primvar {other}" for other in names - {name, *_OWN_PRIMVARS}}
        if (np.bincount(mesh.polygons) > 1).any():
            self._unread.add("the polygons")
        return Piece(
            mesh.prim.GetName(),
            mesh.points,
            mesh.corners[places],
            mesh.matrix,
            mesh.materials[mesh.polygons],
            None if uvs is None else uvs[places, :2],
            None if colours is None else to_srgb(colours[places, :3]),
            None if normals is None else normals[places],
        )

    def _material(self, name: str, shading: Shading) -> Material:
        colour, opacity = shading.value("colour"), _factor(shading, "opacity", 1.0)
        if colour is not None:
            colour = tuple(to_srgb(np.resize(np.nan_to_num(np.array(colour, float)), 3)).tolist())
        is_clear = opacity < 1 or shading.texture("opacity") is not None
        is_cut_out = is_clear and follow(shading.surface, "opacityThreshold")[0]
        material = Material(
            name,
            colour,
            opacity=opacity,
            alpha_mode="MASK" if is_cut_out else "BLEND" if is_clear else "OPAQUE",
            unlit=shading.is_unlit,
            roughness=_factor(shading, "roughness", _USUAL_ROUGHNESS),
            metallic=_factor(shading, "metallic", 0.0),
        )
        own = shading.colour
        maps = {}
        for input_name, texture in shading.textures.items():
            role = next((role for role, names in INPUTS.items() if input_name in names), input_name)
            if own and (texture is own or (role == "opacity" and texture.file == own.file and texture.channel == "a")):
                continue
            if role in MAP_CHANNELS and own and texture.lies_like(own) and (picture := self._map(role, texture)):
                maps[role] = picture
            else:
                self._unread.add(f"the {role} map")
                material = replace(material, metallic=0.0) if role == "metallic" else material
        if own is None:
            return material
        texture_name, picture = self._picture(own)
        return replace(
            material,
            texture_name=texture_name,
            texture=picture,
            tint=own.scale[:3],
            wrap=own.wrap,
            uv_transform=own.uv_transform,
            maps=maps,
        )

    def _picture(self, texture: Texture) -> tuple[str, bytes | None]:
        name, resolved = texture.file.path, texture.file.resolvedPath
        companions = self._companions
        if name in companions.located or not resolved:
            return name, companions.picture(name)
        if (data := inner_file(resolved, companions.within)) is not None:
            return name, data if suffix_of(data) else b""
        # Layers in other folders may each have a picture of this name.
        is_beside = (found := companions.find(name)) is not None and found.resolve() == Path(resolved).resolve()
        if not is_beside and companions.within and Path(resolved).is_relative_to(companions.folder):
            name = Path(resolved).relative_to(companions.folder).as_posix()
        elif not is_beside and not companions.within:
            name = resolved
        return name, companions.picture(name)

    def _map(self, role: str, texture: Texture) -> bytes | None:
        picture, channel = self._picture(texture)[1], "rgba".find(texture.channel[:1])
        if not picture or MAP_CHANNELS[role] in (None, channel):
            return picture
        try:
            return channel_of(picture, max(channel, 0))
        except BurnishError:
            return None


def coordinates_of(mesh: MeshPrim, shadings: list[Shading]) -> str:
    """The name of the primvar that the source's UVs are."""
    textures = (shadings[number].colour for number in np.unique(mesh.materials) if number >= 0)
    return mesh.coordinates_name([texture.coordinates for texture in textures if texture])


def _factor(shading: Shading, role: str, usual: float) -> float:
    value: Any = shading.value(role)
    if texture := shading.texture(role):
        value = texture.scale[max("rgba".find(texture.channel[:1]), 0)]
    return usual if value is None else float(np.nan_to_num(np.mean(value)).clip(0, 1))
