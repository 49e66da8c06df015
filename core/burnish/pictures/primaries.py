"""Between the primaries that an EXR declares and those of sRGB."""

from collections.abc import Mapping
from typing import Any

import numpy as np

# The x and y of red, green, blue and white.
_SRGB = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)
_AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767)
_AP1 = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)
_NAMED = {"acescg": _AP1, "lin_ap1_scene": _AP1, "aces2065-1": _AP0, "lin_ap0_scene": _AP0}
_NAMING = ("colorInteropID", "AliceVision:ColorSpace", "oiio:ColorSpace")
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_SAME = 2e-3  # programs round sRGB's own numbers differently


def to_srgb_primaries(header: Mapping[str, Any]) -> np.ndarray | None:
    """The matrix for linear colours, which keeps white. None if they need none, or the header makes no sense."""
    named = (_NAMED.get(str(header.get(key)).lower()) for key in _NAMING)
    own = header.get("chromaticities") or next(filter(None, named), _SRGB)
    if np.shape(own) != (8,) or np.allclose(own, _SRGB, 0, _SAME):
        return None
    with np.errstate(all="ignore"):
        try:
            matrix = np.linalg.solve(_to_cones(_SRGB), _to_cones(own))
        except np.linalg.LinAlgError:
            return None
        return matrix if np.isfinite(matrix).all() and np.linalg.cond(matrix) < 1e3 else None


def _to_cones(chromaticities: Any) -> np.ndarray:
    """From RGB to the eye's three responses, as shares of those to white."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    cones = _BRADFORD @ [x, y, 1 - x - y]
    primaries, white = cones[:, :3], cones[:, 3]
    return primaries * np.linalg.solve(primaries, white) / white[:, None]
