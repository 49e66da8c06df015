"""Meshes: what a file held, adjacency, intrinsic geometry, refinement and rims."""
