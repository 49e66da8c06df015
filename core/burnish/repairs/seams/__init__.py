"""Level steps in exposure and white balance, by a gain that jumps at them and is smooth elsewhere."""

from functools import cached_property

from burnish.progress import stage
from burnish.repairs.recipe import Recipe
from burnish.repairs.seams.exposure import with_gains
from burnish.repairs.seams.gains import Levelling, find_gains
from burnish.repairs.seams.painted import level_painted
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels


class Leveller:
    """The gains do not depend on the mask, so that a stroke leaves the other tiles as they are."""

    def __init__(self, surface: TexelSurface) -> None:
        self._surface = surface
        self._painted: tuple[Texels, TexelMask, Texels] | None = None

    @cached_property
    def found(self) -> Levelling:
        return find_gains(self._surface)

    @cached_property
    def _at_seams(self) -> Texels:
        with stage(0, 0.7):
            gains = self.found.gains
        with stage(0.7, 1):
            return with_gains(self._surface, gains) if gains.any() else self._surface.texels

    def levelled(self, recipe: Recipe) -> Texels:
        texels, band = self._at_seams if recipe.level_seams else self._surface.texels, recipe.seams
        if not isinstance(band, TexelMask) or not band.any() or self._surface.is_field:
            return texels
        last = self._painted
        if last is None or last[0] is not texels or last[1] is not band:
            last = self._painted = texels, band, level_painted(self._surface, texels, band)
        return last[2]
