"""A textured jar with the faults of a real scan: uneven exposures, camera noise, unseen faces, holes and a marker."""

from dataclasses import replace

import numpy as np

from burnish.mesh.source import Material, Source
from burnish.pictures import encode_picture
from burnish.pictures.colour import opponent_basis, quantise, to_linear, to_srgb
from burnish.samples.sample import Sample
from burnish.samples.vase import outline
from burnish.scan.fields import textured_surface
from burnish.texture.store import Texels

AROUND, RINGS = 96, 48  # cells
CELL = 12  # texels along a cell
CHART = 12  # cells along a chart
GUTTER = 8  # texels around a chart
PLACEHOLDER = (255, 127, 39)  # as OpenMVS paints
# In cells: around, up, and the radius.
UNSEEN = ((7, 33, 3.2), (88, 12, 2.6), (50, 24, 3.5))
HOLES = ((90, 30, 2.0), (9, 14, 1.6))
MARKER = (0.0, 24.5, 1.6)


def make(seed: int) -> Sample:
    rng = np.random.default_rng(seed)
    side = CHART * CELL + 2 * GUTTER
    ring, place = np.divmod(np.arange((RINGS + 1) * AROUND), AROUND)
    radius, angle = outline(ring / RINGS), 2 * np.pi * place / AROUND
    points = np.column_stack([radius * np.sin(angle), 1.1 * ring / RINGS, radius * np.cos(angle)]).astype(np.float32)
    cells = np.column_stack([place, ring])[: RINGS * AROUND].repeat(2, axis=0)
    corners = cells[:, None] + np.tile([[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1]]], (RINGS * AROUND, 1, 1))
    shape = np.array([AROUND, RINGS]) // CHART * side
    uvs = (corners * CELL + GUTTER * (1 + 2 * (cells // CHART))[:, None]) / shape
    across, upwards = corners.mean(axis=1).T
    uvs[_within(across, upwards, UNSEEN)] = 0.5 / shape
    kept = ~_within(across, upwards, HOLES)

    rows, columns = np.indices(shape[::-1])[:, ::-1]
    around, up = ((index // side * CHART * CELL + index % side - GUTTER + 0.5) / CELL for index in (columns, rows))
    clean = _clay(around, up)
    spoilt = np.where(_within(around, up, [MARKER])[..., None], [0.1, 0.75, 0.3], clean)
    gains = rng.normal(0, 0.22, (*shape[::-1] // side, 1)) + rng.normal(0, 0.03, (*shape[::-1] // side, 3))
    spoilt = to_srgb(to_linear(spoilt) * np.exp(gains - gains.mean(axis=(0, 1)))[rows // side, columns // side])
    pixels = quantise(spoilt + _camera_noise(rng, rows.shape))
    pixels[-2:, :2] = PLACEHOLDER
    material = Material("clay", texture_name="jar.png", texture=encode_picture(pixels))
    faces = (corners[..., 1] * AROUND + corners[..., 0] % AROUND).astype(np.int32)
    used, faces = np.unique(faces[kept], return_inverse=True)
    source = Source(points[used], faces.reshape(-1, 3), uvs=uvs[kept], materials=(material,), name="jar", up="+y")
    return Sample(
        textured_surface(replace(source, material_numbers=np.zeros(kept.sum(), np.int32))), Texels.of([quantise(clean)])
    )


def _within(around: np.ndarray, up: np.ndarray, discs: object) -> np.ndarray:
    x, y, radius = np.array(discs).T
    return (np.hypot((around[..., None] - x + AROUND / 2) % AROUND - AROUND / 2, up[..., None] - y) < radius).any(
        axis=-1
    )


def _clay(around: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Terracotta with the marks of the wheel, under painted bands and a zigzag."""
    turn = 2 * np.pi * around / AROUND
    marks = 0.025 * np.sin(5.1 * up + 1.5 * np.sin(3 * turn)) + 0.03 * np.sin(0.7 * up + np.cos(2 * turn))
    colours = np.array([0.7, 0.47, 0.33]) + marks[..., None]
    zigzag = np.abs(up - 38 - np.abs(around % 4 - 2))
    for distance, width, paint in (
        (np.abs(up - 18.5), 1.1, (0.83, 0.77, 0.63)),
        (np.abs(np.abs(up - 18.5) - 1.6), 0.25, (0.26, 0.18, 0.15)),
        (np.hypot(around % 2 - 1, up - 18.5), 0.45, (0.2, 0.32, 0.45)),
        (zigzag, 0.4, (0.26, 0.18, 0.15)),
        (np.abs(up - 5), 0.6, (0.26, 0.18, 0.15)),
    ):
        colours += np.clip((width - distance) * CELL / 1.5 + 0.5, 0, 1)[..., None] * (paint - colours)
    return colours


def _camera_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    planes = [
        level * gaussian_filter(rng.normal(size=shape), blur) for level, blur in ((0.06, 0.7), (0.07, 1.6), (0.07, 1.6))
    ]
    return np.dstack(planes) @ opponent_basis(3)
