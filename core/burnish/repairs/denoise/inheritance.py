"""A stroke may give a few faces new charts, and so make a new surface. Tiles far from those faces are still right."""

import numpy as np

from burnish.mesh.adjacency import within
from burnish.repairs.denoise.footprint import squares_of
from burnish.repairs.denoise.tiles import SolvedTile
from burnish.scan.texel_cells import covered_texels
from burnish.scan.texel_surface import TexelSurface

RINGS = 2  # around a changed triangle; a swatch that enters it has read these, even if the nearest are slivers
ONE_PIECE = -1  # a new atlas numbers its groups anew, so an inherited tile is kept or solved again as a whole


def inherited(
    old: TexelSurface, new: TexelSurface, solved: dict[str, dict[int, SolvedTile]]
) -> dict[str, dict[int, SolvedTile]]:
    """Those of the `old` surface's tiles, by method, whose swatches the `new` one would lay out the same."""
    if not (any(solved.values()) and np.array_equal(old.faces, new.faces) and np.array_equal(old.points, new.points)):
        return {}
    was, now = old.atlas.charts, new.atlas.charts
    changed = ((was.numbers < 0) != (now.numbers < 0)) | (was.pages != now.pages) | (was.densities != now.densities)
    changed |= (was.corners != now.corners).any(axis=(1, 2)) | (was.twins != now.twins).any(axis=1)
    near = covered_texels(old.atlas, None, within(old.geometry.neighbours, changed, RINGS))
    squares = np.unique(squares_of(near.numbers()))
    shared = set[int]()
    for page, (first, second) in enumerate(zip(old.texels.pages, new.texels.pages, strict=False)):
        if first is not second:
            break
        shared.update(old.atlas.tiling.of_page(page))
    return {
        method: {
            tile: _as_one_piece(known)
            for tile, known in tiles.copy().items()
            if known.footprint.sources.keys() <= shared and not np.isin(known.footprint.squares, squares).any()
        }
        for method, tiles in solved.items()
    }


def _as_one_piece(known: SolvedTile) -> SolvedTile:
    footprint = known.footprint._replace(groups=np.full_like(known.footprint.groups, ONE_PIECE))
    return known._replace(footprint=footprint, progress={ONE_PIECE: (known.iterations, known.distance)})
