"""Leave clear shells, such as glass or amber, out of the picture, so that the scan inside shows."""

from weakref import WeakKeyDictionary

import numpy as np

from burnish.toolkit import Geometry, Surface

CLEAR_BELOW = 0.5  # opacity
_opened_up: WeakKeyDictionary[Geometry, Geometry | None] = WeakKeyDictionary()


def drawn_geometry(surface: Surface) -> Geometry:
    """The surface's own, or one with the same triangle numbers in which the clear triangles are collapsed."""
    geometry = surface.geometry
    if geometry not in _opened_up:
        _opened_up[geometry] = _without_shells(surface)
    return _opened_up[geometry] or geometry


def _without_shells(surface: Surface) -> Geometry | None:
    source = surface.source
    clear = [
        number
        for number, material in enumerate(source.materials)
        if material.alpha_mode == "BLEND" and material.opacity < CLEAR_BELOW and number not in source.textured_triangles
    ]
    if not clear or surface.origin.kind != "texture" or source.material_numbers is None:
        return None
    hidden = np.isin(source.material_numbers, clear)[surface.parents]
    return Geometry(surface.points, np.where(hidden[:, None], surface.faces[:, :1], surface.faces))
