"""A scan as it is worked on: surfaces, their cells and masks, and edits of the mesh."""
