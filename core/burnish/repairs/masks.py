"""The steps that say what is missing by hand: the painted mask, a colour, and growing it all."""

import re
from dataclasses import dataclass

from burnish.errors import InputError
from burnish.repairs.base import MASK, MISSING, ColourRepair, Done, Repair, Work
from burnish.repairs.memory import Memory
from burnish.repairs.setting import setting
from burnish.scan.cells import Mask
from burnish.scan.selection import select_colour
from burnish.scan.surface import Surface
from burnish.words import counted


@dataclass(frozen=True)
class MaskPainted(Repair):
    """What the user painted or gave as a mask file, and the faces that have no data whatever the mask is."""

    name = "mask_painted"
    always = True
    brushes = (MASK,)
    cost = 0.0

    def apply(self, work: Work, memory: Memory) -> Done:
        surface, mask = work.surface, work.painted[MASK]
        sentence = f"Masked {counted(mask.sum(), surface.cells.noun)} by hand." if mask.any() else ""
        return Done(surface, sentence, missing=mask | without_data(surface, memory))


@dataclass(frozen=True)
class MaskColour(ColourRepair):
    name = "mask_colour"
    title = "Mask a colour"
    has_tool = True

    mask_colour: str = setting(
        "",
        str,
        "Also mask this colour (black, #ff00ff, 255,0,255) or field value.",
        metavar="COLOUR",
        also=("--mask-color",),
    )
    mask_range: float = setting(0.02, float, "How far from it, as a share of the range.", limits=(0, 1))

    def apply(self, work: Work, memory: Memory) -> Done:
        surface, mask = select_colour(work.surface, self._value(work.surface), self.mask_range)
        noun = surface.cells.noun
        if not mask.any():
            return Done(work.surface, f"No {noun} is within --mask-range of {self.mask_colour}.")
        return Done(surface, f"Masked {counted(mask.sum(), noun)} like {self.mask_colour}.", missing=mask)

    def _value(self, surface: Surface) -> list[float]:
        try:
            return [float(self.mask_colour)] if surface.is_field else _parsed_colour(self.mask_colour)
        except ValueError as error:
            wanted = "a name, #rrggbb, or r,g,b from 0 to 255"
            if surface.is_field:
                wanted = "a number, since this is a field"
            raise InputError(f"--mask-colour {self.mask_colour!r} is not understood. Give {wanted}.") from error


def _parsed_colour(text: str) -> list[float]:
    from PIL import ImageColor

    if text[:1].isdigit() and ("," in text or len(text) <= 3):
        levels = [float(part) for part in text.split(",")]
        top = 1 if "." in text and max(levels) <= 1 else 255
        if len(levels) not in (1, 3) or not all(0 <= level <= top for level in levels):
            raise ValueError(text)
        return [level / top for level in levels]
    if re.fullmatch("[0-9a-fA-F]{6}", text):
        text = f"#{text}"
    return [level / 255 for level in ImageColor.getrgb(text)[:3]]


@dataclass(frozen=True)
class GrowMask(ColourRepair):
    name = "mask_grow"
    title = "Grow the mask"
    has_tool = True
    brushes = (MISSING,)

    mask_grow: int = setting(
        0,
        int,
        "Grow the mask by N texels, pixels or rings of triangles; negative shrinks.",
        metavar="N",
        flag_range=(-500, 500),
    )

    def apply(self, work: Work, memory: Memory) -> Done:
        before = work.painted[MISSING]
        after = work.surface.cells.grown(before, self.mask_grow)
        added = after - before
        dropped = before - after - without_data(work.surface, memory)
        if not (count := added.sum() + dropped.sum()):
            return Done(work.surface)
        sentence = f"{'Grew' if added.any() else 'Shrank'} the mask by {counted(count, work.surface.cells.noun)}."
        return Done(work.surface, sentence, missing=added, known=dropped)


def without_data(surface: Surface, memory: Memory) -> Mask:
    """The cells of patches, and of unseen faces that have got charts."""
    source = surface.source
    if source.edit.is_empty:
        return surface.cells.nothing
    waiting = source.patches if source.edit.finished is None else source.patches & ~source.edit.finished
    flags = (waiting | source.unseen)[surface.parents]
    return memory.recall("without data", (surface,), lambda: surface.cells.of_triangles(flags))
