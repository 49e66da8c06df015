"""What the window and the command line both know of file names."""

SCENES = (".zip", ".usdc", ".usda", ".usd", ".dae", ".3mf")  # are not written; a GLB holds most of what they do
