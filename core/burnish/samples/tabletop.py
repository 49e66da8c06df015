"""The vase as a phone scans it: askew on a warped cloth with a pebble, torn at every rim, among floating scraps."""

import numpy as np

from burnish.mesh.plane import shortest_turn
from burnish.samples.sample import Sample, add_noise, named
from burnish.samples.vase import glaze, outline
from burnish.scan.surface import Surface

AROUND, CLOTH_RINGS, VASE_RINGS = 160, 50, 90
TORN_RINGS = 6
PEBBLE = (0.5, 0.42)  # x and z
SCRAPS = ((0.7, 0.75, 0.1), (-0.65, 0.45, 0.3), (-0.2, 1.35, -0.2), (0.45, 1.15, -0.4))
GRAIN = 0.004
TILT = (0.2, 0.97, 0.14)  # where up points


def make(seed: int) -> Sample:
    rng = np.random.default_rng(seed)
    ring, place = np.divmod(np.arange((CLOTH_RINGS + VASE_RINGS + 1) * AROUND), AROUND)
    height = np.maximum(ring - CLOTH_RINGS, 0) / VASE_RINGS
    outwards = np.maximum(CLOTH_RINGS - ring, 0) / CLOTH_RINGS
    radius, angle = outline(height) + 0.7 * outwards, 2 * np.pi * (place + ring / 2) / AROUND
    x, z = radius * np.sin(angle), radius * np.cos(angle)
    folds = outwards * (0.02 * np.sin(5 * x + 1) + 0.012 * np.sin(9 * z))
    pebble = np.sqrt(np.maximum(0.09**2 - (x - PEBBLE[0]) ** 2 - (z - PEBBLE[1]) ** 2, 0))
    points = np.column_stack([x, 1.1 * height + folds + pebble, z]) + rng.normal(0, 0.0004, (len(x), 3))

    here = np.arange(len(points) - AROUND)
    beside = here - place[here] + (place[here] + 1) % AROUND
    faces = np.column_stack([here, beside, here + AROUND, beside, beside + AROUND, here + AROUND]).reshape(-1, 3)
    from_rim = np.minimum(ring[here], ring.max() - 1 - ring[here])
    torn = rng.integers(0, TORN_RINGS, AROUND // 2).repeat(2)[place[here]]
    faces = faces[(from_rim >= torn).repeat(2)]
    centres = points[faces].mean(axis=1)
    stripes = (np.floor(centres[:, [0, 2]] / 0.11) % 2).sum(axis=1, keepdims=True)
    colours = np.where(
        ring[faces[:, :1]] < CLOTH_RINGS, [0.93, 0.91, 0.86] - stripes * [0.08, 0.3, 0.3], glaze(centres)
    )
    colours[pebble[faces].max(axis=1) > 0] = 0.45

    scraps = np.repeat(SCRAPS, 4, axis=0) + rng.normal(0, 0.025, (4 * len(SCRAPS), 3))
    pairs = len(points) + 4 * np.arange(len(SCRAPS))[:, None, None] + [[0, 1, 2], [2, 1, 3]]
    used, faces = np.unique(np.concatenate([faces, pairs.reshape(-1, 3)]), return_inverse=True)
    turn = shortest_turn(np.eye(3)[1], np.divide(TILT, np.linalg.norm(TILT)))
    points = np.concatenate([points, scraps])[used.astype(int)] @ turn.T
    colours = np.concatenate([colours, np.full((2 * len(SCRAPS), 3), 0.6)])
    clean = named(Surface(points.astype(np.float32), faces.reshape(-1, 3), colours), "tabletop")
    return Sample(add_noise(clean, GRAIN, seed), colours)
