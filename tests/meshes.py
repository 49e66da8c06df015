"""Small meshes and data for the tests."""

import numpy as np
from scipy.spatial import Delaunay

from burnish import Surface


def grid(n, jitter=0.0, seed=0):
    """A unit square of 2 n² triangles. Jitter makes it non-Delaunay."""
    rng = np.random.default_rng(seed)
    y, x = np.divmod(np.arange((n + 1) ** 2), n + 1)
    points = np.column_stack([x, y, 0 * x]).astype(float)
    points[:, :2] += rng.uniform(-jitter, jitter, (len(points), 2))
    corner = (np.arange(n)[:, None] * (n + 1) + np.arange(n)).reshape(-1, 1)
    return points / n, (corner + np.array([0, 1, n + 2, 0, n + 2, n + 1])).reshape(-1, 3)


def scattered(count, seed=0):
    """Delaunay triangles of random points, with slivers along the hull."""
    points = np.random.default_rng(seed).random((count, 2))
    return np.column_stack([points, np.zeros(count)]), Delaunay(points).simplices


def curved(n, seed=0):
    points, faces = grid(n, 0.2, seed)
    points[:, 2] = 0.25 * np.sin(4 * points[:, 0]) * np.cos(3 * points[:, 1])
    return points, faces


def areas(points, faces):
    a, b, c = points[faces].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def circumcentres(points, faces):
    a, b, c = points[faces].transpose(1, 0, 2)
    u, v = b - a, c - a
    normal = np.cross(u, v)
    offset = np.cross(normal, u) * (v * v).sum(1)[:, None] + np.cross(v, normal) * (u * u).sum(1)[:, None]
    return a + offset / (2 * (normal * normal).sum(1)[:, None])


def picture(points, faces, colour=False, noise=0.05, seed=0):
    """A surface with ramps, a jump and noise."""
    x, y = points[faces].mean(axis=1)[:, :2].T
    grey = 0.2 + 0.3 * x + 0.1 * np.sin(5 * y) + 0.3 * (x + 0.3 * y > 0.7)
    values = np.column_stack([grey, 0.9 - 0.7 * y, 0.3 + 0.4 * (y > 0.5) * x]) if colour else grey
    return Surface(points, faces, values + np.random.default_rng(seed).normal(0, noise, values.shape))


def disc(surface, centre, radius):
    return np.linalg.norm(surface.points[surface.faces].mean(axis=1)[:, :2] - centre, axis=1) < radius


def distance(surface, a, b, where=slice(None)):
    """Area-weighted RMS difference, as a share of the value range."""
    weights = areas(surface.points, surface.faces)[where]
    squares = ((a - b)[where] ** 2).reshape(len(weights), -1).mean(axis=1)
    return np.sqrt(weights @ squares / weights.sum()) / surface.value_range
