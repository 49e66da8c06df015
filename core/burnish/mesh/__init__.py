"""Meshes: what a file held, its edits, adjacency, intrinsic geometry, refinement and rims."""

from burnish.mesh.geometry import Geometry, area_vectors, touching, vertex_means
from burnish.mesh.rims import Rim

__all__ = ["Geometry", "Rim", "area_vectors", "touching", "vertex_means"]
