"""Texels: where they are stored, how their charts join, and flat swatches of them."""
