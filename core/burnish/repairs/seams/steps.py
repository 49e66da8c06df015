"""Measure the step in colour across edges of a textured scan, as a ratio in linear light."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.pictures.colour import to_linear
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.charts import texel_at, triangle_in_chart

DEPTHS = np.array([0.6, 1.6, 2.6])  # texels from the edge, on its coarser side
STATIONS = 12  # along each segment
SEGMENT = 13.0  # texels: long enough to average noise, short enough to follow vignetting
MOST_SEGMENTS = 80_000
DARKEST = 0.002  # in linear light; below it a ratio is all noise
CLIPPED = 0.985
PALE = 0.8  # a clipped colour with no channel below this is blown out, as a pale blue sky is
BLEED = 0.05  # of the mean, added to each channel so that an empty one's ratio stays finite
ROUNDING = 1.5 / 255  # the error of a stored colour
LEAST_DOUBT = 0.008  # so that no segment, however calm, outweighs all others
PLAIN = 0.06  # a step of this size is plain to see, unless the detail around it hides it
CERTAIN = 3.0  # doubts
SLOPE = 0.45  # of the difference between the first two depths; a little less than would reach the seam, for less noise
# Logarithms of ratios. No two exposures of one scan differ by more than the second, or their white balances.
BRIGHTNESS_LIMITS = (1.2, 1.6)
COLOUR_LIMITS = (0.4, 0.6)


class Steps(NamedTuple):
    """The steps in colour across segments of edges. Each segment has two sides."""

    corners: np.ndarray  # (n, side, start or end): 3 × triangle + corner
    places: np.ndarray  # from the start to the end
    ratios: np.ndarray  # (n, channels): the logarithm of the first side over the second, with the slopes taken out
    doubts: np.ndarray  # the standard deviation of that

    @property
    def triangles(self) -> np.ndarray:
        return self.corners[:, :, 0] // 3

    def only(self, chosen: np.ndarray) -> "Steps":
        return Steps(*(part[chosen] for part in self))

    def usual(self) -> float:
        """The median size, with the certain ones counting more."""
        return usual_size(self.ratios, self.doubts)

    def plain_share(self) -> float:
        """The share of the segments whose step is plain to see."""
        sizes = np.sqrt((self.ratios**2).mean(axis=1))
        return float(np.mean(sizes > np.maximum(PLAIN, CERTAIN * self.doubts))) if len(sizes) else 0.0


def usual_size(ratios: np.ndarray, doubts: np.ndarray) -> float:
    sizes = np.sqrt((ratios**2).mean(axis=1))
    return float(np.quantile(sizes, 0.5, weights=1 / doubts, method="inverted_cdf")) if len(sizes) else 0.0


def plausibility(ratios: np.ndarray) -> np.ndarray:
    """1 for a step that exposure could explain, falling to 0 for one between two different colours."""
    brightness = ratios.mean(axis=1)
    colour = np.abs(ratios - brightness[:, None]).max(axis=1)
    return np.interp(np.abs(brightness), BRIGHTNESS_LIMITS, (1, 0)) * np.interp(colour, COLOUR_LIMITS, (1, 0))


def logarithm(colours: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(to_linear(colours), DARKEST))


def measure_steps(surface: TexelSurface, halves: np.ndarray) -> Steps:
    """Measure the steps across these half-edges, which must have twins.

    Segments that are black or blown out are left out.
    """
    charts = surface.atlas.charts
    vertices = surface.geometry.welded[surface.faces].ravel()
    sides = np.column_stack([halves, charts.twins.ravel()[halves]])
    corners = (sides - sides % 3)[..., None] + (sides[..., None] + [1, 2]) % 3
    opposed = vertices[corners[:, 1, 0]] != vertices[corners[:, 0, 0]]
    corners[opposed, 1] = corners[opposed, 1, ::-1]
    ends = charts.corners.reshape(-1, 2)[corners]
    lengths = np.linalg.norm(ends[:, :, 1] - ends[:, :, 0], axis=2).min(axis=1)
    counts = np.clip(np.rint(lengths / max(SEGMENT, lengths.sum() / MOST_SEGMENTS)), 1, 200).astype(np.int64)
    own = np.repeat(np.arange(len(halves)), counts)
    places = (np.arange(len(own)) - (np.cumsum(counts) - counts)[own] + 0.5) / counts[own]
    kept = np.arange(len(own))[:: len(own) // (2 * MOST_SEGMENTS) + 1]
    own = own[kept]
    places = places[kept]
    texels = _beside(charts.corners, *charts[1:5], charts.table, corners[own], places, 1 / counts[own], lengths[own])
    colours = surface.texels.read(texels)  # (channels, segments, stations, sides, depths)
    there = texels >= 0
    usable = (there[..., 0] & (colours[..., 0].max(axis=0) > 6 * ROUNDING)).all(axis=2)
    lowest, highest = colours[..., 0].min(axis=0), colours[..., 0].max(axis=0)
    is_sky = (highest >= CLIPPED) & (lowest > PALE)
    # No gain takes a roof to the sky beside it, though one sky may be matched to another.
    usable &= (lowest.max(axis=2) < CLIPPED) & ~(is_sky.any(axis=2) & (highest.min(axis=2) < PALE))
    linear = to_linear(colours)
    # A channel that is nearly empty in a strong colour tells nothing, and follows the others.
    logarithms = (
        np.log(np.maximum(linear + BLEED * linear.mean(axis=0), DARKEST))
        + _tints(surface)[:, corners[own, :, 0] // 3][:, :, None, :, None]
    )
    for depth in (1, 2):  # a chart may be thinner than that
        logarithms[..., depth] = np.where(there[..., depth], logarithms[..., depth], logarithms[..., depth - 1])
    near, middle, far = np.moveaxis(logarithms, -1, 0)
    # A real edge is blurred, so that it has all but vanished when both sides are carried on to the seam.
    at_seam = near + (near - middle) * SLOPE
    differences = at_seam[..., 0] - at_seam[..., 1]
    along = np.diff(near, axis=2, prepend=near[:, :, 1:2], append=near[:, :, -2:-1]) ** 2
    detail = ((near - middle) ** 2 + (middle - far) ** 2 / 2 + (along[:, :, 1:] + along[:, :, :-1]) / 4).mean(
        axis=(0, 3)
    )
    blown = (colours[..., 0] >= CLIPPED).any(axis=-1)
    rounding = 2.2 * ROUNDING / np.maximum(colours[..., 0].min(axis=-1), 0.04) + 0.1 * blown
    variances = detail + (rounding**2).mean(axis=0)
    # Misaligned photographs differ by about as much as they vary, so calm stretches of a seam count most.
    weights = usable / variances
    for _ in range(3):  # towards a median
        ratios = (differences * weights).sum(axis=2) / (weights.sum(axis=1) + 1e-20)
        weights = usable / (variances + ((differences - ratios[..., None]) ** 2).mean(axis=0))
    doubts = np.hypot(1 / np.sqrt(weights.sum(axis=1) + 1e-20), LEAST_DOUBT)
    kept = usable.any(axis=1)
    return Steps(corners[own[kept]], places[kept], ratios.T[kept].astype(np.float64), doubts[kept])


def _tints(surface: TexelSurface) -> np.ndarray:
    """The logarithms of the materials' tints, as (channels, triangles)."""
    source = surface.source
    tints = np.log(np.maximum([material.tint for material in source.materials], DARKEST)).astype(np.float32)
    return tints[source.material_numbers].T[: surface.texels.channels]


@kernel
def _beside(
    positions: np.ndarray,
    pages: np.ndarray,
    wraps: np.ndarray,
    twins: np.ndarray,
    seams: np.ndarray,
    table: np.ndarray,
    corners: np.ndarray,
    places: np.ndarray,
    spans: np.ndarray,
    shortest: np.ndarray,
) -> np.ndarray:
    """The texels at each station, side and depth; -1 for one that is not its chart's."""
    texels = np.full((len(places), STATIONS, 2, len(DEPTHS)), -1, np.int32)
    for segment in range(len(places)):
        for side in range(2):
            triangle = corners[segment, side, 0] // 3
            start = corners[segment, side, 0] % 3
            end = corners[segment, side, 1] % 3
            x, y = positions[triangle, start, 0], positions[triangle, start, 1]
            along_x, along_y = positions[triangle, end, 0] - x, positions[triangle, end, 1] - y
            apex_x, apex_y = positions[triangle, 3 - start - end, 0] - x, positions[triangle, 3 - start - end, 1] - y
            inwards = np.sign(along_x * apex_y - along_y * apex_x) / max(shortest[segment], 1e-3)
            for station in range(STATIONS):
                share = places[segment] + spans[segment] * ((station + 0.5) / STATIONS - 0.5)
                from_x, from_y = (
                    x + 0.999 * share * along_x + 1e-3 * apex_x,
                    y + 0.999 * share * along_y + 1e-3 * apex_y,
                )
                for depth in range(len(DEPTHS)):
                    to_x = np.floor(from_x - along_y * inwards * DEPTHS[depth]) + 0.5
                    to_y = np.floor(from_y + along_x * inwards * DEPTHS[depth]) + 0.5
                    if triangle_in_chart(positions, twins, seams, triangle, from_x, from_y, to_x, to_y) >= 0:
                        texels[segment, station, side, depth] = texel_at(pages, wraps, table, triangle, to_x, to_y)
    return texels
