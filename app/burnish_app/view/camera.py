"""An orthographic camera. Screen positions are in pixels from a panel's top left corner."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from burnish.toolkit import Surface

Vector = tuple[float, float, float]
Size = tuple[float, float]
MARGIN = 1.06


def vector(array: np.ndarray) -> Vector:
    x, y, z = map(float, array)
    return x, y, z


@dataclass(frozen=True)
class Camera:
    focus: Vector
    right: Vector
    up: Vector
    radius: float  # half of the panel's shorter side, in the mesh's units

    @property
    def axes(self) -> np.ndarray:
        """Rows: right, down and away from the eye."""
        return np.array([self.right, np.negative(self.up), np.cross(self.up, self.right)])

    def scale(self, size: Size) -> float:
        """Pixels per unit."""
        return min(size) / 2 / self.radius

    def project(self, points: np.ndarray | Vector, size: Size) -> np.ndarray:
        """Column, row and depth, all in pixels."""
        return np.subtract(points, self.focus) @ self.axes.T * self.scale(size) + [
            size[0] / 2,
            size[1] / 2,
            0,
        ]

    def unproject(self, x: float, y: float, depth: float, size: Size) -> Vector:
        return vector(self.focus + np.array([x - size[0] / 2, y - size[1] / 2, depth]) @ self.axes / self.scale(size))

    def panned(self, dx: float, dy: float, size: Size) -> Camera:
        return replace(self, focus=self.unproject(size[0] / 2 - dx, size[1] / 2 - dy, 0, size))

    def zoomed(self, factor: float, x: float, y: float, size: Size) -> Camera:
        """Closer by `factor`, with the point under (x, y) staying there."""
        anchor = np.array(self.unproject(x, y, 0, size))
        return replace(self, focus=vector(anchor + (self.focus - anchor) / factor), radius=self.radius / factor)

    def orbited(self, dx: float, dy: float, size: Size, pivot: Vector) -> Camera:
        """As if the surface were dragged around `pivot`."""
        length = float(np.hypot(dx, dy))
        if length == 0:
            return self
        axis = (dx * np.array(self.up) + dy * np.array(self.right)) / length
        angle, cross = -np.pi * length / min(size), np.cross(np.eye(3), axis)
        turn = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
        focus = pivot + turn @ np.subtract(self.focus, pivot)
        return Camera(vector(focus), vector(turn @ self.right), vector(turn @ self.up), self.radius)


def is_flat(surface: Surface) -> bool:
    return bool(np.ptp(surface.points[:, 2]) == 0)


def home_camera(surface: Surface, size: Size) -> Camera:
    """The whole surface, from the axis direction that shows most of it."""
    step = max(1, len(surface.faces) // 50_000) | 1
    corners = surface.points[surface.faces[::step]]
    normals = np.abs(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])).sum(axis=0)
    facing = int(np.argmax(normals * [1, 1, 1.15])) if normals.any() else 2  # near ties go to z
    right, up = [
        ((0.0, 1.0, 0.0), (0.0, 0.0, 1.0)),
        ((1.0, 0.0, 0.0), (0.0, 0.0, 1.0)),
        ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0)),
    ][facing]
    extents = np.ptp(corners.reshape(-1, 3), axis=0)
    if facing == 0 and extents[1] > extents[2]:  # taller along y than z: it was modelled with y up
        right, up = (0.0, 0.0, -1.0), (0.0, 1.0, 0.0)
    camera = Camera((0.0, 0.0, 0.0), right, up, 1.0)
    if extents.min() > 0.15 * extents.max():  # a solid object reads better from a little above
        camera = camera.orbited(-0.04, 0.09, (1, 1), camera.focus)
    seen = (surface.points if surface.raster else corners.reshape(-1, 3)) @ camera.axes.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    radius = MARGIN * max((high - low)[:2] / 2 * min(size) / np.array(size))
    return replace(camera, focus=vector((low + high) / 2 @ camera.axes), radius=float(radius) or 1.0)
