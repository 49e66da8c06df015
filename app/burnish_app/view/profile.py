"""A line drawn on the surface, and the triangles along it."""

from dataclasses import dataclass

import numpy as np

from burnish_app.view.camera import Vector, vector
from burnish_app.view.sight import Sight


@dataclass(frozen=True, eq=False)
class Profile:
    """Points half a pixel apart when it was drawn."""

    points: np.ndarray
    triangles: np.ndarray

    @property
    def distances(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(self.points, axis=0), axis=1))])

    @property
    def crossings(self) -> np.ndarray:
        """The index of the middle point on each triangle crossed."""
        starts = np.flatnonzero(np.diff(self.triangles, prepend=-1, append=-1))
        return (starts[:-1] + starts[1:]) // 2

    @property
    def middle(self) -> Vector:
        return vector(self.points[len(self.points) // 2])


def trace(sight: Sight, start: tuple[float, float], end: tuple[float, float]) -> Profile | None:
    """The visible surface under a straight line on the screen."""
    count = int(np.clip(2 * np.linalg.norm(np.subtract(end, start)), 2, 4000))
    places = np.linspace(start, end, count)
    places = places[((places >= 0) & (places < sight.size)).all(axis=1)]
    triangles = sight.triangles[places[:, 1].astype(int), places[:, 0].astype(int)]
    places, triangles = places[triangles >= 0], triangles[triangles >= 0]
    if len(triangles) < 6:
        return None
    # The triangle is that of the pixel's centre, so the point is clamped into it.
    corners = sight.screen[sight.geometry.faces[triangles]]
    sides = (corners[:, 1:, :2] - corners[:, :1, :2]).transpose(0, 2, 1)
    shares = (np.linalg.pinv(sides) @ (places - corners[:, 0, :2])[..., None])[..., 0]
    weights = np.clip(np.column_stack([1 - shares.sum(axis=1), shares]), 0, None)
    depths = (weights * corners[..., 2]).sum(axis=1) / weights.sum(axis=1)
    offsets = np.column_stack([places - np.divide(sight.size, 2), depths]) / sight.camera.scale(sight.size)
    return Profile(sight.camera.focus + offsets @ sight.camera.axes, triangles)
