"""The line along which a subject is cut free: as low as it can be without a frayed skirt of ground."""

import numpy as np

from burnish.repairs.cutout.ground_search import Scene
from burnish.repairs.cutout.lines import Cut, smooth_over
from burnish.repairs.cutout.terrain import LEVEL
from burnish.scan.survey import Survey

SETTLED = 0.12  # of the line may still run through level ground
GENTLE = 0.92  # cosine: a triangle that is steeper belongs to the crease at the foot, not to a skirt
FLARING = 0.28  # the mean cosine along the line, above which it runs through a fillet that the scanner has made
DEEPEST = 0.12  # of the subject's height
HEIGHTS_TRIED = (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # in units of the ground's roughness


def ground_cut(survey: Survey, scene: Scene) -> Cut:
    seeds = scene.subject & scene.grounded
    if not seeds.any():
        return Cut(scene.grounded | scene.clutter, seeds, scene.heights)
    scene = scene._replace(heights=_over_nearest_ground(survey, scene))
    lowest, highest = survey.spans(scene.heights)
    tall = highest[scene.subject].max()
    unit = max(scene.terrain.roughness, 1e-4 * tall)
    tried = []
    for height in (step * unit for step in HEIGHTS_TRIED if step < 1 or step * unit < DEEPEST * tall):
        islands = survey.pieces_of(scene.grounded, scene.heights > height)
        kept = (survey.area_by(islands, seeds) > 0)[islands]
        crossed = np.flatnonzero(kept & (lowest <= height))
        widths, facing = survey.sides[crossed].sum(axis=1), scene.facing[crossed]
        widths /= max(widths.sum(), 1e-300)
        tried.append((widths @ (facing > LEVEL), height, kept))
        # Just above a sharp crease the line is on the walls, though it clips the corners of some ground.
        is_on_walls = widths @ (facing > GENTLE) < 2 * SETTLED and widths @ facing < FLARING
        if tried[-1][0] < SETTLED or is_on_walls:
            break
    else:  # it never settles, as around roots, so a higher line has to be clearly better
        good_enough = min(frayed for frayed, _, _ in tried) + SETTLED / 2
        _, height, kept = next(entry for entry in tried if entry[0] <= good_enough)
    dents = _dents(survey, scene, kept, height, lowest)
    whole = (scene.grounded | scene.clutter) & ~kept & ~dents
    return Cut(whole, kept & ~dents & (lowest < height), scene.heights - height)


def _over_nearest_ground(survey: Survey, scene: Scene) -> np.ndarray:
    """The terrain is too stiff for the bumps at the subject's foot, so its heights are corrected by those nearby."""
    known = survey.vertices_of(scene.flat).astype(float)
    misses = known * scene.heights
    corners = survey.corners[survey.spans(known)[1] > 0]
    for values in (misses, known):
        smooth_over(values, corners, np.full(len(known), np.inf), 1)
    return scene.heights - misses / (known + 0.01)


def _dents(survey: Survey, scene: Scene, kept: np.ndarray, height: float, lowest: np.ndarray) -> np.ndarray:
    """Hollows in the subject that dip under the line, but do not reach the ground."""
    hollows = survey.pieces_of(scene.grounded, scene.heights <= height)
    is_ground = survey.area_by(hollows, (lowest < height / 3) | (survey.open_lengths > 0)) > 0
    return ((survey.area_by(hollows, kept) > 0) & ~is_ground)[hollows]
