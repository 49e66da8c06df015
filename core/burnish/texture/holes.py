"""Cut a mask into holes, each lying flat with its surroundings."""

from typing import NamedTuple

import numpy as np

from burnish.progress import checkpoint
from burnish.texture.atlas import Atlas
from burnish.texture.selection import Packed, TexelMask
from burnish.texture.store import AREA
from burnish.texture.swatch import Spot, Swatch, claim

RADII = (32, 128, 512)  # of the swatches that are tried; what is left of a larger hole waits for the next round
CUT_MARGIN = 48  # texels at the cut edge of such a swatch that are filled only for the others' sake


class Hole(NamedTuple):
    swatch: Swatch
    missing: np.ndarray  # of the swatch's cells
    texels: np.ndarray  # those that this hole fills
    places: np.ndarray  # their (row, column) in the swatch

    @property
    def known(self) -> np.ndarray:
        return (self.swatch.texels >= 0) & ~self.missing


def find_holes(atlas: Atlas, mask: TexelMask, reach: int) -> list[Hole]:
    """Holes that can be filled at the same time. `mask` holds only used texels.

    Once these are filled, call again with the rest. Nothing is found in pieces without any data.
    """
    holes = []
    unclaimed = mask.pack()
    untried = mask.pack()
    for tile in sorted(mask.tiles):
        flags = untried.flags[untried.slots[tile]]
        owners = None
        while flags[first := int(flags.argmax())]:
            checkpoint()
            owners = owners or atlas.coverage.owners(tile)
            swatch, missing, cells, is_free = _lay_flat(
                atlas, mask, atlas.spot_of(tile * AREA + first, owners), reach, unclaimed
            )
            claim(atlas.charts, swatch, cells, *untried)
            flags[first] = False
            if is_free and ((swatch.texels >= 0) & ~missing).any():
                hole = Hole(swatch, missing, *claim(atlas.charts, swatch, cells, *unclaimed))
                if len(hole.texels):
                    holes.append(hole)
    return holes


def _lay_flat(
    atlas: Atlas, mask: TexelMask, spot: Spot, reach: int, unclaimed: Packed
) -> tuple[Swatch, np.ndarray, np.ndarray, bool]:
    """The swatch, its missing cells, the flat places of the cells to fill, and whether no other hole has part of it."""
    radii = [radius for radius in RADII if radius > reach]
    centred = False
    while True:
        checkpoint()
        swatch = atlas.around(spot, radii[0], reach, mask.packed)
        rows, columns = (np.flatnonzero((swatch.triangles >= 0).any(axis=axis)) for axis in (1, 0))
        is_cut = min(rows[0], columns[0]) == 0 or max(rows[-1], columns[-1]) == 2 * radii[0]
        top, left = int(rows[0]), int(columns[0])
        swatch = swatch.cropped(top, rows[-1] + 1, left, columns[-1] + 1)
        missing = mask[swatch.texels]
        gaps = swatch.texels[missing]
        is_free = bool(unclaimed.flags[unclaimed.slots[gaps // AREA], gaps % AREA].all())
        if is_free and is_cut and len(radii) > 1:
            radii.pop(0)
        elif is_free and not centred and missing.any() and (is_cut or len(swatch.frames) > 1):
            # From its middle, a hole on a curved surface lies flat with the least strain.
            cells = np.argwhere(missing)
            spot = swatch.spot(*cells[np.argmin(((cells - cells.mean(axis=0)) ** 2).sum(axis=1))])
            centred = True
        else:
            break
    wanted = (swatch.triangles >= 0) & (swatch.depths <= 1)
    if is_cut and is_free:
        rows, columns = np.ogrid[top : top + len(wanted), left : left + wanted.shape[1]]
        wanted &= np.maximum(np.abs(rows - radii[0]), np.abs(columns - radii[0])) <= radii[0] - CUT_MARGIN
    return swatch, missing, np.flatnonzero(wanted), is_free
