"""Surfaces: their data, adjacency, intrinsic geometry, refinement and selections."""
