"""A line drawn on the surface, and the cells along it."""

from dataclasses import dataclass

import numpy as np

from burnish.scan import Surface, Values
from burnish_app.view.camera import Vector, vector
from burnish_app.view.sight import Sight


@dataclass(frozen=True, eq=False)
class Profile:
    """A line on the surface, as points that were half a pixel apart when it was drawn."""

    points: np.ndarray
    cells: np.ndarray  # triangles or texels

    @property
    def distances(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(self.points, axis=0), axis=1))])

    @property
    def crossings(self) -> np.ndarray:
        """The index of the middle point on each cell crossed."""
        starts = np.flatnonzero(np.diff(self.cells, prepend=-1, append=-1))
        return (starts[:-1] + starts[1:]) // 2

    def lies_on(self, surface: Surface) -> bool:
        """Whether the surface has the line's cells. It may have been drawn over cells that a repair had added."""
        return surface.cells.holds(self.cells)

    @property
    def middle(self) -> Vector:
        return vector(self.points[len(self.points) // 2])


def trace(sight: Sight, start: tuple[float, float], end: tuple[float, float]) -> Profile | None:
    """The visible surface under a straight line on the screen."""
    count = int(np.clip(2 * np.linalg.norm(np.subtract(end, start)), 2, 4000))
    places = np.linspace(start, end, count)
    places = places[((places >= 0) & (places < sight.size)).all(axis=1)]
    triangles = sight.triangles[places[:, 1].astype(int), places[:, 0].astype(int)]
    places = places[triangles >= 0]
    triangles = triangles[triangles >= 0]
    if len(triangles) < 6:
        return None
    # The triangle is that of the pixel's centre, so the point is clamped into it.
    points = np.einsum(
        "nk,nkd->nd", sight.weights_at(triangles, places), sight.geometry.points[sight.geometry.faces[triangles]]
    )
    cells = sight.cells_at(triangles, places)
    return Profile(points[cells >= 0], cells[cells >= 0]) if (cells >= 0).sum() > 1 else None


CURVE_COLOURS = ("#909399", "#f08a24", "#2f8fff")  # by panel


def along(surface: Surface, profile: Profile, values: Values, channel: int = 0) -> np.ndarray:
    """The values along the line. Channel 0 is the brightness."""
    found = surface.cells.read(values, profile.cells)
    return found[:, channel - 1] if channel and found.shape[1] == 3 else found.mean(axis=1)


def plot_limits(results: list[np.ndarray], value_range: float) -> tuple[float, float]:
    """The scale follows the results: the input's spikes would flatten them."""
    known = np.nan_to_num(np.concatenate(results))
    margin = 0.12 * np.ptp(known) + 0.01 * value_range
    return known.min() - margin, known.max() + margin


def known_runs(values: np.ndarray) -> list[slice]:
    """The stretches without NaN. A line across a gap would show values that nobody has."""
    ends = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop) for start, stop in ends.tolist()]
