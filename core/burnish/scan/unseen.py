"""Find the faces that no photograph reached, and those whose texels are not theirs alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnish.mesh.adjacency import label_regions
from burnish.mesh.geometry import area_vectors, triangle_areas, unit_vectors
from burnish.pictures.colour import quantise
from burnish.scan.conversion import on_texels
from burnish.scan.handiwork import is_designed, is_modelled
from burnish.scan.remembered import remembered
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.charts import signed_areas
from burnish.texture.lookup import texels_at
from burnish.texture.store import AREA, TILE, by_tile

WORTH_A_CHART = 4.0  # texels that a face would cover at the scan's density; a smaller one shows its surroundings'
MANY = 4  # faces on one spot
CROWDED = 8.0  # times the surface that those texels would stand for at the scan's density
FLAT = 2.5 / 255  # what rounding and JPEG may make of one colour
SMALL_PAGE = 64 * 64  # texels; a flat picture this small beside others is a stand-in
ORANGE = (255, 127, 39)  # OpenMVS's placeholder, which nobody chooses by chance
# With black, white, and what VCG and game engines paint.
PLACEHOLDERS = (ORANGE, (0, 0, 0), (255, 255, 255), (128, 128, 128), (192, 192, 192), (255, 0, 255))
SHARP_RIM = 0.12  # the usual step from a placeholder to its neighbours; print and highlights fade in smaller ones
GREY = 0.1  # the most that its channels differ by
CREASE = np.cos(np.radians(45))  # artists change colour on creases, and a camera's view ends anywhere
CUT_OFF = 0.1  # of a rim, the most that goes on in the same chart, if the faces were put on their spot on purpose
# Flat shares of a scan, between which its unwrapping has failed. Less is rounding or a cavity, and more is a palette.
SQUEEZED = (0.01, 0.5)
NOTICEABLE = 64.0  # texels; a smaller squeezed region passes for its surroundings
_SAMPLES = np.array([[1, 1, 1], [4, 1, 1], [1, 4, 1], [1, 1, 4], [1, 3, 3], [3, 1, 3], [3, 3, 1]])


class FlatFaces(NamedTuple):
    """Flags for those that are not meant to be flat."""

    unseen: np.ndarray
    likely: np.ndarray  # in a colour that an app chose to suit the place, which a fill may not better


def find_unseen(surface: Surface) -> np.ndarray:
    """A flag for each of the surface's own triangles that surely lacks the colours that it should have."""
    if surface.raster is not None or surface.is_field or surface.values is None:
        return np.zeros(len(surface.faces), bool)
    return sort_flat(surface).unseen if isinstance(surface, TexelSurface) else _with_placeholder(surface)


def deserved_texels(surface: TexelSurface) -> np.ndarray:
    """What each triangle would cover at the density that most of the surface has."""
    charts = surface.atlas.charts
    areas = triangle_areas(surface.points, surface.faces)
    covered = np.abs(signed_areas(charts.corners)) * ((charts.numbers >= 0) & (areas > 0))
    if not covered.any():
        return np.zeros(len(areas))
    return areas * np.quantile(covered / np.maximum(areas, 1e-300), 0.5, weights=covered, method="inverted_cdf")


def find_flat(surface: TexelSurface) -> np.ndarray:
    """A flag for each triangle that shows one colour in place of a picture, whether or not that is meant."""
    if surface.raster is not None:
        return np.zeros(len(surface.faces), bool)
    charts = surface.atlas.charts
    deserved = deserved_texels(surface)
    covered = np.abs(signed_areas(charts.corners))
    textured = charts.pages >= 0
    _, groups, counts = np.unique(surface.atlas.centres, return_inverse=True, return_counts=True)
    crowded = (counts[groups] >= MANY) & (np.bincount(groups, deserved)[groups] > CROWDED * np.maximum(covered, 1))
    suspects = np.flatnonzero(textured & crowded)
    flat = textured & (covered < 1e-3) & (deserved >= WORTH_A_CHART)
    flat[suspects] |= np.ptp(sampled_colours(surface, suspects), axis=2).max(axis=0) <= FLAT
    for number, page in enumerate(surface.texels.pages):
        on_page = charts.pages == number
        if (
            page[..., 0].size <= SMALL_PAGE
            and (page == page[0, 0]).all()
            and deserved[on_page].sum() > CROWDED * covered[on_page].sum()
        ):
            flat |= on_page
    return (flat | ~textured) & (deserved > 0)


def sampled_colours(surface: TexelSurface, faces: np.ndarray) -> np.ndarray:
    """(channels, faces, samples), from a few places spread over each of these textured triangles."""
    charts = surface.atlas.charts
    places = (_SAMPLES / _SAMPLES.sum(axis=1, keepdims=True)) @ charts.corners[faces]
    texels = texels_at(charts, faces.repeat(len(_SAMPLES)), places.reshape(-1, 2))
    return surface.texels.read(texels.reshape(-1, len(_SAMPLES)))


def centre_colours(surface: TexelSurface) -> np.ndarray:
    centres = surface.atlas.centres
    return np.where(centres[:, None] >= 0, surface.texels.read(centres).T, surface.required_values())


@remembered
def sort_flat(surface: TexelSurface) -> FlatFaces:
    """The groups of flat faces that interrupt a texture. Loose parts, palettes and an artist's colours do not."""
    charts = surface.atlas.charts
    flat = find_flat(surface)
    designed = is_designed(surface)
    faces = np.flatnonzero(flat & ~designed)
    unseen = np.zeros(len(flat), bool)
    likely = unseen.copy()
    if not len(faces):
        return FlatFaces(unseen, likely)
    colours = centre_colours(surface)
    groups = _groups(surface, faces, colours[faces])

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(groups, values)

    def wholly(flags: np.ndarray) -> np.ndarray:
        return total(~flags) == 0

    neighbours = surface.geometry.neighbours[faces]
    on_rim, sides = np.nonzero((neighbours >= 0) & ~flat[neighbours])
    inside = faces[on_rim]
    outside = neighbours[on_rim, sides]
    rims = np.bincount(groups[on_rim], minlength=groups.max() + 1)

    def share_of_rim(flags: np.ndarray) -> np.ndarray:
        return np.bincount(groups[on_rim], flags, len(rims)) / np.maximum(rims, 1)

    normals = unit_vectors(area_vectors(surface.points, surface.faces))
    smooth = share_of_rim((normals[inside] * normals[outside]).sum(axis=1) > CREASE) > 0.5
    scanned = share_of_rim(~is_modelled(surface)[outside]) > 0.5
    shared_corners = (charts.corners[inside, :, None] == charts.corners[outside, None]).all(axis=3).any(axis=1)
    joined = (shared_corners.sum(axis=1) >= 2) & (charts.pages[inside] == charts.pages[outside])
    cut_off = (rims > 0) & (share_of_rim(joined) <= CUT_OFF)
    sharp = share_of_rim(np.abs(colours[inside] - colours[outside]).max(axis=1) > SHARP_RIM) > 0.5

    own = colours[faces]
    first = np.unique(groups, return_index=True)[1]
    uniform = wholly(np.abs(own - own[first][groups]).max(axis=1) <= FLAT)
    bare = wholly(charts.pages[faces] < 0)
    placeholder = wholly(_are_among(own, PLACEHOLDERS)) | (bare & wholly(np.ptp(own, axis=1) <= GREY))
    deserved = deserved_texels(surface)
    textured = charts.pages >= 0
    flat_share = deserved[flat & textured].sum() / deserved[textured].sum()
    noticeable = (total(deserved[faces]) >= NOTICEABLE) & (flat_share < SQUEEZED[1])
    # A texturing program puts all that it missed on one spot. An artist uses several, or materials.
    only_spot = (len(rims) == 1) & (placeholder | ~bare)
    # One colour in several places was chosen for none of them.
    regions = label_regions(surface.geometry.neighbours, flat & ~designed)[0][faces]
    scattered = ~wholly(regions == regions[first][groups])
    patch = uniform & cut_off & scanned & sharp & noticeable
    parked = (patch & scattered) | (uniform & cut_off & np.where(scanned, placeholder, smooth & only_spot))
    squeezed = scanned & noticeable & ~bare & ~designed.any()
    sure = parked | (squeezed & ~patch & (flat_share >= SQUEEZED[0]))
    unseen[faces] = sure[groups] | _are_among(own, (ORANGE,)) | _lost_coordinates(surface)[faces]
    likely[faces] = (patch | squeezed)[groups]
    return FlatFaces(unseen, likely & ~unseen)


def _groups(surface: TexelSurface, faces: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """A number for each of the `faces`. Those that touch, or have one colour in one material, share it."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    assert surface.source.material_numbers is not None
    keys = _codes(colours) + (surface.source.material_numbers[faces].astype(np.int64) << 24)
    kinds = np.unique(keys, return_inverse=True)[1]
    kind_of = np.full(len(surface.faces) + 1, -1)
    kind_of[faces] = kinds
    beside = kind_of[surface.geometry.neighbours[faces]]
    rows, sides = np.nonzero(beside >= 0)
    links = coo_array((np.ones(len(rows)), (kinds[rows], beside[rows, sides])), shape=(kinds.max() + 1,) * 2)
    return connected_components(links, directed=False)[1][kinds]


def _lost_coordinates(surface: TexelSurface) -> np.ndarray:
    """The faces without texture coordinates whose material has a texture."""
    source = surface.source
    has_texture = np.array([*(material.texture is not None for material in source.materials), False])
    return (surface.atlas.charts.pages < 0) & has_texture[source.material_numbers]


def _codes(colours: ArrayLike) -> np.ndarray:
    return quantise(np.asarray(colours)).astype(np.int64) @ [65536, 256, 1]


def _are_among(colours: np.ndarray, known: Sequence[tuple[int, int, int]]) -> np.ndarray:
    return np.isin(_codes(colours), _codes(np.divide(known, 255)))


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
    source = surface.source
    only_materials = bool(source.materials) and source.vertex_colours is None and source.face_colours is None
    if values.ndim == 1 or only_materials:
        return np.zeros(len(surface.faces), bool)
    codes = _codes(values)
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
        colour = tuple(code.to_bytes(3))
        scanned = level[others].mean() < 0.5
        # Where other flat colours end as abruptly, someone painted them all.
        painted = not scanned and (steps[others & ~level] > SHARP_RIM).sum() > 0.5 * (others & ~level).sum()
        usual = colour in PLACEHOLDERS and own.mean() < 0.5 and (colour == ORANGE or not painted)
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
    return chosen & (bare | find_flat(surface) | shared | (large & (atlas.charts.numbers < 0)))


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
    return (find_unseen(surface) | surface.source.unseen) & ~surface.source.patches & ~surface.source.removed
