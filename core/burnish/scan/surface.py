"""A triangle mesh with one value or colour per triangle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.mesh.geometry import LARGEST_NUMBER, Geometry, checked_geometry
from burnish.mesh.refine import Refinement
from burnish.mesh.source import Raster, Source


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a surface's triangles and values came from."""

    source: Source
    kind: str  # vertex, face, texture, field or none
    field: str = ""  # the choice that selects these values on loading
    refinement: Refinement | None = None
    vertex_values: np.ndarray | None = None  # set when the triangles' values are means of these
    notes: tuple[str, ...] = ()
    texture_shapes: dict[int, tuple[int, ...]] | None = None  # by material, if the values come from textures


class Surface:
    """An immutable mesh. `values` is `(triangles,)` for a field, `(triangles, 3)` for RGB in [0, 1], or None.

    >>> Surface([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]], [0.5])
    <Surface: 1 triangles, 3 vertices, field values>
    """

    __slots__ = ("_values", "geometry", "origin", "value_range")
    _values: np.ndarray | None
    geometry: Geometry
    origin: Origin
    value_range: float  # `r` of the relative units

    def __init__(self, points: ArrayLike, faces: ArrayLike, values: ArrayLike | None = None) -> None:
        given = _numbers(points, "points")
        geometry = checked_geometry(given.copy(), _numbers(faces, "faces").copy())
        checked = None if values is None else checked_values(values, len(geometry.faces))
        kind = "none" if checked is None else "field" if checked.ndim == 1 else "face"
        kept = geometry.points.astype(np.float32) if given.dtype == np.float32 else geometry.points
        self._assign(geometry, checked, Origin(Source(kept, geometry.faces), kind, "value" * (kind == "field")))

    @classmethod
    def assemble(cls, geometry: Geometry, values: np.ndarray | None, origin: Origin) -> Surface:
        """A surface from parts that are already checked. They are not copied."""
        surface = object.__new__(cls)
        surface._assign(geometry, values, origin)
        return surface

    def _assign(self, geometry: Geometry, values: np.ndarray | None, origin: Origin) -> None:
        value_range = finite_range(values) if values is not None and origin.kind == "field" else 1.0
        for name, part in zip(Surface.__slots__, (values, geometry, origin, value_range), strict=True):
            object.__setattr__(self, name, part)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Surface cannot be changed; with_values() makes a new one.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Surface.assemble, (self.geometry, self._values, self.origin)

    def __repr__(self) -> str:
        return f"<Surface: {len(self.faces):,} triangles, {len(self.points):,} vertices, {self.origin.kind} values>"

    @property
    def points(self) -> np.ndarray:
        return _read_only(self.geometry.points)

    @property
    def faces(self) -> np.ndarray:
        return _read_only(self.geometry.faces)

    @property
    def values(self) -> np.ndarray | None:
        return None if self._values is None else _read_only(self._values)

    @property
    def source(self) -> Source:
        return self.origin.source

    @property
    def raster(self) -> Raster | None:
        return self.source.raster

    @property
    def is_field(self) -> bool:
        """True for measured values; false for colours and for the grey levels of an image."""
        return self.origin.kind == "field"

    @property
    def parents(self) -> np.ndarray:
        """For each triangle, the triangle of the file that it is a part of."""
        refinement = self.origin.refinement
        return np.arange(len(self.faces)) if refinement is None else _read_only(refinement.parents)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how the file was read."""
        return self.source.notes + self.origin.notes

    def required_values(self) -> np.ndarray:
        if self.values is None:
            name = self.source.name or "This mesh"
            raise InputError(f"{name} has no colours or values, so there is nothing to denoise.")
        return self.values

    def with_values(self, values: ArrayLike) -> Surface:
        """The same mesh and source with other values."""
        checked = checked_values(values, len(self.faces))
        origin = replace(self.origin, vertex_values=None)
        if self._values is None or checked.ndim != self._values.ndim:
            kind = "field" if checked.ndim == 1 else "face"
            origin = replace(origin, kind=kind, field="value" * (kind == "field"))
        return Surface.assemble(self.geometry, checked, origin)


def finite_range(values: np.ndarray) -> float:
    """Maximum minus minimum of the finite values; 1 if they are all the same."""
    finite = values[np.isfinite(values)]
    return float(np.ptp(finite)) or 1.0 if finite.size else 1.0


def checked_values(values: ArrayLike, triangles: int, colours_in_range: bool = True) -> np.ndarray:
    """A float64 copy, with NaN for everything that is not finite."""
    array = np.array(_numbers(values, "values"), np.float64, order="C")
    if array.shape not in ((triangles,), (triangles, 3)):
        raise InputError(
            f"The values must have the shape ({triangles},) or ({triangles}, 3), one per triangle, not {array.shape}."
        )
    array[~(np.abs(array) < LARGEST_NUMBER)] = np.nan
    if colours_in_range and array.ndim == 2 and (array > 16).any():
        raise InputError(f"RGB values must lie in [0, 1], and these reach {np.nanmax(array):g}. Divide by 255.")
    return array


def _numbers(given: ArrayLike, noun: str) -> np.ndarray:
    try:
        array = np.asarray(given)
    except (ValueError, TypeError) as error:
        raise InputError(f"The {noun} are not a rectangular array of numbers.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"The {noun} must be real numbers, not {array.dtype}.")
    return array


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view
