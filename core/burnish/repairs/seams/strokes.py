"""Find the strokes in painted cells, and lay the surface along each one straight.

All of it happens in space. A scan is too rough, and its charts too many, for a long piece of it to be unfolded.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from burnish.mesh.geometry import unit_vectors
from burnish.progress import checkpoint
from burnish.repairs.seams.clouds import Cloud, Clouds

KNOTS = 20_000  # about as many stand for all painted cells at most
LINK = 2.3  # the distance up to which knots are joined, in their own spacing: it bridges a missing one
SHORTEST = 3.0  # radii; a dab has no direction
OWN = 2.5  # radii from the shortest way through a stroke, which may hug one side; paint further off is another's
SLIVER = 0.4  # of a stroke's radius: a thinner branch is only paint that has spilt down a slope
FEWEST_CELLS = 12  # along a stroke
SEARCHED = 1.4  # radii to each side of the middle, since a stroke's width varies with the surface's slant
WIDEST = 300  # cells to each side, which bounds the work
CREASE = np.radians(35)  # less than at a seam, since a scan rounds its creases off and this is measured across one
HEIGHT = 0.2  # what height over the stroke counts for, so that a bump is seen from above but a far side is not


class Stroke(NamedTuple):
    course: np.ndarray  # points along its middle
    across: np.ndarray  # unit vectors
    radius: float
    spacing: float  # of the cells under it, and of the points


class Strip(NamedTuple):
    """The surface as seen from above a stroke. Rows follow the stroke, whose middle is the middle column."""

    stroke: Stroke
    normals: np.ndarray  # (rows, 3)
    heights: np.ndarray  # (rows, columns), along the normals
    colours: np.ndarray  # (rows, columns, channels)
    painted: np.ndarray

    def points(self, columns: np.ndarray) -> np.ndarray:
        """In space, for one column of each row."""
        aside = (columns - self.heights.shape[1] // 2) * self.stroke.spacing
        heights = self.heights[np.arange(len(columns)), columns]
        return self.stroke.course + aside[:, None] * self.stroke.across + heights[:, None] * self.normals

    def creases(self, margin: int) -> np.ndarray:
        """Where the surface bends sharply across the stroke. The `margin` columns on each side are left out."""
        run = int(np.clip(2 * self.stroke.radius / self.stroke.spacing, 1, margin))
        slopes = np.arctan((self.heights[:, run:] - self.heights[:, :-run]) / (run * self.stroke.spacing))
        bends = np.pad(np.abs(slopes[:, run:] - slopes[:, :-run]), ((0, 0), (run, run)))
        return bends[:, margin:-margin] > CREASE


def strokes_in(paint: Cloud) -> Iterator[Stroke]:
    """A loop or a fork gives several."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    paint = paint.only(paint.areas > 0)
    if len(paint.numbers) < FEWEST_CELLS:
        return
    side = max(1.5 * paint.spacing(0.9), np.sqrt(paint.areas.sum() / KNOTS))
    which = np.unique(np.floor(paint.points / side), axis=0, return_inverse=True)[1].ravel()
    areas = np.bincount(which, paint.areas)
    knots = np.column_stack([np.bincount(which, part * paint.areas) for part in paint.points.T]) / areas[:, None]
    pairs = KDTree(knots).query_pairs(LINK * side, output_type="ndarray").astype(np.int32)
    lengths = np.linalg.norm(knots[pairs[:, 0]] - knots[pairs[:, 1]], axis=1)
    links = csr_array((lengths, tuple(pairs.T)), (len(knots),) * 2)
    waiting = [(np.arange(len(knots)), 0.0)]
    while waiting:
        left, beside = waiting.pop()
        count, labels = connected_components(links[left][:, left], directed=False)
        for own in (left[labels == label] for label in range(count)):
            checkpoint()
            course = knots[own[_longest_course(links[own][:, own])]]
            length = np.linalg.norm(np.diff(course, axis=0), axis=1).sum()
            if length < max(SHORTEST * beside, 2 * side):
                continue
            distances = KDTree(course).query(knots[own])[0]
            radius = np.inf
            for _ in range(4):  # other branches drop out
                near = distances <= OWN * radius + side
                radius = areas[own[near]].sum() / (2 * length)
            cells = paint.only(np.isin(which, own[near]))
            if length > max(SHORTEST * radius, FEWEST_CELLS * cells.spacing()) and radius > SLIVER * beside:
                yield _centred(course, cells, radius)
            waiting.append((own[~near], max(radius, beside)))


def straightened(stroke: Stroke, clouds: Clouds, margin: int) -> Strip:
    """With `margin` cells beyond what may be painted."""
    from scipy.spatial import KDTree

    course, across, radius, spacing = stroke
    width = min(int(SEARCHED * radius / spacing) + 2, WIDEST) + margin
    cloud = clouds.near(course, 1.2 * width * spacing)
    along = unit_vectors(np.gradient(course, axis=0))
    normals = np.cross(along, across)
    rows = KDTree(course).query(cloud.points)[1]
    offsets = (cloud.points - course[rows]) / spacing
    ahead, aside, above = ((offsets * axis[rows]).sum(axis=1) for axis in (along, across, normals))
    places = np.column_stack([rows + ahead, aside + width, HEIGHT * above])
    grid = np.moveaxis(np.indices((len(course), 2 * width + 1, 1))[..., 0], 0, -1)
    seen = KDTree(places, balanced_tree=False).query(grid)[1]
    # Past the surface's rim its last colours go on, so that the rim is no step.
    is_there = np.linalg.norm((places[seen] - grid)[..., :2], axis=2) < 3
    colours, painted = clouds.colours(cloud.numbers)[seen], clouds.are_painted(cloud.numbers)[seen]
    return Strip(stroke, normals, above[seen] * spacing, colours, painted & is_there)


def _longest_course(links: Any) -> list[int]:
    """The shortest way between the two knots that are farthest apart."""
    from scipy.sparse.csgraph import dijkstra

    first = int(dijkstra(links, False, 0).argmax())
    distances, previous = dijkstra(links, False, first, True)
    course = [int(distances.argmax())]
    while course[-1] != first:
        course.append(previous[course[-1]])
    return course


def _centred(course: np.ndarray, cells: Cloud, radius: float) -> Stroke:
    """The shortest way cuts corners, so it is moved to the middle of the paint around it."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.spatial import KDTree

    spacing = cells.spacing()
    smoothing = max(radius / spacing, 4)

    def means(values: np.ndarray) -> np.ndarray:
        sums = np.column_stack([np.bincount(rows, part * cells.areas, len(course)) for part in (*values.T, 1)])
        sums = gaussian_filter1d(sums, smoothing, axis=0, mode="constant", truncate=8)
        return sums[:, :-1] / np.maximum(sums[:, -1:], 1e-300)

    course = _evenly(course, spacing, 0)
    for _ in range(2):
        rows = KDTree(course).query(cells.points)[1]
        shifted = course + means(cells.points - course[rows])
        ends = int(4 * smoothing)
        padded = np.pad(shifted, ((ends, ends), (0, 0)), "reflect", reflect_type="odd")
        course = _evenly(gaussian_filter1d(padded, smoothing, axis=0)[ends:-ends], spacing, 0)
    course = _evenly(course, spacing, radius)
    rows = KDTree(course).query(cells.points)[1]
    along, offsets = unit_vectors(np.gradient(course, axis=0)), cells.points - course[rows]
    spreads = means((offsets[:, :, None] * offsets[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
    flattening = np.eye(3) - along[:, :, None] * along[:, None]
    across = np.linalg.eigh(flattening @ spreads @ flattening)[1][..., -1]
    across[1:] *= np.cumprod(np.where((across[1:] * across[:-1]).sum(axis=1) < 0, -1, 1))[:, None]
    return Stroke(course, across, radius, spacing)


def _evenly(course: np.ndarray, spacing: float, beyond: float) -> np.ndarray:
    """Points `spacing` apart along a course, which goes straight on `beyond` its ends."""
    ends = course[[0, -1]] + (beyond + spacing) * unit_vectors(course[[0, -1]] - course[[1, -2]])
    course = np.vstack([ends[0], course, ends[1]])
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(course, axis=0), axis=1)))
    return np.column_stack([np.interp(np.arange(0, lengths[-1], spacing), lengths, part) for part in course.T])
