"""Exporting a result or the comparison figure. Both finish the solve first."""

from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from burnish.formats import save
from burnish.solver.result import ITERATION_LIMIT, Result
from burnish_app.document.worker import Job
from burnish_app.view.captions import alpha_caption
from burnish_app.view.figure import Framing, captioned, draw_figure, save_figure, trimmed
from burnish_app.window import dialogs
from burnish_app.window.canvas import Canvas
from burnish_app.window.files import Files
from burnish_app.window.scene import PANELS


class Exports:
    def __init__(self, window: QWidget, canvas: Canvas, files: Files) -> None:
        self._window, self._canvas, self._files = window, canvas, files
        self._scene, self._engine, self._document = canvas.scene, canvas.scene.engine, canvas.document
        self._last_path: Path | None = None
        self._document.opened.connect(self._forget)

    def _forget(self) -> None:
        self._last_path = None

    def ask_result(self) -> None:
        document, surface = self._document, self._document.state.surface
        titles = ["Input, as it is"]
        if document.has_values:
            titles += [
                f"{self._scene.title(p)}   {alpha_caption(document.settings(self._scene.method(p)))}" for p in (1, 2)
            ]
        raster = surface.raster
        suffix = ".ply" if raster is None else ".tif" if raster.number_type or raster.geo_tags else ".png"
        suggestion = self._last_path or self._files.suggestion(f"-clean{suffix}")
        choice = dialogs.ExportDialog(self._window, surface, titles, suggestion).choice()
        if choice and self._files.may_write(choice.path, False):
            self._last_path = choice.path
            self.result(choice)

    def result(self, choice: dialogs.ExportChoice) -> None:
        surface = self._document.state.surface
        finish = self._engine.converged(self._scene.method(choice.panel)) if choice.panel else None

        def work(job: Job) -> Result | None:
            result = finish(job) if finish else None
            if job.report(title="Exporting"):
                save(choice.path, surface, result, text=choice.text, split_vertices=choice.split_vertices)
            return result

        def done(result: Result | None) -> None:
            self._files.said.emit(f"Exported {choice.path}")
            if result is not None and result.status == ITERATION_LIMIT:
                text = f"The file was written, but it is still about {result.distance:.1g} from the exact result."
                dialogs.tell(self._window, "Not converged", text, QMessageBox.Icon.Warning)

        self._engine.worker.submit(Job("Exporting", work, done, writes=True))

    def ask_figure(self) -> None:
        kinds = dialogs.file_filter("PNG", [".png"])
        path = dialogs.ask_save(self._window, "Export figure", self._files.suggestion("-comparison.png"), kinds)
        if path and self._files.may_write(path, True):
            self.figure(path)

    def figure(self, path: Path) -> None:
        scene, state, (width, height) = self._scene, self._document.state, self._canvas.panel_size
        framing, scale, edges = (
            Framing(self._canvas.camera, height / width, state.lenses),
            scene.scale(),
            scene.edges,
        )
        makers = [scene.colour_maker(panel) for panel in range(PANELS)]
        finishers = [self._engine.converged(method) for method in state.methods]

        def work(job: Job) -> None:
            results = [finish(job) for finish in finishers]
            if not job.report(title="Drawing the figure"):
                return
            shown = zip([None, *results], makers, strict=True)
            panels = [captioned(state.surface, result, make, state.mask, state.reference) for result, make in shown]
            save_figure(path, draw_figure(state.surface, panels, trimmed(state.surface, framing), scale, edges=edges))

        self._engine.worker.submit(
            Job("Exporting the figure", work, lambda _: self._files.said.emit(f"Exported {path}"), writes=True)
        )
