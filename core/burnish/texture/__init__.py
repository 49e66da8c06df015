"""Texels: where they are stored, how their charts join, and flat swatches of them."""

from burnish.texture.atlas import Atlas
from burnish.texture.charts import Charts, texel_at, wrapped
from burnish.texture.lookup import texels_at
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels, Tiling, white_of

__all__ = ["Atlas", "Charts", "TexelMask", "Texels", "Tiling", "texel_at", "texels_at", "white_of", "wrapped"]
