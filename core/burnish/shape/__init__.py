"""Denoising and filling the shape, by TGV of the triangles' normals."""

from burnish.shape.auto import offered_plan
from burnish.shape.measures import ShapeScores, are_twins, distances_moved, shape_scores

__all__ = ["ShapeScores", "are_twins", "distances_moved", "offered_plan", "shape_scores"]
