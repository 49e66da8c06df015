"""A material's maps other than its colours, for a file that is written anew."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from burnish.errors import BurnishError
from burnish.mesh.source import MAP_CHANNELS, Material, Source
from burnish.pictures import encode_picture, suffix_of
from burnish.pictures.channels import levels_of
from burnish.scan.texture_files import Picture, texture_pixels

_SAMPLES = 64  # along each side of a map


def without_maps(material: Material) -> Material:
    """Its factors take over what its maps mostly show. Only a glow in its own colours stays."""
    factors = {"roughness": material.roughness, "metallic": material.metallic}
    for role in factors.keys() & material.maps.keys():
        share = float(role == "roughness")  # as on a scan, if the map cannot be read
        with suppress(BurnishError):
            levels = levels_of(material.maps[role], MAP_CHANNELS[role] or 0)
            share = float(np.median(levels[:: len(levels) // _SAMPLES + 1, :: levels.shape[1] // _SAMPLES + 1])) / 255
        factors[role] *= share
    maps = {role: data for role, data in material.maps.items() if role == "emissive" and data == material.texture}
    return replace(material, maps=maps, roughness=factors["roughness"], metallic=factors["metallic"])


def material_to_write(source: Source, number: int) -> Material:
    """One that Burnish made is lit like its template, whose maps cannot follow into the new charts."""
    material = source.materials[number] if number >= 0 else Material()
    if material.template is None:
        return material
    like = without_maps(source.materials[material.template])
    maps = dict.fromkeys(like.maps, material.texture or b"")
    return replace(material, maps=maps, roughness=like.roughness, metallic=like.metallic)


def contents_of(material: Material, page: int | bytes) -> dict[str, int | bytes]:
    """For each role a picture, or the `page` where that is the material's texture once more."""
    return {
        role: page if role == "emissive" and data == material.texture else data for role, data in material.maps.items()
    }


def plain_picture(data: bytes) -> Picture:
    """As PNG, unless it is that or JPEG."""
    if (suffix := suffix_of(data)) in (".png", ".jpg"):
        return Picture(suffix, [data])
    return Picture(".png", [encode_picture(texture_pixels(Material(texture=data)))])
