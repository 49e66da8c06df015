"""Choosing what is missing. Each function here takes a surface on triangles or on texels, with that kind of mask."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burnish.masks import texels, triangles
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.selection import TexelMask

Mask = np.ndarray | TexelMask


def _kind(surface: Surface) -> Any:
    return texels if isinstance(surface, TexelSurface) else triangles


def nothing(surface: Surface) -> Mask:
    return surface.atlas.nothing if isinstance(surface, TexelSurface) else np.zeros(len(surface.faces), bool)


def unset(surface: Surface) -> Mask:
    """Where a value is NaN."""
    if isinstance(surface, TexelSurface):
        return surface.unset
    return np.isnan(surface.required_values()).reshape(len(surface.faces), -1).any(axis=1)


def union(first: Any, second: Any) -> Mask:
    return first | second


def without(first: Any, second: Any) -> Mask:
    return first - second if isinstance(first, TexelMask) else first & ~second


def inverted(surface: Surface, mask: Any) -> Mask:
    return surface.atlas.used - mask if isinstance(surface, TexelSurface) else ~mask


def members(mask: Mask) -> np.ndarray:
    """The numbers of its cells: triangles or texels."""
    return mask.numbers() if isinstance(mask, TexelMask) else np.flatnonzero(mask)


def painted(mask: Mask, cells: np.ndarray, flag: bool) -> Mask:
    """With `cells` added or taken out; this very mask if that changes nothing."""
    if isinstance(mask, TexelMask):
        return mask.painted(cells, flag)
    if (mask[cells] == flag).all():
        return mask
    mask = mask.copy()
    mask[cells] = flag
    return mask


def grown(surface: Surface, mask: Mask, steps: int = 1) -> Mask:
    """By texels or rings of triangles. Negative steps shrink it."""
    return _kind(surface).grown(surface, mask, steps)


def similar(surface: Surface, value: ArrayLike, tolerance: float) -> Mask:
    """Where every channel is within `tolerance`, a share of the value range, of `value`."""
    return _kind(surface).similar(surface, value, tolerance)


def connected_part(surface: Surface, selection: Any, cell: int) -> Mask:
    if isinstance(surface, TexelSurface):
        return texels.connected_part(surface, selection, cell)
    return triangles.connected_triangles(surface, selection, cell)


def with_rim(surface: Surface, mask: Any, value: ArrayLike, tolerance: float) -> Mask:
    """A mask by colour with its rim, where that colour and the good ones mix. A fill would copy that inwards."""
    if isinstance(surface, TexelSurface):
        return texels.with_rim(surface, mask, value)
    return triangles.with_rim(surface, mask, value, tolerance)
