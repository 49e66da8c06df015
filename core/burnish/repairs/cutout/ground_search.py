"""Find what an object stands on, and tell it from a box's side, a room's floor and a site."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.adjacency import label_regions
from burnish.mesh.plane import Plane
from burnish.progress import checkpoint
from burnish.repairs.cutout.nearness import clusters
from burnish.repairs.cutout.terrain import LEVEL, NEAR, Terrain, axes_across, fit_terrain, fitted_plane, likely_planes
from burnish.scan.remembered import remembered
from burnish.scan.survey import Survey, extent, sums_by

SECOND_SUBJECT = 0.25  # of the largest thing's area: what is smaller and stands apart is clutter
LEAST_GROUND = 0.03  # of the area
OUTSIDE = 0.3  # of the ground at least lies outside the subject's foot; a box's side and a room's floor lie inside
AROUND = 0.65  # of all directions have ground beyond the foot; three quarters do at a table's corner, half at a wall
MOST_OPEN = 3.0  # the subject's own rims over the root of its area: 3.5 for a disc, and more for walls
UNDER = 2.5  # times the ground's area may lie beneath it, as a table's underside and legs do
SLAB = 2.0  # times the subject's outline: a slab with a finished edge that is any smaller may be its plinth
SPRAWLING = 0.12  # height over girth: what is lower, and is scattered or runs out of the scan, is a site
_WAYS = np.array([np.cos(np.arange(16) * np.pi / 8), np.sin(np.arange(16) * np.pi / 8)])


class Scene(NamedTuple):
    """A subject on its ground. The flags are for triangles."""

    terrain: Terrain
    floor: Plane  # the ground's own around the subject
    heights: np.ndarray  # of the vertices over the terrain
    flat: np.ndarray  # plain ground
    grounded: np.ndarray  # the pieces that hold ground, with all that is grown onto them
    subject: np.ndarray  # as far as it is clear of the ground, or is a piece of its own
    clutter: np.ndarray  # what else stands there
    facing: np.ndarray  # 1 for a triangle that faces as the ground does, and -1 for the opposite


@remembered
def find_scene(survey: Survey) -> Scene | None:
    if survey.is_empty:
        return None
    samples = [survey.spread]
    if (at_rim := (survey.open_lengths > 0) & (survey.areas > 0)).any():
        samples.append(survey.samples(300, at_rim))  # so that a narrow margin of table is found too
    points, triangles = (np.concatenate(parts) for parts in zip(*samples, strict=True))
    normals = survey.normals[triangles]
    for plane in likely_planes(points, normals, survey.diagonal, 4):
        for side in (plane, plane.flipped()):  # some scans are wound inside out
            checkpoint()
            is_plausible = _may_carry(side, points, normals @ plane.normal, NEAR * survey.diagonal)
            if is_plausible and (scene := _scene_on(survey, side, survey.normals @ plane.normal)):
                return scene
    return None


def _may_carry(plane: Plane, points: np.ndarray, facing: np.ndarray, near: float) -> bool:
    """A quick look at the samples: a side of the object itself has nothing on it, or walls all along its edge."""
    heights = plane.heights(points)
    is_in = (np.abs(heights) < near) & (facing > LEVEL)
    walls = (heights > 0) & (heights < 6 * near) & (np.abs(facing) < LEVEL)
    if (heights < -3 * near).sum() > UNDER * is_in.sum():
        return False
    if not walls.any():
        return True
    flat = points @ axes_across(plane.normal).T @ _WAYS
    return bool((flat[is_in] > flat[walls].max(axis=0)).any(axis=1).mean() > 0.05)


def _scene_on(survey: Survey, plane: Plane, facing: np.ndarray) -> Scene | None:
    level, is_open = _level_surroundings(survey, plane, facing)
    if survey.areas @ level < LEAST_GROUND * survey.areas.sum():
        return None
    samples = survey.samples(4000, level)
    terrain = fit_terrain(plane, samples.points, survey.diagonal)
    heights = terrain.heights(survey.points)
    lowest, highest = survey.spans(heights)
    slack = 3 * terrain.roughness + 1e-3 * survey.diagonal
    flat = level & (highest < slack) & (lowest > -slack)
    top = float(highest[survey.present].max())
    clear = max(2 * slack, 0.03 * top)
    if survey.areas @ flat < LEAST_GROUND * survey.areas.sum() or top < 2 * clear:
        return None

    sizes = survey.area_by(survey.pieces)
    is_scrap = survey.area_by(survey.pieces, (highest < clear) * facing) > 0.5 * sizes
    grounded = ((survey.area_by(survey.pieces, flat) > 0.02 * sizes) | is_scrap)[survey.pieces]
    parts = survey.pieces_of(survey.present & (~grounded | (highest > clear)))
    largest = parts == survey.area_by(parts, highest > clear).argmax()
    is_solid = survey.open_lengths @ (largest & (lowest > clear)) < MOST_OPEN * np.sqrt(survey.areas @ largest)
    if not is_solid or survey.areas @ (highest < -clear) > UNDER * survey.areas @ flat:
        return None
    things = clusters(survey, parts, max(0.005 * survey.diagonal, survey.edge))
    sizes = survey.area_by(things, highest > clear)
    subject = (sizes >= SECOND_SUBJECT * sizes.max())[things]
    standing = (survey.area_by(things, lowest < 2 * clear) > 0)[things]
    scene = Scene(terrain, plane, heights, flat & grounded, grounded, subject, standing & ~subject, facing)

    foot = subject & (lowest < 2 * clear)
    dominates = survey.areas @ subject > survey.areas @ (scene.clutter & (highest > clear))
    if not (foot.any() and scene.flat.any() and dominates and _surrounds(survey, scene, foot, parts, is_open)):
        return None
    own, around = survey.points[survey.vertices_of(subject)], samples.points[flat[samples.triangles]]
    distances = np.linalg.norm(around - plane.foot(own.mean(axis=0)), axis=1)
    return scene._replace(floor=fitted_plane(around, 1 / (1 + (distances / extent(own)) ** 4), plane.normal))


def _level_surroundings(survey: Survey, plane: Plane, facing: np.ndarray) -> tuple[np.ndarray, bool]:
    """The level regions at the plane, and whether they run out to an open rim. Those outrank a tray's floor."""
    lowest, highest = survey.spans(plane.heights(survey.points))
    reach = 2 * NEAR * survey.diagonal
    regions, _ = label_regions(survey.geometry.neighbours, facing > LEVEL)
    areas = survey.area_by(regions)
    touching = survey.area_by(regions, (lowest < reach) & (highest > -reach)) > 0.1 * areas
    rims = sums_by(regions, survey.open_lengths)
    outer = touching & (rims > 0.5 * np.sqrt(areas))
    if areas @ outer > LEAST_GROUND * survey.areas.sum():
        return outer[regions], True
    return touching[regions], False


def _surrounds(survey: Survey, scene: Scene, foot: np.ndarray, parts: np.ndarray, is_open: bool) -> bool:
    ways = axes_across(scene.terrain.plane.normal).T @ _WAYS
    reach = (survey.points[survey.vertices_of(foot)] @ ways).max(axis=0)
    beyond = survey.samples(1000, scene.flat).points @ ways > reach
    outside = beyond.any(axis=1).mean()
    if outside < OUTSIDE or beyond.any(axis=0).mean() < AROUND:
        return False
    girth = 2 * np.pi * reach.mean()
    is_scattered = survey.area_by(parts, scene.subject).max() < 0.3 * survey.areas @ scene.subject
    runs_out = survey.open_lengths @ (foot & scene.grounded) > 0.02 * girth
    if (is_scattered or runs_out) and scene.heights[survey.vertices_of(scene.subject)].max() < SPRAWLING * girth:
        return False
    if is_open:
        return True
    outline = np.pi * (survey.samples(1000, scene.subject).points @ ways).max(axis=0).mean() ** 2
    return outside * (survey.areas @ scene.flat) > SLAB * outline
