"""The open surface with its edits. Widgets show it and change it only through `edit`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from burnish.formats import SUFFIX
from burnish.project import Project, Recipe
from burnish.repairs import Memory
from burnish.scan import differ_only_in_charts
from burnish_app.document.state import Alphas, State, describe_view
from burnish_app.view.camera import Camera
from burnish_app.view.layouts import LAYOUTS, THREE

MOST_STEPS = 500


class Step(NamedTuple):
    label: str
    state: State


class Document(QObject):
    opened = Signal()
    changed = Signal()
    camera_moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.camera: Camera | None = None  # None until the view has framed the surface
        self.path: Path | None = None  # the file that it came from or was saved to
        self.painting = False
        self.layout = THREE
        self._steps: list[Step] = []
        self._position = -1
        self._saved: State | None = None
        self._gesture: object = None
        self._recipes = Memory()
        self._automatic: dict[tuple[int, str, bool], Alphas] = {}  # by `_key`

    @property
    def is_open(self) -> bool:
        return bool(self._steps)

    @property
    def has_values(self) -> bool:
        return self.is_open and self.state.surface.values is not None

    @property
    def shaping(self) -> bool:
        return self.is_open and self.state.shaping

    @property
    def has_results(self) -> bool:
        """Whether there is anything to denoise: values, or the shape."""
        return self.has_values or self.shaping

    @property
    def state(self) -> State:
        return self._steps[self._position].state

    @property
    def modified(self) -> bool:
        return self.is_open and self.state is not self._saved

    @property
    def is_saved_project(self) -> bool:
        return self.path is not None and self.path.suffix.lower() == SUFFIX and not self.modified

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.state.surface.source.name

    def holds(self, surface: object) -> bool:
        """Whether `surface` is of this work, and not of one opened before."""
        return any(step.state.surface is surface for step in self._steps)

    def open(self, state: State, camera: Camera | None, path: Path | None, saved: bool = True) -> None:
        self._steps = [Step("", state)]
        self._position = 0
        self._gesture = None
        self._automatic = {}
        self.camera = camera
        self.path = path
        self.painting = False
        self._saved = state if saved else None
        self._recipes = Memory()
        self.opened.emit()
        self.changed.emit()

    def edit(self, label: str, gesture: object = None, **changes: Any) -> None:
        """Edits with the same `gesture`, until `end_gesture`, are one step of undo."""
        step = Step(label, self._changed(changes))
        merges = gesture is not None and gesture == self._gesture
        self._steps = [*self._steps[: self._position + (not merges)], step][-MOST_STEPS:]
        self._position = len(self._steps) - 1
        self._gesture = gesture
        alive = {id(step.state.surface) for step in self._steps}
        self._automatic = {key: alphas for key, alphas in self._automatic.items() if key[0] in alive}
        self.changed.emit()

    def amend(self, **changes: Any) -> None:
        """Complete the last edit, in the same step of undo."""
        self._steps[self._position] = Step(self._steps[self._position].label, self._changed(changes))
        self.changed.emit()

    def _changed(self, changes: dict[str, Any]) -> State:
        """A stroke leaves the automatic alphas as they are, also one that gives some faces new charts."""
        old, new = self.state, self.state.changed(**changes)
        if new.surface is not old.surface and differ_only_in_charts(old.surface, new.surface):
            own = {key: alphas for key, alphas in self._automatic.items() if key[0] == id(old.surface)}
            self._automatic |= {(id(new.surface), *key[1:]): alphas for key, alphas in own.items()}
        return new

    def end_gesture(self) -> None:
        self._gesture = None
        if self.painting:
            self.painting = False
            self.changed.emit()

    @property
    def undo_label(self) -> str:
        return self._steps[self._position].label if self._position > 0 else ""

    @property
    def redo_label(self) -> str:
        return self._steps[self._position + 1].label if self._position + 1 < len(self._steps) else ""

    @property
    def history(self) -> list[str]:
        """The label of each step that is kept, the oldest first."""
        return [step.label for step in self._steps]

    @property
    def position(self) -> int:
        return self._position

    def undo(self) -> None:
        self.go_to(self._position - bool(self.undo_label))

    def redo(self) -> None:
        self.go_to(self._position + bool(self.redo_label))

    def go_to(self, position: int) -> None:
        self._position = position
        self._gesture = None
        self.changed.emit()

    def mark_saved(self, state: State, path: Path) -> None:
        self._saved = state
        self.path = path
        self._gesture = None
        self.changed.emit()

    def lay_out(self, layout: str) -> None:
        self.layout = layout
        if self.is_open:
            self.changed.emit()

    @property
    def shown_methods(self) -> list[str]:
        """The right-hand one first. No others are solved."""
        return list(dict.fromkeys(self.state.panel_methods[panel - 1] for panel in LAYOUTS[self.layout][::-1] if panel))

    def move_camera(self, camera: Camera | None) -> None:
        self.camera = camera
        self.camera_moved.emit()

    def alphas(self, method: str) -> Alphas | None:
        """The method's alphas, or None while the automatic choice is still being made."""
        return self.state.alphas.get(method) or self._automatic.get(self._key(method))

    def _key(self, method: str) -> tuple[int, str, bool]:
        return id(self.state.surface), method, self.state.recipe.denoise.cautious

    def recipe(self, method: str) -> Recipe:
        """The recipe of a panel. It is remembered, since every widget asks for it with each new picture."""
        own = self.state.recipe
        alpha1, alpha0 = self.alphas(method) or (None, None)
        make = partial(own.with_denoise, method=method, alpha1=alpha1, alpha0=alpha0, units="relative")
        return self._recipes.recall(method, (own, alpha1, alpha0), make)

    def panel_recipe(self, method: str) -> Recipe:
        """Panels that compare shapes all have the colours of the right-hand one."""
        state = self.state
        return (
            self.recipe(state.methods[1]).with_repair(state.smoothing(method)) if state.shaping else self.recipe(method)
        )

    def set_alphas(self, label: str, alphas: dict[str, Alphas], gesture: object = None) -> None:
        self.edit(label, gesture, alphas={**self.state.alphas, **alphas})

    def set_automatic(self, surface: object, method: str, alphas: Alphas) -> None:
        if surface is self.state.surface:
            self._automatic[self._key(method)] = alphas
            self.changed.emit()

    def choose_automatically(self) -> None:
        """Choose the alphas again, for the mask as it is now."""
        # What was shown is written into this step first, so that undo brings back the very same alphas.
        shown = {method: alphas for method in self.state.methods if (alphas := self.alphas(method))}
        label, state = self._steps[self._position]
        pinned = replace(state, alphas={**state.alphas, **shown})
        self._saved = pinned if self._saved is state else self._saved
        self._steps[self._position] = Step(label, pinned)
        self._automatic = {}
        self.edit("automatic alphas", alphas={}, cautious=False)

    def project(self) -> Project:
        """The right-hand panel's settings come first: they are what `burnish denoise` uses."""
        state = self.state
        first, *others = (self.recipe(method) for method in dict.fromkeys([*state.methods[::-1], *state.alphas]))
        return Project(
            state.surface,
            first,
            tuple(other.denoise.settings for other in others),
            state.reference,
            describe_view(state, self.camera),
        )
