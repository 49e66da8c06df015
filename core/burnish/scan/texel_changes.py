"""Put results into a texture: those from triangles, and fills under transparent texels."""

import numpy as np

from burnish.compiled import counted_in_parallel, in_parallel
from burnish.mesh.refinement import Refinement
from burnish.pictures.colour import as_rgb, to_linear, to_srgb
from burnish.progress import checkpoint
from burnish.scan.pages import sample_textures
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.atlas import Atlas
from burnish.texture.coverage import PADDING
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, put, white_of


def with_changes(
    surface: TexelSurface, refinement: Refinement | None, amounts: np.ndarray, replaces: np.ndarray
) -> Texels:
    """Add each triangle's `amounts` to its texels, which keeps their detail, unless it `replaces` them."""
    atlas, texels = surface.atlas, surface.texels
    moved = replaces | (amounts != 0).any(axis=1)
    everything = atlas.coverage_of(refinement)
    filled = atlas.coverage_of(refinement, replaces)

    def change(tile: int) -> dict[int, np.ndarray]:
        if not moved[everything.triangles[everything.near(tile)]].any():
            return {}
        box = atlas.tiling.boxes[tile]
        owners = everything.owners(tile, PADDING)
        # Where triangles share texels, a fill wins.
        triangles = filled.triangles_of(filled.owners(tile, PADDING))
        triangles = np.where(triangles < 0, everything.triangles_of(owners), triangles)
        places, followed = (
            part - np.array([[owners.box.top], [owners.box.left]]) for part in everything.padding(owners, tile)
        )
        triangles[tuple(places)] = triangles[tuple(followed)]
        triangles = owners.within(box, triangles)
        rows, columns = np.nonzero((triangles >= 0) & moved[triangles])
        own = triangles[rows, columns]
        stored = texels.tile(tile).copy()
        put(stored, rows, columns, (amounts[own] + texels.tile_values(tile)[rows, columns] * ~replaces[own, None]).T)
        return {} if np.array_equal(stored, texels.tile(tile)) else {tile: stored}

    return texels.with_tiles(*counted_in_parallel(change, everything.tiles))


def padded(atlas: Atlas, texels: Texels, filled: TexelMask) -> Texels:
    """The unused texels next to filled ones take their colour."""

    def pad(tile: int) -> dict[int, np.ndarray]:
        checkpoint()
        if atlas.used_in(tile).all():
            return {}
        box = atlas.tiling.boxes[tile]
        padding = atlas.coverage.padding(atlas.coverage.owners(tile, PADDING), tile)
        places, followed = (atlas.tiling.numbers(box.page, *part) for part in padding)
        chosen = filled[followed]
        return texels.written(places[chosen], texels.read(followed[chosen], dtype=np.float64)) if chosen.any() else {}

    return texels.with_tiles(*in_parallel(pad, atlas.tiling.with_neighbours(filled.tiles)))


def revealed(texels: Texels, filled: TexelMask) -> Texels:
    """The texels with the filled ones made visible: at least as opaque as the more opaque of their tile's others."""
    tiles = {}
    for tile in filled.tiles:
        stored = texels.tile(tile)
        flags = filled.tile(tile)
        if stored.shape[2] in (2, 4):
            around = stored[..., -1][~flags & (stored[..., -1] > 0)]
            opacity = np.quantile(around, 0.75, method="higher") if around.size else white_of(stored)
            tiles[tile] = stored.copy()
            tiles[tile][flags, -1] = np.fmax(stored[flags, -1], opacity)
    return texels.with_tiles(tiles)


def with_triangles_values(textured: TexelSurface, surface: Surface, filled: np.ndarray) -> Texels:
    """The texels of `textured`, changed as the triangles of the same scan have since they were sampled."""
    refinement = surface.origin.refinement
    before = np.full(surface.faces.shape, np.nan)
    sample_textures(surface.source, refinement, before, surface.origin.texels)
    after = as_rgb(surface.required_values())
    written = textured.source
    assert written.material_numbers is not None
    tints = np.array([material.tint for material in written.materials])[written.material_numbers[surface.parents]]
    if (tints != 1).any():
        before, after = (to_srgb(to_linear(colours) / np.maximum(tints, 1e-6)) for colours in (before, after))
    amounts = np.where(filled[:, None], after, after - before)
    return with_changes(textured, refinement, np.nan_to_num(amounts), filled)
