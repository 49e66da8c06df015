"""VTK, VTP and VTU."""
