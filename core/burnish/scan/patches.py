"""Add triangles to a surface. They come after the file's own, and start with the values beside them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burnish.mesh.geometry import area_vectors, checked_geometry, corner_means
from burnish.mesh.source import NORMALS, Source
from burnish.scan.conversion import has_own_values, with_values_of
from burnish.scan.fields import make_surface, textured_surface
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface


class Patches(NamedTuple):
    points: np.ndarray  # numbered on from those of the surface's `file_geometry`
    faces: np.ndarray
    nearest_vertices: np.ndarray  # of the mesh, for each new one
    nearest_faces: np.ndarray


def with_patches(surface: Surface, patches: Patches) -> Surface:
    """A textured scan on refined triangles is refined anew, which is the one edit that renumbers its cells."""
    assert surface.source.edit.placement is None, "patches are made before the mesh is placed"
    placed = np.concatenate([surface.file_geometry.points, patches.points])
    source = _patched_source(surface.source, patches, placed)
    at_vertices = surface.origin.vertex_values
    return with_more_triangles(
        surface, source, patches.nearest_faces, None if at_vertices is None else at_vertices[patches.nearest_vertices]
    )


def with_more_triangles(
    surface: Surface, source: Source, like: np.ndarray, at_new_vertices: np.ndarray | None
) -> Surface:
    """On a `source` with more triangles, whose values are `like` those of old ones unless they live on vertices."""
    if isinstance(surface, TexelSurface):
        return textured_surface(source, surface.texels)
    if surface.has_texture:
        budget = len(surface.faces) + len(like) if surface.origin.refinement else 0
        sampled = make_surface(source, "texture", budget)
        return sampled if has_own_values(surface) else with_values_of(surface, sampled)
    values = surface.values
    at_vertices = surface.origin.vertex_values
    if values is not None:
        more = values[like]
        if at_vertices is not None and at_new_vertices is not None:
            at_vertices = np.concatenate([at_vertices, at_new_vertices])
            faces = source.triangles[len(values) :]
            more = corner_means(at_vertices.reshape(len(at_vertices), -1), faces).reshape(more.shape)
        values = np.concatenate([values, more])
    origin = replace(surface.origin, source=source, vertex_values=at_vertices, unedited=None)
    return Surface.assemble(checked_geometry(source.points, source.triangles), values, origin).with_source(source)


def _patched_source(source: Source, patches: Patches, placed: np.ndarray) -> Source:
    """The source with the patches added. `placed` are all points where they now are."""

    def longer(array: np.ndarray | None, nearest: np.ndarray) -> np.ndarray | None:
        return None if array is None else np.concatenate([array, array[nearest]])

    vertices, faces = patches.nearest_vertices, patches.nearest_faces
    count = len(source.points)
    points = np.concatenate([source.points, patches.points]).astype(
        source.points.dtype if source.points.dtype.kind == "f" else float
    )
    data = {name: np.concatenate([array, array[vertices]]) for name, array in source.vertex_data.items()}
    if all(name in data and data[name].dtype.kind == "f" for name in NORMALS):
        areas = area_vectors(placed, patches.faces).repeat(3, axis=0)
        normals = np.array([np.bincount(patches.faces.ravel(), column, len(points))[count:] for column in areas.T])
        for name, column in zip(NORMALS, normals / np.maximum(np.linalg.norm(normals, axis=0), 1e-300), strict=True):
            data[name][count:] = column
    polygons = source.polygons
    return replace(
        source,
        points=points,
        triangles=np.concatenate([source.triangles, patches.faces]),
        polygons=None if polygons is None else np.concatenate([polygons, np.full(len(faces), -1, polygons.dtype)]),
        vertex_colours=longer(source.vertex_colours, vertices),
        face_colours=longer(source.face_colours, faces),
        vertex_data=data,
        face_data={name: np.concatenate([array, array[faces]]) for name, array in source.face_data.items()},
        uvs=None
        if source.uvs is None
        else np.pad(source.uvs, ((0, len(faces)), (0, 0), (0, 0)), constant_values=np.nan),
        material_numbers=longer(source.material_numbers, faces),
        part_numbers=longer(source.part_numbers, faces),
        edit=source.edit.with_added(len(vertices), len(faces)),
    )
