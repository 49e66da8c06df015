"""Exporting a result or the comparison figure. Both finish the solve first."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from burnish.formats import Export, require_writable, write_export
from burnish.project import Outcome
from burnish.scan import carried_reference
from burnish.solver import ITERATION_LIMIT
from burnish_app.document.worker import Job
from burnish_app.view.captions import alpha_caption, shape_caption
from burnish_app.view.figure import Framing, draw_figure, panels_of, save_figure, shape_panels_of, trimmed
from burnish_app.window import dialogs
from burnish_app.window.canvas import Canvas
from burnish_app.window.export_dialog import ExportChoice, ExportDialog, formats_for
from burnish_app.window.files import Files


class Exporter:
    def __init__(self, window: QWidget, canvas: Canvas, files: Files) -> None:
        self._window = window
        self._canvas = canvas
        self._files = files
        self._scene = canvas.scene
        self._engine = canvas.scene.engine
        self._document = canvas.document
        self._last: ExportChoice | None = None
        self._document.opened.connect(self._forget)

    def _forget(self) -> None:
        self._last = None

    def ask_result(self) -> None:
        document, scene = self._document, self._scene
        surface = document.state.surface
        titles = {0: "Input, as it is", scene.main_panel: "The mesh with its repairs"}
        if document.shaping:
            for panel in filter(None, scene.panels):
                alphas = shape_caption(self._engine.alphas(scene.method(panel)), scene.method(panel))
                titles[panel] = f"Shape by {scene.title(panel)}   {alphas}"
        elif document.has_values:
            for panel in filter(None, scene.panels):
                settings = document.recipe(scene.method(panel)).denoise.settings
                titles[panel] = f"{scene.title(panel)}   {alpha_caption(settings)}"
        panels = sorted(titles)
        last = self._last or ExportChoice(
            0, self._files.suggestion(f"-clean{formats_for(surface)[0].suffix}"), textured=True
        )
        dialog = ExportDialog(
            self._window,
            surface,
            [titles[panel] for panel in panels],
            last.path,
            last.textured,
            document.state.fill_only,
        )
        dialog.panel.setCurrentIndex(panels.index(scene.main_panel))
        if choice := dialog.choice(lambda path: self._files.may_write(path, False)):
            self._last = choice
            self.result(choice._replace(panel=panels[choice.panel]))

    def result(self, choice: ExportChoice) -> None:
        surface = self._document.state.surface
        finish = self._engine.converged(self._scene.method(choice.panel)) if choice.panel else None

        def work(job: Job) -> tuple[Export, list[Path]]:
            require_writable(choice.path, surface)
            outcome = finish(job) if finish else Outcome.unrepaired(surface)
            export = Export(
                outcome, choice.text, choice.split_vertices, choice.textured, choice.lossless, choice.ply_colours
            )
            with job.watching(f"Exporting {choice.path.name}"):
                return export, write_export(choice.path, export, choice.record_path)

        def done(finished: tuple[Export, list[Path]]) -> None:
            export, written = finished
            beside = f" and {len(written) - 1} more beside it" if len(written) > 1 else ""
            self._files.said.emit(" ".join([f"Exported {written[-1]}{beside}.", *dict.fromkeys(export.notes)]))
            if export.outcome.status == ITERATION_LIMIT:
                distance = export.outcome.convergence.distance
                text = f"The file was written, but it is still about {distance:.1g} from the exact result."
                dialogs.tell(self._window, "Not converged", text, QMessageBox.Icon.Warning)

        self._engine.workers.writing.submit(Job(f"Exporting {choice.path.name}", work, done))

    def ask_figure(self) -> None:
        kinds = dialogs.file_filter("PNG", [".png"])
        path = dialogs.ask_save(self._window, "Export figure", self._files.suggestion("-comparison.png"), kinds)
        if path and self._files.may_write(path, True):
            self.figure(path)

    def figure(self, path: Path) -> None:
        scene = self._scene
        state = self._document.state
        width, height = self._canvas.panel_size
        framing = Framing(self._canvas.camera, height / width, state.lenses, scene.profile)
        unshaped = scene.surface if state.shaping else None
        look = scene.look._replace(light=scene.light_direction()) if state.shaping else scene.look
        edges = scene.edges
        finishers = [self._engine.converged(method) for method in map(scene.method, filter(None, scene.panels))]
        name = scene.title(0)

        def work(job: Job) -> None:
            outcomes = [finish(job) for finish in finishers]
            if not job.report(title="Drawing the figure"):
                return
            surface = unshaped or outcomes[0].before
            if unshaped is not None:
                panels = shape_panels_of(surface, outcomes, look)
            else:
                panels = panels_of(outcomes, look, carried_reference(state.surface, surface, state.reference), name)
            fitting = (
                replace(framing, profile=None) if framing.profile and not framing.profile.lies_on(surface) else framing
            )
            save_figure(path, draw_figure(surface, panels, trimmed(surface, fitting), edges=edges))

        self._engine.workers.writing.submit(
            Job("Exporting the figure", work, lambda _: self._files.said.emit(f"Exported {path}"))
        )
