"""Uneven exposures on a cut-up picture, and the levelling of mvs-texturing to compare with."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from atlases import as_bytes
from burnish.pictures.colour import to_linear, to_srgb
from burnish.project import Recipe
from burnish.project.pipeline import Pipeline
from burnish.repairs.denoise import Denoise
from burnish.repairs.seams import LevelSeams
from burnish.texture.lookup import texels_at


def spoilt(cut, atlas, seed=0, spread=0.25, vignetting=0.0):
    """Each chart has its own exposure, white balance and centre of vignetting. None of them shifts the mean."""
    rng, count, size = np.random.default_rng(seed), cut.charts.max() + 1, cut.places.max()
    gains = rng.normal(0, spread, (count, 1)) + rng.normal(0, spread / 6, (count, 3))
    centres = rng.uniform(0, size, (count, 2))[cut.charts]
    falling = -vignetting * ((np.moveaxis(cut.places, 0, -1) - centres) ** 2).sum(axis=2) / (size / 2) ** 2
    falling -= ndimage.mean(falling, cut.charts, np.arange(count))[cut.charts]
    return as_bytes(
        to_srgb(to_linear(atlas / 255) * np.exp((gains - gains.mean(axis=0))[cut.charts] + falling[..., None]))
    )


def levelled(surface):
    return Pipeline(surface).run(Recipe.of(surface.cells.nothing, LevelSeams(), Denoise(alpha1=0))).surface.texels


def baseline(surface):
    """An offset for each vertex in each chart, by least squares across the seams, with a smoothness weight of 0.1."""
    charts = surface.atlas.charts
    nodes = np.unique(charts.numbers[:, None] * len(surface.points) + surface.faces, return_inverse=True)[1].reshape(
        -1, 3
    )
    rows, pulls = [], []
    for half in np.flatnonzero((charts.seams.ravel() >= 0) & (charts.twins.ravel() > np.arange(charts.twins.size))):
        for step in (1, 2):
            vertex, sides = surface.faces[half // 3, (half + step) % 3], []
            for triangle, apex in (divmod(half, 3), divmod(charts.twins.ravel()[half], 3)):
                own = surface.faces[triangle].tolist().index(vertex)
                start, end, third = charts.corners[triangle, [own, 3 - own - apex, apex]]
                shares = np.linspace(0.1, 0.85, 10)[:, None]
                places = start + shares * (end - start) + 0.05 * (third - start)
                colours = surface.texels.read(texels_at(charts, np.full(10, triangle), places))
                sides.append((nodes[triangle, own], np.average(colours, axis=1, weights=1 - shares[:, 0])))
            rows.append((sides[0][0], sides[1][0]))
            pulls.append(sides[1][1] - sides[0][1])
    edges = np.unique(np.sort(np.column_stack([nodes.ravel(), nodes[:, [1, 2, 0]].ravel()])), axis=0)
    across, within = (
        sparse.csr_array(
            (np.tile([1.0, -1], len(p)), (np.arange(len(p)).repeat(2), np.ravel(p))), (len(p), nodes.max() + 1)
        )
        for p in (rows, edges)
    )
    matrix = across.T @ across + 0.1**2 * within.T @ within + 1e-9 * sparse.eye_array(nodes.max() + 1)
    offsets, used = spsolve(matrix.tocsc(), across.T @ np.array(pulls)), surface.atlas.used.numbers()
    triangles, weights = surface.atlas.locate(used)
    values = surface.texels.read(used) + np.einsum(
        "nk,nkc->cn", weights, (offsets - offsets.mean(axis=0))[nodes[triangles]]
    )
    return surface.texels.with_tiles(surface.texels.written(used, values))
