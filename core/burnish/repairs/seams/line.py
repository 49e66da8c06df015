"""A traced step as a line in space, and the gain that cancels it.

The gain at a point is the step times the angle that the line fills as seen from there. That jumps at the line and is
smooth everywhere else. It depends on the point alone, so no chart's border can show in it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from burnish.compiled import kernel
from burnish.repairs.seams.trace import BESIDE

CHORD = 0.2  # of its distance: a stretch of the line so short is taken for straight
FLAT = 0.5  # the cosine of the bend up to which the surface counts as flat, so that bumps do not weaken the gain
DRAWN = 0.03  # of the reach: half the width that the line is shown with, so that it follows the brush's size


@dataclass(frozen=True, eq=False)
class Line:
    """Points about a cell apart. Colours and steps are logarithms, (points, channels)."""

    points: np.ndarray
    normals: np.ndarray  # of the surface
    across: np.ndarray  # unit vectors towards the side that is brighter by the step
    steps: np.ndarray
    before: np.ndarray  # the colours `BESIDE` the line
    after: np.ndarray
    spacing: float
    reach: float  # the distance at which the gain has faded out

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points, balanced_tree=False)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Infinite beyond the reach."""
        return self._tree.query(points, distance_upper_bound=self.reach)[0]

    def gains(self, points: np.ndarray, colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithms of the gains for cells with these places and `colours`, and which cells show the line."""
        distances, nearest = self._tree.query(points, distance_upper_bound=self.reach)
        gains = np.zeros(colours.shape)
        near = distances < self.reach
        gains[near] = self._unfaded(points[near])
        # Right on the line, a cell's own colour says how far across the step it is.
        close = np.flatnonzero(distances < BESIDE * self.spacing)
        own = nearest[close]
        step, jump = self.steps[own], self.after[own] - self.before[own]
        shares = ((colours[close] - self.before[own]) * jump).sum(axis=1) / ((jump**2).sum(axis=1) + 1e-12)
        low, high = (
            self._unfaded(self.points[own] + side * self.spacing * self.across[own]) for side in (-BESIDE, BESIDE)
        )
        is_plain = ((jump - step) ** 2).sum(axis=1) < 0.5 * (step**2).sum(axis=1)
        gains[close[is_plain]] = (low + shares.clip(0, 1)[:, None] * (high - low))[is_plain]
        left = np.clip(1 - distances / self.reach, 0, 1)[:, None]
        return gains * left**2 * (3 - 2 * left), distances < max(self.spacing, DRAWN * self.reach)

    @cached_property
    def _sums(self) -> tuple[np.ndarray, np.ndarray]:
        return np.cumsum(self.normals, axis=0), np.cumsum(self.steps, axis=0, dtype=float)

    def _unfaded(self, points: np.ndarray) -> np.ndarray:
        return _wound(np.ascontiguousarray(points, float), self.points, *self._sums, CHORD / self.spacing)


@kernel
def _wound(points: np.ndarray, line: np.ndarray, normals: np.ndarray, steps: np.ndarray, stride: float) -> np.ndarray:
    """`normals` and `steps` are running sums. `stride` is the points of the line to skip, for each unit of distance."""
    gains = np.zeros((len(points), steps.shape[1]))
    for cell in range(len(points)):
        x, y, z = points[cell, 0], points[cell, 1], points[cell, 2]
        start = 0
        while start < len(line) - 1:
            ax, ay, az = line[start, 0] - x, line[start, 1] - y, line[start, 2] - z
            end = min(start + 1 + int(stride * np.sqrt(ax * ax + ay * ay + az * az)), len(line) - 1)
            bx, by, bz = line[end, 0] - x, line[end, 1] - y, line[end, 2] - z
            cx, cy, cz = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
            nx = normals[end, 0] - normals[start, 0]
            ny = normals[end, 1] - normals[start, 1]
            nz = normals[end, 2] - normals[start, 2]
            size = np.sqrt(cx * cx + cy * cy + cz * cz)
            side = (cx * nx + cy * ny + cz * nz) / (FLAT * size * np.sqrt(nx * nx + ny * ny + nz * nz) + 1e-300)
            turns = np.arctan2(size, ax * bx + ay * by + az * bz) * min(max(side, -1.0), 1.0) / (2 * np.pi)
            for k in range(steps.shape[1]):
                gains[cell, k] -= turns * (steps[end, k] - steps[start, k]) / (end - start)
            start = end
    return gains
