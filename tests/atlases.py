"""A picture cut into charts, which are turned, mirrored and shuffled in a black atlas and wrapped on a curved sheet."""

from typing import NamedTuple

import numpy as np
import trimesh
from PIL import Image
from scipy import ndimage

from burnish.formats import load_project
from burnish.project import Recipe
from burnish.project.pipeline import Pipeline
from burnish.project.project import Project
from burnish.repairs.denoise import Denoise
from burnish.scan.selection import select_triangles
from burnish.texture.selection import TexelMask
from meshes import curved


def photograph(size=192, seed=0):
    """Overlapping shaded discs of all sizes, whose statistics are much like a photograph's. Bytes."""
    rng, (y, x) = np.random.default_rng(seed), np.indices((size, size))
    picture = np.full((size, size, 3), 0.5)
    for radius in np.sort(size / 50 / rng.uniform(0.05, 1, 120) ** 0.9)[::-1]:
        cy, cx = rng.uniform(0, size, 2)
        inside = (x - cx) ** 2 + (y - cy) ** 2 < radius**2
        shading = ((x[inside] - cx) * rng.normal() + (y[inside] - cy) * rng.normal())[:, None] * 0.05 / radius
        picture[inside] = rng.uniform(0.3, 0.7) + rng.uniform(-0.1, 0.1, 3) + shading
    return as_bytes(ndimage.gaussian_filter(picture, (0.5, 0.5, 0)))


def as_bytes(colours):
    return np.rint(255 * np.clip(colours, 0, 1)).astype(np.uint8)


def noisy(pixels, level=0.05, seed=0):
    return as_bytes(pixels / 255 + np.random.default_rng(seed).normal(0, level, pixels.shape))


def psnr(first, second, where=...):
    return -10 * np.log10(np.mean((first[where] / 255 - second[where] / 255) ** 2))


def opened(path, pixels=None):
    """On texels. With `pixels`, an image is written first."""
    if pixels is not None:
        Image.fromarray(pixels).save(path)
    return load_project(path, texels=True).surface


def repaired(surface, method="tgv", alpha1=0.04, alpha0=0.05, mask=None, **options):
    denoise = Denoise(method, alpha1, alpha0, **options)
    return Pipeline(surface).run(Recipe.of(surface.cells.nothing if mask is None else mask, denoise))


def mask_of(surface, flags):
    return TexelMask.of_pictures(surface.atlas.tiling, {0: flags})


def round_area(shape, row, column, radius):
    rows, columns = np.indices(shape[:2])
    return np.hypot(rows - row, columns - column) < radius


def masking_triangles(surface, flags):
    """A project with those triangles masked, on charts of their own where they need them."""
    return Project.of(surface).with_selection(select_triangles(surface, flags))


class CutUp(NamedTuple):
    places: np.ndarray  # (2, rows, columns): each texel's row and column in the picture
    used: np.ndarray
    charts: np.ndarray  # each texel's
    lines: list  # of the OBJ

    def atlas(self, picture, order=3):
        """Exact where a chart lies on the texel grid."""
        planes = picture.reshape(*picture.shape[:2], -1).transpose(2, 0, 1) / 255
        sampled = [ndimage.map_coordinates(plane, self.places, order=order, mode="nearest") for plane in planes]
        return as_bytes(np.dstack(sampled) * self.used[..., None])

    def picture(self, atlas, shape):
        """The inverse, for charts on the texel grid."""
        picture = np.zeros(shape, atlas.dtype)
        picture[tuple(np.rint(self.places[:, self.used]).astype(int))] = atlas[self.used]
        return picture

    @property
    def beside_seams(self):
        """The two texels inside each chart's edge."""
        return self.used & (ndimage.minimum_filter(self.charts, 5) != ndimage.maximum_filter(self.charts, 5))

    def sharing(self, face, other):
        """With a face that shows the texels of another. Both are counted from 0."""
        lines, first = self.lines.copy(), next(n for n, line in enumerate(self.lines) if line.startswith("f "))
        corners = zip(lines[first + face].split()[1:], lines[first + other].split()[1:], strict=True)
        lines[first + face] = "f " + " ".join(f"{own.split('/')[0]}/{uv.split('/')[1]}" for own, uv in corners)
        return self._replace(lines=lines)

    def write(self, folder, atlas, name="scan"):
        Image.fromarray(atlas).save(folder / f"{name}.png")
        (folder / f"{name}.mtl").write_text(f"newmtl skin\nmap_Kd {name}.png\n")
        (folder / f"{name}.obj").write_text("\n".join([f"mtllib {name}.mtl", "usemtl skin", *self.lines, ""]))
        return folder / f"{name}.obj"


def cut_up(size, side=48, cell=16, odd_angles=False, triangles=False, densities=(1.0,), gutter=3, seed=0, slant=1):
    """Square charts of `side` pixels, of cells with two triangles each. With `triangles`, each of those is a chart.

    With `slant`, each is squeezed so many times in some direction, as in a photograph taken from the side.
    """
    rng, count = np.random.default_rng(seed), size // cell + 1
    rows, columns = np.divmod(np.arange(count * count), count)
    flat = np.column_stack([columns, rows]) * float(cell)
    bend = 1.5 * (flat / size - 0.5)
    points = np.column_stack([np.sin(bend[:, 0]), -bend[:, 1], np.cos(bend[:, 0]) + 0.1 * np.cos(2 * bend[:, 1])])
    first = np.flatnonzero((rows < count - 1) & (columns < count - 1))
    faces = (first[:, None] + [0, count, count + 1, 0, count + 1, 1]).reshape(-1, 3)
    owners = np.arange(len(faces)) if triangles else (flat[faces].mean(axis=1) // side @ [1, size]).astype(int)
    labels = rng.permutation(np.unique(owners))
    slot = int(np.ceil((cell if triangles else side) * max(densities) * (1.42 if odd_angles else 1))) + gutter
    across = int(np.ceil(len(labels) ** 0.5))
    places, charts = np.zeros((2, across * slot, across * slot)), np.full((across * slot,) * 2, -1)
    uvs, centres = np.zeros((len(faces), 3, 2)), np.indices((slot, slot))[::-1].transpose(1, 2, 0) + 0.5
    for number, label in enumerate(labels):
        angle = rng.uniform(0, 2 * np.pi) if odd_angles else rng.integers(4) * np.pi / 2
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]).round(12)
        turn *= rng.choice(densities) * np.array([1, rng.choice([-1, 1])])
        turn /= (1, slant)
        corners = flat[faces[owners == label]] @ turn
        low, (top, left) = corners.min(axis=(0, 1)), np.multiply(divmod(number, across), slot)
        uvs[owners == label] = corners - low + (left, top)
        box = np.s_[top : top + slot, left : left + slot]
        places[(..., *box)] = ((centres + low) @ np.linalg.inv(turn) - 0.5).transpose(2, 0, 1)[::-1]
        for a, b, c in corners - low:
            s, t = ((centres - a) @ np.linalg.inv([b - a, c - a])).transpose(2, 0, 1)
            charts[box][(s > -1e-9) & (t > -1e-9) & (s + t < 1 + 1e-9)] = number
    uvs = uvs.reshape(-1, 2) / len(charts) * [1, -1] + [0, 1]
    lines = [f"v {x} {y} {z}" for x, y, z in points] + [f"vt {u} {v}" for u, v in uvs]
    lines += [
        "f " + " ".join(f"{vertex + 1}/{3 * n + k + 1}" for k, vertex in enumerate(face))
        for n, face in enumerate(faces)
    ]
    return CutUp(places, charts >= 0, charts, lines)


def write_on_vertices(path, picture):
    """A curved sheet with a vertex for each pixel of a square picture."""
    trimesh.Trimesh(*curved(len(picture) - 1), vertex_colors=picture.reshape(-1, 3), process=False).export(path)
    return path
