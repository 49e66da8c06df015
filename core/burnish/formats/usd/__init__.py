"""USD and USDZ, through Pixar's library."""
