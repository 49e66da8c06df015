"""How far a shape has moved, and how near it is to a clean one."""

from typing import NamedTuple

import numpy as np

from burnish.errors import InputError
from burnish.mesh.edit import placed
from burnish.scan.remembered import remembered
from burnish.scan.surface import Surface
from burnish.shape.net import Net, dots, face_normals, vertex_normals


class ShapeScores(NamedTuple):
    angle: float  # in degrees, between the triangles' normals and the clean ones: the mean over triangles
    distance: float  # from the vertices to the clean surface, in the mesh's units: the mean over vertices
    flipped: int  # triangles that are more than 90° off


@remembered
def net_of(surface: Surface) -> Net:
    """Of the file's own triangles, with the edit so far."""
    return Net.of(surface.file_geometry)


def distances_moved(before: Surface, after: Surface) -> np.ndarray:
    """For each of `after.points`, how far it lies outside of where it lay in `before`; negative for inside.

    Both come from one file, and a placement does not count. A vertex that `before` lacks counts from where it was made.
    """
    source = after.source
    shifts = np.zeros((len(source.points), 3)) if source.edit.moved is None else source.edit.moved.copy()
    if (earlier := before.source.edit.moved) is not None:
        shifts[: len(earlier)] -= earlier[: len(shifts)]
    if source.edit.placement is not None:
        shifts = placed(shifts, source.edit.placement) - source.edit.placement[:3, 3]
    distances = np.zeros(len(shifts))
    if shifts.any():
        net = net_of(after)
        distances[net.vertices] = dots(shifts[net.vertices], vertex_normals(net.points, net.faces))
        distances = distances[after.file_geometry.welded]
    if (refinement := after.origin.refinement) is not None:
        return refinement.at_vertices(distances[:, None], source.triangles, after.unedited_geometry.faces)[:, 0]
    return distances


def shape_scores(surface: Surface, clean: Surface) -> ShapeScores:
    """Both must have the same triangles, in the same order."""
    own, true = surface.file_geometry, clean.file_geometry
    if len(own.faces) != len(true.faces):
        raise InputError("The two meshes must have the same triangles.")
    normals = face_normals(true.points, true.faces)
    kept = normals.any(axis=1)
    angles = np.degrees(np.arccos(np.clip(dots(face_normals(own.points, own.faces), normals)[kept], -1, 1)))
    gaps = dots(own.centroids - true.centroids, normals)[kept]
    return ShapeScores(float(angles.mean()), float(np.abs(gaps).mean()), int((angles > 90).sum()))
