"""A mesh without textures, with its new values and everything else that the input held."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from burnish.mesh.source import NORMALS
from burnish.pictures.colour import as_rgb, quantise, to_unit
from burnish.repairs.values import at_vertices
from burnish.scan.fields import choices_of, colours_agree, fields_of, make_surface
from burnish.scan.surface import Surface
from burnish.scan.vertices import values_at_vertices
from burnish.solver.result import Result


@dataclass(frozen=True, eq=False)
class PlainMesh:
    """Colours are sRGB in [0, 1]. A field is among the data, on faces and on vertices."""

    points: np.ndarray
    faces: np.ndarray
    vertex_colours: np.ndarray | None
    face_colours: np.ndarray | None
    vertex_data: dict[str, np.ndarray]
    face_data: dict[str, np.ndarray]
    field: str

    def split(self) -> PlainMesh:
        """Three vertices of its own for each triangle, with exactly its value."""
        corners = self.faces.ravel()
        data = {name: array[corners] for name, array in self.vertex_data.items()}
        if self.field:
            data[self.field] = np.repeat(self.face_data[self.field], 3)
        colours = None if self.vertex_colours is None else self.vertex_colours[corners]
        return replace(
            self,
            points=self.points[corners],
            faces=np.arange(len(corners), dtype=np.int32).reshape(-1, 3),
            vertex_colours=colours if self.face_colours is None else np.repeat(self.face_colours, 3, axis=0),
            vertex_data=data,
        )


class MeshMaker:
    """From values on triangles to a `PlainMesh`."""

    def __init__(self, surface: Surface, values: np.ndarray | None, result: Result | None) -> None:
        self.surface, self.values, self._result = surface, values, result

    def make(self) -> PlainMesh:
        surface, source = self.surface, self.surface.source
        points = surface.points.astype(source.points.dtype)
        if points.dtype.kind != "f" and (points != surface.points).any():
            points = surface.points
        vertex_data = {name: _to_refined_vertices(surface, array) for name, array in source.vertex_data.items()}
        _normalise(vertex_data, len(source.points))
        face_data = {name: array[surface.parents] for name, array in source.face_data.items()}
        name, vertex_colours, face_colours = "", None, None
        if self.values is not None and not surface.is_field:
            vertex_colours, face_colours = as_rgb(self._at_vertices(self.values)), as_rgb(self.values)
        else:
            if source.vertex_colours is not None:
                vertex_colours = _to_refined_vertices(surface, to_unit(source.vertex_colours))
            if source.face_colours is not None and source.raster is None:
                face_colours = to_unit(source.face_colours)[surface.parents]
            if self.values is not None:
                name = self._store_field(self.values, vertex_data, face_data)
        return PlainMesh(points, surface.faces, vertex_colours, face_colours, vertex_data, face_data, name)

    def _store_field(
        self, values: np.ndarray, vertex_data: dict[str, np.ndarray], face_data: dict[str, np.ndarray]
    ) -> str:
        choice = self.surface.origin.field
        stored = fields_of(self.surface.source).get(choice)
        dtype = np.float32 if stored is not None and stored.values.dtype == np.float32 else np.float64
        name = choice.removeprefix("vertex:").removeprefix("face:").replace("[", "_").replace("]", "")
        vertex_data[name], face_data[name] = self._at_vertices(values).astype(dtype), values.astype(dtype)
        return name

    def _at_vertices(self, values: np.ndarray) -> np.ndarray:
        if self._result is None:
            return values_at_vertices(self.surface, values, np.zeros(len(values), bool), False)
        return at_vertices(self.surface, self._result)


def bytes_with_alpha(colours: np.ndarray, data: dict[str, np.ndarray]) -> np.ndarray:
    """`uint8` RGB, or RGBA if `data` has an alpha."""
    return quantise(np.column_stack([colours, to_unit(data["alpha"])]) if "alpha" in data else colours)


def _to_refined_vertices(surface: Surface, array: np.ndarray) -> np.ndarray:
    """Floats are interpolated; labels come from the nearest corner."""
    refinement = surface.origin.refinement
    if refinement is None:
        return array
    corners = np.zeros(len(surface.points), np.int64)
    corners[surface.faces.ravel()] = np.arange(surface.faces.size)
    triangles, k = np.divmod(corners[len(array) :], 3)
    weights = refinement.corners[triangles, k]
    weights = np.column_stack([1 - weights.sum(axis=1), weights])
    around = array[surface.source.triangles[refinement.parents[triangles]]]
    if array.dtype.kind == "f":
        return np.concatenate([array, np.einsum("nk,nk...->n...", weights, around).astype(array.dtype)])
    return np.concatenate([array, around[np.arange(len(around)), weights.argmax(axis=1)]])


def _normalise(data: dict[str, np.ndarray], first_new: int) -> None:
    if all(name in data and data[name].dtype.kind == "f" and len(data[name]) > first_new for name in NORMALS):
        lengths = np.sqrt(sum(data[name][first_new:] ** 2 for name in NORMALS))
        for name in NORMALS:
            data[name][first_new:] /= np.where(lengths > 0, lengths, 1)


class ChangedValues(NamedTuple):
    """What an edited file gets. A side that it does not have, or that holds something else, is None."""

    field: str  # or nothing, for colours
    at_vertices: np.ndarray | None
    at_faces: np.ndarray | None


def changed_values(surface: Surface, values: np.ndarray, mesh: PlainMesh) -> ChangedValues | None:
    source, choice = surface.source, surface.origin.field
    if (
        choice in choices_of(source)
        and source.mended is None
        and np.array_equal(make_surface(source, choice).required_values(), values, True)
    ):
        return None
    if surface.is_field:
        name = choice.removeprefix("vertex:").removeprefix("face:")
        at_vertices, at_faces = mesh.vertex_data[mesh.field], mesh.face_data[mesh.field]
        return ChangedValues(
            name, at_vertices if name in source.vertex_data else None, at_faces if name in source.face_data else None
        )
    both = colours_agree(source)
    on_vertices, on_faces = choice != "face" or both, (choice == "face" or both) and source.face_colours is not None
    return ChangedValues(
        "", mesh.vertex_colours if on_vertices or not on_faces else None, mesh.face_colours if on_faces else None
    )
