"""Cells and masks on triangles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.mesh.adjacency import label_regions
from burnish.mesh.geometry import vertex_means

if TYPE_CHECKING:
    from burnish.scan.surface import Surface

MIXED_BELOW = 0.75  # of the distance from a masked colour that the triangles further out have


@dataclass(frozen=True, eq=False)
class TriangleMask:
    flags: np.ndarray  # one for each triangle; not to be written to

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.flags, dtype, copy=copy)

    def __getitem__(self, triangles: Any) -> np.ndarray:
        return self.flags[triangles]

    def __or__(self, other: TriangleMask) -> TriangleMask:
        return TriangleMask(self.flags | other.flags) if other.any() else self

    def __and__(self, other: TriangleMask) -> TriangleMask:
        return TriangleMask(self.flags & other.flags)

    def __xor__(self, other: TriangleMask) -> TriangleMask:
        return TriangleMask(self.flags ^ other.flags)

    def __sub__(self, other: TriangleMask) -> TriangleMask:
        return TriangleMask(self.flags & ~other.flags) if other.any() else self

    def any(self) -> bool:
        return bool(self.flags.any())

    def sum(self) -> int:
        return int(np.count_nonzero(self.flags))

    def numbers(self) -> np.ndarray:
        return np.flatnonzero(self.flags)

    def painted(self, cells: np.ndarray, flag: bool = True) -> TriangleMask:
        if (self.flags[cells] == flag).all():
            return self
        flags = self.flags.copy()
        flags[cells] = flag
        return TriangleMask(flags)


class TriangleCells:
    noun = "triangle"

    def __init__(self, surface: Surface) -> None:
        self._surface = surface

    @property
    def values(self) -> np.ndarray:
        return self._surface.required_values()

    @property
    def nothing(self) -> TriangleMask:
        return TriangleMask(np.zeros(len(self._surface.faces), bool))

    @property
    def everything(self) -> TriangleMask:
        return TriangleMask(~self._surface.source.removed[self._surface.parents])

    @property
    def unset(self) -> TriangleMask:
        if self._surface.values is None:
            return self.nothing
        return TriangleMask(np.isnan(self._columns).any(axis=1))

    @property
    def spacing(self) -> float:
        return self._surface.geometry.mesh.spacing

    @property
    def _columns(self) -> np.ndarray:
        return self.values.reshape(len(self._surface.faces), -1)

    def name_of(self, cell: int) -> str:
        return f"Triangle {cell}"

    def holds(self, cells: np.ndarray) -> bool:
        return bool(((cells >= 0) & (cells < len(self._surface.faces))).all())

    def points_of(self, cells: np.ndarray) -> np.ndarray:
        return self._surface.geometry.centroids[cells]

    def read(self, values: np.ndarray, cells: np.ndarray) -> np.ndarray:
        return values.reshape(len(values), -1)[cells]

    def with_values(self, values: np.ndarray, at_vertices: np.ndarray | None = None) -> Surface:
        surface = self._surface
        return surface.assemble(surface.geometry, values, replace(surface.origin, vertex_values=at_vertices))

    def only_shown(self, mask: TriangleMask) -> TriangleMask:
        return mask if self._surface.source.edit.removed is None else mask & self.everything

    def of_triangles(self, flags: np.ndarray) -> TriangleMask:
        return TriangleMask(flags)

    def triangles_of(self, mask: TriangleMask) -> np.ndarray:
        return mask.flags

    def grown(self, mask: TriangleMask, steps: int = 1) -> TriangleMask:
        """A ring is every triangle that shares a vertex with the mask."""
        if steps < 0:
            return self.everything - self.grown(self.everything - mask, -steps)
        corners = self._surface.geometry.welded[self._surface.faces]
        flags = mask.flags
        for _ in range(steps):
            touched = np.zeros(len(self._surface.points), bool)
            touched[corners[flags]] = True
            wider = touched[corners].any(axis=1)
            if np.array_equal(wider, flags):
                break
            flags = wider
        return TriangleMask(flags)

    def similar(self, value: ArrayLike, tolerance: float) -> TriangleMask:
        return TriangleMask(self._are_within(self._columns, value, tolerance))

    def _are_within(self, rows: np.ndarray, value: ArrayLike, tolerance: float) -> np.ndarray:
        return (np.abs(rows - np.ravel(value)) <= tolerance * self._surface.value_range + 1e-12).all(axis=1)

    def connected(self, mask: TriangleMask, cell: int) -> TriangleMask:
        labels, _ = label_regions(self._surface.geometry.neighbours, mask.flags)
        return TriangleMask(mask.flags & (labels == labels[cell]))

    def with_rim(self, mask: TriangleMask, value: ArrayLike, tolerance: float) -> TriangleMask:
        """The rim has a vertex of that value, or is far nearer to it than the next triangles are."""
        surface = self._surface
        if (at_vertices := surface.origin.vertex_values) is not None:
            alike = self._are_within(at_vertices.reshape(len(at_vertices), -1), value, tolerance)
            return TriangleMask(mask.flags | alike[surface.faces].any(axis=1))
        apart = np.linalg.norm(self._columns - np.ravel(value), axis=1)
        wider = self.grown(mask).flags
        usual = vertex_means(surface.geometry, np.where(wider, np.nan, apart)[:, None])[surface.faces, 0]
        return TriangleMask(mask.flags | (wider & (apart < MIXED_BELOW * np.fmin.reduce(usual, axis=1))))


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
