"""Clear shells, such as glass or amber. They are laid over the picture, so that the tools reach the scan inside."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from burnish.mesh import Geometry
from burnish.scan import Surface

CLEAR_BELOW = 0.75  # opacity
FAINTEST = 0.2  # even the clearest shell shows this much


class Shell(NamedTuple):
    geometry: Geometry
    colours: np.ndarray  # for each of its triangles, premultiplied RGBA


_parted: WeakKeyDictionary[Geometry, tuple[Geometry, Shell] | None] = WeakKeyDictionary()


def drawn_geometry(surface: Surface) -> Geometry:
    """The surface's own, or one with the same triangle numbers in which the clear triangles are collapsed."""
    return parts[0] if (parts := _parts(surface)) else surface.geometry


def shell_of(surface: Surface) -> Shell | None:
    return parts[1] if (parts := _parts(surface)) else None


def _parts(surface: Surface) -> tuple[Geometry, Shell] | None:
    if surface.geometry not in _parted:
        _parted[surface.geometry] = _part(surface)
    return _parted[surface.geometry]


def _part(surface: Surface) -> tuple[Geometry, Shell] | None:
    source = surface.source
    clear = [
        number
        for number, material in enumerate(source.materials)
        if material.alpha_mode == "BLEND" and material.opacity < CLEAR_BELOW and number not in source.textured_triangles
    ]
    if not clear or surface.values is None or source.material_numbers is None:
        return None
    numbers = source.material_numbers[surface.parents]
    hidden = np.isin(numbers, clear)
    if hidden.all() or not hidden.any():
        return None
    opacities = np.maximum([material.opacity for material in source.materials], FAINTEST)[numbers[hidden], None]
    colours = np.array([(*(material.colour or (1, 1, 1)), 1) for material in source.materials])[numbers[hidden]]
    shell = Shell(Geometry(surface.points, surface.faces[hidden]), np.rint(255 * colours * opacities).astype(np.uint8))
    return Geometry(surface.points, np.where(hidden[:, None], surface.faces[:, :1], surface.faces)), shell
