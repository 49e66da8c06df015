"""A scan as it is worked on: surfaces, their cells and masks, and edits of the mesh."""

from burnish.scan.cells import Mask, Values
from burnish.scan.conversion import carried_mask, carried_reference
from burnish.scan.facts import texture_facts
from burnish.scan.fields import choices_of
from burnish.scan.own_charts import with_charts_for
from burnish.scan.pages import MORE_DETAIL, page_names
from burnish.scan.selection import Selection, select_alike, select_mask
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface, differ_only_in_charts
from burnish.scan.triangle_cells import TriangleMask

__all__ = [
    "MORE_DETAIL",
    "Mask",
    "Selection",
    "Surface",
    "TexelSurface",
    "TriangleMask",
    "Values",
    "carried_mask",
    "carried_reference",
    "choices_of",
    "differ_only_in_charts",
    "page_names",
    "select_alike",
    "select_mask",
    "texture_facts",
    "with_charts_for",
]
