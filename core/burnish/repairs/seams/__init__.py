"""Level steps in exposure and white balance, by a gain that jumps at them and is smooth elsewhere.

No gain depends on the mask, so that a stroke leaves the other tiles as they are.
"""

from dataclasses import dataclass

import numpy as np

from burnish.progress import stage
from burnish.repairs.base import SEAMS, SOUND, SURE, ColourRepair, Done, Finding, Repair, Work
from burnish.repairs.memory import Memory
from burnish.repairs.seams.exposure import with_gains
from burnish.repairs.seams.gains import Levelling, find_gains
from burnish.repairs.seams.painted import level_painted, level_painted_triangles
from burnish.scan.conversion import on_texels, with_texels_sampled
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.selection import TexelMask


@dataclass(frozen=True)
class LevelSeams(ColourRepair):
    """Remove steps in exposure between a texture's charts."""

    name = "level_seams"
    title = "Level the seams"
    subject = "seams"
    usual = True
    recolours = True
    cost = 2.0

    def unfit(self, surface: Surface) -> str:
        if surface.has_texture or surface.values is None:
            return super().unfit(surface)
        return "It has no charts, so no seams to level. Paint along a step with the window's seam brush."

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        if not work.surface.has_texture:
            return Finding("No seams between charts", counts={"seam_steps": None})
        found = _measured(work.surface, memory)[1]
        steps = {"across": found.across, "inside": found.inside}
        return Finding(str(found), SURE if found.is_needed else SOUND, {"seam_steps": steps})

    def apply(self, work: Work, memory: Memory) -> Done:
        with stage(0, 0.7):
            textured, found = _measured(work.surface, memory)
        with stage(0.7, 1):
            texels = with_gains(textured, found.gains) if found.gains.any() else textured.texels
        if not texels.differs_from(textured.texels):
            return Done(work.surface, f"{found}.")
        counts = {"across": found.across, "inside": found.inside, "after": found.after}
        return Done(with_texels_sampled(work.surface, texels), found.outcome, "seams levelled", counts=counts)


def _measured(surface: Surface, memory: Memory) -> tuple[TexelSurface, Levelling]:
    """Seams are levelled on texels, also where the rest of the work is on triangles."""

    def measure() -> tuple[TexelSurface, Levelling]:
        textured = on_texels(surface)
        return textured, find_gains(textured)

    return memory.recall("gains", (surface,), measure)


@dataclass(frozen=True)
class LevelPainted(Repair):
    """Level the steps that were painted along with the seam brush."""

    name = "seam_brush"
    always = True
    recolours = True
    brushes = (SEAMS,)
    cost = 0.0

    def apply(self, work: Work, memory: Memory) -> Done:
        surface, band = work.surface, work.painted[SEAMS]
        if not band.any() or surface.is_field or surface.values is None:
            return Done(surface)
        levelled: Surface
        if isinstance(surface, TexelSurface):
            assert isinstance(band, TexelMask)
            levelled = surface.cells.with_values(level_painted(surface, surface.texels, band))
        else:
            levelled = level_painted_triangles(surface, np.asarray(band))
        return Done(levelled, "Levelled the steps under the seam brush.", "painted steps levelled")
