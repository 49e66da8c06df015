"""What the texture fill of a hole gets to see and to copy."""

from typing import NamedTuple

import numpy as np

from burnish.lanes import SIDE
from burnish.progress import checkpoint
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.holes import Hole
from burnish.texture.selection import TexelMask
from burnish.texture.sheet import flatten_around, slants, texels_on
from burnish.texture.store import Texels
from burnish.texture.swatch import extended

USUAL_SEARCH = 60  # texels around a hole; on photographs half of it fills worse, and more no better
SEARCH_LIMITS = (16, 200)
FEWEST_KNOWN = 1200  # texels to copy from; with fewer the search goes further
MOST_SLANT = 1.3  # a texel's length over its width; unwrapped charts stay below it, and keep their texels unblended
SMALLEST_FLATTENED = 64  # texels; a smaller hole is hidden by one block, however its surroundings lie
MOST_HIDDEN = 0.25  # of a hole's cells; its rim blurs into the known ones, but more means that it is folded under them
MOST_CELLS = 2_000_000  # a hole with so many is too unlike its swatch to be flattened well


class Canvas(NamedTuple):
    data: np.ndarray
    inside: np.ndarray
    missing: np.ndarray
    copyable: np.ndarray
    places: np.ndarray  # the (row, column) of the texels that the hole fills
    seen: np.ndarray  # every texel whose value or flags it depends on


def lay_out(
    surface: TexelSurface, texels: Texels, hole: Hole, mask: TexelMask, waiting: TexelMask, source: int | None
) -> Canvas:
    """The hole in wider surroundings; or above the place that the user pointed at, which alone is then copied.

    `waiting` is the part of `mask` that is not filled yet.
    """
    from scipy.ndimage import distance_transform_edt

    atlas = surface.atlas
    own = (hole.swatch.triangles >= 0) & ~hole.known
    depths = distance_transform_edt(~hole.known) * own
    radius = float(depths.max())
    margin = SIDE
    seen: list[np.ndarray] = []
    checkpoint()
    if source is not None and atlas.used[source]:
        cell = np.unravel_index(depths.argmax(), depths.shape)
        reach = int(min(max(2 * radius, np.sqrt(own.sum()) / 2) + 2 * SIDE, SEARCH_LIMITS[1]))
        parts = (
            extended(atlas.charts, hole.swatch, margin).texels,
            atlas.aligned_with(hole.swatch, (int(cell[0]), int(cell[1])), atlas.spot_of(source), reach).texels,
        )
        width = max(part.shape[1] for part in parts)
        numbers = np.vstack([np.pad(part, ((0, 1), (0, width - part.shape[1])), constant_values=-1) for part in parts])
        first_copied = len(parts[0])
    else:
        margin = int(np.clip(min(10 + 4 * radius, max(USUAL_SEARCH, 2 * radius)), *SEARCH_LIMITS))
        if _is_slanted(surface, hole) and (
            canvas := _in_true_shape(surface, texels, hole, mask, waiting, margin, seen)
        ):
            return canvas
        numbers = extended(atlas.charts, hole.swatch, margin).texels
        first_copied = 0
        if ((numbers >= 0) & ~mask[numbers]).sum() < FEWEST_KNOWN:  # as among the fringes of a scan's rim
            seen.append(numbers.ravel())
            margin = min(3 * margin, SEARCH_LIMITS[1])
            numbers = extended(atlas.charts, hole.swatch, margin).texels
    checkpoint()
    copyable = (numbers >= 0) & ~mask[numbers]
    known = copyable.copy()
    missing = np.zeros_like(copyable)
    box = np.s_[margin : margin + len(own), margin : margin + own.shape[1]]
    missing[box] = own
    copyable[:first_copied] = False
    known[box] |= hole.known
    data = surface.read(texels, np.where(known, numbers, -1))
    return Canvas(
        data, known | missing, missing, copyable, hole.places + margin, np.concatenate([*seen, numbers[numbers >= 0]])
    )


def _is_slanted(surface: TexelSurface, hole: Hole) -> bool:
    """Whether the rim was photographed at such a slant that its texels would not close around the hole."""
    if len(hole.swatch.frames) == 1 or len(hole.texels) < SMALLEST_FLATTENED:
        return False
    rim = hole.swatch.triangles[hole.known]
    return bool(np.median(slants(surface.geometry, surface.atlas.charts, rim[:: len(rim) // 100 + 1])) > MOST_SLANT)


def _in_true_shape(
    surface: TexelSurface,
    texels: Texels,
    hole: Hole,
    mask: TexelMask,
    waiting: TexelMask,
    margin: int,
    seen: list[np.ndarray],
) -> Canvas | None:
    """A canvas on which the hole has the shape that it has in space, or None if it will not lie flat.

    The texels that it looks at are added to `seen`.
    """
    from scipy.ndimage import binary_propagation

    geometry = surface.geometry
    charts = surface.atlas.charts
    owners, shares = surface.atlas.locate(hole.texels)
    apart = np.linalg.norm(hole.places - hole.places.mean(axis=0), axis=1)
    cell = float(np.median(charts.densities[owners])) ** -0.5
    sheet = flatten_around(geometry, owners[np.argsort(apart)], cell, apart.max() + 1.4 * margin)
    checkpoint()
    order = np.argsort(sheet.triangles)
    found = order[np.searchsorted(sheet.triangles, owners, sorter=order).clip(max=len(order) - 1)]
    if (sheet.triangles[found] != owners).any():
        return None
    places = (sheet.corners[found] * shares).sum(axis=1)
    shift = complex(margin - places.real.min(), margin - places.imag.min())
    places = np.column_stack([(places + shift).imag, (places + shift).real])
    if not np.prod(places.max(axis=0) + margin) < MOST_CELLS:
        return None
    rows, columns = places.max(axis=0).astype(int) + margin + 1
    numbers, weights = texels_on(charts, sheet._replace(corners=sheet.corners + shift), (rows, columns))
    seen.append(numbers[weights > 0])
    checkpoint()
    known_weights = weights * ~waiting[numbers]
    known = known_weights.sum(axis=2) > 0.5 * weights.sum(axis=2)
    data = (surface.read(texels, np.where(known_weights > 0, numbers, -1)) * known_weights).sum(axis=3)
    data *= known / np.maximum(known_weights.sum(axis=2), 1e-20)
    checkpoint()
    own = np.zeros_like(known)
    own[tuple(np.rint(places).astype(int).T)] = True
    if known[own].mean() > MOST_HIDDEN:
        return None
    missing = binary_propagation(own & ~known, mask=(own | weights.any(axis=2)) & ~known)
    copyable = known & ~(mask[numbers] & (known_weights > 0)).any(axis=2)
    return (
        Canvas(data, known | missing, missing, copyable, places, seen[-1]) if copyable.sum() >= FEWEST_KNOWN else None
    )
