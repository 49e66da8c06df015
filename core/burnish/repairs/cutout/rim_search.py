"""Find the fringe along an open rim, and a calm line behind it."""

from collections.abc import Callable

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.adjacency import label_regions, spread
from burnish.mesh.rims import Rim
from burnish.repairs.cutout.lines import Cut, blurred, smooth_over
from burnish.repairs.cutout.terrain import fitted_plane
from burnish.scan.survey import Survey

ONE_SKIN = 0.7  # of the area at least is in large sheets, unless it is shreds, or a model of many parts
WIDE_HOLE = 0.3  # of the diagonal: a rim this wide counts like the outer one
FEWEST_VERTICES = 24  # a rim with fewer has corners, not rags
SCALE = 0.003  # of the diagonal: the unit of lengths here, unless the edges are longer
WINDING = 1.15  # a rim's length over that of its smoothed self: up to 1.1 at clean corners, from 1.3 on a saw-tooth
SWAYING = 0.35  # units that it must also stray from that, so that mere noise is left alone
HAIRLINE = 0.02  # of an edge: open vertices this near each other face each other across a crack
STRETCHED = 5.0  # times the usual longest side, and as slender: such a triangle bridges what was not seen
DEPTH = 1.5  # units that the cut lies behind the deepest notches
SHRED = 0.002  # of the area
MOST_LOST = 0.3  # of the area
MOST_ROUNDS = 60  # of smoothing, which keeps the time in step with the size of the mesh


def rim_cut(survey: Survey, is_cut: np.ndarray, unseen: Callable[[], np.ndarray]) -> Cut | None:
    """`is_cut` flags triangles whose open sides are calm already. `unseen` is asked only if there is an open rim."""
    if survey.is_empty or not survey.open_sides.any() or survey.share(survey.solid) < ONE_SKIN:
        return None
    rims = [rim for rim in survey.rims if survey.solid[rim.triangles[0]]]
    wide = [rim for rim in rims if (rim.is_outer or rim.size > WIDE_HOLE) and len(rim.vertices) >= FEWEST_VERTICES]
    rough = [rim for rim in wide if not (_is_sawn(survey, rim) or _is_crack(survey, rim))]
    if not rough:
        return None

    beside = survey.sides[np.concatenate([rim.triangles for rim in rough])]
    unit = max(survey.edge, SCALE * survey.diagonal, min(float(np.percentile(beside, 25)), 4 * survey.edge))
    sources = np.zeros(len(survey.points), bool)
    at_rim = np.zeros(len(survey.areas), bool)
    for rim in rough:
        sources[survey.geometry.welded[rim.vertices[_is_ragged(survey, rim, unit) & ~is_cut[rim.triangles]]]] = True
        at_rim[rim.triangles] = ~is_cut[rim.triangles]
    for fringe in (_is_stretched(survey), unseen()):
        regions, _ = label_regions(survey.geometry.neighbours, fringe & survey.present)
        reached = (survey.area_by(regions, at_rim) > 0)[regions]
        if survey.share(reached) < MOST_LOST / 2:
            sources |= survey.vertices_of(reached)
    if not sources.any():
        return None

    lace = survey.open_sides.copy()  # a small hole that the cut touches goes whole
    for rim in wide:
        lace[rim.triangles] = False
    heights = _smoothed_distances(survey, sources, lace, unit) - DEPTH * unit
    dips = survey.spans(heights)[0] < 0
    touched = (survey.area_by(survey.pieces, dips) > 0)[survey.pieces]
    islands = survey.pieces_of(touched, heights > 0)
    kept = (survey.area_by(islands) > 0.02 * survey.areas.sum())[islands]
    cut = Cut((touched & ~kept) | _shreds_beside(survey, sources, 2 * DEPTH * unit), kept & dips, heights)
    return cut if cut.whole.any() and survey.share(cut.whole) < MOST_LOST * survey.share(touched) else None


def _shreds_beside(survey: Survey, sources: np.ndarray, reach: float) -> np.ndarray:
    """The small open pieces that hang in the fringe."""
    from scipy.spatial import KDTree

    is_small = survey.area_by(survey.pieces) < SHRED * survey.areas.sum()
    near = is_small[survey.pieces] & (survey.open_lengths > 0)
    near[near] = KDTree(survey.points[sources]).query(survey.points[survey.corners[near, 0]])[0] < reach
    return (survey.area_by(survey.pieces, near) > 0)[survey.pieces]


def _is_sawn(survey: Survey, rim: Rim) -> bool:
    """Whether it lies in a plane that the surface crosses."""
    ring = survey.points[rim.vertices]
    plane = fitted_plane(ring, np.ones(len(ring)), np.ones(3))
    crosses = np.median(np.abs(survey.normals[rim.triangles] @ plane.normal)) < 0.95
    return bool(crosses and np.percentile(np.abs(plane.heights(ring)), 98) < 0.1 * survey.edge)


def _is_crack(survey: Survey, rim: Rim) -> bool:
    """Compression can part a scan's charts by a hair. Their outlines wind, but are no rim."""
    from scipy.spatial import KDTree

    others = KDTree(survey.points[survey.vertices_of(survey.open_lengths > 0)])
    return bool(np.median(others.query(survey.points[rim.vertices], 2)[0][:, 1]) < HAIRLINE * survey.edge)


def _is_ragged(survey: Survey, rim: Rim, unit: float) -> np.ndarray:
    ring = survey.points[rim.vertices]
    steps = np.linalg.norm(np.roll(ring, -1, axis=0) - ring, axis=1)
    width = min(3 * max(1.0, unit / np.median(steps)), len(ring) / 16)
    smooth = blurred(ring, width)
    smooth += blurred(ring - smooth, width)  # which takes back the shrinking of a clean curve
    length = blurred(np.linalg.norm(np.roll(smooth, -1, axis=0) - smooth, axis=1), 3 * width)
    sway = np.sqrt(blurred(((ring - smooth) ** 2).sum(axis=1), 3 * width).clip(0))
    ragged = (blurred(steps, 3 * width) > WINDING * length) & (sway > SWAYING * unit)
    return blurred(ragged.astype(float), 2 * width) > 0.15


def _is_stretched(survey: Survey) -> np.ndarray:
    longest = np.maximum(np.maximum(survey.sides[:, 0], survey.sides[:, 1]), survey.sides[:, 2])
    usual = np.percentile(longest[survey.present][:: len(longest) // 20_000 + 1], 75)
    return (longest > STRETCHED * usual) & (longest**2 > STRETCHED * 2 * survey.areas)


def _smoothed_distances(survey: Survey, sources: np.ndarray, lace: np.ndarray, unit: float) -> np.ndarray:
    """Along the edges from the sources, up to a few units."""
    furthest = 2.2 * DEPTH * unit  # any more would pull the smoothed line back into the notches
    seeds = np.flatnonzero((survey.spans(sources.astype(float))[1] > 0) & survey.present)
    band, _ = spread(survey.geometry.neighbours, seeds, int(8 * furthest / survey.edge))
    corners, sides = survey.corners[band], survey.sides[band] * ~lace[band]
    at_holes = np.zeros(len(sources), bool)
    at_holes[corners[np.roll(lace[band], 1, axis=1)]] = True
    distances = np.where(sources, 0.0, furthest)
    for _ in range(2):
        _shorten(distances, corners, sides)
        distances[at_holes & (distances < 1.5 * DEPTH * unit)] = 0
    _shorten(distances, corners, sides)
    caps = np.where(distances == 0, DEPTH * unit / 2, np.inf)  # however it is smoothed, the rim itself must go
    smooth_over(distances, corners, caps, min(MOST_ROUNDS, int(16 * (unit / survey.edge) ** 2)))
    return distances


@kernel
def _shorten(distances: np.ndarray, corners: np.ndarray, sides: np.ndarray) -> None:
    changed = True
    while changed:
        changed = False
        for face in range(len(corners)):
            for k in range(3):
                a, b = corners[face, (k + 1) % 3], corners[face, (k + 2) % 3]
                if distances[a] > distances[b]:
                    a, b = b, a
                if distances[a] + sides[face, k] < distances[b]:
                    distances[b] = distances[a] + sides[face, k]
                    changed = True
