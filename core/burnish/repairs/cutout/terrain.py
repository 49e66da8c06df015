"""A ground's shape: a plane, and a smooth field of heights over it."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.plane import Plane

NODES = 48  # along each side of the field
BLURS = (12.0, 6.0, 3.0, 1.5)  # in nodes, from a warp of the whole to single bumps
LEVEL = 0.8  # cosine of the steepest slope that ground can have against its smoothed self
CANDIDATES = 96  # planes tried; ground that is a tenth of the area is missed once in 20,000 scans
NEAR = 0.015  # of the diagonal: what lies this near a plane speaks for it
FEWEST_VOTES = 0.02  # of the samples
MAD = 1.4826  # turns a median deviation into a normal one


class Terrain(NamedTuple):
    plane: Plane
    axes: np.ndarray  # (2, 3), scaled so that they count nodes
    origin: np.ndarray
    field: np.ndarray
    roughness: float  # how far the ground strays from the field

    def heights(self, points: np.ndarray) -> np.ndarray:
        return self.plane.heights(points) - _looked_up(self.field, (points - self.origin) @ self.axes.T)


def likely_planes(points: np.ndarray, normals: np.ndarray, diagonal: float, most: int) -> list[Plane]:
    """Planes that many of the samples lie in, facing as those do, the best first."""
    chosen = np.linspace(0, len(points) - 1, CANDIDATES).astype(int)
    ups, offsets = normals[chosen], (normals[chosen] * points[chosen]).sum(axis=1)
    for reach in (4, 2, 1):
        members = (np.abs(ups @ points.T - offsets[:, None]) < reach * NEAR * diagonal) & (ups @ normals.T > LEVEL)
        ups, offsets = _fitted(points, members.astype(float), ups)
    members = (np.abs(ups @ points.T - offsets[:, None]) < NEAR * diagonal) & (ups @ normals.T > LEVEL)
    votes = members.sum(axis=1)
    planes: list[Plane] = []
    while len(planes) < most and votes.max() > FEWEST_VOTES * len(points):
        best = votes.argmax()
        planes.append(Plane.of(ups[best], offsets[best]))
        votes[(members & members[best]).sum(axis=1) > 0.2 * votes] = 0
    return planes


def fitted_plane(points: np.ndarray, weights: np.ndarray, up: np.ndarray) -> Plane:
    ups, offsets = _fitted(points, weights[None], up[None])
    return Plane.of(ups[0], offsets[0])


def _fitted(points: np.ndarray, weights: np.ndarray, ups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least-squares plane for each row of `weights`, facing the way of `ups`."""
    middle = points.mean(axis=0)
    centred = points - middle
    weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    means = weights @ centred
    moments = (weights @ (centred[:, :, None] * centred[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
    normals = np.linalg.eigh(moments - means[:, :, None] * means[:, None])[1][..., 0]
    normals *= np.where((normals * ups).sum(axis=1) < 0, -1, 1)[:, None]
    return normals, (normals * (means + middle)).sum(axis=1)


def axes_across(normal: np.ndarray) -> np.ndarray:
    """Two unit vectors that make a right-handed frame with the normal."""
    first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(normal, first)])


def fit_terrain(plane: Plane, points: np.ndarray, diagonal: float) -> Terrain:
    """The stiffest field that follows the points near the plane about as well as any."""
    across = axes_across(plane.normal)
    flat = points @ across.T
    axes, origin = across * (NODES - 1) / np.ptp(flat, axis=0).max(), flat.min(axis=0) @ across
    places = (points - origin) @ axes.T
    nodes = np.rint(places).clip(0, NODES - 1).astype(int) @ [NODES, 1]
    misses = heights = plane.heights(points)
    field = np.zeros((NODES, NODES))
    reach, stages = 3 * NEAR * diagonal, []
    for blur in BLURS:
        bell = np.exp(-0.5 * ((np.arange(NODES) - np.arange(NODES)[:, None]) / blur) ** 2)
        for _ in range(3):
            weights = np.maximum(1 - (misses / (2 * reach)) ** 2, 0) ** 2
            missed, seen = (
                bell @ np.bincount(nodes, part, NODES**2).reshape(NODES, NODES) @ bell
                for part in (weights * misses, weights)
            )
            # Far from any ground, as under the subject, the coarser stages' answer stands.
            field = field + missed / (seen + 0.05 * seen.max() + 1e-300)
            misses = heights - _looked_up(field, places)
        roughness = MAD * float(np.median(np.abs(misses[weights > 0]))) if weights.any() else reach
        reach = min(reach, max(3 * roughness, reach / 3))
        stages.append(Terrain(plane, axes, origin, field, roughness))
    least = min(stage.roughness for stage in stages)
    return next(stage for stage in stages if stage.roughness <= 1.3 * least + 1e-6 * diagonal)


@kernel
def _looked_up(field: np.ndarray, places: np.ndarray) -> np.ndarray:
    values = np.empty(len(places))
    for point in range(len(places)):
        x, y = min(max(places[point, 0], 0.0), NODES - 1.0), min(max(places[point, 1], 0.0), NODES - 1.0)
        row, column = min(int(x), NODES - 2), min(int(y), NODES - 2)
        first = field[row, column] + (y - column) * (field[row, column + 1] - field[row, column])
        second = field[row + 1, column] + (y - column) * (field[row + 1, column + 1] - field[row + 1, column])
        values[point] = first + (x - row) * (second - first)
    return values
