"""Opening and saving, each asked for in a dialog and carried out in the worker."""

import gc
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, QTimer, Signal
from PySide6.QtWidgets import QWidget

from burnish.errors import ShortOfMemoryError
from burnish.formats import READERS, SUFFIX, load_project, name_in, read_project, same_file, save_project
from burnish.pictures import PICTURE_SUFFIXES
from burnish.project import Project
from burnish.repairs import FillShape, SmoothShape
from burnish.samples import DEFAULT, make_sample, showcase
from burnish.settings import METHODS
from burnish_app.document.recovery import ORIGINAL_PATH, Recovery, discard, edits_of
from burnish_app.document.state import restore
from burnish_app.document.worker import Job
from burnish_app.view.camera import vector
from burnish_app.view.lenses import Lens
from burnish_app.view.warm_up import warm_up
from burnish_app.window import dialogs
from burnish_app.window.scene import Scene

MOST_RECENT = 10
_RECENT = "files/recent"
METHODS_KEY = "panels/methods"
MESHES = dialogs.file_filter("Meshes, images and projects", READERS)


def _stamp_of(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        return path.stat().st_mtime_ns, path.stat().st_size
    return None


def _with_first_settings(project: Project) -> Project:
    """For a file that brings none of its own."""
    surface, recipe = project.surface, project.recipe
    if surface.on_texels and not surface.is_field:
        recipe = recipe.with_denoise(fill="texture", cautious=surface.has_texture)
    if surface.values is None:
        recipe = recipe.with_repair(SmoothShape()).with_repair(FillShape())
    return project.with_recipe(recipe)


@cache
def _spare_the_collector() -> None:
    """Hide the loaded libraries from the garbage collector.

    Going through their objects would stall the window for 0.1 s each time.
    """
    gc.freeze()


class Files(QObject):
    said = Signal(str)
    sample_made = Signal(object)  # its surface, which is not open yet

    def __init__(self, window: QWidget, scene: Scene, recovery: Recovery) -> None:
        super().__init__()
        self._window = window
        self._scene = scene
        self._recovery = recovery
        self._document = scene.document
        self._workers = scene.engine.workers
        self._stamp: tuple[int, int] | None = None  # of the project, when it was last read or written here
        self._workers.reading.idle.connect(self._arrived)

    def _arrived(self) -> None:
        if self._scene.opening:
            self._scene.cover("")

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
            text = (
                f"Burnish did not close properly. It kept your unsaved work on {name_in(copy) or 'a file'}, of {when}."
            )
            answer = dialogs.ask(self._window, "Recover your work?", text, ["Recover", "Discard", "Later"])
            if answer == "Recover":
                self._open("Recovering", partial(read_project, copy, edits_of(copy)), copy, recovers=True)
                return
            if answer == "Discard":
                discard(copy)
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
        if path := dialogs.ask_open(self._window, "Open", folder, MESHES):
            self.open(path)

    def open(self, path: Path) -> None:
        self.after_asking(lambda: self._open_located(path, {}))

    def open_dropped(self, paths: list[Path]) -> None:
        """Open one of the dropped files. Of a mesh dropped with its textures, that is the mesh."""
        paths = sorted(
            paths,
            key=lambda path: (path.suffix.lower() not in READERS, path.suffix.lower() in PICTURE_SUFFIXES),
        )
        if paths:
            QTimer.singleShot(0, self, lambda: self.open(paths[0]))  # a question would block the dragging program

    def before_closing(self, close: Callable[[], None]) -> None:
        if self._workers.writing.busy:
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

        self._open(
            "Opening", lambda: load_project(path, textures=textures, needs_textures=False, texels=True), path, locate
        )

    def open_sample(self, name: str) -> None:
        def make() -> Project:
            project = Project.of(*make_sample(name))
            if name != DEFAULT:
                return project
            self.sample_made.emit(project.surface)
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
        remembered = tuple(str(QSettings().value(METHODS_KEY, "")).split())
        usual = remembered if len(remembered) == 2 and set(remembered) <= set(METHODS) else None
        self._scene.cover(path.name if path and not recovers else "")

        def work(job: Job) -> tuple[Any, ...]:
            stamp = path and _stamp_of(path)
            project = read()
            if not (path and path.suffix.lower() == SUFFIX):
                project = _with_first_settings(project)
            return project, stamp, warm_up(project.surface), *restore(project, usual)

        def done(outcome: tuple[Any, ...]) -> None:
            project, stamp, painters, state, camera = outcome
            self._arrived()
            _spare_the_collector()
            if locate(project):
                return
            self._scene.prepare(project.surface, painters)
            self._stamp = stamp
            if recovers and path:
                original = str(project.view.get(ORIGINAL_PATH, ""))
                self._recovery.adopt(path)
                self._document.open(state, camera, Path(original) if original else None, saved=False)
                return
            self._document.open(state, camera, path)
            if path:
                self._remember(path)
            self.said.emit(" ".join(state.surface.notes))

        def failed(error: Exception) -> None:
            self._arrived()
            if dialogs.overrules(self._window, error):
                self._open(title, read, path, locate, recovers)
                return
            if not isinstance(error, ShortOfMemoryError):
                dialogs.show_error(self._window, title, error)
            if path and not self._document.is_open:
                self.open_sample(DEFAULT)

        self._workers.reading.submit(Job(title, work, done, failed))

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
        is_project = path is not None and path.suffix.lower() == SUFFIX
        if (
            path
            and is_project
            and not ask
            and not self._workers.writing.busy
            and _stamp_of(path) not in (None, self._stamp)
        ):
            text = f"{path.name} has changed on the disk, perhaps in another window. Replacing it loses those changes."
            answer = dialogs.ask(self._window, "Changed elsewhere", text, ["Save as…", "Replace", "Cancel"])
            if answer == "Cancel":
                return
            ask = answer != "Replace"
        if ask or path is None or not is_project:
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
        state = self._document.state
        project = self._document.project()
        target = path
        keep_results = self._scene.engine.keeping()

        def work(job: Job) -> None:
            save_project(target, project)
            keep_results(job)

        def done(_: None) -> None:
            if self._document.holds(state.surface):
                self._stamp = _stamp_of(target)
                self._document.mark_saved(state, target)
            self._remember(target)
            self.said.emit(f"Saved {target}")
            then()

        self._workers.writing.submit(Job("Saving", work, done, vital=True))
