"""The camera. Screen positions are in pixels from a panel's top left corner."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

Vector = tuple[float, float, float]
Size = tuple[float, float]
MARGIN = 1.06
NEAREST = 0.05  # of the eye's distance; the eye stays outside the surface, so this only guards against a division


def vector(array: np.ndarray) -> Vector:
    x, y, z = map(float, array)
    return x, y, z


def rotation(axis: np.ndarray | Vector, angle: float) -> np.ndarray:
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def circle_around(axis: np.ndarray) -> np.ndarray:
    """Points on a circle of radius one. The last is the first."""
    angles = np.linspace(0, 2 * np.pi, 65)
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.svd(axis[None])[2][1:]


@dataclass(frozen=True)
class Camera:
    focus: Vector
    right: Vector
    up: Vector
    radius: float  # half of the panel's shorter side at the focus, in the mesh's units
    vertical: Vector | None = None  # the turntable's axis
    distance: float = 0.0  # from the eye to the focus; 0 for no perspective
    cut: float | None = None  # what is nearer than this depth behind the focus is hidden
    culls: bool = False  # back faces are hidden
    shift: tuple[float, float] = (0.0, 0.0)  # of the panel's middle from the focus, for a lens

    @property
    def axes(self) -> np.ndarray:
        """The camera's axes as rows: right, down and away from the eye."""
        return np.array([self.right, np.negative(self.up), np.cross(self.up, self.right)])

    def scale(self, size: Size) -> float:
        """Pixels per unit, at the focus."""
        return min(size) / 2 / self.radius

    def middle(self, size: Size) -> np.ndarray:
        """Where the focus is on the screen."""
        return np.append(np.divide(size, 2) - np.multiply(self.shift, self.scale(size)), 0)

    def shrinking(self, depths: np.ndarray | float) -> np.ndarray:
        return 1 / np.maximum(1 + np.multiply(depths, 1 / self.distance if self.distance else 0), NEAREST)

    def nearest(self, size: Size) -> float:
        """The cut, as a depth on the screen."""
        return -np.inf if self.cut is None else float(self.cut * self.shrinking(self.cut) * self.scale(size))

    def project(self, points: np.ndarray | Vector, size: Size) -> np.ndarray:
        """Column, row and depth, all in pixels. The depth shrinks with the others, and so is linear on the screen."""
        seen = np.subtract(points, self.focus) @ self.axes.T
        return seen * self.shrinking(seen[..., 2:]) * self.scale(size) + self.middle(size)

    def unprojected(self, places: np.ndarray, size: Size) -> np.ndarray:
        seen = (places - self.middle(size)) / self.scale(size)
        return self.focus + seen / (1 - seen[..., 2:] / (self.distance or np.inf)) @ self.axes

    def unproject(self, x: float, y: float, depth: float, size: Size) -> Vector:
        return vector(self.unprojected(np.array([x, y, depth]), size))

    def panned(self, dx: float, dy: float, size: Size) -> Camera:
        return replace(self, focus=self.unproject(size[0] / 2 - dx, size[1] / 2 - dy, 0, size))

    def zoomed(self, factor: float, x: float, y: float, size: Size) -> Camera:
        """The camera closer by `factor`, with the point under (x, y) staying there."""
        anchor = np.array(self.unproject(x, y, 0, size))
        return replace(self, focus=vector(anchor + (self.focus - anchor) / factor), radius=self.radius / factor)

    def orbited(self, dx: float, dy: float, size: Size, pivot: Vector, turntable: bool = True) -> Camera:
        """The camera after the surface is dragged around `pivot`. On the turntable it stays upright."""
        length = float(np.hypot(dx, dy))
        speed = -np.pi / min(size)
        if length == 0:
            return self
        if turntable and self.vertical is not None:
            upside_down = np.dot(self.up, self.vertical) < -1e-6
            turn = rotation(self.vertical, speed * (-dx if upside_down else dx)) @ rotation(self.right, speed * dy)
        else:
            turn = rotation((dx * np.array(self.up) + dy * np.array(self.right)) / length, speed * length)
        focus = pivot + turn @ np.subtract(self.focus, pivot)
        return replace(self, focus=vector(focus), right=vector(turn @ self.right), up=vector(turn @ self.up))

    def centred_on(self, point: Vector) -> Camera:
        """The cut stays where it is."""
        deeper = float(np.subtract(point, self.focus) @ self.axes[2])
        return replace(self, focus=point, cut=None if self.cut is None else self.cut - deeper)

    def facing(self, eye: np.ndarray, up: np.ndarray) -> Camera:
        """A camera that looks from the direction `eye`."""
        right = np.cross(up, eye) / np.linalg.norm(np.cross(up, eye))
        return replace(self, right=vector(right), up=vector(np.cross(eye, right) / np.linalg.norm(eye)))

    def framing(self, points: np.ndarray, size: Size, margin: float = MARGIN) -> Camera:
        seen = (self.axes @ (points - points[0]).T).T  # column by column, which reduces ten times as fast
        middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
        reach = (np.abs(seen - middle)[:, :2] * self.shrinking((seen - middle)[:, 2:])).max(axis=0)
        radius = margin * max(reach * min(size) / np.array(size))
        return replace(self.centred_on(vector(points[0] + middle @ self.axes)), radius=float(radius) or self.radius)
