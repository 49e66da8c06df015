"""A nut as a depth camera sees it: planes, a bore and a dome, all rough, with a dent in one edge and no colours."""

import numpy as np

from burnish.samples.sample import Sample, named
from burnish.scan.surface import Surface
from burnish.shape.net import vertex_normals

AROUND = 180  # a multiple of six, so that the hexagon's edges are edges of the mesh
STEP = 0.03
BORE, DOME, ACROSS_FLATS = 0.55, 0.35, 2.25
WALL, SHOULDER = 0.55, 0.62  # heights
ROUGHNESS = 0.006
DENT, DENT_RADIUS, DENT_DEPTH = (0.65, 0.27, 1.125), 0.16, 0.07


def clean() -> Surface:
    angles = 2 * np.pi * np.arange(AROUND) / AROUND
    hexagon = ACROSS_FLATS / 2 / np.cos((angles + np.pi / 6) % (np.pi / 3) - np.pi / 6)
    top, crown = SHOULDER + DOME, 1 - DOME

    def ring(radius: float | np.ndarray, height: float) -> np.ndarray:
        return np.column_stack([radius * np.sin(angles), np.full(AROUND, height), radius * np.cos(angles)])

    dome = [ring(crown + DOME * np.cos(up), SHOULDER + DOME * np.sin(up)) for up in np.linspace(0, np.pi / 2, 19)]
    outline = [ring(BORE, 0), ring(hexagon, 0), ring(hexagon, WALL), *dome, ring(BORE, top)]
    rings = [
        np.linspace(start, end, max(1, round(np.linalg.norm(end - start, axis=1).mean() / STEP)), endpoint=False)
        for start, end in zip(outline, outline[1:] + outline[:1], strict=True)
    ]
    points = np.concatenate(rings).reshape(-1, 3)
    here = np.arange(len(points))
    beside = here - here % AROUND + (here + 1) % AROUND
    faces = np.column_stack([here, beside, here + AROUND, beside, beside + AROUND, here + AROUND]) % len(points)
    return named(Surface(points.astype(np.float32), faces.reshape(-1, 3)), "nut")


def make(seed: int) -> Sample:
    geometry = clean().geometry
    points, normals = geometry.points, vertex_normals(geometry.points, geometry.faces)
    points = points + np.random.default_rng(seed).normal(0, ROUGHNESS, (len(points), 1)) * normals
    depths = DENT_DEPTH * np.maximum(1 - ((geometry.points - DENT) ** 2).sum(axis=1) / DENT_RADIUS**2, 0) ** 2
    points -= depths[:, None] * [0.5, 0, 0.87]
    return Sample(named(Surface(points.astype(np.float32), geometry.faces), "nut"), None)
