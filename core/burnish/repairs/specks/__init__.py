"""Mark isolated outliers, so that they are filled."""

from dataclasses import dataclass

import numpy as np

from burnish.repairs.base import MISSING, ColourRepair, Done, Work
from burnish.repairs.denoise import solver_for
from burnish.repairs.memory import Memory
from burnish.repairs.setting import setting
from burnish.repairs.specks.search import find_specks, find_texel_specks
from burnish.scan.cells import Mask
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.triangle_cells import TriangleMask
from burnish.texture.selection import TexelMask
from burnish.words import counted


@dataclass(frozen=True)
class MaskSpecks(ColourRepair):
    """Also mask isolated outliers, such as glints and dead samples."""

    name = "specks"
    title = "Fill specks"
    has_tool = True
    brushes = (MISSING,)

    speck_sensitivity: float = setting(
        1.0, float, "Higher finds fainter specks, and those near print.", limits=(0.25, 4), flag_range=(0.25, 4)
    )

    def apply(self, work: Work, memory: Memory) -> Done:
        specks = self.find(work.surface, work.painted[MISSING])
        if not specks.any():
            return Done(work.surface, "No specks were found.")
        return Done(work.surface, f"Masked specks: {counted(specks.sum(), work.surface.cells.noun)}.", missing=specks)

    def find(self, surface: Surface, missing: Mask) -> Mask:
        """Those among the cells that are not missing yet."""
        noise = solver_for(surface).noise(missing).level
        gaps = missing | surface.cells.unset
        if isinstance(surface, TexelSurface):
            assert isinstance(gaps, TexelMask)
            return find_texel_specks(surface, gaps, noise, self.speck_sensitivity)
        return TriangleMask(find_specks(surface, np.asarray(gaps), noise, self.speck_sensitivity))
