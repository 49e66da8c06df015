"""Spy-glasses: round, magnified views of one point of the surface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from burnish_app.view.camera import Camera, Size, Vector
from burnish_app.view.sight import Sight

MOST_LENSES = 4
ZOOMS = (2.0, 16.0)
RADII = (0.07, 0.48)
MARGIN = 0.025  # around a lens, for its ring and label
MOST_COVERED = 0.5  # the share of a lens that may lie over the surface, in a place that counts as empty
RING_COLOURS = ("#ffb000", "#2ec4ff", "#7ddc4f", "#ff6b5e")


@dataclass(frozen=True)
class Lens:
    """A magnifier on a panel.

    Lengths are shares of the panel's shorter side, so a lens looks the same in a figure of any size.
    """

    point: Vector
    zoom: float = 4.0
    radius: float = 0.2
    offset: tuple[float, float] = (0.0, 0.0)  # from its point to its centre
    number: int = 0  # of its colour, which it keeps when others are removed

    @property
    def colour(self) -> str:
        return RING_COLOURS[self.number]

    def spot(self, camera: Camera, size: Size) -> np.ndarray:
        return camera.project(self.point, size)[:2]

    def centre(self, camera: Camera, size: Size) -> np.ndarray:
        """The lens's centre, kept inside the panel."""
        margin = min(self.radius + MARGIN, 0.5) * min(size)
        return np.clip(self.spot(camera, size) + np.multiply(self.offset, min(size)), margin, np.subtract(size, margin))

    def moved_to(self, centre: np.ndarray, camera: Camera, size: Size) -> Lens:
        dx, dy = map(float, (centre - self.spot(camera, size)) / min(size))
        return replace(self, offset=(dx, dy))

    def sight(self, panel: Sight) -> Sight:
        """The surface drawn again, magnified around the lens's point."""
        x, y = (self.spot(panel.camera, panel.size) - np.divide(panel.size, 2)) / panel.camera.scale(panel.size)
        camera = replace(
            panel.camera, shift=(float(x), float(y)), radius=panel.camera.radius * 2 * self.radius / self.zoom
        )
        diameter = 2 * self.radius * min(panel.size)
        return Sight(panel.geometry, camera, (diameter, diameter), panel.atlas)


def where_they_differ(sight: Sight, apart: np.ndarray, count: int, zoom: float, radius: float) -> list[Vector]:
    """Visible points around which two results are most `apart` in the pixels, and that show different things."""
    from scipy.ndimage import uniform_filter

    differences = np.nan_to_num(apart**2).sum(axis=2)
    span = max(3, round(2 * radius * min(sight.size) / zoom))
    covered = sight.cells >= 0
    scores = uniform_filter(np.where(covered, differences, 0) + covered * 1e-30, span)
    # At an outline the triangles are foreshortened and half the lens is empty.
    scores *= covered * np.where(uniform_filter(covered * 1.0, 2 * span, mode="constant") > 0.99, 1, 1e-6)
    rows, columns = np.ogrid[: scores.shape[0], : scores.shape[1]]
    points: list[Vector] = []
    while len(points) < count and scores.max() > 0:
        row, column = map(int, np.unravel_index(np.argmax(scores), scores.shape))
        scores[np.hypot(rows - row, columns - column) < 2 * span] = 0
        if hit := sight.pick(column + 0.5, row + 0.5):
            points.append(hit[1])
    return sorted(points, key=lambda point: sight.camera.project(point, sight.size)[0])


def set_aside(lens: Lens, others: Sequence[Lens], sight: Sight) -> Lens:
    """The lens in the nearest empty part of the panel. It stays where it is if there is none."""
    camera, size = sight.camera, sight.size
    step = max(1, round(min(size) / 40))
    rows, columns = np.mgrid[: sight.triangles.shape[0] : step, : sight.triangles.shape[1] : step]
    places = np.column_stack([columns.ravel(), rows.ravel()])
    radius = lens.radius * min(size)
    margin = radius + MARGIN * min(size)
    centres = places[((places >= margin) & (places <= np.subtract(size, margin))).all(axis=1)]
    for other in others:
        apart = np.linalg.norm(centres - other.centre(camera, size), axis=1)
        centres = centres[apart > margin + other.radius * min(size)]
    if not len(centres):
        return lens
    # Without scipy, whose import would hold up the window.
    reach = int(radius / step)
    down, across = np.nonzero(np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= radius / step)
    is_surface = np.pad(sight.triangles[::step, ::step] >= 0, reach)
    covered = is_surface[centres[:, 1:] // step + down, centres[:, :1] // step + across].mean(axis=1)
    if covered.min() > MOST_COVERED:
        return lens
    centres = centres[covered == covered.min()]
    return lens.moved_to(centres[np.linalg.norm(centres - lens.spot(camera, size), axis=1).argmin()], camera, size)
