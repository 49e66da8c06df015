"""A piece of work: a surface, and what is to be done to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from burnish.errors import InputError
from burnish.project.recipe import Recipe
from burnish.repairs.base import REMOVED, SURE, Finding
from burnish.repairs.table import REPAIRS
from burnish.scan.cells import Mask, Values
from burnish.scan.conversion import carried_values, on_texels, on_triangles
from burnish.scan.fields import make_surface, textured_surface
from burnish.scan.selection import Selection
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.triangle_cells import TriangleMask
from burnish.settings import USUAL_METHOD, Settings


@dataclass(frozen=True, eq=False)
class Project:
    surface: Surface
    recipe: Recipe
    other_settings: tuple[Settings, ...] = ()  # of the other methods that have been set
    reference: Values | None = None
    view: dict[str, Any] = field(default_factory=dict)  # panels, lenses and camera; the window's to interpret

    @classmethod
    def of(cls, surface: Surface, reference: Values | None = None, mask: np.ndarray | None = None) -> Project:
        """`mask` has a flag for each triangle."""
        cells = surface.cells
        return cls(surface, Recipe.of(cells.nothing if mask is None else cells.of_triangles(mask)), reference=reference)

    @property
    def mask(self) -> Mask:
        return self.recipe.mask

    @property
    def settings(self) -> tuple[Settings, ...]:
        return self.recipe.denoise.settings, *self.other_settings

    def with_recipe(self, recipe: Recipe) -> Project:
        return replace(self, recipe=recipe)

    def with_mask(self, mask: Mask) -> Project:
        return self.with_recipe(self.recipe.with_painted(mask=mask))

    def with_removed(self, flags: np.ndarray) -> Project:
        """With the flagged triangles of its source to be removed too."""
        if self.surface.raster is not None:
            raise InputError("An image has no triangles to remove.")
        if (earlier := self.recipe.painted.get(REMOVED)) is not None:
            flags = flags | np.asarray(earlier)
        if (flags | self.surface.source.removed).all():
            raise InputError("That would remove every triangle.")
        return self.with_recipe(self.recipe.with_painted(**{REMOVED: TriangleMask(flags)}))

    def with_method(self, method: str) -> Project:
        """With the alphas that were last set for it, if any. Fill only and the tolerance hold for every method."""
        own = self.recipe.denoise
        settings = next((known for known in self.settings if known.method == method), Settings(method))
        settings = replace(settings, fill_only=own.fill_only, tolerance=own.tolerance)
        others = tuple(known for known in self.settings if known.method != method)
        return replace(self, recipe=self.recipe.with_repair(own.with_settings(settings)), other_settings=others)

    def with_usual_repairs(self, findings: Mapping[str, Finding]) -> Project:
        """What one click asks for: only what is sure to help. The command, the library and the window all call this."""
        project = self.with_method(USUAL_METHOD)
        recipe = project.recipe
        for kind in REPAIRS:
            is_sure = kind.name in findings and findings[kind.name].verdict == SURE
            if kind.usual and (kind.always or (is_sure and not recipe.holds_back(kind))):
                recipe = recipe.with_repair(recipe.repairs.get(kind.name, kind()).as_usual(self.surface))
        return project.with_recipe(recipe)

    def with_choices(self, choices: Mapping[str, Any]) -> Project:
        """With switches and settings by their keywords. One that is None, or is not there, stays as it is."""
        given = {name: value for name, value in choices.items() if value is not None}
        project = self.with_method(given["method"]) if "method" in given else self
        recipe = project.recipe
        for kind in REPAIRS:
            repair = recipe.repairs.get(kind.name, kind())
            settings = {name: given[name] for name in kind.declared() if name in given}
            if given.get(kind.name):  # a switch asks for all that its settings cover, not only for what was picked
                settings = {name: getattr(repair, name) for name in kind.declared()} | settings
            repair = repair.with_given(self.surface, settings)
            is_on = given.get(kind.name, kind.name in recipe.repairs)
            recipe = recipe.with_repair(repair) if is_on else recipe.without(kind.name)
        if any(given.get(kind.name) and recipe.holds_back(kind) for kind in REPAIRS):
            recipe = recipe.with_denoise(fill_only=False, alpha1=0.0)  # the flag acts, and still nothing is denoised
        return project.with_recipe(recipe)

    def with_surface(self, surface: Surface) -> Project:
        """On a surface that has all cells of this one, and perhaps more."""
        if surface is self.surface:
            return self
        reference = carried_values(self.surface, surface, self.reference)
        return replace(self, surface=surface, recipe=self.recipe.carried(self.surface, surface), reference=reference)

    def with_selection(self, selection: Selection) -> Project:
        """With that added to the mask; this very project if it adds nothing."""
        project = self.with_surface(selection.surface)
        return project.with_mask(project.mask | selection.mask) if (selection.mask - project.mask).any() else project

    def moved_to(self, surface: Surface) -> Project:
        """On other cells of the same file. Selections carry over; a reference, hints and a plotted line cannot."""
        recipe = self.recipe.carried(self.surface, surface).with_denoise(hints=())
        recipe = recipe.with_repair(recipe.applied.without_hints())
        return replace(self, surface=surface, recipe=recipe, reference=None, view=self.view | {"profile": None})

    def on_texels(self) -> Project:
        return self if self.surface.on_texels else self.moved_to(on_texels(self.surface))

    def on_triangles(self, field: str | None = None, faces: int | None = None) -> Project:
        """With another field or triangle budget, if one is given."""
        old = self.surface
        if isinstance(old, TexelSurface):
            return self.moved_to(on_triangles(old, faces, field=field))
        if field in (None, old.origin.field) and (faces is None or not old.has_texture):
            return self
        return self.moved_to(make_surface(old.source, field or old.origin.field, faces))

    def with_field(self, field: str) -> Project:
        """A texture goes on its texels."""
        return self.moved_to(textured_surface(self.surface.source)) if field == "texture" else self.on_triangles(field)


def check_choices(choices: Mapping[str, Any]) -> None:
    """Refuse a bad setting before any file is read."""
    if choices.get("mask_colour") == "":
        raise InputError("--mask-colour is empty. Give a name, #rrggbb, or r,g,b from 0 to 255.")
    for kind in REPAIRS:
        kind(**{name: choices[name] for name in kind.declared() if choices.get(name) is not None})
