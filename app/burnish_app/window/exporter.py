"""Exporting a result or the comparison figure. Both finish the solve first."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from burnish.toolkit import ITERATION_LIMIT, PICTURE_SUFFIXES, Export, Outcome, require_writable, write_export
from burnish_app.document.worker import Job
from burnish_app.view.captions import alpha_caption
from burnish_app.view.figure import Framing, captioned, draw_figure, save_figure, trimmed
from burnish_app.window import dialogs
from burnish_app.window.canvas import Canvas
from burnish_app.window.export_dialog import ExportChoice, ExportDialog, formats_for
from burnish_app.window.files import Files


class Exporter:
    def __init__(self, window: QWidget, canvas: Canvas, files: Files) -> None:
        self._window, self._canvas, self._files = window, canvas, files
        self._scene, self._engine, self._document = canvas.scene, canvas.scene.engine, canvas.document
        self._last: ExportChoice | None = None
        self._document.opened.connect(self._forget)

    def _forget(self) -> None:
        self._last = None

    def ask_result(self) -> None:
        document, surface = self._document, self._document.state.surface
        titles, panels = ["Input, as it is"], sorted({0, *self._scene.panels})
        if document.has_values:
            titles += [
                f"{self._scene.title(p)}   {alpha_caption(document.recipe(self._scene.method(p)).settings)}"
                for p in panels[1:]
            ]
        last = self._last or ExportChoice(
            0, self._files.suggestion(f"-clean{formats_for(surface)[0].suffix}"), textured=True
        )
        dialog = ExportDialog(self._window, surface, titles, last.path, last.textured, document.state.fill_only)
        dialog.panel.setCurrentIndex(panels.index(self._scene.main_panel) if document.has_values else 0)
        choice = dialog.choice()
        if choice and self._files.may_write(choice.path, False):
            self._last = choice
            self.result(choice._replace(panel=panels[choice.panel]))

    def result(self, choice: ExportChoice) -> None:
        surface = self._document.state.surface
        finish = self._engine.converged(self._scene.method(choice.panel)) if choice.panel else None

        recipe = self._document.state.recipe
        in_picture = choice.textured or choice.path.suffix.lower() in PICTURE_SUFFIXES
        record = choice.path.with_name(f"{choice.path.stem}-changes.{'png' if in_picture else 'txt'}")
        if choice.record and not self._files.may_write(record, False):
            return

        notes: list[str] = []

        def work(job: Job) -> tuple[Outcome | None, list[Path]]:
            require_writable(choice.path, surface)
            result = finish(job) if finish else None
            used = None if result is None else replace(recipe, settings=result.settings)
            export = Export(surface, result, choice.text, choice.split_vertices, choice.textured, used, choice.lossless)
            export.notes = notes
            with job.watching(f"Exporting {choice.path.name}"):
                return result, write_export(choice.path, export, record if choice.record else None)

        def done(outcome: tuple[Outcome | None, list[Path]]) -> None:
            result, written = outcome
            self._files.said.emit(
                f"Exported {written[-1]}"
                + f" and {len(written) - 1} more beside it" * (len(written) > 1)
                + "".join(f". {note}" for note in dict.fromkeys(notes))
            )
            if result is not None and result.status == ITERATION_LIMIT:
                text = f"The file was written, but it is still about {result.distance:.1g} from the exact result."
                dialogs.tell(self._window, "Not converged", text, QMessageBox.Icon.Warning)

        self._engine.workers.writing.submit(Job(f"Exporting {choice.path.name}", work, done))

    def ask_figure(self) -> None:
        kinds = dialogs.file_filter("PNG", [".png"])
        path = dialogs.ask_save(self._window, "Export figure", self._files.suggestion("-comparison.png"), kinds)
        if path and self._files.may_write(path, True):
            self.figure(path)

    def figure(self, path: Path) -> None:
        scene, state, (width, height) = self._scene, self._document.state, self._canvas.panel_size
        framing, look, edges = (
            Framing(self._canvas.camera, height / width, state.lenses, state.profile),
            scene.look,
            scene.edges,
        )
        finishers = [self._engine.converged(method) for method in map(scene.method, filter(None, scene.panels))]
        name = scene.title(0)

        def work(job: Job) -> None:
            results = [finish(job) for finish in finishers]
            if not job.report(title="Drawing the figure"):
                return
            panels = [
                captioned(state.surface, result, look, state.mask, state.reference, name) for result in (None, *results)
            ]
            save_figure(path, draw_figure(state.surface, panels, trimmed(state.surface, framing), edges=edges))

        self._engine.workers.writing.submit(
            Job("Exporting the figure", work, lambda _: self._files.said.emit(f"Exported {path}"))
        )
