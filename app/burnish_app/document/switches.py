"""Turning the repairs on and off and setting them, each as one step of undo."""

from dataclasses import replace
from typing import Any

from burnish.mesh import Rim
from burnish.project import USUAL_METHOD, Recipe
from burnish.repairs import CloseHoles, Repair
from burnish_app.document.engine import Engine


class Switches:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.document = engine.document
        self._drafts: dict[str, Repair] = {}  # the settings of repairs that are off

    def is_on(self, kind: type[Repair]) -> bool:
        return self.document.is_open and kind.name in self.document.state.recipe.repairs

    def fits(self, kind: type[Repair]) -> bool:
        return self.document.is_open and not kind().unfit(self.document.state.surface)

    def settings(self, kind: type[Repair]) -> Repair:
        """The settings that a repair has, or would get if it were turned on."""
        return self.document.state.recipe.repairs.get(kind.name) or self._drafts.get(kind.name) or kind()

    def repair(self) -> None:
        project = self.document.project()
        methods = self.document.state.methods
        other = next((method for method in methods if method != USUAL_METHOD), "tgv")
        recipe = project.with_usual_repairs().recipe
        self.document.forget_automatic(USUAL_METHOD)  # so that it chooses as the command does, on the repaired mesh
        self._edit("repair", recipe, methods=(other, USUAL_METHOD))

    def switch(self, kind: type[Repair]) -> None:
        recipe = self.document.state.recipe
        if self.is_on(kind):
            self._edit(f"not to {kind.title.lower()}", recipe.without(kind.name))
        else:
            self._edit(kind.title.lower(), recipe.with_repair(self.settings(kind)))

    def set(self, kind: type[Repair], name: str, value: object, gesture: object = None) -> None:
        repair = self.settings(kind).with_given(self.document.state.surface, {name: value})
        self._drafts[kind.name] = kind(**{own: getattr(repair, own) for own in kind.declared()})
        if self.is_on(kind):
            self._edit(kind.declared()[name].label.lower(), self.document.state.recipe.with_repair(repair), gesture)
        else:
            self.engine.updated.emit()

    def close_hole(self, rim: Rim) -> None:
        holes = self.holes
        only_picked = holes.only_picked or not self.is_on(CloseHoles)
        self._set_holes("close hole", replace(holes, picked=(*holes.picked, rim.key), only_picked=only_picked))

    def close_all_holes(self) -> None:
        self._set_holes("close holes", replace(self.holes, only_picked=False))

    @property
    def holes(self) -> CloseHoles:
        holes = self.settings(CloseHoles)
        assert isinstance(holes, CloseHoles)
        return holes

    def _set_holes(self, label: str, holes: CloseHoles) -> None:
        self._edit(label, self.document.state.recipe.with_repair(holes))

    def _edit(self, label: str, recipe: Recipe, gesture: object = None, **more: Any) -> None:
        def reshaping(own: Recipe) -> list[Repair]:
            return [repair for repair in own.steps() if not repair.recolours]

        if reshaping(recipe) != reshaping(self.document.state.recipe):
            more["profile"] = None  # it may cross cells that are gone
        self.document.edit(label, gesture, recipe=recipe, **more)
