"""A mesh without textures, with its new values and everything else that the input held."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from burnish.formats.writing.shape import Shape, renumbered, vertices_left, with_flat_base
from burnish.formats.writing.standing import stood_data, stood_points
from burnish.mesh.source import NORMALS
from burnish.pictures.colour import as_rgb, quantise, to_unit
from burnish.scan.fields import array_name, choices_of, colours_agree, fields_of, make_surface
from burnish.scan.surface import Surface
from burnish.scan.vertices import repaired_at_vertices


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
    base: np.ndarray  # flags the triangles that are to be shaded flat
    base_normal: np.ndarray

    def only(self, kept: np.ndarray) -> PlainMesh:
        """With the `kept` triangles, and without the vertices that only the others used."""
        if kept.all():
            return self
        left = vertices_left(len(self.points), self.faces, kept)
        return PlainMesh(
            self.points[left],
            renumbered(self.faces[kept], left),
            None if self.vertex_colours is None else self.vertex_colours[left],
            None if self.face_colours is None else self.face_colours[kept],
            {name: array[left] for name, array in self.vertex_data.items()},
            {name: array[kept] for name, array in self.face_data.items()},
            self.field,
            self.base[kept],
            self.base_normal,
        )

    def stood(self, matrix: np.ndarray | None) -> PlainMesh:
        if matrix is None:
            return self
        return replace(
            self,
            points=stood_points(self.points, matrix),
            vertex_data=stood_data(self.vertex_data, matrix),
            face_data=stood_data(self.face_data, matrix),
            base_normal=matrix[:3, :3] @ self.base_normal,
        )

    def creased(self) -> PlainMesh:
        """For a format with one normal for each vertex."""
        if not self.base.any():
            return self
        rows, faces, data = with_flat_base(
            len(self.points), self.faces, self.vertex_data, self.base[:, None], self.base_normal
        )
        colours = None if self.vertex_colours is None else self.vertex_colours[rows]
        return replace(self, points=self.points[rows], faces=faces, vertex_colours=colours, vertex_data=data)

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


def plain_mesh(before: Surface, surface: Surface, filled: np.ndarray) -> PlainMesh:
    """Of a `surface` on triangles that repairs made from `before`. It is not placed, and has the removed triangles."""
    source, values = surface.source, surface.values
    refinement = surface.origin.refinement
    shape = Shape(source)
    faces = surface.unedited_geometry.faces

    def at_all_vertices(array: np.ndarray) -> np.ndarray:
        if refinement is None:
            return array
        return refinement.at_vertices(array, source.triangles, faces)

    exact = (surface if source.edit.placement is None else surface.with_edit(placement=None)).points
    points = exact.astype(shape.points.dtype)
    if points.dtype.kind != "f" and (points != exact).any():
        points = exact
    vertex_data = {name: at_all_vertices(array) for name, array in shape.vertex_data.items()}
    _normalise(vertex_data, len(source.points))
    face_data = {name: array[surface.parents] for name, array in shape.face_data.items()}
    name = ""
    vertex_colours = face_colours = None
    if values is not None and not surface.is_field:
        vertex_colours, face_colours = as_rgb(repaired_at_vertices(before, surface, filled)), as_rgb(values)
    else:
        if source.vertex_colours is not None:
            vertex_colours = at_all_vertices(to_unit(source.vertex_colours))
        if source.face_colours is not None and source.raster is None:
            face_colours = to_unit(source.face_colours)[surface.parents]
    if values is not None and surface.is_field:
        stored = fields_of(source).get(surface.origin.field)
        dtype = np.float32 if stored is not None and stored.values.dtype == np.float32 else np.float64
        name = array_name(surface.origin.field).replace("[", "_").replace("]", "")
        vertex_data[name] = repaired_at_vertices(before, surface, filled).astype(dtype)
        face_data[name] = values.astype(dtype)
    base = shape.base[surface.parents]
    return PlainMesh(points, faces, vertex_colours, face_colours, vertex_data, face_data, name, base, shape.base_normal)


def bytes_with_alpha(colours: np.ndarray, data: dict[str, np.ndarray]) -> np.ndarray:
    """`uint8` RGB, or RGBA if `data` has an alpha."""
    return quantise(np.column_stack([colours, to_unit(data["alpha"])]) if "alpha" in data else colours)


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


def _has_own_values(before: Surface, surface: Surface) -> bool:
    """Whether it shows what its file does. The values of pieces are the file's until a repair changes them."""
    source, choice = surface.source, surface.origin.field
    if choice not in choices_of(source) or source.patches.any():
        return False
    own, count = make_surface(source, choice).required_values(), source.own_counts[1]
    if source.edit.added_triangles:
        own = np.concatenate([own[:count], before.required_values()[count:]])
    return np.array_equal(own, surface.required_values(), True)


def changed_values(before: Surface, surface: Surface, mesh: PlainMesh) -> ChangedValues | None:
    source, choice = surface.source, surface.origin.field
    if _has_own_values(before, surface):
        return None
    if surface.is_field:
        name = array_name(choice)
        at_vertices, at_faces = mesh.vertex_data[mesh.field], mesh.face_data[mesh.field]
        return ChangedValues(
            name, at_vertices if name in source.vertex_data else None, at_faces if name in source.face_data else None
        )
    both = colours_agree(source)
    on_faces = (choice == "face" or both) and source.face_colours is not None
    on_vertices = both or not on_faces
    return ChangedValues("", mesh.vertex_colours if on_vertices else None, mesh.face_colours if on_faces else None)
