"""Remove the table, floor or turntable."""

from dataclasses import dataclass

import numpy as np

from burnish.mesh.plane import Plane
from burnish.repairs.base import LIKELY, Done, Finding, MeshRepair, Work
from burnish.repairs.cutout.ground_cut import ground_cut
from burnish.repairs.cutout.ground_search import Scene, find_scene
from burnish.repairs.cutout.lines import Cut
from burnish.repairs.cutout.skirt import without_skirt
from burnish.repairs.memory import Memory
from burnish.repairs.removal import removed_between
from burnish.scan.cuts import cut_below
from burnish.scan.surface import Surface
from burnish.scan.survey import Survey, survey_of
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import centre_colours
from burnish.words import counted, percent

FEWEST_SCANNED = 50  # triangles: a floor with fewer was modelled, and is there on purpose


@dataclass(frozen=True)
class RemoveGround(MeshRepair):
    """Remove the table, floor or turntable, and the clutter on it."""

    name = "remove_ground"
    title = "Remove the ground"
    subject = "ground"
    cuts_out = True

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        survey = survey_of(work.surface)
        if (scene := scanned_scene(survey)) is None:
            return Finding("No scanned ground under an object", counts={"ground_faces": 0})
        doomed = _cut(work.surface, scene).whole
        count = int(doomed.sum())
        sentence = (
            f"The object stands on ground: {counted(count, 'triangle')}, {percent(survey.share(doomed))} of the area"
        )
        top = np.percentile(survey.points[survey.vertices_of(scene.flat)] @ scene.floor.normal, 99.5)
        return Finding(
            sentence, LIKELY, {"ground_faces": count}, doomed=doomed, plane=Plane.of(scene.floor.normal, top)
        )

    def apply(self, work: Work, memory: Memory) -> Done:
        survey = survey_of(work.surface)
        if (scene := find_scene(survey)) is None:
            return Done(work.surface, "No ground was found under an object. --cut-plane cuts where you say.")
        cut = _cut(work.surface, scene)
        surface = cut_below(work.surface.edited(removed=cut.whole), cut.heights, cut.crossed)
        count = removed_between(work.surface, surface)
        return Done(
            surface.with_edit(floor=_lowered(scene.floor, surface)),
            f"Removed the ground: {counted(count, 'triangle')}.",
            "ground removed",
            counts={"removed_faces": count},
        )


def scanned_scene(survey: Survey) -> Scene | None:
    scene = find_scene(survey)
    return scene if scene is not None and scene.flat.sum() >= FEWEST_SCANNED else None


def _cut(surface: Surface, scene: Scene) -> Cut:
    survey = survey_of(surface)
    cut = ground_cut(survey, scene)
    if surface.values is None or surface.values.ndim == 1 or not cut.crossed.any():
        return cut
    return without_skirt(survey, scene, cut, lambda: _colours(surface))


def _colours(surface: Surface) -> np.ndarray:
    """One for each of the file's triangles."""
    if isinstance(surface, TexelSurface):
        return centre_colours(surface)
    colours = np.zeros((len(surface.source.triangles), 3))
    colours[surface.parents] = surface.required_values()
    return colours


def _lowered(plane: Plane, surface: Surface) -> Plane:
    """Through the lowest point of the largest pieces, since a fragment may float under the table."""
    survey = survey_of(surface)
    return plane._replace(offset=float((survey.points[survey.bulk] @ plane.normal).min()))
