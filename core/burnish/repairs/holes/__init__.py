"""Close holes. The patches come after the file's own vertices and triangles, and are filled."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from burnish.mesh.rims import Rim
from burnish.repairs.base import INCURABLE, LIKELY, SOUND, Done, Finding, Repair, Work
from burnish.repairs.holes.patches import make_patches
from burnish.repairs.memory import Memory
from burnish.repairs.setting import setting
from burnish.scan.handiwork import is_built_of_parts
from burnish.scan.patches import with_patches
from burnish.scan.selection import select_triangles
from burnish.scan.surface import Surface
from burnish.scan.survey import survey_of
from burnish.settings import LARGEST_HOLE
from burnish.words import counted

MOST_NAMED = 10  # of the holes that cannot be closed


@dataclass(frozen=True)
class CloseHoles(Repair):
    """Patch open holes with new triangles, and fill those."""

    name = "close_holes"
    title = "Close holes"
    subject = "holes"

    largest_hole: float = setting(
        LARGEST_HOLE,
        float,
        "Wider holes stay open; a share of the scan's diagonal.",
        label="Widest hole",
        limits=(0, math.inf),
        metavar="SHARE",
        slider=(0.005, 1.0),
    )
    picked: tuple[tuple[int, int], ...] = ()  # the keys of rims that are closed whatever their size
    only_picked: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "picked", tuple((int(face), int(vertex)) for face, vertex in self.picked))

    def with_given(self, surface: Surface, given: Mapping[str, Any]) -> Self:
        return replace(self, **given, only_picked=self.only_picked and not given)

    def unfit(self, surface: Surface) -> str:
        return "An image has no holes to close." if surface.raster else ""

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        found = _finding(_open_holes(work.surface))
        if found.rims and is_built_of_parts(work.surface):  # modellers leave a part open where another covers it
            sentence = f"A model built of parts, with {counted(len(found.rims), 'opening')} likely left on purpose"
            return replace(found, sentence=sentence, verdict=SOUND, flag="")
        return found

    def apply(self, work: Work, memory: Memory) -> Done:
        surface = work.surface
        holes = _open_holes(surface)
        wanted = [rim for rim in holes if self._wants(rim)]
        others = [rim for rim in holes if not self._wants(rim)]
        patches, failures = make_patches(surface.file_geometry, wanted)
        notes = _notes_on(failures, surface)
        if not self.only_picked and (outer := len(survey_of(surface).rims) - len(holes)):
            notes.append(f"Left open, since the scan ends there: {counted(outer, 'outer rim')}.")
        left = self._left(others, [rim for rim, _ in failures])
        if not (closed := len(wanted) - len(failures)):
            return Done(surface, "" if holes else "No open holes were found.", notes=tuple(notes), left=left)
        patched = with_patches(surface, patches)
        charted, missing = select_triangles(patched, patched.parents >= len(surface.source.triangles))
        return Done(
            charted,
            f"Closed {counted(closed, 'hole')} with {counted(len(patches.faces), 'new triangle')}.",
            "holes closed",
            missing,
            counts={"closed_holes": closed, "added_faces": len(patches.faces)},
            notes=tuple(notes),
            left=left,
        )

    def _left(self, others: Sequence[Rim], failed: Sequence[Rim]) -> Finding:
        outlined = [rim for rim in (*others, *failed) if rim.is_loop]
        if not (others or failed):
            return _finding([])
        if not others:
            return Finding(f"{counted(len(failed), 'hole')} could not be closed", INCURABLE, rims=outlined)
        sentence = f"Left open{'' if self.only_picked else ' as too large'}: {counted(len(others), 'hole')}"
        return Finding(sentence, LIKELY, rims=outlined, flag=_flag_to_close(others))

    def _wants(self, rim: Rim) -> bool:
        is_small = not self.only_picked and rim.size <= self.largest_hole
        return is_small or (bool(self.picked) and rim.key in self.picked)


def _open_holes(surface: Surface) -> list[Rim]:
    """Once it has a floor it is an object, whose outer rims are holes too."""
    is_object = surface.source.edit.floor is not None
    survey = survey_of(surface)
    return [
        rim
        for rim in survey.rims
        if not rim.is_outer or (is_object and survey.bulk[survey.geometry.welded[rim.vertices[0]]])
    ]


def _finding(holes: Sequence[Rim]) -> Finding:
    loops = [rim for rim in holes if rim.is_loop]
    if not loops:
        return Finding("No open holes", counts={"open_holes": 0})
    sentence = counted(len(loops), "open hole")
    if large := sum(rim.size > LARGEST_HOLE for rim in loops):
        sentence += f", {large:,} of them large" if len(loops) > 1 else ", which is large"
    flag = "--close-holes" if large < len(loops) else _flag_to_close(loops)
    return Finding(sentence, LIKELY, {"open_holes": len(loops)}, loops, flag=flag)


def _flag_to_close(holes: Sequence[Rim]) -> str:
    return f"--close-holes --largest-hole {math.ceil(100 * max(rim.size for rim in holes)) / 100:g}"


def _notes_on(failures: Sequence[tuple[Rim, str]], surface: Surface) -> list[str]:
    notes = []
    for rim, reason in failures[:MOST_NAMED]:
        place = ", ".join(f"{number:.6g}" for number in surface.points[rim.vertices[0]])
        notes.append(f"The hole at vertex {rim.vertices[0]} ({place}) is left open: {reason}.")
    if len(failures) > MOST_NAMED:
        notes.append(f"{counted(len(failures) - MOST_NAMED, 'more hole')} cannot be closed cleanly either.")
    return notes
