"""Meshes: what a file held, its edits, adjacency, intrinsic geometry, refinement and rims."""

from burnish.mesh.adjacency import label_regions
from burnish.mesh.edit import placed
from burnish.mesh.geometry import Geometry, area_vectors, touching, vertex_means
from burnish.mesh.plane import Plane
from burnish.mesh.rims import Rim

__all__ = ["Geometry", "Plane", "Rim", "area_vectors", "label_regions", "placed", "touching", "vertex_means"]
