"""Level steps in exposure and white balance, by a gain that jumps at them and is smooth elsewhere.

No gain depends on the mask, so that a stroke leaves the other tiles as they are.
"""

from dataclasses import dataclass

from burnish.repairs.base import INCURABLE, SEAMS, SOUND, ColourRepair, Done, Finding, Repair, Work
from burnish.repairs.memory import Memory
from burnish.repairs.seams.levelling import Levelling
from burnish.repairs.seams.painted import level_painted
from burnish.scan.conversion import on_texels, with_texels_sampled
from burnish.scan.own_charts import in_former_charts
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface

NO_STEP = (
    "The seam brush found no step, and changed nothing. "
    "Cover both sides of one. Creases and blurred or very strong edges stay."
)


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
        return _levelling(work.surface, memory).finding()

    def apply(self, work: Work, memory: Memory) -> Done:
        if work.surface.raster:
            return Done(work.surface, "An image has no seams between charts.")
        levelling = _levelling(work.surface, memory)
        if levelling.verdict == SOUND and not levelling.mends_a_step:
            return Done(work.surface, f"{levelling.finding().sentence}, so nothing was levelled.")
        own = on_texels(work.surface)
        texels = levelling.applied_to(own)
        if not texels.differs_from(own.texels):
            return Done(work.surface, "Nothing was levelled.", left=levelling.finding())
        steps = {"across": levelling.before, "inside": levelling.inside, "after": levelling.after}
        counts = {name: measured.usual() for name, measured in steps.items()}
        summary = "seams partly levelled" if levelling.verdict == INCURABLE else "seams levelled"
        return Done(with_texels_sampled(work.surface, texels), levelling.outcome(), summary, counts=counts)


def _levelling(surface: Surface, memory: Memory) -> Levelling:
    """Seams are levelled on texels, also where the rest of the work is on triangles."""
    return memory.recall("levelling", _photographed(surface), lambda: Levelling(in_former_charts(on_texels(surface))))


def _photographed(surface: Surface) -> tuple[object, ...]:
    """All that levelling depends on. Patches, and the charts that Burnish has made, have no part in it."""
    source = surface.source
    texels = surface.texels if isinstance(surface, TexelSurface) else surface.origin.texels
    if source.edit.reshapes or (texels is not None and texels.replaced):
        return (surface,)
    return tuple(material for material in source.materials if material.template is None)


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
        if (levelled := level_painted(surface, band)) is None:
            return Done(surface, NO_STEP)
        sentence = "The seam brush levelled the step that it traced."
        if levelled.is_partial:
            sentence += " Under the rest of the paint it found no step."
        return Done(levelled.surface, sentence, "painted steps levelled", traced=levelled.traced)
