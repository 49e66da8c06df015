"""Objects on grounds, with the truth about every triangle."""

from typing import NamedTuple

import numpy as np
import pyvista
import trimesh
from scipy.spatial.transform import Rotation

import burnish


class Made(NamedTuple):
    points: np.ndarray
    faces: np.ndarray
    is_object: np.ndarray  # for each triangle
    is_ground: np.ndarray

    def __add__(self, other):
        faces = other.faces + len(self.points)
        return Made(*map(np.concatenate, zip(self, other._replace(faces=faces), strict=True)))

    def moved(self, by, scale=1.0):
        return self._replace(points=self.points * scale + by)

    def only(self, kept):
        return Made(self.points, *(part[kept] for part in self[1:]))

    def as_clutter(self):
        return self._replace(is_object=np.zeros_like(self.is_object), is_ground=np.ones_like(self.is_ground))

    def turned(self, seed):
        rng = np.random.default_rng(seed)
        points = Rotation.random(random_state=seed).apply(self.points) + rng.normal(0, 3, 3)
        return self._replace(points=points * 10 ** rng.uniform(-2, 2))

    @property
    def centres(self):
        return self.points[self.faces].mean(axis=1)

    @property
    def surface(self):
        return burnish.Surface(self.points, self.faces)


def thing(mesh):
    flags = np.ones(len(mesh.faces), bool)
    return Made(np.array(mesh.vertices), np.array(mesh.faces), flags, ~flags)


def ball(radius=0.3, subdivisions=4):
    return thing(trimesh.creation.icosphere(subdivisions, radius))


def box(*sides):
    mesh = trimesh.creation.box(sides)
    return thing(trimesh.Trimesh(*trimesh.remesh.subdivide_to_size(mesh.vertices, mesh.faces, max(sides) / 12)))


def relief(kind, x, y):
    if kind == "warped":
        return 0.12 * (x**2 - 0.6 * y**2) + 0.05 * x * y
    return (kind == "bumpy") * (0.012 * np.sin(9 * x + 1) * np.sin(7 * y) + 0.004 * np.sin(23 * x) * np.cos(19 * y))


def grid_faces(rows, columns, wrapped=False):
    numbers = np.arange(rows * columns).reshape(rows, columns)
    numbers = np.column_stack([numbers, numbers[:, 0]]) if wrapped else numbers
    a, b, c, d = numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def sheet(kind="flat", side=70):
    x, y = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j].reshape(2, -1)
    faces = grid_faces(side, side)
    flags = np.ones(len(faces), bool)
    return Made(np.column_stack([x, y, relief(kind, x, y)]), faces, ~flags, flags)


def vase_on(kind, around=96, noise=0.0005):
    """One skin: a closed vase that grows out of a round ground."""
    up = np.linspace(0, 1, around * 2 // 3)
    outside = np.linspace(1, 0.25, around // 3, endpoint=False)
    radii = np.concatenate([(0.25 + 0.12 * np.sin(5 * up))[::-1] * np.sqrt(1 - up[::-1] ** 12), outside[::-1]])
    heights = np.concatenate([0.9 * up[::-1], 0 * outside])
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)
    x, y = np.outer(radii, np.cos(angles)).ravel(), np.outer(radii, np.sin(angles)).ravel()
    points = np.column_stack([x, y, heights.repeat(around) + relief(kind, x, y)])
    points[around:] += np.random.default_rng(0).normal(0, noise, points[around:].shape)
    faces = grid_faces(len(radii), around, wrapped=True)
    is_object = faces.max(axis=1) < len(up) * around
    return Made(points, faces, is_object, ~is_object).only((faces < around).sum(axis=1) < 2)


def stool_on(kind, cells=100):
    """One skin, as a scanner makes it: a seat on four legs that are three edges thick."""
    x, y, z = np.mgrid[-1 : 1 : cells * 1j, -1 : 1 : cells * 1j, -0.3 : 1 : cells * 0.65j]
    floor = z - relief(kind, x, y) + 0.003
    legs = np.maximum(np.hypot(np.abs(x) - 0.25, np.abs(y) - 0.25) - 0.033, z - 0.7)
    stool = np.minimum(legs, np.maximum(np.hypot(x, y) - 0.42, np.abs(z - 0.72) - 0.05))
    grid = pyvista.ImageData(dimensions=x.shape, spacing=[2, 2, 1.3] / (np.array(x.shape) - 1), origin=(-1, -1, -0.3))
    skin = grid.contour([0], -np.minimum(floor, stool).ravel("F"))
    points, faces = np.array(skin.points, float), np.array(skin.regular_faces)
    over = points[:, 2] - relief(kind, *points[:, :2].T)
    return Made(points, faces, over[faces].min(axis=1) > 0.003, over[faces].max(axis=1) < 0.003)


def draped_column(cells=70):
    """A plain table that a scanner has drawn up one side of a column."""
    x, y, z = np.mgrid[-1 : 1 : cells * 1j, -1 : 1 : cells * 1j, -0.1 : 1.3 : cells * 0.7j]
    drape = 0.22 * np.exp(-(((x - 0.25) / 0.25) ** 2) - (y / 0.3) ** 2)
    column = np.maximum(np.hypot(x, y) - 0.25, z - 1.2)
    grid = pyvista.ImageData(dimensions=x.shape, spacing=[2, 2, 1.4] / (np.array(x.shape) - 1), origin=(-1, -1, -0.1))
    skin = grid.contour([0], -np.minimum(z - drape + 0.003, column).ravel("F"))
    points, faces = np.array(skin.points, float), np.array(skin.regular_faces)
    points += np.random.default_rng(0).normal(0, 0.0005, points.shape)
    radii = np.hypot(*points[faces].mean(axis=1)[:, :2].T)
    return Made(points, faces, radii < 0.252, radii > 0.27)


def shares_left(made, result):
    """Of the object's area and of the ground's."""
    source = result.source
    areas = trimesh.triangles.area(np.asarray(source.points, float)[source.triangles])
    kept = ~source.removed & ~source.patches
    left = np.bincount(source.ancestors(len(made.faces))[kept], areas[kept], len(made.faces))
    return (left[part].sum() / areas[: len(part)][part].sum() for part in (made.is_object, made.is_ground))
