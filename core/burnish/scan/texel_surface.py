"""A surface whose values live on texels: a textured scan, or an image, which is a texture with one chart."""

from __future__ import annotations

import numpy as np

from burnish.mesh.geometry import Geometry
from burnish.mesh.source import Source
from burnish.scan.surface import Origin, Surface
from burnish.scan.texel_cells import TexelCells
from burnish.texture.atlas import Atlas
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels


class TexelSurface(Surface):
    """The file's own triangles, or two for an image. `values` are the colours of the triangles without a texture."""

    __slots__ = ("atlas", "centre", "texels", "unset")
    atlas: Atlas
    texels: Texels
    unset: TexelMask  # where a value is NaN
    centre: float  # of the values; subtracting it spends single precision on the differences

    @classmethod
    def build(cls, geometry: Geometry, plain: np.ndarray, origin: Origin, atlas: Atlas, texels: Texels) -> TexelSurface:
        surface = object.__new__(cls)
        unset = {}
        low = 0.0
        span = 1.0
        surface._assign(geometry, plain, origin)
        if texels.pages[0].dtype.kind == "f":
            unset = {tile: ~np.isfinite(texels.tile_values(tile)).all(axis=2) for tile in range(len(atlas.tiling))}
            if (
                origin.kind == "field"
                and (known := texels.picture(0)[..., 0][np.isfinite(texels.picture(0)[..., 0])]).size
            ):
                low, span = float(known.min()), float(known.max()) - float(known.min()) or 1.0
        parts = {"atlas": atlas, "texels": texels, "unset": TexelMask.of_tiles(atlas.tiling, unset)}
        for name, part in (parts | {"centre": low + span / 2, "value_range": span}).items():
            object.__setattr__(surface, name, part)
        return surface

    @property
    def cells(self) -> TexelCells:
        return TexelCells(self)

    @property
    def on_texels(self) -> bool:
        return True

    def with_parts(self, **changes: object) -> TexelSurface:
        """A copy that keeps this one's scale, and its record of what was unset."""
        surface = object.__new__(TexelSurface)
        for name in (*Surface._PARTS, *TexelSurface.__slots__):
            object.__setattr__(surface, name, changes.get(name, getattr(self, name)))
        return surface

    def with_source(self, source: Source) -> TexelSurface:
        shaped = super().with_source(source)
        atlas = Atlas(source, shaped.geometry, self.atlas.material_pages, self.atlas.tiling)
        return self.with_parts(geometry=shaped.geometry, origin=shaped.origin, atlas=atlas)

    def with_input(self, values: Texels) -> TexelSurface:
        texels = values
        if texels.pages is not self.texels.pages:  # exports and projects take the pages for the files' own
            texels = self.texels.with_tiles({tile: texels.tile(tile) for tile in range(len(texels.tiling))})
        return TexelSurface.build(self.geometry, self.required_values(), self.origin, self.atlas, texels)

    def read(self, texels: Texels, numbers: np.ndarray, dtype: type = np.float32) -> np.ndarray:
        """(channels, *numbers.shape), centred and over the value range, as the solver wants them."""
        return texels.read(numbers, self.centre, self.value_range, dtype)

    def restored(self, values: np.ndarray) -> np.ndarray:
        """The inverse of what `read` does to values."""
        return values * (np.float64(self.value_range) if self.is_field else self.value_range) + self.centre


def has_same_mesh(first: Surface, second: Surface) -> bool:
    return np.array_equal(first.points, second.points) and np.array_equal(first.faces, second.faces)


def differ_only_in_charts(first: Surface, second: Surface) -> bool:
    """Whether a stroke has given some faces of one new charts, which look as before, to make the other."""
    if not (isinstance(first, TexelSurface) and isinstance(second, TexelSurface)):
        return False
    one, other = first.texels, second.texels
    same_texels = one.pages[0] is other.pages[0] and one.replaced.keys() == other.replaced.keys()
    same_look = same_texels and has_same_mesh(first, second) and not one.differs_from(other)
    return len(one.pages) != len(other.pages) and same_look
