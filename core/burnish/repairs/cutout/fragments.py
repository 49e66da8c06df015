"""Remove loose pieces that are small and lie apart from the subject."""

from dataclasses import dataclass

import numpy as np

from burnish.repairs.base import LIKELY, Done, Finding, MeshRepair, Work
from burnish.repairs.cutout.nearness import clusters
from burnish.repairs.cutout.survey import Survey, survey_of
from burnish.repairs.memory import Memory
from burnish.scan.surface import Surface
from burnish.words import counted

GAP = 0.01  # of the diagonal: pieces that come nearer are parts of one thing
OBJECT = 0.05  # of the largest thing's area: anything as large is an object of its own
PART = 0.01  # and anything as large as this may be a part, such as a lid, if it is within a wider gap
WIDER = 5
MOST_LOST = 0.25  # of the area: if more is scattered, the scatter is the subject


@dataclass(frozen=True)
class RemoveFragments(MeshRepair):
    """Remove small loose pieces that float apart from the subject."""

    name = "remove_fragments"
    title = "Remove fragments"
    subject = "fragments"
    cuts_out = True

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        doomed, count = _fragments(work.surface)
        if not count:
            return Finding("No floating fragments", counts={"fragments": 0})
        sentence = f"{counted(count, 'floating fragment')} of {counted(doomed.sum(), 'triangle')}"
        return Finding(sentence, LIKELY, {"fragments": count}, doomed=doomed)

    def apply(self, work: Work, memory: Memory) -> Done:
        doomed, count = _fragments(work.surface)
        if not count:
            return Done(work.surface, "No floating fragments were found.")
        return Done(
            work.surface.edited(removed=doomed),
            f"Removed {counted(count, 'fragment')} of {counted(doomed.sum(), 'triangle')}.",
            "fragments removed",
            counts={"removed_faces": int(doomed.sum()), "removed_fragments": count},
        )


def _fragments(surface: Surface) -> tuple[np.ndarray, int]:
    survey = survey_of(surface)
    doomed = np.zeros(len(survey.areas), bool)
    if survey.is_empty or survey.pieces.max() < 1:
        return doomed, 0
    gap = max(GAP * survey.diagonal, survey.edge)
    things = clusters(survey, survey.pieces, gap)
    sizes = survey.area_by(things)
    stays = (sizes >= OBJECT * sizes.max())[things]
    if (parts := (sizes >= PART * sizes.max())[things] & ~stays).any():
        wider = clusters(survey, np.where(parts | stays, things, -1), WIDER * gap)
        stays = (survey.area_by(wider, stays) > 0)[wider]
    doomed = survey.present & ~stays
    if doomed.any():
        doomed &= (survey.area_by(things, _is_deliberate(surface, survey, stays)) == 0)[things]
    if survey.share(doomed) > MOST_LOST:
        doomed[:] = False
    return doomed, len(np.unique(survey.pieces[doomed]))


def _is_deliberate(surface: Surface, survey: Survey, subject: np.ndarray) -> np.ndarray:
    """A scanner does not give its fragments a material of their own, or a name."""
    deliberate = np.zeros(len(subject), bool)
    for numbers in (surface.source.material_numbers, surface.source.part_numbers):
        if numbers is not None:
            deliberate |= (survey.area_by(numbers + 1, subject) == 0)[numbers + 1]
    return deliberate
