"""A scan-like colour object: a glazed vase with shaded bands and medallions."""

import numpy as np

from burnish.samples.sample import Sample, noisy_sample
from burnish.scan.surface import Surface

AROUND, RINGS = 240, 150
_HEIGHTS = [0.0, 0.06, 0.25, 0.5, 0.7, 0.84, 0.93, 1.0]
_RADII = [0.2, 0.23, 0.34, 0.385, 0.32, 0.21, 0.2, 0.25]


def outline(height: np.ndarray) -> np.ndarray:
    return np.polynomial.Polynomial.fit(_HEIGHTS, _RADII, 6)(height)


def make(seed: int) -> Sample:
    rng = np.random.default_rng(1)
    ring, place = np.divmod(np.arange((RINGS + 1) * AROUND), AROUND)
    inner = (ring > 0) & (ring < RINGS)
    height = (ring + inner * rng.uniform(-0.08, 0.08, len(ring))) / RINGS
    angle = 2 * np.pi * (place + ring / 2 + rng.uniform(-0.08, 0.08, len(ring))) / AROUND
    radius = outline(height)
    points = np.column_stack([radius * np.sin(angle), 1.1 * height, radius * np.cos(angle)])
    here = np.arange(RINGS * AROUND)
    beside = here - place[here] + (place[here] + 1) % AROUND
    faces = np.column_stack([here, beside, here + AROUND, beside, beside + AROUND, here + AROUND]).reshape(-1, 3)
    colours = glaze(points[faces].mean(axis=1))
    return noisy_sample(Surface(points.astype(np.float32), faces, colours), "vase", seed)


def showcase(vase: Surface) -> np.ndarray:
    """A point of the surface in the steep gradient of a diamond, where staircases show best."""
    centres = vase.geometry.centroids
    return centres[np.argmin(np.linalg.norm(centres - [0, 0.535, 0.385], axis=1))]


def _blend(first: list[float], second: list[float], share: np.ndarray) -> np.ndarray:
    return np.array(first) + np.clip(share, 0, 1)[:, None] * (np.array(second) - first)


def glaze(centres: np.ndarray) -> np.ndarray:
    height, angle = centres[:, 1] / 1.1, np.arctan2(centres[:, 0], centres[:, 2])
    wave = 0.025 * np.cos(6 * angle)
    colours = _blend([0.08, 0.2, 0.45], [0.55, 0.88, 0.85], (height - 0.2) / 0.55 + 0.15 * np.sin(3 * angle))
    foot = height < 0.19 + wave
    neck = height > 0.76 - wave
    colours[foot] = _blend([0.4, 0.13, 0.1], [0.95, 0.62, 0.3], height / 0.21)[foot]
    colours[neck] = _blend([0.95, 0.88, 0.7], [0.65, 0.2, 0.15], (height - 0.74) / 0.26)[neck]
    across, up = ((angle + np.pi / 4) % (np.pi / 2) - np.pi / 4) * 0.36, (height - 0.48) * 1.1
    medallion = np.hypot(across, up) < 0.2
    diamond = np.abs(across) + np.abs(up) < 0.11
    colours[medallion] = _blend([0.95, 0.88, 0.5], [0.75, 0.15, 0.15], 0.5 + (across - up) / 0.55)[medallion]
    colours[diamond] = _blend([0.15, 0.12, 0.3], [0.9, 0.9, 0.92], 0.5 + (across - up) / 0.26)[diamond]
    return colours
