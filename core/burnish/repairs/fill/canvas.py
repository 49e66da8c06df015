"""What the texture fill of a hole gets to see and to copy."""

from typing import NamedTuple

import numpy as np

from burnish.lanes import SIDE
from burnish.texture.atlas import TexelSurface
from burnish.texture.holes import Hole
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels
from burnish.texture.unfolding import extended

USUAL_SEARCH = 60  # texels around a hole; on photographs half of it fills worse, and more no better
SEARCH_LIMITS = (16, 200)
FEWEST_KNOWN = 1200  # texels to copy from; with fewer the search goes further


class Canvas(NamedTuple):
    data: np.ndarray
    inside: np.ndarray
    missing: np.ndarray
    copyable: np.ndarray
    margin: int  # around the hole's own patch


def lay_out(surface: TexelSurface, texels: Texels, hole: Hole, mask: TexelMask, source: int | None) -> Canvas:
    """The hole in wider surroundings; or above the place that the user pointed at, which alone is then copied."""
    from scipy.ndimage import distance_transform_edt

    atlas, own = surface.atlas, (hole.patch.triangles >= 0) & ~hole.known
    depths = distance_transform_edt(~hole.known) * own
    radius, margin = float(depths.max()), SIDE
    if source is not None and atlas.used[source]:
        cell = np.unravel_index(depths.argmax(), depths.shape)
        reach = int(min(max(2 * radius, np.sqrt(own.sum()) / 2) + 2 * SIDE, SEARCH_LIMITS[1]))
        parts = (
            extended(atlas.charts, hole.patch, margin).texels,
            atlas.aligned_with(hole.patch, (int(cell[0]), int(cell[1])), atlas.spot_of(source), reach).texels,
        )
        width = max(part.shape[1] for part in parts)
        numbers = np.vstack([np.pad(part, ((0, 1), (0, width - part.shape[1])), constant_values=-1) for part in parts])
        first_copied = len(parts[0])
    else:
        margin = int(np.clip(min(10 + 4 * radius, max(USUAL_SEARCH, 2 * radius)), *SEARCH_LIMITS))
        numbers, first_copied = extended(atlas.charts, hole.patch, margin).texels, 0
        if ((numbers >= 0) & ~mask[numbers]).sum() < FEWEST_KNOWN:  # as among the fringes of a scan's rim
            margin = min(3 * margin, SEARCH_LIMITS[1])
            numbers = extended(atlas.charts, hole.patch, margin).texels
    copyable = (numbers >= 0) & ~mask[numbers]
    known, missing, box = (
        copyable.copy(),
        np.zeros_like(copyable),
        np.s_[margin : margin + len(own), margin : margin + own.shape[1]],
    )
    missing[box], copyable[:first_copied] = own, False
    known[box] |= hole.known
    return Canvas(surface.read(texels, np.where(known, numbers, -1)), known | missing, missing, copyable, margin)
