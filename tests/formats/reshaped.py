"""Export a mesh with moved vertices and removed triangles, and see what other programs make of it."""

import numpy as np
import pyvista
import trimesh
from scipy.spatial import KDTree

from burnish.formats import Export, load_project, write_export
from burnish.mesh import area_vectors
from burnish.mesh.rims import find_rims
from burnish.project.outcome import Outcome
from burnish.scan.cuts import cut_below
from burnish.scan.own_charts import with_charts_for
from burnish.scan.patches import Patches, with_patches


def opened(path, faces=None):
    return load_project(path, faces=faces, texels=True).surface


def cut(surface, floor, *others):
    for plane in (floor, *others):
        surface = cut_below(surface, plane.heights(surface.file_geometry.points))
    return surface.with_edit(floor=floor)


def based(surface):
    """With a fan in its one rim."""
    geometry = surface.file_geometry
    (rim,) = find_rims(geometry)
    ring = rim.vertices
    fan = np.column_stack([ring, np.roll(ring, -1), np.full(len(ring), len(geometry.points))]).astype(np.int32)
    centre = geometry.points[ring].mean(axis=0, keepdims=True)
    if area_vectors(np.vstack([geometry.points, centre]), fan).sum(axis=0) @ surface.source.edit.floor.normal > 0:
        fan = fan[:, ::-1]
    beside = np.full(len(fan), np.flatnonzero(~surface.source.removed)[-1])
    patched = with_patches(surface, Patches(centre, fan, ring[:1], beside))
    return with_charts_for(patched, patched.source.patches)


def is_closed(corners):
    """Whether each edge is walked once each way, when only points that are exactly equal are one."""
    faces = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)[1].reshape(-1, 3)
    edges = list(zip(faces.ravel().tolist(), faces[:, [1, 2, 0]].ravel().tolist(), strict=True))
    return len(set(edges)) == len(edges) and set(edges) == {(end, start) for start, end in edges}


def exported(path, surface, record=None, **options):
    export = Export(Outcome.unrepaired(surface), **options)
    write_export(path, export, record)
    return export


def triangles_in(path):
    """The corners of each, in the scene's frame."""
    if path.suffix in (".vtp", ".vtu"):
        mesh = pyvista.read(path)
        return mesh.points[mesh.regular_faces if path.suffix == ".vtp" else mesh.cells_dict[5]]
    return np.concatenate([mesh.triangles for mesh in trimesh.load_scene(path, process=False).dump()])


def triangles_left(surface):
    geometry = surface.file_geometry
    return geometry.points[geometry.faces[~surface.source.removed]]


def assert_same_triangles(found, expected, tolerance=1e-5):
    """In any order, but each with its place, its area and its side."""

    def described(corners):
        return np.hstack([corners.mean(axis=1), np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])])

    assert len(found) == len(expected)
    assert KDTree(described(found)).query(described(expected))[0].max() < tolerance
