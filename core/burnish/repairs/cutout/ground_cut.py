"""The line along which a subject is cut free: as low as it can be without a frayed skirt of ground."""

from typing import NamedTuple

import numpy as np

from burnish.repairs.cutout.ground_search import Scene
from burnish.repairs.cutout.terrain import LEVEL
from burnish.scan.survey import Survey

SETTLED = 0.12  # of the line may still run through level ground
DEEPEST = 0.12  # of the subject's height
HEIGHTS_TRIED = (0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # in units of the ground's roughness


class Cut(NamedTuple):
    whole: np.ndarray  # flags the triangles that go whole
    crossed: np.ndarray  # and those that lose what is below zero
    heights: np.ndarray  # at the vertices


def ground_cut(survey: Survey, scene: Scene) -> Cut:
    seeds = scene.subject & scene.grounded
    if not seeds.any():
        return Cut(scene.grounded | scene.clutter, seeds, scene.heights)
    lowest, highest = survey.spans(scene.heights)
    tall = highest[scene.subject].max()
    unit = max(scene.terrain.roughness, 1e-4 * tall)
    tried = []
    for height in (step * unit for step in HEIGHTS_TRIED if step < 1 or step * unit < DEEPEST * tall):
        islands = survey.pieces_of(scene.grounded, scene.heights > height)
        kept = (survey.area_by(islands, seeds) > 0)[islands]
        crossed = np.flatnonzero(kept & (lowest <= height))
        widths = survey.sides[crossed].sum(axis=1)
        frayed = widths @ (scene.facing[crossed] > LEVEL) / max(widths.sum(), 1e-300)
        tried.append((frayed, height, kept))
        if frayed < SETTLED:
            break
    # Where the line never settles, as around roots, a higher one has to be clearly better.
    good_enough = max(SETTLED, min(frayed for frayed, _, _ in tried) + SETTLED / 2 * (tried[-1][0] >= SETTLED))
    _, height, kept = next(entry for entry in tried if entry[0] <= good_enough)
    dents = _dents(survey, scene, kept, height, lowest)
    whole = (scene.grounded | scene.clutter) & ~kept & ~dents
    return Cut(whole, kept & ~dents & (lowest < height), scene.heights - height)


def _dents(survey: Survey, scene: Scene, kept: np.ndarray, height: float, lowest: np.ndarray) -> np.ndarray:
    """Hollows in the subject that dip under the line, but do not reach the ground."""
    hollows = survey.pieces_of(scene.grounded, scene.heights <= height)
    is_ground = survey.area_by(hollows, (lowest < height / 3) | (survey.open_lengths > 0)) > 0
    return ((survey.area_by(hollows, kept) > 0) & ~is_ground)[hollows]
