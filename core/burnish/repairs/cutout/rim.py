"""Trim the ragged fringe of an open scan."""

from dataclasses import dataclass

import numpy as np

from burnish.repairs.base import LIKELY, Done, Finding, MeshRepair, Work
from burnish.repairs.cutout.lines import Cut
from burnish.repairs.cutout.rim_search import rim_cut
from burnish.repairs.memory import Memory
from burnish.repairs.removal import removed_between
from burnish.scan.cuts import cut_below
from burnish.scan.surface import Surface
from burnish.scan.survey import survey_of
from burnish.scan.unseen import unseen_triangles
from burnish.texture.charts import signed_areas
from burnish.words import counted, percent

SQUEEZED = 8  # times less texture than usual: photographed faces vary by less


@dataclass(frozen=True)
class TrimRim(MeshRepair):
    """Trim shreds, spikes, stretched triangles and unseen fringe off an open rim."""

    name = "trim_rim"
    title = "Trim the rim"
    subject = "rim"
    cuts_out = True

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        if (cut := _cut(work.surface, memory)) is None:
            return Finding("No ragged rim to trim", counts={"rim_faces": 0})
        count, share = int(cut.whole.sum()), survey_of(work.surface).share(cut.whole)
        sentence = f"A ragged rim: {counted(count, 'triangle')}, {percent(share)} of the area"
        return Finding(sentence, LIKELY, {"rim_faces": count}, doomed=cut.whole)

    def apply(self, work: Work, memory: Memory) -> Done:
        if (cut := _cut(work.surface, memory)) is None:
            return Done(work.surface, "No ragged rim was found.")
        surface = cut_below(work.surface.edited(removed=cut.whole), cut.heights, cut.crossed)
        count = removed_between(work.surface, surface)
        sentence = f"Trimmed {counted(count, 'triangle')} off the rim."
        return Done(surface, sentence, "rim trimmed", counts={"removed_faces": count})


def _cut(surface: Surface, memory: Memory) -> Cut | None:
    def unseen() -> np.ndarray:
        flags = np.zeros(len(surface.source.triangles), bool)
        if not surface.has_texture or _is_squeezed_at_rim(surface):
            flags[surface.parents[unseen_triangles(surface)]] = True
        return flags

    return memory.recall("cut", (surface,), lambda: rim_cut(survey_of(surface), surface.source.added, unseen))


def _is_squeezed_at_rim(surface: Surface) -> bool:
    """Unseen faces have next to no texture of their own. This is far quicker to tell than which they are."""
    survey, uvs = survey_of(surface), surface.source.uvs
    assert uvs is not None
    usual, at_rim = (
        np.abs(np.nan_to_num(signed_areas(uvs[triangles]))) / survey.areas[triangles]
        for triangles in (survey.spread.triangles, np.flatnonzero(survey.open_lengths * survey.areas))
    )
    return bool((at_rim <= np.percentile(usual, 75) / SQUEEZED).sum() > 2)
