"""Carry values from triangles to vertices."""

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.geometry import Geometry, corner_means
from burnish.mesh.source import ADDED
from burnish.pictures.colour import UNCOLOURED, to_unit
from burnish.scan.surface import Surface

KEPT_POWER = 2  # the finest detail is the noisiest, so less of it is kept
UNNOTICED = 0.5 / 255  # a change of colour that rounding would undo


def values_at_vertices(surface: Surface, values: np.ndarray, mask: np.ndarray, fill_only: bool) -> np.ndarray:
    """What an export writes at the vertices for a result on the triangles."""
    geometry, before = surface.geometry, _vertex_input(surface)
    origin, columns = surface.origin, values.reshape(len(values), -1)
    if origin.vertex_values is None:
        after = vertex_means(geometry, columns)
    else:
        at_vertices = origin.vertex_values.reshape(len(geometry.points), -1)
        means = surface.required_values().reshape(columns.shape)
        gaps, unnoticed = missing_vertices(surface, mask), UNNOTICED * (not surface.is_field)
        after = restored_at_vertices(geometry, at_vertices, means, columns, mask, gaps, unnoticed)
    stray = ~touching(geometry, np.arange(len(values)))
    if before is None:
        after[stray] = 0.0 if surface.is_field else UNCOLOURED
    else:
        kept = ~missing_vertices(surface, mask) if fill_only else stray
        after[kept] = before.reshape(after.shape)[kept]
    return after.reshape(-1, *values.shape[1:])


def _vertex_input(surface: Surface) -> np.ndarray | None:
    """What the file had at the vertices for the surface's quantity."""
    origin = surface.origin
    if origin.vertex_values is not None:
        return origin.vertex_values
    if origin.field == "face" and origin.kind == "face" and origin.source.vertex_colours is not None:
        return to_unit(origin.source.vertex_colours)
    twin = origin.source.vertex_data.get(origin.field) if surface.is_field else None
    return None if twin is None or twin.ndim > 1 else twin.astype(np.float64)


def vertex_means(geometry: Geometry, values: np.ndarray) -> np.ndarray:
    """The area-weighted mean of the (triangles, k) values around each place; NaN at stray vertices."""
    return _vertex_means(geometry.faces, geometry.welded, geometry.weights, np.array(values, np.float64))


def restored_at_vertices(
    geometry: Geometry,
    at_vertices: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    mask: np.ndarray,
    gaps: np.ndarray,
    unnoticed: float = 0.0,
) -> np.ndarray:
    """`after` on the vertices, given that `before` was the triangles' means of `at_vertices`. All are (n, k).

    Going to the triangles and back loses the finest detail. Each vertex gets back the share of it that the
    next finest detail around it has kept: all where nothing changed, and none where only noise was.
    A change below `unnoticed` counts as none.
    """
    before = np.where(mask[:, None] | np.isnan(before), after, before)
    means = [vertex_means(geometry, values) for values in (before, after)]
    old, new = (v - corner_means(m, geometry.faces) for v, m in zip((before, after), means, strict=True))
    products = np.column_stack([(old * new).sum(axis=1), (old * old).sum(axis=1)])
    products[mask] = np.nan
    kept, had = vertex_means(geometry, products).T + 1e-300
    share = np.clip(kept / had, 0, 1) ** KEPT_POWER
    if unnoticed:  # where there is next to no detail, the slightest change would count as removing it
        moved = vertex_means(geometry, ((after - before) ** 2).mean(axis=1, keepdims=True))[:, 0]
        share = np.maximum(share, 1 - moved / unnoticed**2)
    share *= ~gaps
    return means[1] + np.nan_to_num(share[:, None] * (at_vertices - means[0]))


def missing_vertices(surface: Surface, mask: np.ndarray) -> np.ndarray:
    """Those of masked triangles. The rim of a closed hole was measured, though, and is not missing."""
    source, gaps = surface.source, touching(surface.geometry, mask)
    if source.mended is not None and surface.origin.refinement is None:
        own = len(gaps) - source.added_points
        gaps[:own] = touching(surface.geometry, mask & (source.mended != ADDED))[:own]
    return gaps


def touching(geometry: Geometry, triangles: np.ndarray) -> np.ndarray:
    touched = np.zeros(len(geometry.points), bool)
    touched[geometry.faces[triangles]] = True
    return touched


@kernel
def _vertex_means(faces: np.ndarray, welded: np.ndarray, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums, totals = np.zeros((len(welded), values.shape[1])), np.zeros(len(welded))
    for face in range(len(faces)):
        if np.isnan(values[face, 0]):
            continue
        weight = weights[face] + 1e-30
        for k in range(3):
            place = welded[faces[face, k]]
            totals[place] += weight
            for channel in range(values.shape[1]):
                sums[place, channel] += weight * values[face, channel]
    means = np.empty_like(sums)
    for vertex in range(len(welded)):
        for channel in range(values.shape[1]):
            means[vertex, channel] = sums[welded[vertex], channel] / totals[welded[vertex]]
    return means
