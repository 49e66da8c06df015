"""Export a mesh with moved vertices and removed triangles, and see what other programs make of it."""

import numpy as np
import pyvista
import trimesh
from scipy.spatial import KDTree

from burnish.formats import Export, load_project, write_export
from burnish.project.outcome import Outcome


def opened(path, faces=None):
    return load_project(path, faces=faces, texels=True).surface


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
