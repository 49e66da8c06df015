"""A plane in space, with an upper side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Plane(NamedTuple):
    """The points p with `normal · p = offset`. The normal has length 1, and points to the upper side."""

    x: float
    y: float
    z: float
    offset: float

    @classmethod
    def of(cls, normal: np.ndarray, offset: float = 0.0) -> Plane:
        return cls._make([*normal.tolist(), float(offset)])

    @classmethod
    def through(cls, point: ArrayLike, normal: ArrayLike) -> Plane:
        unit = np.asarray(normal, float) / np.linalg.norm(np.asarray(normal, float))
        return cls.of(unit, unit @ np.asarray(point, float))

    @property
    def normal(self) -> np.ndarray:
        return np.array(self[:3])

    def heights(self, points: np.ndarray) -> np.ndarray:
        return points @ self.normal - self.offset

    def foot(self, points: np.ndarray) -> np.ndarray:
        """The nearest points on the plane."""
        return points - self.heights(points)[..., None] * self.normal

    def flipped(self) -> Plane:
        return Plane(-self.x, -self.y, -self.z, -self.offset)

    def placed(self, matrix: np.ndarray | None) -> Plane:
        """After a rigid motion, which is a 4 × 4 matrix."""
        if matrix is None:
            return self
        return Plane.through(matrix[:3, :3] @ (self.offset * self.normal) + matrix[:3, 3], matrix[:3, :3] @ self.normal)


def shortest_turn(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The rotation between two unit vectors, as two reflections."""
    between = start + end
    if np.linalg.norm(between) < 1e-9:
        between = np.cross(end, np.eye(3)[np.abs(end).argmin()])  # between opposites, any half turn will do
    between = between / np.linalg.norm(between)
    return (np.eye(3) - 2 * np.outer(end, end)) @ (np.eye(3) - 2 * np.outer(between, between))
