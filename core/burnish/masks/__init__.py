"""Choosing what is missing, on triangles and on texels."""
