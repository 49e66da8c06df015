"""Opening and saving, each asked for in a dialog and carried out in the worker."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, QTimer, Signal
from PySide6.QtWidgets import QWidget

from burnish.formats import READERS, load_project, resampled
from burnish.formats.common.files import same_file
from burnish.formats.common.pictures import PICTURE_SUFFIXES
from burnish.formats.masks import load_mask, save_mask
from burnish.formats.project.document import SUFFIX, Project, save_project
from burnish.formats.reference import load_reference
from burnish.samples import DEFAULT, make_sample
from burnish.samples.vase import showcase
from burnish_app.document.engine import Engine
from burnish_app.document.recovery import ORIGINAL_PATH, Recovery, name_in
from burnish_app.document.state import State, restore
from burnish_app.document.worker import Job
from burnish_app.view.camera import vector
from burnish_app.view.captions import without_flags
from burnish_app.view.lenses import Lens
from burnish_app.view.warm_up import warm_up
from burnish_app.window import dialogs

MOST_RECENT = 10
_RECENT = "files/recent"
_MESHES = dialogs.file_filter("Meshes, images and projects", READERS)


class Files(QObject):
    said = Signal(str)

    def __init__(self, window: QWidget, engine: Engine, recovery: Recovery) -> None:
        super().__init__()
        self._window, self._document, self._worker, self._recovery = (
            window,
            engine.document,
            engine.worker,
            recovery,
        )

    @property
    def recent(self) -> list[str]:
        stored = QSettings().value(_RECENT) or []
        return [stored] if isinstance(stored, str) else list(stored)

    def _remember(self, path: Path) -> None:
        QSettings().setValue(_RECENT, list(dict.fromkeys([str(path.resolve()), *self.recent]))[:MOST_RECENT])

    @property
    def folder(self) -> Path:
        return self._document.path.resolve().parent if self._document.path else Path.cwd()

    def suggestion(self, ending: str) -> Path:
        return self.folder / f"{Path(self._document.name).stem or 'result'}{ending}"

    def begin(self, path: Path | None) -> None:
        """Offer what a crash left behind; otherwise open `path`, or the sample."""
        for copy in self._recovery.abandoned():
            when = datetime.fromtimestamp(copy.stat().st_mtime).strftime("%d %B at %H:%M")
            text = f"Burnish did not close properly. It kept your unsaved work on {name_in(copy)}, of {when}."
            answer = dialogs.ask(self._window, "Recover your work?", text, ["Recover", "Discard", "Later"])
            if answer == "Recover":
                self._open("Recovering", lambda copy=copy: load_project(copy), copy, recovers=True)  # type: ignore[misc]
                return
            if answer == "Discard":
                with suppress(OSError):
                    copy.unlink()
        if path is None:
            self.open_sample(DEFAULT)
        else:
            self.open(path)

    def after_asking(self, proceed: Callable[[], Any]) -> None:
        """Go on once unsaved changes have been saved or given up."""
        answer = "Discard"
        if self._document.modified:
            text = f"Your changes to {self._document.name} are not saved in a project."
            answer = dialogs.ask(self._window, "Save your changes?", text, ["Save project", "Discard", "Cancel"])
        if answer == "Save project":
            self.save_project(then=proceed)
        elif answer == "Discard":
            proceed()

    def ask_open(self) -> None:
        folder = Path(self.recent[0]).parent if self.recent and not self._document.path else self.folder
        if path := dialogs.ask_open(self._window, "Open", folder, _MESHES):
            self.open(path)

    def open(self, path: Path) -> None:
        self.after_asking(lambda: self._open_located(path, {}))

    def open_dropped(self, paths: list[Path]) -> None:
        """Of a mesh dropped with its textures, the mesh."""
        paths = sorted(
            paths,
            key=lambda path: (path.suffix.lower() not in READERS, path.suffix.lower() in PICTURE_SUFFIXES),
        )
        if paths:
            QTimer.singleShot(0, self, lambda: self.open(paths[0]))  # a question would block the dragging program

    def before_closing(self, close: Callable[[], None]) -> None:
        if self._worker.writing:
            text = "A file is still being saved or exported. Quit without it?"
            if dialogs.ask(self._window, "Still writing", text, ["Quit", "Wait"], risky=True) != "Quit":
                return
        self.after_asking(close)

    def _open_located(self, path: Path, textures: dict[str, Path]) -> None:
        def locate(project: Project) -> bool:
            """Offer to find a missing texture; true if this project is not to be shown."""
            missing = [name for name in project.surface.source.missing_textures if name not in textures]
            if not missing or path.suffix.lower() == SUFFIX:
                return False
            text = f"{path.name} needs the texture {missing[0]!r}, which was not found."
            answer = dialogs.ask(self._window, "Missing texture", text, ["Locate…", "Open without it", "Cancel"])
            if answer == "Open without it":
                return False
            kinds = dialogs.file_filter("Pictures", [*PICTURE_SUFFIXES, ".bmp", ".tga", ".webp"])
            if answer != "Cancel" and (found := dialogs.ask_open(self._window, "Locate it", path.parent, kinds)):
                self._open_located(path, textures | {missing[0]: found})
            elif not self._document.is_open:
                self.open_sample(DEFAULT)
            return True

        self._open("Opening", lambda: load_project(path, textures=textures, needs_textures=False), path, locate)

    def open_sample(self, name: str) -> None:
        def make() -> Project:
            project = Project.of_sample(*make_sample(name))
            if name != DEFAULT:
                return project
            lens = Lens(vector(showcase(project.surface)), 4.0, 0.27, (0.0, 0.55))
            return replace(project, view={"lenses": [vars(lens)]})

        self.after_asking(lambda: self._open("Making the sample", make, None))

    def _open(
        self,
        title: str,
        read: Callable[[], Project],
        path: Path | None,
        locate: Callable[[Project], bool] = lambda project: False,
        recovers: bool = False,
    ) -> None:
        def work(job: Job) -> tuple[Any, ...]:
            project = read()
            warm_up(project.surface)
            return project, *restore(project)

        def done(outcome: tuple[Any, ...]) -> None:
            project, state, camera = outcome
            if locate(project):
                return
            if recovers and path:
                original = str(project.view.get(ORIGINAL_PATH, ""))
                self._recovery.adopt(path)
                self._document.open(state, camera, Path(original) if original else None, saved=False)
                return
            self._document.open(state, camera, path)
            if path:
                self._remember(path)
            self.said.emit(" ".join(map(without_flags, state.surface.notes)))

        def failed(error: Exception) -> None:
            dialogs.show_error(self._window, title, error)
            if path and not self._document.is_open:
                self.open_sample(DEFAULT)

        self._worker.submit(Job(title, work, done, failed))

    def may_write(self, path: Path, confirmed: bool) -> bool:
        """Whether to replace `path`. A file that the open work was read from always gets a question."""
        inputs = [*self._document.state.surface.source.files, str(self._document.path or "")]
        if any(same_file(path, name) for name in inputs):
            text = f"{path.name} is your original input. Replace it? This cannot be undone."
        elif path.exists() and not confirmed:
            text = f"{path.name} already exists. Replace it?"
        else:
            return True
        return dialogs.ask(self._window, "Replace the file?", text, ["Replace", "Cancel"], risky=True) == "Replace"

    def save_project(self, ask: bool = False, then: Callable[[], Any] = lambda: None) -> None:
        path = self._document.path
        if ask or path is None or path.suffix.lower() != SUFFIX:
            path = dialogs.ask_save(
                self._window,
                "Save project",
                self.suggestion(SUFFIX),
                dialogs.file_filter("Projects", [SUFFIX]),
            )
            if path is None:
                return
            if path.suffix.lower() != SUFFIX and not self.may_write(path := Path(f"{path}{SUFFIX}"), False):
                return
        state, project, target = self._document.state, self._document.project(), path

        def done(_: None) -> None:
            if self._document.holds(state.surface):
                self._document.mark_saved(state, target)
            self._remember(target)
            self.said.emit(f"Saved {target}")
            then()

        self._worker.submit(Job("Saving", lambda job: save_project(target, project), done, writes=True))

    def edit_in_worker(self, title: str, label: str, changes: Callable[[State], dict[str, Any]]) -> None:
        """An edit that takes a while to work out. If the surface or mask changes meanwhile, it starts again."""
        state = self._document.state

        def done(outcome: dict[str, Any]) -> None:
            if self._document.state.surface is state.surface and self._document.state.mask is state.mask:
                self._document.edit(label, **outcome)
            elif self._document.holds(state.surface):
                self.edit_in_worker(title, label, changes)

        self._worker.submit(Job(title, lambda job: changes(state), done))

    def resample(self, field: str | None, faces: int | None) -> None:
        def changes(state: State) -> dict[str, Any]:
            project = resampled(Project(state.surface, state.mask), field, faces)
            warm_up(project.surface)
            if state.reference is not None:
                self.said.emit("The reference and any added noise belong to the old values. Undo brings them back.")
            same_triangles = project.surface.origin.refinement is state.surface.origin.refinement
            return {
                "surface": project.surface,
                "mask": project.mask,
                "reference": None,
                "profile": state.profile if same_triangles else None,
                "alphas": state.alphas if field is None and state.reference is None else {},
            }

        if field != self._document.state.surface.origin.field:
            self.edit_in_worker("Resampling", "field" if field else "triangle budget", changes)

    def load_mask(self) -> None:
        kinds = dialogs.file_filter("Masks", [".txt", ".csv", *PICTURE_SUFFIXES])
        if path := dialogs.ask_open(self._window, "Load mask", self.folder, kinds):
            self.edit_in_worker("Loading the mask", "load mask", lambda state: {"mask": load_mask(path, state.surface)})

    def save_mask(self) -> None:
        state = self._document.state
        suffixes = [".png", ".txt"] if state.surface.raster else [".txt"]
        path = dialogs.ask_save(
            self._window,
            "Save mask",
            self.suggestion(f"-mask{suffixes[0]}"),
            dialogs.file_filter("Masks", suffixes),
        )
        if path and self.may_write(path, True):
            job = Job(
                "Saving the mask",
                lambda job: save_mask(path, state.surface, state.mask),
                lambda _: self.said.emit(f"Saved {path}"),
                writes=True,
            )
            self._worker.submit(job)

    def load_reference(self) -> None:
        if path := dialogs.ask_open(self._window, "Load the clean reference", self.folder, _MESHES):
            self.edit_in_worker(
                "Loading the reference",
                "load reference",
                lambda state: {"reference": load_reference(path, state.surface)},
            )
