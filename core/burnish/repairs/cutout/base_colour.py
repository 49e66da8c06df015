"""A base's colour: that of the foot, blended across it, and on texels with the foot's grain.

A base is far wider than the strip of object around it. Blocks copied from there would repeat, and bring shapes along.
"""

from dataclasses import replace

import numpy as np

from burnish.compiled import counted_in_parallel
from burnish.mesh.adjacency import within
from burnish.mesh.geometry import corner_means
from burnish.progress import checkpoint
from burnish.scan.cells import Mask
from burnish.scan.surface import Surface
from burnish.scan.texel_changes import padded, revealed
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import centre_colours, find_flat
from burnish.scan.vertices import missing_vertices
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels
from burnish.texture.swatch import Spot

FOOT_RINGS = 6  # of triangles around the base, whose colours it takes
BLED_RINGS = 2  # the first of them, into which the table's colour has run
SOFTENING = 3  # edges: colours that lie closer together than this are mixed even at the rim, or they would streak
MOST_SOURCES = 1500  # of those triangles; a blend of more looks the same
SWATCHES, RADIUS = 24, 12  # that the grain is measured on; the radius is in texels
SHAPES = 2.5  # texels of blur: what survives it is a shape, and no grain
STRONGEST = 0.08  # of the brightness; more comes from a pattern, which noise does not resemble
PERIOD = 512  # texels after which the grain repeats


def with_painted_base(surface: Surface, triangles: np.ndarray, mask: Mask) -> Surface | None:
    """`mask` holds the cells of the flagged triangles. None if nothing around them has a colour."""
    if surface.values is None:
        return None
    if isinstance(surface, TexelSurface):
        colours, is_source = centre_colours(surface), (surface.atlas.charts.numbers >= 0) & ~find_flat(surface)
    else:
        colours = surface.values.reshape(len(triangles), -1)
        is_source = np.isfinite(colours).all(axis=1)
    near, bled = (within(surface.geometry.neighbours, triangles, rings) for rings in (FOOT_RINGS, BLED_RINGS))
    if not len(foot := np.flatnonzero(near & ~bled & is_source)):
        return None
    foot = foot[:: len(foot) // MOST_SOURCES + 1]
    tones = np.tile(np.median(colours[foot], axis=0), (len(surface.points), 1))  # at the vertices
    vertices = np.unique(surface.faces[triangles])
    tones[vertices] = _blend(surface, foot, colours[foot], surface.points[vertices])

    source = surface.source
    origin = replace(surface.origin, source=replace(source, edit=replace(source.edit, finished=source.patches)))
    if isinstance(surface, TexelSurface) and isinstance(mask, TexelMask):
        return surface.with_parts(origin=origin, texels=_painted(surface, mask, tones, _grain(surface, foot, mask)))
    values = np.where(triangles[:, None], corner_means(tones, surface.faces), colours).reshape(surface.values.shape)
    if (own := origin.vertex_values) is not None:
        gaps = missing_vertices(surface, triangles)[:, None]
        origin = replace(origin, vertex_values=np.where(gaps, tones, own.reshape(tones.shape)).reshape(own.shape))
    return Surface.assemble(surface.geometry, values, origin)


def _painted(surface: TexelSurface, mask: TexelMask, tones: np.ndarray, grain: np.ndarray) -> Texels:
    atlas, faces = surface.atlas, surface.faces

    def paint(tile: int) -> dict[int, np.ndarray]:
        box = atlas.tiling.boxes[tile]
        rows, columns = np.nonzero(mask.tile(tile))
        rows, columns = rows + box.top, columns + box.left
        numbers = atlas.tiling.numbers(box.page, rows, columns)
        owners, weights = atlas.locate(numbers)
        colours = np.einsum("nk,nkc->cn", weights, tones[faces[owners]])
        return surface.texels.written(numbers, colours * (1 + grain[rows % PERIOD, columns % PERIOD]))

    texels = surface.texels.with_tiles(*counted_in_parallel(paint, sorted(mask.tiles)))
    return revealed(padded(atlas, texels, mask), mask)


def _blend(surface: Surface, foot: np.ndarray, colours: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Weights that fall with the cube of the distance meet a rim's colours, and reach their mean in the middle."""
    from scipy.spatial.distance import cdist

    corners = surface.points[surface.faces[foot]]
    edge = np.median(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1))
    centres = corners.mean(axis=1)
    blends = []
    for some in np.array_split(points, len(points) // 1000 + 1):
        checkpoint()
        weights = (cdist(some, centres, "sqeuclidean") / edge**2 + SOFTENING**2) ** -1.5
        blends.append(weights @ colours / weights.sum(axis=1, keepdims=True))
    return np.concatenate(blends)


def _grain(surface: TexelSurface, foot: np.ndarray, mask: TexelMask) -> np.ndarray:
    """Relative brightness: noise with the foot's usual spectrum (Galerne et al. 2011), the same in all directions."""
    from scipy.ndimage import gaussian_filter

    side = 2 * RADIUS + 1
    window = np.outer(np.hanning(side), np.hanning(side))
    powers = []
    for triangle in foot[:: len(foot) // SWATCHES + 1].tolist():
        checkpoint()
        swatch = surface.atlas.around(
            Spot(triangle, *surface.atlas.charts.corners[triangle].mean(axis=0)), RADIUS, side
        )
        known = ((swatch.texels >= 0) & ~mask[swatch.texels]).astype(float)
        brightness = surface.texels.read(swatch.texels).mean(axis=0) * known
        smooth = gaussian_filter(brightness, SHAPES) / np.maximum(gaussian_filter(known, SHAPES), 1e-6)
        weights = window * known
        if weights.sum() > window.sum() / 3:
            relative = (brightness - smooth) / np.maximum(smooth, 0.05) * weights
            powers.append(np.abs(np.fft.fft2(relative, (PERIOD // 8,) * 2)) ** 2 / (weights**2).sum())
    if not powers:
        return np.zeros((PERIOD, PERIOD))
    coarse, fine = (np.hypot(*np.meshgrid(*[np.fft.fftfreq(count)] * 2)) * side for count in (PERIOD // 8, PERIOD))
    bands = np.rint(coarse).astype(int).ravel()
    usual = np.median([np.bincount(bands, power.ravel()) for power in powers], axis=0) / np.bincount(bands)
    noise = np.fft.fft2(np.random.default_rng(0).standard_normal((PERIOD, PERIOD)))
    grain = np.fft.ifft2(noise * np.sqrt(np.interp(fine, np.arange(len(usual)), usual))).real
    return grain / max(grain.std() / STRONGEST, 1)
