"""Find the faces that no photograph reached, and those whose texels are not theirs alone."""

import numpy as np

from burnish.mesh.geometry import area_vectors
from burnish.pictures.colour import quantise
from burnish.scan.conversion import on_texels
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.charts import signed_areas
from burnish.texture.lookup import texels_at
from burnish.texture.store import AREA, TILE, by_tile

WORTH_A_CHART = 4.0  # texels that a face would cover at the scan's density; a smaller one shows its surroundings'
MANY = 4  # faces on one spot
CROWDED = 8.0  # times the surface that those texels would stand for at the scan's density
FLAT = 2.5 / 255
SMALL_PAGE = 64 * 64  # texels; a flat picture this small beside others is a stand-in
# Black, white, and what OpenMVS, VCG and game engines paint.
PLACEHOLDERS = ((0, 0, 0), (255, 255, 255), (255, 127, 39), (128, 128, 128), (192, 192, 192), (255, 0, 255))
SHARP_RIM = 0.12  # the usual step from a placeholder to its neighbours; print and highlights fade in smaller ones
GREY = 0.1  # the most that its channels differ by
_SAMPLES = np.array([[1, 1, 1], [4, 1, 1], [1, 4, 1], [1, 1, 4], [1, 3, 3], [3, 1, 3], [3, 3, 1]])


def find_unseen(surface: Surface) -> np.ndarray:
    """A flag for each of the surface's own triangles."""
    if surface.raster is not None or surface.is_field or surface.values is None:
        return np.zeros(len(surface.faces), bool)
    return _without_texture(surface) if isinstance(surface, TexelSurface) else _with_placeholder(surface)


def deserved_texels(surface: TexelSurface) -> np.ndarray:
    """What each triangle would cover at the density that most of the surface has."""
    charts = surface.atlas.charts
    areas = np.linalg.norm(area_vectors(surface.points, surface.faces), axis=1)
    covered = np.abs(signed_areas(charts.corners)) * ((charts.numbers >= 0) & (areas > 0))
    if not covered.any():
        return np.zeros(len(areas))
    return areas * np.quantile(covered / np.maximum(areas, 1e-300), 0.5, weights=covered, method="inverted_cdf")


def _without_texture(surface: TexelSurface) -> np.ndarray:
    charts = surface.atlas.charts
    deserved = deserved_texels(surface)
    covered = np.abs(signed_areas(charts.corners))
    textured = charts.pages >= 0
    _, groups, counts = np.unique(surface.atlas.centres, return_inverse=True, return_counts=True)
    crowded = (counts[groups] >= MANY) & (np.bincount(groups, deserved)[groups] > CROWDED * np.maximum(covered, 1))
    suspects = np.flatnonzero(textured & crowded)
    places = (_SAMPLES / _SAMPLES.sum(axis=1, keepdims=True)) @ charts.corners[suspects]
    samples = surface.texels.read(texels_at(charts, suspects.repeat(len(_SAMPLES)), places.reshape(-1, 2)))
    unseen = textured & (covered < 1e-3) & (deserved >= WORTH_A_CHART)
    unseen[suspects] |= np.ptp(samples.reshape(len(samples), -1, len(_SAMPLES)), axis=2).max(axis=0) <= FLAT
    for number, page in enumerate(surface.texels.pages):
        on_page = charts.pages == number
        if (
            page[..., 0].size <= SMALL_PAGE
            and (page == page[0, 0]).all()
            and deserved[on_page].sum() > CROWDED * covered[on_page].sum()
        ):
            unseen |= on_page
    return (unseen | _plain(surface)) & (deserved > 0)


def _plain(surface: TexelSurface) -> np.ndarray:
    """Faces without a texture, unless they are meant to be so: see-through, or with real colours of their own.

    A placeholder is grey or a well-known colour, or borders on the texture. Other parts were painted by someone.
    """
    source = surface.source
    bare = surface.atlas.charts.pages < 0
    assert source.material_numbers is not None
    for number in np.unique(source.material_numbers[bare]).tolist():
        own = bare & (source.material_numbers == number)
        material = source.materials[number] if number >= 0 else None
        meant = material is not None and (material.opacity < 1 or material.texture_name in source.missing_textures)
        colours = surface.required_values()[own]
        painted = np.ptp(colours[0]) > GREY and tuple(quantise(colours[0]).tolist()) not in PLACEHOLDERS
        loose = not np.append(surface.atlas.charts.pages >= 0, False)[surface.geometry.neighbours[own]].any()
        if meant or (painted and loose) or np.ptp(colours, axis=0).max() > FLAT:
            bare &= ~own
    return bare


def _with_placeholder(surface: Surface) -> np.ndarray:
    """Triangles that touch a colour which many cells have exactly, and which ends abruptly."""
    geometry = surface.geometry
    at_vertices = surface.origin.vertex_values
    if at_vertices is None:
        values = surface.required_values()
        first = np.repeat(np.arange(len(surface.faces)), 3)
        second = geometry.neighbours.ravel()
        first, second = first[second >= 0], second[second >= 0]
    else:
        corners = geometry.welded[surface.faces]
        values = at_vertices
        first = corners.ravel()
        second = corners[:, [1, 2, 0]].ravel()
    if values.ndim == 1:
        return np.zeros(len(surface.faces), bool)
    codes = quantise(values).astype(np.int64) @ [65536, 256, 1]
    level = codes[first] == codes[second]
    steps = np.nan_to_num(np.abs(values[first] - values[second]).max(axis=1))
    candidates, counts = np.unique(codes[first[level]], return_counts=True)
    unseen = np.zeros(len(codes), bool)
    for code in candidates[np.argsort(-counts, kind="stable")[:8]].tolist():
        own = codes == code
        rim = own[first] != own[second]
        others = ~own[first] & ~own[second]
        if not (rim.any() and others.any()) or np.count_nonzero(own[first] & level) < 12:
            continue
        usual = tuple(code.to_bytes(3)) in PLACEHOLDERS and own.mean() < 0.5
        scanned = level[others].mean() < 0.5  # in a painted model, flat colours are meant
        if (usual or scanned) and np.median(steps[rim]) > max(SHARP_RIM / (1 + usual), 4 * np.median(steps[others])):
            unseen |= own
    return unseen if at_vertices is None else unseen[surface.faces].any(axis=1)


def lacking_texels(surface: TexelSurface, chosen: np.ndarray) -> np.ndarray:
    """Flags for the `chosen` triangles in which a fill would not show, or would show elsewhere too."""
    atlas = surface.atlas
    if surface.raster is not None or not chosen.any():
        return np.zeros(len(chosen), bool)
    large = deserved_texels(surface) >= WORTH_A_CHART
    bare = atlas.charts.pages < 0
    within_a_repeat = (
        np.ptp(atlas.charts.corners, axis=1) <= 1.001 * atlas.charts.table[atlas.charts.pages, 1::-1]
    ).all(axis=1)
    shared = shared_texels(surface, chosen & large & within_a_repeat)
    return chosen & (bare | find_unseen(surface) | shared | (large & (atlas.charts.numbers < 0)))


def shared_texels(surface: TexelSurface, chosen: np.ndarray) -> np.ndarray:
    """Whether two charts cover the texel at a triangle's centre."""
    coverage = surface.atlas.coverage
    charts = coverage.charts
    shared = np.zeros(len(chosen), bool)
    triangles = np.flatnonzero(chosen & (charts.numbers >= 0))
    spots = texels_at(charts, triangles, charts.corners[triangles].mean(axis=1))
    for tile, places in by_tile(spots, int(spots.max(initial=0)) // AREA + 1):
        first, last = (
            coverage.owners(tile, backwards=way).placements[np.divmod(spots[places] % AREA, TILE)]
            for way in (False, True)
        )
        shared[triangles[places]] = coverage.groups[first] != coverage.groups[last]
    return shared


def unseen_triangles(surface: Surface) -> np.ndarray:
    """A flag for each of the surface's triangles that no photograph reached, even if it has got a chart since."""
    if surface.has_texture and not surface.on_texels:
        return unseen_triangles(on_texels(surface))[surface.parents]
    return (find_unseen(surface) | surface.source.unseen) & ~surface.source.added & ~surface.source.removed
