"""Change what the open document works on: its field, its cells, added noise, a mask file, a reference."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from burnish.formats import load_reference, read_mask, save_mask
from burnish.pictures import PICTURE_SUFFIXES
from burnish.project import Project
from burnish.samples import add_noise
from burnish.scan import page_names, select_mask
from burnish_app.document.engine import Engine
from burnish_app.document.state import State, fitting
from burnish_app.document.worker import Job
from burnish_app.window import dialogs
from burnish_app.window.files import MESHES, Files


class Inputs(QObject):
    said = Signal(str)

    def __init__(self, window: QWidget, engine: Engine, files: Files) -> None:
        super().__init__()
        self._window = window
        self._engine = engine
        self._document = engine.document
        self._files = files

    def _move(self, label: str, moved: Callable[[Project], Project], keeps_alphas: bool = False) -> None:
        """Go on with another surface of the same file."""

        def changes(state: State) -> dict[str, Any]:
            project = moved(Project(state.surface, state.recipe))
            if state.reference is not None:
                self.said.emit("The reference and any added noise belong to the old values. Undo brings them back.")
            same_cells = all(not s.on_texels and s.origin.refinement is None for s in (state.surface, project.surface))
            return {
                "surface": project.surface,
                "recipe": project.recipe,
                "reference": None,
                "methods": fitting(state.methods, project.surface),
                "profile": state.profile if same_cells else None,
                "alphas": state.alphas if keeps_alphas and state.reference is None else {},
            }

        self._engine.edits.edit("Resampling", label, changes)

    def choose_field(self, field: str) -> None:
        if field != self._document.state.surface.origin.field:
            self._move("field", lambda project: project.with_field(field))

    def refine(self, faces: int) -> None:
        self._move("triangle budget", lambda project: project.on_triangles(faces=faces), keeps_alphas=True)

    def switch_cells(self) -> None:
        if self._document.state.surface.on_texels:
            self._move("switch to triangles", Project.on_triangles)
        else:
            self._move("switch to texels", Project.on_texels)

    def add_noise(self, level: float, seed: int) -> None:
        def changes(state: State) -> dict[str, Any]:
            clean = state.surface if state.reference is None else state.surface.with_input(state.reference)
            noisy = add_noise(clean, level, seed)
            return {"surface": noisy, "reference": clean.cells.values, "alphas": {}}

        self._engine.edits.edit("Adding noise", "add noise", changes)

    def load_mask(self) -> None:
        kinds = dialogs.file_filter("Masks", [".txt", ".csv", *PICTURE_SUFFIXES])
        if not (path := dialogs.ask_open(self._window, "Load mask", self._files.folder, kinds)):
            return
        # The masks of several textures are a folder, and any picture in it stands for all.
        several = path.suffix.lower() in PICTURE_SUFFIXES and len(page_names(self._document.state.surface.source)) > 1
        chosen = path.parent if several else path

        def loaded(project: Project) -> Project:
            surface = project.surface
            selection = select_mask(surface, *read_mask(chosen, surface))
            return project.with_mask(surface.cells.nothing).with_selection(selection)

        self._engine.edits.edit_project("Loading the mask", "load mask", loaded)

    def save_mask(self) -> None:
        state = self._document.state
        suffixes = [".png", ".txt"] if state.surface.has_texels else [".txt"]
        path = dialogs.ask_save(
            self._window,
            "Save mask",
            self._files.suggestion(f"-mask{suffixes[0]}"),
            dialogs.file_filter("Masks", suffixes),
        )
        if path and self._files.may_write(path, True):
            job = Job(
                "Saving the mask",
                lambda job: save_mask(path, state.surface, state.mask),
                lambda _: self.said.emit(f"Saved {path}"),
                vital=True,
            )
            self._engine.workers.writing.submit(job)

    def load_reference(self) -> None:
        if path := dialogs.ask_open(self._window, "Load the clean reference", self._files.folder, MESHES):
            self._engine.edits.edit(
                "Loading the reference",
                "load reference",
                lambda state: {"reference": load_reference(path, state.surface)},
            )
