"""Denoising and filling the shape, by TGV of the triangles' normals."""

from burnish.shape.measures import ShapeScores, distances_moved, shape_scores

__all__ = ["ShapeScores", "distances_moved", "shape_scores"]
