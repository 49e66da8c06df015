"""glTF's materials. Their factors are linear, and their textures sRGB."""

from dataclasses import replace
from typing import Any
from urllib.parse import unquote

import numpy as np

from burnish.errors import FileError
from burnish.formats.gltf.asset import WRAP_MODES, Asset
from burnish.mesh.source import ALPHA_MODES, IDENTITY, Material
from burnish.pictures.colour import to_srgb

UNLIT = "KHR_materials_unlit"
TRANSFORM = "KHR_texture_transform"
OTHER_SOURCES = ("EXT_texture_webp", "EXT_texture_avif", "KHR_texture_basisu")
MAPS = {"normal": "normalTexture", "emissive": "emissiveTexture", "occlusion": "occlusionTexture"}
MAPS |= dict.fromkeys(("roughness", "metallic"), "metallicRoughnessTexture")


def colour_slot(material: dict[str, Any]) -> tuple[dict[str, Any], str, str]:
    """What holds the surface's colour, and the keys of its factor and its texture there."""
    metallic = material.get("pbrMetallicRoughness", {})
    glossy = material.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness", {})
    if "diffuseTexture" in glossy or ("diffuseFactor" in glossy and "baseColorTexture" not in metallic):
        return glossy, "diffuseFactor", "diffuseTexture"
    if "emissiveTexture" in material and not any((metallic.get("baseColorFactor") or [1])[:3]):
        return material, "emissiveFactor", "emissiveTexture"  # how scans were made unlit
    return metallic, "baseColorFactor", "baseColorTexture"


def base_colour(material: dict[str, Any]) -> tuple[list[float] | None, dict[str, Any] | None]:
    """The factor and the texture reference."""
    holder, factor, texture = colour_slot(material)
    return np.clip(np.array(holder[factor], float), 0, 1).tolist() if holder.get(factor) else None, holder.get(texture)


def image_number(asset: Asset, reference: dict[str, Any]) -> int:
    texture = asset.item("textures", reference["index"])
    others = (
        texture["extensions"][name].get("source") for name in OTHER_SOURCES if name in texture.get("extensions", {})
    )
    if (index := texture.get("source", next(others, None))) is None:
        raise FileError("A texture is stored in a form that Burnish cannot read. Export it with PNG or JPEG textures.")
    return index


def coordinate_set(reference: dict[str, Any]) -> int:
    return reference.get("extensions", {}).get(TRANSFORM, {}).get("texCoord", reference.get("texCoord", 0))


def mapping(reference: dict[str, Any]) -> tuple[int, Any]:
    """Equal for textures that lie alike on a mesh."""
    return coordinate_set(reference), reference.get("extensions", {}).get(TRANSFORM)


def references(entry: Any) -> list[tuple[dict[str, Any], str]]:
    """Each texture reference in a material and its extensions, as its holder and its key."""
    if not isinstance(entry, dict):
        return []
    own = [
        (entry, key)
        for key, value in entry.items()
        if key.endswith("Texture") and isinstance(value, dict) and "index" in value
    ]
    return own + [found for key, value in entry.items() if key != "extras" for found in references(value)]


def read_material(asset: Asset, material: dict[str, Any]) -> Material:
    factor, reference = base_colour(material)
    name = str(material.get("name", ""))
    tint = np.array((factor or [1, 1, 1])[:3], float).reshape(3)
    colour = None if factor is None else tuple(to_srgb(tint).tolist())
    mode = material.get("alphaMode")
    unlit = UNLIT in material.get("extensions", {}) or colour_slot(material)[0] is material
    opacity = float([*(factor or [1, 1, 1]), 1][3])
    mode = mode if mode in ALPHA_MODES else "OPAQUE"
    plain = Material(name, colour, opacity=opacity, alpha_mode=mode, unlit=unlit, designed=_is_designed(material))
    finish = material.get("pbrMetallicRoughness", {})
    # An exporter that says nothing of metal means none, although glTF's default is a metal.
    roughness, metallic = np.clip([finish.get("roughnessFactor", 1), finish.get("metallicFactor", 0)], 0.0, 1.0)
    plain = replace(plain, roughness=float(roughness), metallic=0.0 if MAPS["metallic"] in finish else float(metallic))
    if reference is None:
        return plain
    index = image_number(asset, reference)
    texture = asset.item("textures", reference["index"])
    image = asset.item("images", index)
    sampler = asset.item("samplers", texture["sampler"]) if "sampler" in texture else {}
    uri = image.get("uri", "data:")
    transform = reference.get("extensions", {}).get(TRANSFORM)
    alike = {
        role: asset.image(image_number(asset, other))
        for role, key in MAPS.items()
        if (other := (finish | material).get(key)) and other is not reference and mapping(other) == mapping(reference)
    }
    if alike.get("metallic"):
        plain = replace(plain, metallic=float(metallic) if "metallicFactor" in finish else 1.0)
    if not any(material.get("emissiveFactor", ())):
        alike.pop("emissive", None)
    return replace(
        plain,
        texture_name=str(image.get("name") or f"image {index}") if uri.startswith("data:") else unquote(uri),
        texture=asset.image(index),
        tint=tuple(tint.tolist()),
        wrap=tuple(WRAP_MODES[sampler.get(key, 10497)] for key in ("wrapS", "wrapT")),
        uv_transform=_uv_transform(transform),
        maps={role: data for role, data in alike.items() if data and (role != "metallic" or plain.metallic)},
    )


def _is_designed(material: dict[str, Any]) -> bool:
    finish = material.get("pbrMetallicRoughness", {})
    # Many exporters leave a scan metallic, which is glTF's default, but then also rough.
    polished = finish.get("metallicFactor", 1) > 0.5 and finish.get("roughnessFactor", 1) < 0.7
    glass = material.get("extensions", {}).get("KHR_materials_transmission", {}).get("transmissionFactor", 0) > 0
    lamp = any(material.get("emissiveFactor", ())) and base_colour(material)[1] is None
    return polished or glass or lamp or "metallicRoughnessTexture" in finish


def _uv_transform(transform: dict[str, Any] | None) -> tuple[float, ...]:
    if not transform:
        return IDENTITY
    sx, sy = transform.get("scale", [1, 1])
    x, y = transform.get("offset", [0, 0])
    angle = transform.get("rotation", 0)
    cos, sin = np.cos(angle), np.sin(angle)
    flip = np.array([[1, 0, 0], [0, -1, 1], [0, 0, 1]])  # glTF's v runs downwards
    matrix = flip @ np.array([[sx * cos, sy * sin, x], [-sx * sin, sy * cos, y], [0, 0, 1]], float) @ flip
    return tuple(np.nan_to_num(matrix[:2]).clip(-1e30, 1e30).ravel().tolist())
