"""Remove noise from, and fill gaps in, the colours or values on a triangle mesh.

>>> import burnish
>>> square = burnish.Surface([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 2], [0, 2, 3]], [0.0, 1.0])
>>> burnish.denoise(square, method="tv", alpha1=1.0).values.round(2).tolist()
[0.5, 0.5]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from burnish.errors import BurnishError

if TYPE_CHECKING:
    from burnish.api import denoise, load, repair, save
    from burnish.quality.scores import mssim, psnr
    from burnish.scan.surface import Surface
    from burnish.solver.result import Result

__version__ = "0.2.0"
__all__ = ["BurnishError", "Result", "Surface", "denoise", "load", "mssim", "psnr", "repair", "save"]

# These names are imported on first use, because numba alone takes longer than `burnish --help` may.
_HOMES = {
    "Result": "solver.result",
    "Surface": "scan.surface",
    "denoise": "api",
    "load": "api",
    "mssim": "quality.scores",
    "psnr": "quality.scores",
    "repair": "api",
    "save": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'burnish' has no attribute {name!r}")
    return getattr(import_module(f"burnish.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
