"""A cloth to fill, and the colours that an export shows."""

import numpy as np
import trimesh
from scipy import ndimage

from atlases import as_bytes

ROWS, COLUMNS = np.indices((192, 192))
HOLE = np.hypot(ROWS - 95.5, COLUMNS - 95.5) < 20


def cloth(seed=0):
    """Stripes and grain on a gradient."""
    grain = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(192, 192)), 0.9)
    luma = 0.4 + ROWS / 1200 + 0.08 * np.sin(0.6 * COLUMNS + 0.2 * ROWS) + 0.12 * grain
    return as_bytes(luma[..., None] * (1.2, 1, 0.7))


def centres_and_colours(name):
    """Each triangle's centre and its RGBA there, as trimesh reads them."""
    centres, colours = [], []
    for mesh in trimesh.load(name, force="scene", process=False).dump():
        centres.append(mesh.triangles_center)
        if mesh.visual.kind != "texture":
            colours.append(mesh.visual.face_colors)
            continue
        picture = np.asarray(
            (getattr(mesh.visual.material, "baseColorTexture", None) or mesh.visual.material.image).convert("RGBA")
        )
        u, v = mesh.visual.uv[mesh.faces].mean(axis=1).T
        colours.append(picture[((1 - v) * len(picture)).astype(int), (u * picture.shape[1]).astype(int)])
    return np.vstack(centres), np.vstack(colours).astype(int)


def assert_colour(name, wanted, low=(0, 0), high=(1, 1)):
    centres, colours = centres_and_colours(name)
    chosen = ((centres[:, :2] > low) & (centres[:, :2] < high)).all(axis=1)
    assert chosen.any() and np.abs(colours[chosen] - (*wanted, 255)).max() <= 2
