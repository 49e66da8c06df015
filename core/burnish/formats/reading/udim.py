"""A UDIM texture is a picture for each square of the UV plane. Here each gets a material of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from burnish.mesh.source import Source

ACROSS = 10
FIRST = 1001


def with_tiles(source: Source, number: int, tiles: Mapping[int, tuple[str, bytes | None]]) -> Source:
    """The triangles of material `number` get the tile that holds their centre: its name and its picture."""
    if source.uvs is None or source.material_numbers is None:
        return source
    material = source.materials[number]
    numbers = source.material_numbers.copy()
    users = np.flatnonzero(numbers == number)
    squares = (
        np.floor(np.nan_to_num(material.texture_uvs(source.uvs[users]).mean(axis=1), nan=-1).clip(-1, 1000))
        @ [1, ACROSS]
        + FIRST
    )
    materials = list(source.materials)
    for tile, (name, picture) in tiles.items():
        up, across = divmod(tile - FIRST, ACROSS)
        transform = np.array(material.uv_transform)
        transform[[2, 5]] -= across, up
        numbers[users[squares == tile]] = len(materials)
        materials.append(
            replace(
                material,
                texture_name=name,
                texture=picture,
                uv_transform=tuple(transform.tolist()),
                wrap=("clamp", "clamp"),
            )
        )
    return replace(source, materials=tuple(materials), material_numbers=numbers)
