"""Masks: boolean selections of triangles."""

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.mesh.adjacency import label_regions
from burnish.scan.surface import Surface
from burnish.scan.vertices import vertex_means

MIXED_BELOW = 0.75  # of the distance from a masked colour that the triangles further out have


def checked_mask(surface: Surface, mask: ArrayLike | None) -> np.ndarray:
    """A boolean copy of `mask`."""
    count = len(surface.faces)
    if mask is None:
        return np.zeros(count, bool)
    try:
        array = np.asarray(mask)
    except ValueError as error:
        raise InputError("The mask must be an array of one boolean per triangle.") from error
    if array.shape != (count,):
        raise InputError(f"The mask has the shape {array.shape}; it needs one boolean for each of {count:,} triangles.")
    if array.dtype != bool and not (array.dtype.kind in "iuf" and np.isin(array, (0, 1)).all()):
        raise InputError("The mask must be boolean: true where data is missing.")
    return array.astype(bool)


def missing_triangles(surface: Surface, mask: ArrayLike | None) -> np.ndarray:
    """The masked triangles and those with a NaN."""
    missing = checked_mask(surface, mask)
    unset = np.isnan(surface.required_values())
    if unset.any():
        missing |= unset.reshape(len(missing), -1).any(axis=1)
    if missing.all():
        raise InputError("Every triangle is masked or has no value, so there is no data to fill from. Unmask some.")
    return missing


def grown(surface: Surface, mask: np.ndarray, rings: int) -> np.ndarray:
    """A ring is every triangle that shares a vertex with the mask."""
    if rings < 0:
        return ~grown(surface, ~mask, -rings)
    corners = surface.geometry.welded[surface.faces]
    for _ in range(rings):
        touched = np.zeros(len(surface.points), bool)
        touched[corners[mask]] = True
        mask, before = touched[corners].any(axis=1), mask
        if np.array_equal(mask, before):
            break
    return mask


def similar(surface: Surface, value: ArrayLike, tolerance: float) -> np.ndarray:
    """Triangles whose every channel is within `tolerance`, a share of the value range, of `value`."""
    differences = np.abs(surface.required_values().reshape(len(surface.faces), -1) - np.ravel(value))
    return (differences <= tolerance * surface.value_range + 1e-12).all(axis=1)


def connected_triangles(surface: Surface, selection: np.ndarray, triangle: int) -> np.ndarray:
    labels, _ = label_regions(surface.geometry.neighbours, selection)
    return selection & (labels == labels[triangle])


def carry_over(old: Surface, new: Surface, mask: np.ndarray) -> np.ndarray:
    """`mask` on another refinement of the same file."""
    from scipy.spatial import KDTree

    if not mask.any():
        return np.zeros(len(new.faces), bool)
    affected = np.zeros(len(old.source.triangles), bool)
    affected[old.parents[mask]] = True
    before, after = np.flatnonzero(affected[old.parents]), np.flatnonzero(affected[new.parents])
    # A fourth coordinate keeps each triangle's match inside its own parent.
    apart = 2 * np.linalg.norm(np.ptp(old.points, axis=0))
    was = np.column_stack([old.geometry.centroids[before], old.parents[before] * apart])
    now = np.column_stack([new.geometry.centroids[after], new.parents[after] * apart])
    carried = np.zeros(len(new.faces), bool)
    carried[after] = mask[before[KDTree(was).query(now)[1]]]
    # No masked spot may vanish into a larger triangle.
    carried[after[KDTree(now).query(was[mask[before]])[1]]] = True
    return carried


def with_rim(surface: Surface, mask: np.ndarray, value: ArrayLike, tolerance: float) -> np.ndarray:
    """And the triangles that are mixed with `value`: those with such a vertex, or far nearer to it than the next."""
    geometry, wanted = surface.geometry, np.ravel(value)
    if (at_vertices := surface.origin.vertex_values) is not None:
        alike = (
            np.abs(at_vertices.reshape(len(at_vertices), -1) - wanted) <= tolerance * surface.value_range + 1e-12
        ).all(axis=1)
        return mask | alike[surface.faces].any(axis=1)
    apart, wider = (
        np.linalg.norm(surface.required_values().reshape(len(mask), -1) - wanted, axis=1),
        grown(surface, mask, 1),
    )
    beyond = np.where(wider, np.nan, apart)[:, None]
    usual = vertex_means(geometry, beyond)[surface.faces, 0]
    return mask | (wider & (apart < MIXED_BELOW * np.fmin.reduce(usual, axis=1)))
