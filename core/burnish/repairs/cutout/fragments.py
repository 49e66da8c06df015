"""Remove loose pieces that are small and lie apart from the subject."""

from dataclasses import dataclass

import numpy as np

from burnish.mesh.source import Source
from burnish.repairs.base import LIKELY, Done, Finding, MeshRepair, Work
from burnish.repairs.cutout.nearness import clusters
from burnish.repairs.memory import Memory
from burnish.scan.surface import Surface
from burnish.scan.survey import Survey, sums_by, survey_of
from burnish.words import counted

GAP = 0.01  # of the diagonal: pieces that come nearer are parts of one thing
OBJECT = 0.05  # of the largest thing: anything as large is an object of its own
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
    areas, counts = survey.area_by(things), sums_by(things, np.ones(len(things)))
    sizes = np.maximum(areas / areas.max(), counts / counts.max())  # a small thing in fine detail was meant
    stays = (sizes >= OBJECT)[things]
    if (parts := (sizes >= PART)[things] & ~stays).any():
        wider = clusters(survey, np.where(parts | stays, things, -1), WIDER * gap)
        stays = (survey.area_by(wider, stays) > 0)[wider]
    doomed = survey.present & ~stays
    if survey.share(doomed) > MOST_LOST or (doomed.any() and _is_assembled(surface.source, survey)):
        doomed[:] = False
    return doomed, len(np.unique(survey.pieces[doomed]))


def _is_assembled(source: Source, survey: Survey) -> bool:
    """A scan's materials and named parts are chunks of its largest piece. Those of a model lie apart."""
    largest = survey.pieces == survey.area_by(survey.pieces).argmax()
    return any(
        np.count_nonzero((survey.area_by(numbers) > 0) & (survey.area_by(numbers, largest) == 0)) >= 2
        for numbers in (source.material_numbers, source.part_numbers)
        if numbers is not None
    )
