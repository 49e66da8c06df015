"""Surfaces: their data, adjacency, intrinsic geometry and refinement."""
