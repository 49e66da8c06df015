"""Small textured OBJs, written on demand."""

import numpy as np
from PIL import Image

from atlases import cut_up, photograph
from meshes import grid

UNCUT = photograph(96)
CUT = cut_up(96)


def texture(size=64):
    """Red grows to the right and green upwards; blue is seeded noise."""
    rows, columns = (np.indices((size, size)) + 0.5) / size
    blue = np.random.default_rng(0).uniform(0.4, 0.6, rows.shape)
    return np.rint(255 * np.dstack([columns, 1 - rows, blue])).astype(np.uint8)


def write_textured(folder, span=(0.0, 1.0), name="scan"):
    """A unit square whose UVs are its coordinates, squeezed into `span`."""
    points, faces = grid(3)
    Image.fromarray(texture()).save(folder / "skin.png")
    (folder / f"{name}.mtl").write_text("newmtl skin\nKd 0.5 0.5 0.5\nmap_Kd skin.png\n")
    lines = [f"mtllib {name}.mtl", "usemtl skin", *(f"v {x} {y} {z}" for x, y, z in points)]
    lines += [f"vt {u} {v}" for u, v in span[0] + points[:, :2] * (span[1] - span[0])]
    lines += ["f " + " ".join(f"{k}/{k}" for k in face) for face in faces + 1]
    (folder / f"{name}.obj").write_text("\n".join(lines) + "\n")
    return folder / f"{name}.obj"
