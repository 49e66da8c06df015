"""Small meshes with known shapes, and checks that do not use the code under test."""

import numpy as np
import trimesh

import burnish
from burnish.project import Pipeline, Recipe


def box(splits=4):
    mesh = trimesh.creation.box()
    for _ in range(splits):
        mesh = mesh.subdivide()
    return np.array(mesh.vertices), np.array(mesh.faces)


def ball(splits=4):
    mesh = trimesh.creation.icosphere(splits)
    return np.array(mesh.vertices), np.array(mesh.faces)


def sheet(height, side=40):
    """Over the square from -1 to 1."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-1, 1, side + 1)] * 2))
    here = (np.arange(side)[:, None] * (side + 1) + np.arange(side)).ravel()
    faces = np.column_stack([here, here + 1, here + side + 2, here, here + side + 2, here + side + 1])
    return np.column_stack([x, y, height(x, y)]), faces.reshape(-1, 3)


def mesh_of(points, faces):
    return trimesh.Trimesh(points, faces, process=False)


def edge_of(points, faces):
    return mesh_of(points, faces).edges_unique_length.mean()


def rough(points, faces, level=0.2, blurs=0):
    """With noise along the normals, of `level` edges."""
    mesh = mesh_of(points, faces)
    noise = np.random.default_rng(1).normal(size=len(points))
    for _ in range(blurs):
        noise = (noise + np.bincount(mesh.edges[:, 0], noise[mesh.edges[:, 1]]) / np.bincount(mesh.edges[:, 0])) / 2
    return points + (level * edge_of(points, faces) / noise.std() * noise)[:, None] * mesh.vertex_normals


def angle(points, truth, faces):
    cosines = (mesh_of(points, faces).face_normals * mesh_of(truth, faces).face_normals).sum(axis=1)
    return np.degrees(np.arccos(np.clip(cosines, -1, 1))).mean()


def run(surface, *repairs, **painted):
    """`painted` has a flag for each triangle, by brush."""
    masks = {brush: surface.cells.of_triangles(flags) for brush, flags in painted.items()}
    return Pipeline(surface).run(Recipe.of(surface.cells.nothing, *repairs).with_painted(**masks))


def smooth(points, faces, **choices):
    return burnish.repair(burnish.Surface(points, faces), smooth_shape=True, **choices).surface.points
