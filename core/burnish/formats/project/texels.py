"""Texels and their masks in a project: only the tiles that the textures' own files do not hold."""

from typing import Any

import numpy as np

from burnish.pictures import decode_picture, encode_picture
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.selection import TexelMask
from burnish.texture.store import AREA, TILE, Texels


def describe_texels(texels: Texels, surface: Surface) -> dict[str, Any]:
    assert isinstance(surface, TexelSurface)
    own = texels.pages is surface.texels.pages
    return {
        "pages": None if own else [encode_picture(page) if page.dtype.kind == "u" else page for page in texels.pages],
        "tiles": list(texels.replaced.items()),
    }


def rebuild_texels(entry: dict[str, Any], surface: TexelSurface) -> Texels:
    texels = surface.texels
    if entry["pages"] is not None:
        pages = [
            decode_picture(page, "A stored picture") if isinstance(page, bytes) else page for page in entry["pages"]
        ]
        texels = Texels.of(pages)
        if not np.array_equal(texels.tiling.table, surface.atlas.tiling.table) or any(
            p.ndim != 3 or p.dtype.kind not in "uf" for p in pages
        ):
            raise ValueError("its pictures do not fit")
    for tile, stored in entry["tiles"]:
        if tile < 0 or (stored.shape, stored.dtype) != (texels.tile(tile).shape, texels.tile(tile).dtype):
            raise ValueError("a tile does not fit")
    return texels.with_tiles(dict(entry["tiles"]))


def describe_mask(mask: TexelMask) -> dict[str, Any]:
    bits = [np.packbits(flags) for flags in mask.tiles.values()]
    return {"tiles": list(mask.tiles), "bits": np.array(bits, np.uint8).reshape(-1, AREA // 8)}


def rebuild_mask(entry: dict[str, Any], surface: TexelSurface) -> TexelMask:
    tiling = surface.atlas.tiling
    tiles = {}
    for tile, bits in zip(entry["tiles"], entry["bits"], strict=True):
        if tile < 0:
            raise ValueError("a tile does not exist")
        box = tiling.boxes[tile]
        tiles[tile] = np.unpackbits(bits).reshape(TILE, TILE).view(bool)[: box.height, : box.width]
    return TexelMask.of_tiles(tiling, tiles)
