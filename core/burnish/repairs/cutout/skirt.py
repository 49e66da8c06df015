"""Photogrammetry cannot place a plain table, and drapes it up the subject's side. Its colour tells such a skirt."""

from collections.abc import Callable

import numpy as np

from burnish.mesh.adjacency import label_regions
from burnish.repairs.cutout.ground_search import SECOND_SUBJECT, Scene
from burnish.repairs.cutout.lines import Cut, smooth_over
from burnish.repairs.cutout.terrain import LEVEL
from burnish.scan.survey import Survey

PLAIN = 0.05  # the usual step of colour between a ground's triangles; with more, the scanner had features to hold
TINT = 0.15  # by which a channel's share of the brightness may differ from the ground's
SHADES = (0.55, 1.35)  # of the ground's brightness: a skirt lies in the subject's shadow
SLOPING = 0.15  # cosine: what is steeper is a wall or a leg, whatever its colour
OWN_FOOT = 0.25  # of the line at least has another colour, or the foot may simply be coloured like the ground
ABOVE_FILLET = 0.04  # of the subject's height: the line around the foot at which it is judged
HIGHEST = 0.25  # of that height: a slope that rises further is one of its sides
BORDER = 0.4  # under a half, so that the smoothed line runs just inside the subject and leaves none of the table


def without_skirt(survey: Survey, scene: Scene, cut: Cut, colours_of: Callable[[], np.ndarray]) -> Cut:
    """The triangles' colours are asked for only if the foot slopes."""
    skirt = _skirt(survey, scene, cut, colours_of)
    if skirt is None or not skirt.any():
        return cut
    inside = survey.vertices_of(skirt) * (1 - survey.vertices_of(~skirt & ~cut.whole) / 2)
    smooth_over(inside, survey.corners[survey.spans(inside)[1] > 0], np.full(len(inside), np.inf), 3)
    heights = np.minimum(cut.heights, np.where(inside > 0, (BORDER - inside) * 2 * survey.edge, np.inf))
    # Spikes and clutter that only the skirt joined to the subject go with it.
    before = survey.pieces_of(survey.present & ~cut.whole)
    touched = (survey.area_by(before, skirt) > 0)[before]
    islands = survey.pieces_of(touched, heights > 0)
    sizes = survey.area_by(islands)
    kept = (sizes >= SECOND_SUBJECT * sizes.max())[islands]
    crossed = np.where(touched, kept & (survey.spans(heights)[0] < 0), cut.crossed)
    return Cut(cut.whole | (touched & ~kept), crossed, heights)


def _skirt(survey: Survey, scene: Scene, cut: Cut, colours_of: Callable[[], np.ndarray]) -> np.ndarray | None:
    lowest, highest = survey.spans(scene.heights)
    tall = highest[scene.subject].max()
    line = ~cut.whole & (lowest < ABOVE_FILLET * tall) & (highest >= ABOVE_FILLET * tall)
    widths = survey.sides[line].sum(axis=1)
    if widths @ (scene.facing[line] > 2 * SLOPING) <= OWN_FOOT * widths.sum():
        return None
    colours, neighbours, flat = colours_of(), survey.geometry.neighbours, np.flatnonzero(scene.flat)
    steps = np.abs(colours[flat] - colours[neighbours[flat].max(axis=1)]).max(axis=1)
    alike = _is_like(colours, np.median(colours[flat], axis=0))
    if not np.median(steps) < PLAIN or widths @ ~alike[line] < OWN_FOOT * widths.sum():
        return None
    sloping = alike & (scene.facing > SLOPING)
    is_shaded = (scene.facing > LEVEL) & (highest < 2 * ABOVE_FILLET * tall)
    regions, _ = label_regions(neighbours, (sloping | is_shaded) & ~cut.whole)
    starts, rises, is_side = (
        survey.area_by(regions, flags) > 0 for flags in (cut.crossed, line & sloping, highest > HIGHEST * tall)
    )
    return (starts & rises & ~is_side)[regions]


def _is_like(colours: np.ndarray, ground: np.ndarray) -> np.ndarray:
    shades = np.maximum(colours.mean(axis=1), 1e-3) / max(ground.mean(), 1e-3)
    tints = np.abs(colours / shades[:, None] - ground).max(axis=1)
    return (tints < TINT * ground.mean()) & (shades > SHADES[0]) & (shades < SHADES[1])
