"""Mark the faces that no photograph reached, so that they are filled."""

from dataclasses import dataclass

import numpy as np

from burnish.repairs.base import SURE, ColourRepair, Done, Finding, Work
from burnish.repairs.memory import Memory
from burnish.scan.selection import select_triangles
from burnish.scan.surface import Surface
from burnish.scan.unseen import unseen_triangles
from burnish.words import counted


@dataclass(frozen=True)
class MaskUnseen(ColourRepair):
    """Also mask the faces that no photograph reached."""

    name = "mask_unseen"
    title = "Fill unseen faces"
    subject = "unseen"
    usual = True

    def unfit(self, surface: Surface) -> str:
        return "An image has no unseen faces." if surface.raster else super().unfit(surface)

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        count = int(_unseen(work.surface, memory).sum())
        if not count:
            return Finding("No unseen faces", counts={"unseen_faces": 0})
        return Finding(f"{counted(count, 'face')} that no photograph reached", SURE, {"unseen_faces": count})

    def apply(self, work: Work, memory: Memory) -> Done:
        unseen = _unseen(work.surface, memory)
        if not (count := int(unseen.sum())):
            return Done(work.surface, "No unseen faces were found.")
        surface, mask = select_triangles(work.surface, unseen)
        sentence = f"Filled {counted(count, 'unseen face')}."
        return Done(surface, sentence, missing=mask, counts={"unseen_faces": count})


def _unseen(surface: Surface, memory: Memory) -> np.ndarray:
    return memory.recall("unseen", (surface,), lambda: unseen_triangles(surface))
