"""Close the opening where a scan stood with a flat base."""

from dataclasses import dataclass

import numpy as np

from burnish.mesh.adjacency import within
from burnish.mesh.rims import Rim
from burnish.repairs.base import LIKELY, Done, Finding, MeshRepair, Work
from burnish.repairs.cutout.base_colour import with_painted_base
from burnish.repairs.cutout.flat_base import make_base
from burnish.repairs.cutout.ground import scanned_scene
from burnish.repairs.cutout.openings import UPRIGHT, Openings, find_openings, openings_on
from burnish.repairs.cutout.terrain import LEVEL
from burnish.repairs.memory import Memory
from burnish.scan.patches import with_patches
from burnish.scan.remembered import remembered
from burnish.scan.selection import select_triangles
from burnish.scan.surface import Surface
from burnish.scan.survey import survey_of
from burnish.words import counted

FILLET_SLOPE = 0.3  # cosine: a cut through a gentler slope runs through the fillet that a scanner leaves at a foot
FILLET_RINGS = 5  # of triangles: so far up, a fillet shows the table or its contact shadow
FILLET_HEIGHT = 0.03  # of the object's, at most


@dataclass(frozen=True)
class CloseBase(MeshRepair):
    """Close the opening where the scan stood with a flat base in the colour of its foot."""

    name = "close_base"
    title = "Close the base"
    subject = "base"
    cuts_out = True

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        if (scene := scanned_scene(survey_of(work.surface))) is not None and (scene.subject & scene.grounded).any():
            return Finding("Without its ground, it would be open below", LIKELY, flag="--remove-ground --close-base")
        if (openings := evident_openings(work.surface)) is None:
            return Finding("No open base")
        return Finding(f"It is open where it stood: {counted(len(openings.rims), 'rim')}", LIKELY, rims=openings.rims)

    def apply(self, work: Work, memory: Memory) -> Done:
        surface = work.surface
        if (openings := openings_of(surface)) is None:
            return Done(surface, "No open base was found.")
        patches, floor, closed = make_base(survey_of(surface), openings)
        failed = len(openings.rims) - len(closed)
        notes = (f"No flat base fits {counted(failed, 'opening')}. --close-holes may close that.",) if failed else ()
        if not closed:
            return Done(surface, notes=notes)
        patched = with_patches(surface, patches).with_edit(floor=floor)
        added = np.ones(len(patches.faces), bool)
        filled = np.concatenate([_table_left(surface, closed), added])
        charted, mask = select_triangles(patched, filled[patched.parents])
        painted = with_painted_base(charted, filled[charted.parents], mask)
        return Done(
            painted or charted,
            f"Closed the base with {counted(len(patches.faces), 'invented triangle')}.",
            "base closed",
            missing=None if painted else mask,
            invented=mask if painted else None,
            counts={"added_faces": len(patches.faces)},
            notes=notes,
        )


def _table_left(surface: Surface, rims: list[Rim]) -> np.ndarray:
    """The fillet and slivers of ground along a cut. They are filled too, or the base would continue their colour."""
    survey, floor, is_cut = survey_of(surface), surface.source.edit.floor, surface.source.added
    along = np.zeros(len(is_cut), bool)
    if floor is None:
        return along
    along[np.concatenate([rim.triangles for rim in rims])] = True
    facing, highest = survey.normals @ floor.normal, survey.spans(floor.heights(survey.points))[1]
    is_low = highest < FILLET_HEIGHT * highest[survey.present].max()
    neighbours = survey.geometry.neighbours
    fillet = within(neighbours, along & is_cut & (facing > FILLET_SLOPE), FILLET_RINGS) & is_low
    return fillet | (within(neighbours, along, 3) & is_cut & (facing > LEVEL))


@remembered
def openings_of(surface: Surface) -> Openings | None:
    survey, source = survey_of(surface), surface.source
    if source.edit.floor is not None:
        return openings_on(survey, source.edit.floor, source.added)
    return find_openings(survey, source)


def evident_openings(surface: Surface) -> Openings | None:
    """Without one that faces the file's own sky, which is more likely the mouth of a vessel."""
    openings, source = openings_of(surface), surface.source
    is_mouth = openings is not None and bool(source.up) and openings.floor.normal @ source.up_direction < -UPRIGHT
    return None if is_mouth else openings
