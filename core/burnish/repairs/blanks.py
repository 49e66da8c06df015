"""Mark the areas that a scanning app painted in, so that they are filled."""

from dataclasses import dataclass

from burnish.repairs.base import LIKELY, ColourRepair, Done, Finding, Work
from burnish.repairs.memory import Memory
from burnish.scan.blanks import Blanks, find_blanks
from burnish.scan.conversion import carried_mask, on_texels
from burnish.scan.selection import select_triangles
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import FLAT


@dataclass(frozen=True)
class MaskBlanks(ColourRepair):
    """Also mask the areas that a scanning app painted flat or black."""

    name = "mask_blanks"
    title = "Fill blank areas"
    subject = "blanks"

    def unfit(self, surface: Surface) -> str:
        if surface.raster or not surface.has_texture:
            return "Blank areas are looked for only in a scan's texture."
        return super().unfit(surface)

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        surface = work.surface
        if self.unfit(surface):
            return None
        textured, blanks = _blanks(surface, memory)
        if not (share := blanks.share):
            return Finding("No blank areas", counts={"blank_share": 0.0})
        where = surface.cells.of_triangles(blanks.faces[surface.parents])
        for paint in blanks.paints:
            where |= carried_mask(textured, surface, paint.texels)
        sentence = f"Blank areas that the scanning app may have painted in, on {share:.1%} of the surface"
        return Finding(sentence, LIKELY, {"blank_share": share}, where=where)

    def apply(self, work: Work, memory: Memory) -> Done:
        textured, blanks = _blanks(work.surface, memory)
        if not (share := blanks.share):
            return Done(work.surface, "No blank areas were found.")
        surface, mask = select_triangles(work.surface, blanks.faces[work.surface.parents])
        for paint in blanks.paints:
            with_rim = textured.cells.with_rim(paint.texels, paint.colour, FLAT)
            mask |= carried_mask(textured, surface, with_rim)
        sentence = f"Filled blank areas on {share:.1%} of the surface."
        return Done(surface, sentence, missing=mask, counts={"blank_share": share})


def _blanks(surface: Surface, memory: Memory) -> tuple[TexelSurface, Blanks]:
    def search() -> tuple[TexelSurface, Blanks]:
        textured = on_texels(surface)
        return textured, find_blanks(textured)

    return memory.recall("blanks", (surface,), search)
