"""Keeps the results in step with the document. The newest settings always win."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Signal

from burnish.errors import BurnishError
from burnish.formats import keep_solved
from burnish.project import Outcome, Recipe
from burnish.repairs import Finding, Focus, MaskSpecks
from burnish.scan import Mask, carried_mask, differ_only_in_charts
from burnish.settings import TITLES
from burnish_app.document.colours import ColourSchedule
from burnish_app.document.document import Document
from burnish_app.document.pipelines import Pipelines, solved_folder
from burnish_app.document.results import Results
from burnish_app.document.shapes import ShapeSchedule
from burnish_app.document.slow_edits import SlowEdits
from burnish_app.document.state import Alphas, State, alphas_of
from burnish_app.document.worker import Job, Workers


class Engine(Results):
    """Adds to the results the starting of all work that they come from."""

    failed = Signal(object)  # a solve

    def __init__(self, document: Document, workers: Workers) -> None:
        super().__init__(document)
        self.workers = workers
        self.edits = SlowEdits(document, workers.reading)
        self.problem = ""  # why there is no result
        self._pipelines = Pipelines(document)
        self._state: State | None = None
        self._wanted: list[Recipe] = []
        self.edits.prepared.connect(self.prepared)
        document.opened.connect(self._forget)
        document.changed.connect(self._follow)

    def _forget(self) -> None:
        """Others look at the findings as soon as a file has opened, and those of the last one do not fit it."""
        self.findings = self._state = None

    def _follow(self) -> None:
        if not self.document.painting:
            self._catch_up()
        self.updated.emit()

    def _catch_up(self) -> None:
        document, last = self.document, self._state
        state = document.state
        wanted = [document.panel_recipe(method) for method in document.shown_methods]
        new_surface = last is None or state.surface is not last.surface
        if new_surface:
            self._pipelines.turn_to(state.surface)
            self._outputs, self._shapes, self._chosen_for_shapes = {}, {}, {}
            self.noise = None
            if not (last and self.findings is not None and differ_only_in_charts(last.surface, state.surface)):
                self._examine(state)
        same = last is not None and not new_surface and state.mask is last.mask and state.reference is last.reference
        if same and wanted == self._wanted and last is not None and state.shaping == last.shaping:
            return
        self._outputs = {method: out for method, out in self._outputs.items() if method in document.shown_methods}
        self.scores = {key: score for key, score in self.scores.items() if same and (not key or self.is_current(key))}
        self._state = state
        self._wanted = wanted
        self.problem = ""
        if not (same and self._choosing):  # the running job is the one that chose these alphas
            self.resume()

    def examine(self, state: State) -> dict[str, Finding]:
        """For any thread."""
        return self._pipelines.of(state.surface).examine(state.recipe)

    def _examine(self, state: State) -> None:
        def done(findings: dict[str, Finding]) -> None:
            if self.is_about(state):
                self.findings = findings
                self.updated.emit()

        self.findings = None
        self.workers.reading.request(Job("Examining", lambda _: self.examine(state), done))

    def resume(self) -> None:
        """Solve and score whatever is not up to date."""
        self.problem = ""
        if not self.document.is_open:
            return
        state = self.document.state
        if self.findings is None and not self.workers.reading.busy:  # it was stopped
            self._examine(state)
        # With no colours yet, the first frame should not wait for this: `refocus` follows soon.
        self._focus = self.surface, self.find_focus() if self.outputs or state.shaping else Focus()
        kind = ShapeSchedule if state.shaping else ColourSchedule
        schedule = kind(self, self._pipelines.of(state.surface), self._wanted)
        self.workers.solving.request(Job("Solving", schedule.run, self._solved, self._fail))

    def _solved(self, _: None) -> None:
        if self.document.is_saved_project and not self.workers.solving.busy:
            self.workers.solving.request(Job("Keeping the results", self.keeping()))

    def keeping(self) -> Callable[[Job], None]:
        """A function for any thread to call, which keeps what is solved for the next time that the project opens."""
        folder, pipeline = solved_folder(), self._pipelines.of(self.document.state.surface)
        return lambda job: keep_solved(folder, pipeline)

    def converged(self, method: str) -> Callable[[Job], Outcome]:
        """A function for any thread to call, which gives the finished result of the settings now shown."""
        recipe = self.document.panel_recipe(method)
        pipeline = self._pipelines.of(self.document.state.surface).fork()

        def finish(job: Job) -> Outcome:
            with job.watching(f"Finishing {TITLES[method]} for the export"):
                return pipeline.run(recipe)

        return finish

    def find_best_alphas(self) -> None:
        state = self.document.state
        pipeline = self._pipelines.of(state.surface)
        starts = list(self._wanted)

        def work(job: Job) -> dict[str, Alphas]:
            assert state.reference is not None
            found = {}
            for start in starts:
                with job.watching(f"Searching for the best alphas of {TITLES[start.denoise.method]}"):
                    found[start.denoise.method] = alphas_of(pipeline.best(start, state.reference))
            return found

        def done(found: dict[str, Alphas]) -> None:
            if self.is_about(state):
                self.document.set_alphas("best alphas", found)

        self.workers.solving.submit(Job("Searching", work, done))

    def mask_specks(self, sensitivity: float, found: Callable[[np.ndarray], None]) -> None:
        """`found` is told which cells of the input were added to the mask."""
        state = self.document.state
        shown = self.surface
        missing = self.missing

        def work(job: Job) -> Mask:
            return carried_mask(shown, state.surface, MaskSpecks(sensitivity).find(shown, missing))

        def done(specks: Mask) -> None:
            if self.is_about(state):
                if specks.any():
                    self.document.edit("find specks", mask=self.document.state.mask | specks)
                found(specks.numbers())

        self.workers.solving.submit(Job("Finding specks", work, done))

    def _fail(self, error: Exception) -> None:
        self.problem = str(error) if isinstance(error, BurnishError) else f"The solve failed: {error!r}"
        self.updated.emit()
        self.failed.emit(error)
