"""Each repair, and the recipe that runs them in order."""

from typing import Any

from burnish.mesh.surface import Surface
from burnish.repairs.texels import TexelRepairer, TexelResult
from burnish.repairs.triangles import TriangleRepairer
from burnish.solver.result import Result
from burnish.texture.atlas import TexelSurface

Outcome = Result | TexelResult


def repairer_for(surface: Surface) -> Any:
    """Both kinds have `run`, `complete`, `best`, `noise`, `specks`, `keep_only` and `fork`."""
    return TexelRepairer(surface) if isinstance(surface, TexelSurface) else TriangleRepairer(surface)
