"""Find the openings on which a scan stood."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.plane import Plane
from burnish.mesh.rims import Rim
from burnish.mesh.source import Source
from burnish.repairs.cutout.terrain import fitted_plane
from burnish.scan.survey import Survey

LEAST_WIDTH = 0.02  # of the diagonal: narrower openings are holes, unless a cut made them
FEWEST_TRIANGLES = 8  # fewer enclose nothing
TOUCHING = 0.04  # of the height: a rim that comes this near the floor stands on it
RAGGED = 0.4  # of the height: half of a rim stays lower, or it is a side that was not scanned
FACING = 0.4  # cosine between an opening and the floor, at least; a tall notch turns it far
UPRIGHT = 0.7  # cosine within which a direction agrees with the up of a file
BULGING = 1.12  # the area over that of the openings; a relief or a landscape has less
HOLLOW = 0.1  # of the height times the openings: less volume than that is a sheet, or a room seen from inside


class Openings(NamedTuple):
    floor: Plane  # through their lowest point
    rims: list[Rim]
    is_object: bool  # and not a relief, a landscape or a room


def openings_on(survey: Survey, floor: Plane, is_cut: np.ndarray) -> Openings | None:
    """`is_cut` flags the triangles along a cut."""
    heights = floor.heights(survey.points)
    bottom, top = heights[survey.bulk].min(), heights[survey.bulk].max()
    heights, tall = heights - bottom, top - bottom
    rims = []
    for rim in survey.rims:
        if not rim.is_loop or (rim.size < LEAST_WIDTH and not is_cut[rim.triangles[0]]):
            continue
        own = heights[rim.vertices]
        if is_cut[rim.triangles].mean() > 0.5:
            stands = own.min() < RAGGED * tall / 2
        else:
            stands = own.min() < TOUCHING * tall and rim.size > LEAST_WIDTH
        if stands and np.median(own) < RAGGED * tall:
            spanned = spanned_by(survey.points[rim.vertices])
            if abs(spanned @ floor.normal) > FACING * np.linalg.norm(spanned):
                rims.append(rim)
    if not rims:
        return None
    opening = -sum(spanned_by(survey.points[rim.vertices]) @ floor.normal for rim in rims)
    pieces = np.isin(survey.pieces, [survey.pieces[rim.triangles[0]] for rim in rims])
    volume = (survey.areas * pieces * (survey.normals @ floor.normal)) @ heights[survey.corners].mean(axis=1)
    if volume * np.sign(opening) < HOLLOW * abs(opening) * tall:
        return None
    lowest = bottom + min(heights[rim.vertices].min() for rim in rims)
    is_object = opening > 0 and survey.areas @ pieces > BULGING * opening and survey.share(pieces) > 0.5
    return Openings(floor._replace(offset=floor.offset + float(lowest)), rims, bool(is_object))


def find_openings(survey: Survey, source: Source) -> Openings | None:
    """Where no floor is known."""
    if (
        survey.present.sum() < FEWEST_TRIANGLES
        or survey.is_empty
        or not survey.open_sides.any()
        or not survey.solid.any()
    ):
        return None
    loops = [rim for rim in survey.rims if rim.is_loop and rim.size > LEAST_WIDTH]
    loops = sorted(loops, key=lambda rim: -rim.size)[:4]
    loops = [rim for rim in loops if rim.size > 0.3 * loops[0].size]
    for normal in _likely_ups(survey, loops, source):
        openings = openings_on(survey, Plane.of(normal), source.added)
        if openings is not None and openings.is_object and _is_stable(survey, openings):
            return openings
    return None


def _likely_ups(survey: Survey, loops: list[Rim], source: Source) -> list[np.ndarray]:
    """A sawn rim tells best, and then the file. Those that agree with its format come first."""
    sawn, rough = [], []
    middle = survey.spread.points.mean(axis=0)
    alone = [[rim] for rim in loops]
    for group in [loops, *alone] if len(loops) > 1 else alone:
        ring = np.concatenate([survey.points[rim.vertices] for rim in group])
        plane = fitted_plane(ring, np.ones(len(ring)), middle - ring.mean(axis=0))
        if np.percentile(np.abs(plane.heights(ring)), 95) < 0.2 * survey.edge:
            sawn.append(plane.normal)
        elif len(group) == 1:
            rough += [_axis_of_walls(survey, group[0], plane.normal), plane.normal]
        else:
            rough.append(plane.normal)
    up = source.up_direction
    return sorted([*sawn, up, *rough] if source.up else sawn + rough, key=lambda normal: normal @ up < UPRIGHT)


def _axis_of_walls(survey: Survey, rim: Rim, normal: np.ndarray) -> np.ndarray:
    """A torn column stands along its walls, however its rim slants. Anything rounder keeps the `normal`."""
    ring = survey.points[rim.vertices]
    samples = survey.spread
    near = (samples.points - ring.mean(axis=0)) @ normal < 0.5 * rim.size * survey.diagonal
    normals = survey.normals[samples.triangles[near]]
    spreads, axes = np.linalg.eigh(normals.T @ normals)
    return axes[:, 0] * np.sign(axes[:, 0] @ normal) if spreads[0] < 0.15 * spreads[1] else normal


def _is_stable(survey: Survey, openings: Openings) -> bool:
    """Whether the middle of the scan lies over the openings, or nearly."""
    feet = openings.floor.foot(np.concatenate([survey.points[rim.vertices] for rim in openings.rims]))
    centre = feet.mean(axis=0)
    lean = openings.floor.foot(survey.spread.points.mean(axis=0)) - centre
    radius = np.linalg.norm(feet - centre, axis=1).max()
    return bool(np.linalg.norm(lean) < radius and radius > 0.04 * survey.diagonal)


def spanned_by(ring: np.ndarray) -> np.ndarray:
    """The normal of a patch over the ring, as long as its area."""
    centred = ring - ring[0]
    return np.cross(centred[:-1], centred[1:]).sum(axis=0) / 2
