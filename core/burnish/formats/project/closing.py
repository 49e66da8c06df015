"""Close a project's holes. The patches come after the file's own vertices and triangles, and are masked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from burnish.formats.project.masking import masking_triangles
from burnish.formats.project.model import Project
from burnish.mesh.geometry import Geometry, area_vectors, checked_geometry, corner_means
from burnish.mesh.rims import Rim, find_rims
from burnish.mesh.source import ADDED, NORMALS, Source
from burnish.repairs.holes import Patches, make_patches
from burnish.scan.conversion import carried_mask
from burnish.scan.fields import make_surface, textured_surface
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface


def _file_geometry(surface: Surface) -> Geometry:
    source = surface.source
    return surface.geometry if surface.origin.refinement is None else checked_geometry(source.points, source.triangles)


def open_holes(surface: Surface) -> list[Rim]:
    """Of any size. They number the file's vertices and triangles."""
    return [] if surface.raster else [rim for rim in find_rims(_file_geometry(surface)) if not rim.is_outer]


def closing_holes(project: Project, holes: Sequence[Rim]) -> tuple[Project, Patches]:
    old = project.surface
    patches = make_patches(_file_geometry(old), holes)
    if not patches.closed:
        return project, patches
    source, count = _with_patches(old.source, patches), len(patches.faces)
    if isinstance(old, TexelSurface):
        project = replace(project, surface=textured_surface(source, old.texels))
    elif old.origin.kind == "texture":
        new = make_surface(source, "texture", len(old.faces) + count if old.origin.refinement else 0)
        padded = old.origin.refinement is None
        recipe = project.recipe.carried(
            lambda mask: np.pad(mask, (0, count)) if padded else carried_mask(old, new, mask), hints=()
        )
        project = replace(project, surface=new, recipe=recipe, reference=None, view=project.view | {"profile": None})
    else:
        recipe = project.recipe.carried(lambda mask: np.pad(mask, (0, count)))
        project = replace(project, surface=_extended(old, source, patches), recipe=recipe, reference=None)
    return masking_triangles(project, project.surface.parents >= len(old.source.triangles)), patches


def _extended(old: Surface, source: Source, patches: Patches) -> Surface:
    values, at_vertices = old.required_values(), old.origin.vertex_values
    more = values[patches.nearest_faces]
    if at_vertices is not None:
        at_vertices = np.concatenate([at_vertices, at_vertices[patches.nearest_vertices]])
        more = corner_means(at_vertices.reshape(len(at_vertices), -1), patches.faces).reshape(more.shape)
    origin = replace(old.origin, source=source, vertex_values=at_vertices)
    return Surface.assemble(checked_geometry(source.points, source.triangles), np.concatenate([values, more]), origin)


def _with_patches(source: Source, patches: Patches) -> Source:
    def longer(array: np.ndarray | None, nearest: np.ndarray) -> np.ndarray | None:
        return None if array is None else np.concatenate([array, array[nearest]])

    vertices, faces, count = patches.nearest_vertices, patches.nearest_faces, len(source.points)
    points = np.concatenate([source.points, patches.points]).astype(
        source.points.dtype if source.points.dtype.kind == "f" else float
    )
    data = {name: np.concatenate([array, array[vertices]]) for name, array in source.vertex_data.items()}
    if all(name in data and data[name].dtype.kind == "f" for name in NORMALS):
        areas = area_vectors(points.astype(float), patches.faces).repeat(3, axis=0)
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
        mended=np.pad(source.history, (0, len(faces)), constant_values=ADDED),
        added_points=source.added_points + len(vertices),
    )


def closing_notes(surface: Surface, patches: Patches, too_large: int = 0) -> list[str]:
    notes = [f"Closed {counted(patches.closed, 'hole')} with {counted(len(patches.faces), 'new triangle')}."] * bool(
        patches.closed
    )
    for rim, reason in patches.left[:10]:
        place = ", ".join(f"{number:.6g}" for number in surface.source.points[rim.vertices[0]])
        notes.append(f"The hole at vertex {rim.vertices[0]} ({place}) is left open: {reason}.")
    notes += [f"So are {len(patches.left) - 10:,} more that cannot be closed cleanly."] * (len(patches.left) > 10)
    notes += [f"Left open as too large (--largest-hole): {counted(too_large, 'hole')}."] * bool(too_large)
    return notes or ["No open holes were found."]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
