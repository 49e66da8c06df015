"""A triangle mesh with one value or colour per triangle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.mesh.adjacency import weld
from burnish.mesh.geometry import LARGEST_NUMBER, Geometry, checked_geometry
from burnish.mesh.refinement import Refinement
from burnish.mesh.source import Raster, Source
from burnish.scan.cells import Cells
from burnish.scan.triangle_cells import TriangleCells
from burnish.texture.store import Texels
from burnish.words import counted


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
    texels: Texels | None = None  # what those textures hold, if that is no longer what their files do
    unedited: Geometry | None = None  # the surface's own before vertices were moved or triangles removed


class Surface:
    """An immutable mesh. `values` is `(triangles,)` for a field, `(triangles, 3)` for RGB in [0, 1], or None.

    >>> Surface([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]], [0.5])
    <Surface: 1 triangle, 3 vertices, field values>
    """

    _PARTS = ("_values", "geometry", "origin", "value_range")
    __slots__ = (*_PARTS, "__weakref__")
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
        self._assign(geometry, checked, Origin(Source(kept, geometry.faces), kind, _default_field(kind)))

    @classmethod
    def assemble(cls, geometry: Geometry, values: np.ndarray | None, origin: Origin) -> Surface:
        """A surface from parts that are already checked. They are not copied."""
        surface = object.__new__(cls)
        surface._assign(geometry, values, origin)
        return surface

    def _assign(self, geometry: Geometry, values: np.ndarray | None, origin: Origin) -> None:
        value_range = finite_range(values) if values is not None and origin.kind == "field" else 1.0
        for name, part in zip(Surface._PARTS, (values, geometry, origin, value_range), strict=True):
            object.__setattr__(self, name, part)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Surface cannot be changed; with_values() makes a new one.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Surface.assemble, (self.geometry, self._values, self.origin)

    def __repr__(self) -> str:
        triangles, vertices = counted(len(self.faces), "triangle"), counted(len(self.points), "vertex", "vertices")
        return f"<Surface: {triangles}, {vertices}, {self.origin.kind} values>"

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
    def cells(self) -> Cells:
        return TriangleCells(self)

    @property
    def on_texels(self) -> bool:
        return False

    @property
    def has_texture(self) -> bool:
        """Whether its values come from a scan's textures, be the work on their texels or on triangles."""
        return self.origin.kind == "texture"

    @property
    def has_texels(self) -> bool:
        """Whether it could be worked on as texels."""
        return self.has_texture or self.raster is not None

    @property
    def unedited_geometry(self) -> Geometry:
        return self.origin.unedited or self.geometry

    @property
    def file_geometry(self) -> Geometry:
        """The geometry of the source's own vertices and triangles, with the edit applied. Edits count these."""
        if self.origin.refinement is None:
            return self.geometry
        source = self.source
        return source.edit.applied(checked_geometry(source.points, source.triangles), None, source.triangles)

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

    def edited(self, moved: np.ndarray | None = None, removed: np.ndarray | None = None) -> Surface:
        """A surface with the vertices of `file_geometry` shifted further by `moved`, and more triangles `removed`."""
        source = self.source
        edit = self.source.edit
        if self.raster is not None:
            raise InputError("An image has no mesh to change.")
        if moved is not None and moved.any():
            shifts = _shared_by_copies(moved, weld(source.points.astype(np.float64)))
            edit = replace(edit, moved=shifts if edit.moved is None else edit.moved + shifts)
        if removed is not None and removed.any():
            edit = replace(edit, removed=source.removed | removed)
            if (source.removed | removed).all():
                raise InputError("That would remove every triangle.")
        return self if edit is source.edit else self.with_source(replace(source, edit=edit))

    def with_edit(self, **changes: Any) -> Surface:
        """With other parts of its `MeshEdit`, such as the `floor` or the `placement`."""
        return self.with_source(replace(self.source, edit=replace(self.source.edit, **changes)))

    def with_source(self, source: Source) -> Surface:
        """The same vertices, triangles and values, shaped as the edit of `source` says."""
        unedited = self.unedited_geometry
        geometry = source.edit.applied(unedited, self.origin.refinement, source.triangles)
        return Surface.assemble(geometry, self._values, replace(self.origin, source=source, unedited=unedited))

    def with_input(self, values: Any) -> Surface:
        """The surface with other values of its cells' kind to start from, such as a reference or added noise."""
        return self.with_values(values)

    def with_values(self, values: ArrayLike) -> Surface:
        """The same mesh and source with other values."""
        checked = checked_values(values, len(self.faces))
        origin = replace(self.origin, vertex_values=None)
        if self._values is None or checked.ndim != self._values.ndim:
            kind = "field" if checked.ndim == 1 else "face"
            origin = replace(origin, kind=kind, field=_default_field(kind))
        return Surface.assemble(self.geometry, checked, origin)


def _shared_by_copies(shifts: np.ndarray, welded: np.ndarray) -> np.ndarray:
    """Vertices at one place take the mean shift of those among them that move, so that no crack opens."""
    if shifts.shape != (len(welded), 3) or not np.isfinite(shifts).all():
        raise InputError(f"The shifts must be finite and have the shape ({len(welded)}, 3).")
    moving = np.maximum(np.bincount(welded, shifts.any(axis=1), len(welded)), 1)
    return np.column_stack([np.bincount(welded, axis, len(welded)) / moving for axis in shifts.T])[welded]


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


def _default_field(kind: str) -> str:
    return "value" if kind == "field" else ""


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view
