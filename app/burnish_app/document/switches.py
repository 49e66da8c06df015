"""Turning the repairs on and off and setting them, each as one step of undo."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from burnish.mesh import Rim
from burnish.project import USUAL_METHOD, Project, Recipe
from burnish.repairs import REPAIRS, CloseHoles, FillShape, Finding, Repair, SmoothShape
from burnish.settings import TITLES
from burnish_app.document.engine import Engine
from burnish_app.document.state import Alphas, State, shape_alphas, smoothing_of

REPAIR = "repair"  # the label of its step of undo


class Switches(QObject):
    said = Signal(str)

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self.engine = engine
        self.document = engine.document
        self._drafts: dict[str, Repair] = {}  # the settings of repairs that are off
        self._reported: State | None = None  # after Repair, once its result has been looked at
        self.document.opened.connect(self._forget)
        engine.updated.connect(self._tell_if_sound)

    def _forget(self) -> None:
        """Lengths and strengths that suit one file do not suit the next."""
        self._drafts = {}
        self._reported = None

    def is_on(self, kind: type[Repair]) -> bool:
        return self.document.is_open and kind.name in self.document.state.recipe.repairs

    def fits(self, kind: type[Repair]) -> bool:
        return self.document.is_open and not kind().unfit(self.document.state.surface)

    def settings(self, kind: type[Repair]) -> Repair:
        """The settings that a repair has, or would get if it were turned on."""
        return self.document.state.recipe.repairs.get(kind.name) or self._drafts.get(kind.name) or kind()

    def repair(self) -> None:
        def changes(state: State, findings: Mapping[str, Finding]) -> dict[str, Any]:
            recipe = Project(state.surface, state.recipe).with_usual_repairs(findings).recipe
            return _changes(state.recipe, recipe) | {"methods": _with_usual(state.methods), "shows_shape": False}

        self._tell_of_panel()
        if self.engine.findings is None:
            self.engine.edits.edit("Examining", REPAIR, lambda state: changes(state, self.engine.examine(state)))
            return
        state = self.document.state
        new = changes(state, self.engine.findings)
        if all(getattr(state, name) == value for name, value in new.items()):
            self.engine.said.emit("Repair has nothing more to do.")
        else:
            self.document.edit(REPAIR, **new)

    def _tell_if_sound(self) -> None:
        """A Repair that changes nothing would otherwise look as if the click had been lost."""
        state = self.document.state
        if self.document.undo_label != REPAIR or state is self._reported:
            return
        if (outcome := self.engine.outcome(USUAL_METHOD)) is not None:
            self._reported = state
            if not any(kind.usual and kind.name in outcome.changes for kind in REPAIRS):
                self.engine.said.emit("Repair found nothing that it is sure to improve, and changed nothing.")

    def use_adaptive(self) -> None:
        self._tell_of_panel()
        self.document.edit("model", methods=_with_usual(self.document.state.methods))

    def _tell_of_panel(self) -> None:
        if (old := self.document.state.methods[1]) != USUAL_METHOD:
            self.said.emit(f"The right-hand panel now shows {TITLES[USUAL_METHOD]} in place of {TITLES[old]}.")

    def apply_fill(self, method: str) -> None:
        """Keep the fill of that method's panel. It waits its turn behind strokes that are still being worked out."""
        shown = self.document.recipe(method).denoise

        def changes(state: State) -> dict[str, Any]:
            denoise = replace(shown, hints=state.recipe.denoise.hints)
            return {"recipe": state.recipe.with_mask_applied(denoise)} if state.mask.any() else {}

        self.engine.edits.edit("Applying", "apply the fill", changes)

    def reopen_fill(self) -> None:
        self.document.edit("reopen the last fill", recipe=self.document.state.recipe.with_last_fill_reopened())

    def cut_out(self) -> None:
        """Turn on every step of cutting an object out. One that finds nothing to do says so."""
        recipe = self.document.state.recipe
        for kind in REPAIRS:
            if kind.cuts_out:
                recipe = recipe.with_repair(self.settings(kind))
        self._edit("cut the object out", recipe.with_repair(replace(self.holes, only_picked=False)))

    def show_shape(self, shown: bool) -> None:
        """Looking at the shape turns its smoothing on. So that strokes act there, an empty mask is filled in it too."""
        state = self.document.state
        recipe = state.recipe.with_repair(self.settings(SmoothShape)) if shown else state.recipe
        if shown and not state.mask.any():
            recipe = recipe.with_repair(FillShape())
        self.document.edit("compare shapes" if shown else "compare colours", recipe=recipe, shows_shape=shown)

    def set_shape_alphas(self, label: str, method: str, alphas: Alphas, gesture: object = None) -> None:
        recipe = self.document.state.recipe
        if (own := smoothing_of(recipe)).shape_method != method:
            self.document.edit(label, gesture, left_shape=alphas)
        else:
            own = replace(own, shape_alpha1=alphas[0], shape_alpha0=alphas[1])
            self.document.edit(label, gesture, recipe=recipe.with_repair(own))

    def swap_shapes(self) -> None:
        state = self.document.state
        recipe = state.recipe.with_repair(state.smoothing(state.panel_methods[0]))
        self.document.edit("model", recipe=recipe, left_shape=shape_alphas(smoothing_of(state.recipe)))

    def choose_automatically(self) -> None:
        if not (state := self.document.state).shaping:
            self.document.choose_automatically()
            return
        automatic = replace(smoothing_of(state.recipe), shape_alpha1=None, shape_alpha0=None)
        self.document.edit("automatic alphas", recipe=state.recipe.with_repair(automatic), left_shape=None)

    def switch(self, kind: type[Repair]) -> None:
        recipe = self.document.state.recipe
        if self.is_on(kind):
            self._edit(f"turn off “{kind.title}”", recipe.without(kind.name))
        elif kind is SmoothShape:
            self.show_shape(True)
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

    def close_large_holes(self, rims: Sequence[Rim]) -> None:
        widest = math.ceil(100 * max(rim.size for rim in rims)) / 100
        self._set_holes("close large holes", replace(self.holes, only_picked=False, largest_hole=widest))

    @property
    def holes(self) -> CloseHoles:
        holes = self.settings(CloseHoles)
        assert isinstance(holes, CloseHoles)
        return holes

    def _set_holes(self, label: str, holes: CloseHoles) -> None:
        self._edit(label, self.document.state.recipe.with_repair(holes))

    def _edit(self, label: str, recipe: Recipe, gesture: object = None) -> None:
        self.document.edit(label, gesture, **_changes(self.document.state.recipe, recipe))


def _with_usual(methods: tuple[str, ...]) -> tuple[str, str]:
    return next((method for method in methods if method != USUAL_METHOD), "tgv"), USUAL_METHOD


def _changes(old: Recipe, new: Recipe) -> dict[str, Any]:
    """A plotted line goes when the mesh changes, since it may cross cells that are gone."""
    before, after = ([repair for repair in recipe.steps() if not repair.recolours] for recipe in (old, new))
    return {"recipe": new} if before == after else {"recipe": new, "profile": None}
