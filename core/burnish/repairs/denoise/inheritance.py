"""A stroke may give a few faces new charts, and so make a new surface. Pieces far from those faces are still right."""

import numpy as np

from burnish.mesh.adjacency import within
from burnish.repairs.denoise.footprint import squares_of
from burnish.repairs.denoise.tiles import SolvedTile
from burnish.scan.texel_cells import covered_texels
from burnish.scan.texel_surface import TexelSurface, has_same_mesh
from burnish.texture.coverage import Coverage

RINGS = 2  # around a changed triangle; a swatch that enters it has read these, even if the nearest are slivers
WHOLE = -1  # the only group of a tile that can no longer be solved again piece by piece


def inherited(
    old: TexelSurface, new: TexelSurface, solved: dict[str, dict[int, SolvedTile]]
) -> dict[str, dict[int, SolvedTile]]:
    """Those of the `old` surface's tiles, by method, that the `new` one cuts into the same pieces."""
    if not (any(solved.values()) and has_same_mesh(old, new)):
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
    coverage = old.atlas.coverage
    numbers = _new_groups(coverage, new.atlas.coverage, changed)
    return {
        method: {
            tile: _renumbered(known, known.footprint.readers_of(squares), numbers)
            for tile, known in tiles.copy().items()
            if known.footprint.sources.keys() <= shared and not changed[coverage.triangles[coverage.near(tile)]].any()
        }
        for method, tiles in solved.items()
    }


def _new_groups(old: Coverage, new: Coverage, changed: np.ndarray) -> np.ndarray:
    """For each old group its new number, or `WHOLE` if its unchanged triangles are no longer one group."""

    def groups(coverage: Coverage) -> np.ndarray:
        kept = np.flatnonzero(~changed[coverage.triangles])
        return coverage.groups[kept[np.argsort(coverage.triangles[kept], kind="stable")]]

    before, after = groups(old), groups(new)
    numbers = np.full(old.groups.max(initial=0) + 1, WHOLE)
    if len(before) == len(after):
        numbers[before] = after
        numbers[before[numbers[before] != after]] = WHOLE
    return numbers


def _renumbered(known: SolvedTile, outdated: set[int], numbers: np.ndarray) -> SolvedTile:
    groups = np.append(numbers, WHOLE)
    progress = {int(groups[group]): figures for group, figures in known.progress.items()}
    if WHOLE in progress:
        groups, progress = np.full_like(groups, WHOLE), {WHOLE: (known.iterations, known.distance)}
    old = known.footprint
    footprint = old._replace(
        groups=groups[old.groups], outdated=frozenset(int(groups[group]) for group in outdated | old.outdated)
    )
    return known._replace(footprint=footprint, progress=progress)
