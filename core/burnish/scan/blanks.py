"""Find the areas of a texture that a scanning app painted in, for want of a photograph. They are likely, never sure."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.adjacency import label_regions
from burnish.pictures.colour import quantise
from burnish.scan.handiwork import is_designed, is_modelled
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.triangle_cells import TriangleCells, TriangleMask
from burnish.scan.unseen import (
    FLAT,
    deserved_texels,
    find_flat,
    sampled_colours,
    sort_flat,
)
from burnish.texture.charts import signed_areas
from burnish.texture.lookup import texels_at
from burnish.texture.selection import TexelMask

PROBES = 20_000  # small windows of texels, spread over the surface
SMALLEST = 0.001  # of the surface; less is not worth an offer
SMALLEST_SQUEEZED = 0.003  # such faces have their surroundings' colour, so they show less
MOST_COLOURS = 3  # that one app paints with
PRINTED = 0.02  # of the probes; if more are flat in yet other colours, flat colour is the object's own
EXACT = 0.5 / 255  # the same level of eight bits
CLOSE = 12 / 255  # from a colour; see FADING
FADING = 0.5  # a clipped shadow has at least this many texels close to its colour for each exact one
BLOWN_OUT = 250  # of 255, in any channel
# An app closes the underside with a cap of large triangles, and smears the rim's colours over it.
LARGE = 5.0  # times the median triangle
SMALLEST_CAP = 0.02  # of the surface
SMEARED = 0.5 / 255  # roughness that rounding and JPEG explain
ROUGHER = 2.5  # times that roughness, which the rest of the scan must have for a cap to stand out
_WINDOW = 2.0 * np.array([(column, row) for column in (-1, 0, 1) for row in (-1, 0, 1)])


class Paint(NamedTuple):
    colour: np.ndarray
    texels: TexelMask
    share: float  # of the surface


class Blanks(NamedTuple):
    paints: list[Paint]
    faces: np.ndarray  # flags for the triangles that are blank as a whole
    share: float  # of the surface, with the paints


class _Probes(NamedTuple):
    faces: np.ndarray
    colours: np.ndarray
    constant: np.ndarray
    roughness: np.ndarray  # of the brightness, about the slope that fits it best


def find_blanks(surface: TexelSurface) -> Blanks:
    none = Blanks([], np.zeros(len(surface.faces), bool), 0.0)
    source = surface.source
    pictured = (surface.atlas.charts.numbers >= 0) & ~source.unmeasured & ~source.removed
    pictured &= ~find_flat(surface) & ~is_designed(surface)
    if not pictured.any():
        return none
    probes = _probe(surface, pictured)
    flat = probes.constant & (quantise(probes.colours).max(axis=1) < BLOWN_OUT)
    colours, counts = np.unique(probes.colours[flat], axis=0, return_counts=True)
    modelled = is_modelled(surface)
    most = 1 if modelled[probes.faces].mean() > 0.5 else MOST_COLOURS
    frequent = np.flatnonzero(counts >= SMALLEST * PROBES)
    if len(frequent) > most or counts.sum() - counts[frequent].sum() > PRINTED * PROBES or flat.mean() > 0.5:
        return none
    paints = [
        _painted(surface, pictured, colour, probes.faces[flat & (probes.colours == colour).all(axis=1)])
        for colour in colours[frequent]
    ]
    paints = [paint for paint in paints if paint.share >= SMALLEST]
    faces = _caps(surface, pictured & ~modelled, probes)
    squeezed = sort_flat(surface).likely & ~source.removed
    if _share(surface, squeezed) >= SMALLEST_SQUEEZED:
        faces |= squeezed
    share = _share(surface, faces) + sum(paint.share for paint in paints)
    return Blanks(paints, faces, min(share, 1.0)) if share >= SMALLEST else none


def _share(surface: TexelSurface, parts: np.ndarray) -> float:
    """Of the surface, given the part of each triangle."""
    return float(np.average(parts, weights=deserved_texels(surface)))


def _probe(surface: TexelSurface, pictured: np.ndarray) -> _Probes:
    charts = surface.atlas.charts
    rng = np.random.default_rng(0)
    covered = np.abs(signed_areas(charts.corners)) * pictured
    faces = np.sort(rng.choice(len(covered), PROBES, p=covered / covered.sum()))
    centres = np.einsum("nk,nkd->nd", rng.dirichlet([1, 1, 1], PROBES), charts.corners[faces])
    texels = texels_at(charts, faces.repeat(len(_WINDOW)), (centres[:, None] + _WINDOW).reshape(-1, 2))
    windows = surface.texels.read(texels.reshape(PROBES, -1))
    plane = np.column_stack([np.ones(len(_WINDOW)), _WINDOW])
    brightness = windows.mean(axis=0)
    residuals = brightness - brightness @ plane @ np.linalg.pinv(plane)
    roughness = np.sqrt((residuals**2).sum(axis=1) / (len(_WINDOW) - 3))
    return _Probes(faces, windows[..., 0].T, np.ptp(windows, axis=2).max(axis=0) == 0, roughness)


def _painted(surface: TexelSurface, pictured: np.ndarray, colour: np.ndarray, seeds: np.ndarray) -> Paint:
    """The texels of a colour, in the regions where it ends abruptly. A deep shadow fades into its black."""
    triangles = TriangleCells(surface)
    faces = np.flatnonzero(pictured)
    samples = np.abs(sampled_colours(surface, faces) - colour[:, None, None]).max(axis=0)
    apart = np.full((len(pictured), samples.shape[1]), np.nan, np.float32)
    apart[faces] = samples
    covered = (apart <= FLAT).mean(axis=1)
    inside = covered > 0.5
    inside[seeds] = True
    near = triangles.grown(TriangleMask(inside)).flags & pictured
    regions, count = label_regions(surface.geometry.neighbours, near)
    exact, close = (np.bincount(regions[near], (apart[near] <= step).sum(axis=1), count) for step in (EXACT, CLOSE))
    chosen = near & (close - exact < FADING * exact)[regions]
    texels = surface.cells.of_triangles(chosen).numbers()
    alike = np.abs(surface.texels.read(texels) - colour[:, None]).max(axis=0) <= FLAT
    return Paint(colour, surface.cells.nothing.painted(texels[alike]), _share(surface, covered * chosen))


def _caps(surface: TexelSurface, scanned: np.ndarray, probes: _Probes) -> np.ndarray:
    areas = deserved_texels(surface)
    regions, count = label_regions(surface.geometry.neighbours, scanned & (areas > LARGE * np.median(areas)))
    caps = np.zeros(len(areas), bool)
    for region in np.flatnonzero(np.bincount(regions + 1, areas, count + 1)[1:] >= SMALLEST_CAP * areas.sum()):
        on_cap = regions[probes.faces] == region
        if not on_cap.any() or on_cap.all():
            continue
        own, rest = (np.median(probes.roughness[part]) for part in (on_cap, ~on_cap))
        blown_out = np.median(quantise(probes.colours[on_cap]).max(axis=1)) >= BLOWN_OUT
        # A cap of one exact colour is a paint, which is known texel by texel.
        if 0 < own <= SMEARED and rest >= ROUGHER * own and not blown_out:
            caps |= regions == region
    return caps
