"""Each repair, and the recipe that runs them in order."""

from typing import Any

from burnish.repairs.denoise.texels import TexelRepairer, TexelResult
from burnish.repairs.denoise.triangles import TriangleRepairer
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.solver.result import Result

Outcome = Result | TexelResult


def repairer_for(surface: Surface) -> Any:
    """Both kinds have `run`, `complete`, `best`, `noise`, `specks`, `keep_only` and `fork`."""
    return TexelRepairer(surface) if isinstance(surface, TexelSurface) else TriangleRepairer(surface)
