"""Carry values from triangles to vertices."""

import numpy as np

from burnish.mesh.geometry import Geometry, corner_means, touching, vertex_means
from burnish.pictures.colour import UNCOLOURED, to_unit
from burnish.scan.fields import colours_agree
from burnish.scan.surface import Surface

KEPT_POWER = 2  # the finest detail is the noisiest, so less of it is kept
UNNOTICED = 0.5 / 255  # a change of colour that rounding would undo


def values_at_vertices(surface: Surface, values: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """What an export writes at the vertices for new `values` on the triangles, of which those in `mask` were filled.

    A vertex keeps what the file had unless one of its triangles has changed.
    """
    geometry, origin = surface.geometry, surface.origin
    columns = values.reshape(len(values), -1)
    old = surface.required_values().reshape(columns.shape)
    gaps = missing_vertices(surface, mask)
    if origin.vertex_values is None:
        after = vertex_means(geometry, columns)
    else:
        at_vertices = origin.vertex_values.reshape(len(geometry.points), -1)
        unnoticed = 0.0 if surface.is_field else UNNOTICED
        after = restored_at_vertices(geometry, at_vertices, old, columns, mask, gaps, unnoticed)
    if (before := _vertex_input(surface)) is None:
        after[~touching(geometry, np.arange(len(values)))] = 0.0 if surface.is_field else UNCOLOURED
    else:
        changed = (columns != old).any(axis=1) & ~mask
        if not _shows_the_same(surface):
            changed[:] = True
        kept = ~(gaps | touching(geometry, changed))
        after[kept] = before.reshape(after.shape)[kept]
    return after.reshape(-1, *values.shape[1:])


def repaired_at_vertices(before: Surface, after: Surface, filled: np.ndarray) -> np.ndarray:
    """The values at the vertices of `after`, a surface that repairs made from `before`."""
    if after.origin.vertex_values is not None:
        return after.origin.vertex_values
    return values_at_vertices(before, after.required_values(), filled)


def _shows_the_same(surface: Surface) -> bool:
    """Whether the file's values at the vertices are the picture that the surface has on its triangles."""
    return surface.origin.kind != "face" or colours_agree(surface.source)


def _vertex_input(surface: Surface) -> np.ndarray | None:
    """What the file had at the vertices for the surface's quantity."""
    origin = surface.origin
    if origin.vertex_values is not None:
        return origin.vertex_values
    if origin.field == "face" and origin.kind == "face" and origin.source.vertex_colours is not None:
        return to_unit(origin.source.vertex_colours)
    twin = origin.source.vertex_data.get(origin.field) if surface.is_field else None
    return None if twin is None or twin.ndim > 1 else twin.astype(np.float64)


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
    """The vertices of masked triangles. The rim of a closed hole was measured, though, and is not missing."""
    source = surface.source
    gaps = touching(surface.geometry, mask)
    if source.edit.added_triangles and surface.origin.refinement is None:
        measured = touching(surface.geometry, ~source.patches)
        gaps[measured] = touching(surface.geometry, mask & ~source.patches)[measured]
    return gaps
