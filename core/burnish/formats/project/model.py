"""A piece of work: a surface, and what is to be done to it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from burnish.masks import Mask, nothing
from burnish.repairs.recipe import Recipe
from burnish.repairs.values import Values
from burnish.scan.conversion import carried_mask, on_texels, on_triangles
from burnish.scan.fields import make_surface, textured_surface
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.settings import Settings

SUFFIX = ".burnish"


@dataclass(frozen=True, eq=False)
class Project:
    surface: Surface
    recipe: Recipe
    other_settings: tuple[Settings, ...] = ()  # of the other methods that have been set
    reference: Values | None = None
    view: dict[str, Any] = field(default_factory=dict)  # panels, lenses and camera; the window's to interpret

    @classmethod
    def of(cls, surface: Surface, reference: Values | None = None, mask: Mask | None = None) -> Project:
        return cls(surface, Recipe(nothing(surface) if mask is None else mask), reference=reference)

    @property
    def mask(self) -> Any:
        return self.recipe.mask

    @property
    def settings(self) -> tuple[Settings, ...]:
        return self.recipe.settings, *self.other_settings

    def with_mask(self, mask: Mask) -> Project:
        return replace(self, recipe=replace(self.recipe, mask=mask))

    def recipe_for(self, method: str | None) -> Recipe:
        default = self.recipe.settings
        unset = Settings(method or default.method, fill_only=default.fill_only, tolerance=default.tolerance)
        return replace(self.recipe, settings=next((s for s in self.settings if s.method == unset.method), unset))

    def moved_to(self, surface: Surface) -> Project:
        """On another surface of the same file. The mask carries over; a reference and a plotted line cannot."""
        recipe = self.recipe.carried(partial(carried_mask, self.surface, surface), hints=())
        return replace(self, surface=surface, recipe=recipe, reference=None, view=self.view | {"profile": None})

    def on_texels(self) -> Project:
        return self if isinstance(self.surface, TexelSurface) else self.moved_to(on_texels(self.surface))

    def on_triangles(self, field: str | None = None, faces: int | None = None) -> Project:
        """With another field or triangle budget, if one is given."""
        old = self.surface
        if isinstance(old, TexelSurface):
            return self.moved_to(on_triangles(old, faces, field=field))
        if field in (None, old.origin.field) and (faces is None or old.origin.kind != "texture"):
            return self
        return self.moved_to(make_surface(old.source, field or old.origin.field, faces))

    def with_field(self, field: str) -> Project:
        """A texture goes on its texels."""
        return self.moved_to(textured_surface(self.surface.source)) if field == "texture" else self.on_triangles(field)
