"""How far a shape has moved, and how near it is to a clean one."""

from typing import Any, NamedTuple

import numpy as np

from burnish.errors import InputError
from burnish.mesh.edit import placed
from burnish.progress import checked
from burnish.scan.remembered import remembered
from burnish.scan.surface import Surface
from burnish.shape.net import Net, dots, face_normals, vertex_normals

CANDIDATES = 12
TWINS_WITHIN = 3  # edges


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
    """A triangle is compared with the clean one of its number if the meshes are twins, and else with the nearest."""
    from scipy.spatial import KDTree

    own, true = surface.file_geometry, clean.file_geometry
    normals = face_normals(true.points, true.faces)
    real = np.flatnonzero(normals.any(axis=1))
    if len(real) == 0 or len(own.mesh) == 0:
        raise InputError("A mesh without area has no shape to score.")
    corners, tree = true.points[true.faces[real]], KDTree(true.centroids[real])
    if are_twins(surface, clean):
        mine, theirs = real, real
    else:
        mine = own.mesh.triangles
        theirs = real[_nearest(tree, corners, own.centroids[mine])[0]]
    cosines = dots(face_normals(own.points, own.faces)[mine], normals[theirs])
    angles = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
    distances = _nearest(tree, corners, own.points[np.unique(own.mesh.corners)])[1]
    return ShapeScores(float(angles.mean()), float(distances.mean()), int((angles > 90).sum()))


def are_twins(surface: Surface, other: Surface) -> bool:
    """Whether they have the same triangles in the same order, but for the places of the vertices."""
    own, theirs = surface.file_geometry, other.file_geometry
    if len(own.faces) != len(theirs.faces):
        return False
    gaps = np.linalg.norm(own.centroids - theirs.centroids, axis=1)
    return bool(np.quantile(gaps, 0.9) <= TWINS_WITHIN * theirs.mesh.spacing)


def _nearest(tree: Any, corners: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point a triangle and the distance to it: the nearest of those with the nearest centres."""
    from trimesh.triangles import closest_point

    found, distances = np.zeros(len(points), int), np.full(len(points), np.inf)
    for tried in checked(tree.query(points, list(range(1, min(CANDIDATES, len(corners)) + 1)))[1].T):
        # Its tolerances are absolute, so it gets numbers near 1.
        near = corners[tried] - points[:, None]
        sizes = np.abs(near).max(axis=(1, 2))
        with np.errstate(all="ignore"):
            gaps = sizes * np.linalg.norm(closest_point(near / sizes[:, None, None], np.zeros_like(points)), axis=1)
        nearer = gaps < distances
        found[nearer], distances[nearer] = tried[nearer], gaps[nearer]
    return found, distances
