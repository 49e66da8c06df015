"""Time the readers against trimesh on large files that this script writes first."""

import tempfile
from pathlib import Path

import numpy as np
import trimesh

import burnish
from burnish.scan.image import raster_surface
from common import machine, quickest, table

FILES = (("binary.ply", 4_000_000, 2.0), ("text.obj", 1_000_000, 1.0))  # with the target for our time over theirs


def write_mesh(path, triangles):
    rng, side = np.random.default_rng(0), round((triangles / 2) ** 0.5)
    grid = raster_surface(np.zeros((side, side)))
    points, colours = grid.points + rng.normal(0, 0.1, grid.points.shape), rng.integers(0, 256, grid.points.shape)
    trimesh.Trimesh(points, grid.faces, vertex_colors=colours.astype(np.uint8), process=False).export(path)


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, triangles, target in FILES:
            write_mesh(path := Path(folder, name), triangles)
            ours, surface = quickest(lambda path=path: burnish.load(path))
            theirs, mesh = quickest(lambda path=path: trimesh.load_mesh(path, process=False))
            assert len(surface.faces) == len(mesh.faces)
            times = f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}", f"{target:g}"
            rows.append([name, f"{len(mesh.faces):,}", *times])
    print(machine(), "\n")
    print(table(["File", "Triangles", "Burnish", "trimesh", "Ratio", "Target"], rows))


if __name__ == "__main__":
    main()
