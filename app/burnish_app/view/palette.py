"""From values to the colours on screen. They are unlit by default, because shading would hide the noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from burnish.compiled import kernel
from burnish.mesh import area_vectors, vertex_means
from burnish.scan import Surface, TexelSurface
from burnish.words import length

MASK_TINT = (255, 0, 200)
AMBIENT = 0.3
BARE = 230  # the grey of a mesh without values
DIFFERENCE_SPAN = 0.15  # of the value range, at full colour


@cache
def colour_table(name: str) -> np.ndarray:
    if name == "gray":
        return np.repeat(np.arange(256, dtype=np.uint8)[:, None], 3, axis=1)
    from matplotlib import colormaps

    return np.ascontiguousarray(colormaps[name](np.arange(256), bytes=True)[:, :3])


@dataclass(frozen=True)
class Scale:
    """Maps `low`…`high` to a colour map. RGB values go through it channel by channel."""

    low: float
    high: float
    colour_map: str = "gray"
    title: str = ""
    unit: float | None = None  # in metres, if the values are lengths on a mesh that has one

    def label(self, value: float, digits: int) -> str:
        return length(value, self.unit, digits)

    def colours(self, values: np.ndarray) -> np.ndarray:
        table = colour_table(self.colour_map)
        return _look_up(values.reshape(len(values), -1), self.low, 255 / (self.high - self.low), table)


def value_scale(surface: Surface, colour_map: str = "viridis", limits: tuple[float, float] | None = None) -> Scale:
    """One scale for all panels. It has a title only if it needs a scale bar."""
    if not surface.is_field:
        return Scale(0.0, 1.0)
    if limits is not None:
        return Scale(*limits, colour_map, surface.origin.field)
    if isinstance(surface, TexelSurface):
        values = np.array([surface.centre - surface.value_range / 2])
    else:
        values = surface.required_values()
    low = float(np.min(values, initial=np.inf, where=~np.isnan(values)))
    low = low if np.isfinite(low) else 0.0
    return Scale(low, low + max(surface.value_range, abs(low) * 1e-15), colour_map, surface.origin.field)


def removed_scale(surface: Surface) -> Scale:
    span = DIFFERENCE_SPAN * surface.value_range
    return Scale(-span, span, "RdBu_r" if surface.is_field else "gray", "input − result")


def error_scale(surface: Surface) -> Scale:
    return Scale(0.0, DIFFERENCE_SPAN * surface.value_range, "magma", "error")


def error_sizes(values: np.ndarray, reference: np.ndarray) -> np.ndarray:
    differences = (values - reference).reshape(len(values), -1)
    return np.sqrt(np.einsum("ij,ij->i", differences, differences) / differences.shape[1])


def vertex_normals(surface: Surface) -> np.ndarray:
    normals = vertex_means(surface.geometry, unit(area_vectors(surface.points, surface.faces)))
    return unit(np.nan_to_num(normals)).astype(np.float32)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def lighting(normals: np.ndarray, light: tuple[float, ...]) -> np.ndarray:
    """(n, 1) brightnesses. Both sides are lit alike, since scans are often wound the wrong way."""
    return (AMBIENT + (1 - AMBIENT) * np.abs(normals @ np.array(light, np.float32)))[:, None]


def tinted(colours: np.ndarray, mask: np.ndarray, opacity: float = 1.0) -> np.ndarray:
    colours = colours.copy()
    colours[mask] = colours[mask] * (1 - 0.75 * opacity) + np.array(MASK_TINT) * 0.75 * opacity
    return colours


def over_chequers(colours: np.ndarray, alphas: np.ndarray, side: int) -> np.ndarray:
    """The colours over chequers, as picture editors show what is transparent.

    A hole then stays something to paint on.
    """
    rows, columns = np.ogrid[: colours.shape[0], : colours.shape[1]]
    chequers = 170 + 50 * ((rows // side + columns // side) % 2)
    return np.rint(chequers[..., None] + alphas[..., None] * (colours - chequers[..., None])).astype(np.uint8)


@kernel
def _look_up(values: np.ndarray, low: float, gain: float, table: np.ndarray) -> np.ndarray:
    colours = np.empty((len(values), 3), np.uint8)
    for face in range(len(values)):
        for k in range(3):
            level = (values[face, min(k, values.shape[1] - 1)] - low) * gain
            colours[face, k] = 128 if np.isnan(level) else table[int(min(max(level, 0), 255) + 0.5), k]
    return colours
