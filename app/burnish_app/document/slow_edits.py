"""Edits that take a while to work out. They are made in the order in which they were asked for."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from burnish.project import Project
from burnish.scan import Mask
from burnish_app.document.document import Document
from burnish_app.document.state import State
from burnish_app.document.worker import Job, Worker
from burnish_app.view.warm_up import warm_up


class SlowEdits(QObject):
    prepared = Signal(object, object)  # a surface that is about to be shown, and its painters

    def __init__(self, document: Document, worker: Worker) -> None:
        super().__init__()
        self.document = document
        self._worker = worker

    def edit(self, title: str, label: str, changes: Callable[[State], dict[str, Any]], amends: bool = False) -> None:
        """Work out an edit in the background. If the surface or recipe changes meanwhile, it starts again.

        If it `amends` the last edit, and that has the same `label`, the two are one step of undo.
        """
        asked_of = self.document.state.surface

        def work(job: Job) -> tuple[State, dict[str, Any]]:
            state = self.document.state
            outcome = changes(state) if self.document.holds(asked_of) else {}
            if outcome.get("surface", state.surface) is not state.surface:
                job.post(self.prepared.emit, outcome["surface"], warm_up(outcome["surface"]))
            return state, outcome

        def done(worked_out: tuple[State, dict[str, Any]]) -> None:
            state, outcome = worked_out
            if not self.document.holds(asked_of):
                return
            if (self.document.state.surface, self.document.state.recipe) != (state.surface, state.recipe):
                self._worker.submit(Job(title, work, done, in_turn=True), first=True)
            elif outcome and amends and self.document.undo_label == label:
                self.document.amend(**outcome)
            elif outcome:
                self.document.edit(label, **outcome)

        self._worker.submit(Job(title, work, done, in_turn=True))

    def edit_project(self, title: str, label: str, change: Callable[[Project], Project], amends: bool = False) -> None:
        """A slow edit of the recipe that may bring another surface with it, such as one with more charts."""

        def changes(state: State) -> dict[str, Any]:
            old = Project(state.surface, state.recipe, reference=state.reference)
            new = change(old)
            if new.surface is old.surface:
                return {} if new.recipe == old.recipe else {"recipe": new.recipe}
            return {"surface": new.surface, "recipe": new.recipe, "reference": new.reference, "profile": None}

        self.edit(title, label, changes, amends)

    def change_mask(self, label: str, new_mask: Callable[[State], Mask]) -> None:
        """Change the mask: at once on triangles, and in the background on texels, which are too many for that."""

        def changes(state: State) -> dict[str, Any]:
            return {} if (mask := new_mask(state)) is state.mask else {"mask": mask}

        if self.document.state.surface.on_texels:
            self.edit(label.capitalize(), label, changes)
        elif outcome := changes(self.document.state):
            self.document.edit(label, **outcome)
