"""Stand an object on its base, at height zero."""

from dataclasses import dataclass

import numpy as np

from burnish.mesh.plane import Plane, shortest_turn
from burnish.repairs.base import LIKELY, Done, Finding, MeshRepair, Work
from burnish.repairs.cutout.base import evident_openings
from burnish.repairs.cutout.ground import scanned_scene
from burnish.repairs.cutout.terrain import likely_planes
from burnish.repairs.memory import Memory
from burnish.scan.surface import Surface
from burnish.scan.survey import Survey, survey_of

NOTICED_TILT = 1.0  # degrees
NOTICED_GAP = 0.01  # of the diagonal
FLAT = 0.005  # of the diagonal: nothing sticks out further from a side that an object can stand on
LEAST_FLAT = 0.06  # of the area; a ball has 0.025 that faces down as nearly
AS_GOOD = 0.15  # of the largest such side: one that is down already stays down


@dataclass(frozen=True)
class StandUpright(MeshRepair):
    """Stand the object on its base at height zero, in the format's own up direction."""

    name = "stand_upright"
    title = "Stand it upright"
    subject = "upright"
    cuts_out = True
    cost = 0.1

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        if (floor := _evident_floor(work.surface)) is None:
            return Finding("No ground or open base tells how it should stand")
        if (tilt := _degrees(floor.normal, work.surface.source.up_direction)) >= NOTICED_TILT:
            return Finding(f"It is tilted by {tilt:.0f}°", LIKELY)
        if abs(floor.offset) > NOTICED_GAP * survey_of(work.surface).diagonal:
            return Finding("It does not stand at height zero", LIKELY)
        return Finding("It stands upright")

    def apply(self, work: Work, memory: Memory) -> Done:
        surface, up = work.surface, work.surface.source.up_direction
        survey = survey_of(surface)
        if survey.is_empty:
            return Done(surface, "It has no area to stand on.")
        floor = surface.source.edit.floor or _evident_floor(surface) or _flat_side(survey, up)
        if surface.source.edit.floor or scanned_scene(survey) is None:
            floor = floor._replace(offset=float((survey.points[survey.bulk] @ floor.normal).min()))
        placement = np.eye(4)
        placement[:3, :3] = shortest_turn(floor.normal, up)
        # It turns about the point under its middle, so it stays where it was, however far from the origin.
        pivot = floor.foot(survey.points[survey.bulk].mean(axis=0))
        placement[:3, 3] = pivot - (pivot @ up) * up - placement[:3, :3] @ pivot
        tilt = _degrees(floor.normal, up)
        sentence = (
            f"Stood it upright at height zero, turned by {tilt:.0f}°." if tilt >= 0.5 else "Set it at height zero."
        )
        return Done(surface.with_edit(floor=floor, placement=placement), sentence, "stood upright")


def _evident_floor(surface: Surface) -> Plane | None:
    survey = survey_of(surface)
    if (scene := scanned_scene(survey)) is not None:
        return scene.floor
    openings = evident_openings(surface)
    return None if openings is None else openings.floor


def _flat_side(survey: Survey, up: np.ndarray) -> Plane:
    """The largest flat side that it can stand on. Without one it is not turned."""
    samples = survey.samples(2000)
    normals = survey.normals[samples.triangles]
    as_it_lies = Plane.of(up, (samples.points @ up).min())
    sides = [(LEAST_FLAT, as_it_lies)]
    for plane in (
        as_it_lies,
        *likely_planes(samples.points, normals, survey.diagonal / 3, 8),
    ):
        for side in (plane, plane.flipped()):
            heights = side.heights(samples.points) / survey.diagonal
            if heights.min() > -2 * FLAT:
                carries = (heights < 4 * FLAT) & (np.abs(normals @ side.normal) > 0.95)
                is_down = _degrees(side.normal, up) < 30
                sides.append((carries.mean() / (AS_GOOD if is_down else 1), side))
    return max(sides)[1]


def _degrees(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second)))
