"""Keeps the results in step with the document. The newest settings always win."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from burnish.errors import BurnishError
from burnish.noise import NoiseFound
from burnish.project import Outcome, Pipeline, Project, Recipe
from burnish.quality import scores_of
from burnish.repairs import SEAMS, Denoise, Done, Finding, Focus, LevelPainted, MaskSpecks, Memory, SmoothShape
from burnish.scan import Mask, Surface, TexelSurface, Values, carried_mask, carried_reference
from burnish.settings import TITLES
from burnish_app.document.document import Document
from burnish_app.document.schedule import Output, Schedule
from burnish_app.document.shapes import ShapeOutput, solve_shapes
from burnish_app.document.slow_edits import SlowEdits
from burnish_app.document.state import Alphas, State, shape_alphas, smoothing_of, unshaped
from burnish_app.document.worker import Job, Workers
from burnish_app.view.warm_up import warm_up

INPUT = ""  # the key of the input's scores
EARLIER_SURFACES = 3  # whose results are kept, since any stroke on a texture may give faces new charts
SMALL_IN_TILES = 512  # two textures of 4,096²; with more, those results could take gigabytes, and only one is kept


class Engine(QObject):
    """The document holds the input. What the panels show is the mesh that the repairs make of it: `surface`."""

    updated = Signal()
    failed = Signal(object)  # a solve
    reshaped = Signal(bool)  # triangles have gone or come back; and whether the whole has been placed anew
    said = Signal(str)  # what a repair has just done to the mesh or the mask, or under the seam brush
    prepared = Signal(object, object)  # a surface that is about to be shown, and its painters

    def __init__(self, document: Document, workers: Workers) -> None:
        super().__init__()
        self.document = document
        self.workers = workers
        self._worker = workers.solving
        self.edits = SlowEdits(document, workers.reading)
        self.scores: dict[str, tuple[float, float]] = {}  # MSSIM and PSNR, by method
        self.noise: NoiseFound | None = None
        self.findings: dict[str, Finding] | None = None
        self.problem = ""  # why there is no result
        self.find_focus: Callable[[], Focus] = Focus
        self._focus: tuple[Surface | None, Focus] = None, Focus()
        self._pipeline: Pipeline | None = None
        self._earlier: list[Pipeline] = []  # of the surfaces before this one, for undo; the last used first
        self._shape: Outcome | None = None  # the mesh and what is missing, as last worked out
        self._outputs: dict[str, Output] = {}
        self._shapes: dict[str, ShapeOutput] = {}
        self._chosen_for_shapes: dict[str, Alphas | None] = {}  # by Auto, the last time
        self._carried = Memory()
        self._reference: tuple[object, object, Values | None] = None, None, None  # with what it was made from
        self._state: State | None = None
        self._wanted: list[Recipe] = []
        self._told_of: Mask | None = None
        self._choosing = False
        self.edits.prepared.connect(self.prepared)
        document.changed.connect(self._follow)

    @property
    def shape(self) -> Outcome:
        state = self.document.state
        if self._shape is None or self._shape.project.surface is not state.surface:
            self._shape = Outcome(Project(state.surface, state.recipe), state.surface, state.surface, state.mask)
            self._carried = Memory()
        return self._shape

    @property
    def surface(self) -> Surface:
        return self.shape.before

    @property
    def outputs(self) -> dict[str, Output]:
        """The outputs that lie on the surface now shown, by method."""
        return {method: output for method, output in self._outputs.items() if output.outcome.before is self.surface}

    @property
    def shapes(self) -> dict[str, ShapeOutput]:
        """The outputs while the panels compare shapes."""
        return {method: output for method, output in self._shapes.items() if output.base is self.surface}

    def alphas(self, method: str) -> Alphas | None:
        """A panel's, or None while the automatic choice is still being made."""
        if not (state := self.document.state).shaping:
            return self.document.alphas(method)
        return shape_alphas(state.smoothing(method)) or self._chosen_for_shapes.get(method)

    def outcome(self, method: str) -> Outcome | None:
        """A panel's, once it is final."""
        if not self.is_current(method):
            return None
        return self.shapes[method].outcome if self.document.shaping else self.outputs[method].outcome

    def selection(self, brush: str) -> Mask | None:
        """What a brush has painted, on the surface that is shown."""
        state = self.document.state
        shown = self.surface
        if (mask := state.recipe.painted.get(brush)) is None:
            return None
        return self._carried.recall(brush, (shown, mask), lambda: carried_mask(state.surface, shown, mask))

    @property
    def missing(self) -> Mask:
        """All that is to be filled, with the strokes that the worker has not seen yet."""
        shape = self.shape
        state = self.document.state
        if shape.project.mask is state.mask:
            return shape.missing

        def with_strokes() -> Mask:
            old, new = (carried_mask(state.surface, shape.before, mask) for mask in (shape.project.mask, state.mask))
            return new if shape.missing is old else (shape.missing - old) | new

        return self._carried.recall("missing", (shape, state.mask), with_strokes)

    @property
    def reference(self) -> Values | None:
        """The reference's values on the surface that is shown."""
        state = self.document.state
        shown = self.surface
        if self._reference[0] is not shown or self._reference[1] is not state.reference:
            self._reference = shown, state.reference, carried_reference(state.surface, shown, state.reference)
        return self._reference[2]

    @property
    def offered(self) -> dict[str, Mask]:
        """Where the repairs that are off would act, on the surface that is shown."""
        state, shown = self.document.state, self.surface
        return {
            name: self._carried.recall(name, (shown, found), partial(carried_mask, state.surface, shown, found.where))
            for name, found in (self.findings or {}).items()
            if found.where is not None and name not in state.recipe.repairs
        }

    def done(self, name: str) -> Done | None:
        """What a repair that is on has done with its present settings, if that is known yet."""
        method = self.document.shown_methods[0]
        wanted = self.document.panel_recipe(method)
        if name in (Denoise.name, SmoothShape.name):  # these choose settings, so their outcome's recipe differs
            final = self.outcome(method)
            return final.steps.get(name) if final else None
        output = (self.shapes if self.document.shaping else self.outputs).get(method)
        for outcome in (self.shape, output and output.outcome):
            if outcome and name in outcome.steps and outcome.project.recipe.agrees_on(name, wanted):
                return outcome.steps[name]
        return None

    def is_current(self, method: str) -> bool:
        output = (self.shapes if self.document.shaping else self.outputs).get(method)
        return output is not None and output.answers(self.document.panel_recipe(method))

    @property
    def finished(self) -> bool:
        return not self.document.is_open or all(map(self.is_current, self.document.shown_methods))

    def refocus(self) -> None:
        """A running solve turns to what is now in view."""
        if not self.finished and (self.surface.on_texels or self.document.shaping):
            self._focus = self.surface, self.find_focus()

    def _follow(self) -> None:
        document, last = self.document, self._state
        state = document.state
        if document.painting:
            return
        wanted = [document.panel_recipe(method) for method in document.shown_methods]
        new_surface = last is None or state.surface is not last.surface
        if new_surface:
            self._change_pipeline(state.surface)
            self._outputs, self._shapes, self._chosen_for_shapes = {}, {}, {}
            self.noise = None
            if not (last and self.findings is not None and _differ_only_in_charts(last.surface, state.surface)):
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
        self.updated.emit()

    def _change_pipeline(self, surface: Surface) -> None:
        recent = [own for own in (self._pipeline, *self._earlier) if own and self.document.holds(own.surface)]
        kept = next((own for own in recent if own.surface is surface), None)
        self._pipeline = kept or (recent[0].following(surface) if recent else Pipeline(surface))
        is_small = isinstance(surface, TexelSurface) and len(surface.atlas.tiling) <= SMALL_IN_TILES
        self._earlier = [own for own in recent if own is not kept][: EARLIER_SURFACES if is_small else 1]

    def examine(self, state: State) -> dict[str, Finding]:
        """For any thread."""
        pipeline = self._pipeline
        if pipeline is None or pipeline.surface is not state.surface:
            pipeline = Pipeline(state.surface)
        return pipeline.examine(state.recipe)

    def _examine(self, state: State) -> None:
        def done(findings: dict[str, Finding]) -> None:
            if self._is_about(state):
                self.findings = findings
                self.updated.emit()

        self.findings = None
        self.workers.reading.request(Job("Examining", lambda _: self.examine(state), done))

    def resume(self) -> None:
        """Solve and score whatever is not up to date."""
        state = self.document.state
        pipeline = self._pipeline
        self.problem = ""
        if pipeline is None:
            return
        if self.findings is None and not self.workers.reading.busy:  # it was stopped
            self._examine(state)
        if state.shaping:
            self._resume_shapes(state, pipeline)
            return
        # With no result yet, the first frame should not wait for this: `refocus` follows soon.
        self._focus = self.surface, self.find_focus() if self.outputs else Focus()
        wanted = list(self._wanted)
        outputs = self.outputs
        scored = set(self.scores)
        on_screen = self.surface

        def work(job: Job) -> None:
            def show(output: Output) -> None:
                outputs[output.recipe.denoise.method] = output
                job.post(self._show, state, output)

            def focus() -> Focus:
                surface, found = self._focus
                return found if surface is shape.before else Focus()

            shape = pipeline.prepare(wanted[0])
            if shape.before is not on_screen:
                job.post(self.prepared.emit, shape.before, warm_up(shape.before))
                outputs.clear()
                scored.clear()
            job.post(self._set_shape, job, state, shape)
            has_values = state.surface.values is not None
            if has_values:
                pipeline.keep_only(wanted[0], {recipe.denoise.method for recipe in wanted})
            if state.surface.on_texels:  # on triangles it depends on the mask, and the previews should not wait
                job.post(self._set_noise, state, pipeline.noise(wanted[0]))
            stale = [r for r in wanted if not ((known := outputs.get(r.denoise.method)) and known.answers(r))]
            Schedule(job, pipeline, focus, show, partial(job.post, self._set_automatic, job, state)).solve(stale)
            if has_values:
                job.post(self._set_noise, state, pipeline.noise(wanted[0]))
            if (reference := carried_reference(state.surface, shape.before, state.reference)) is None:
                return
            values = {method: output.values for method, output in outputs.items()} | {INPUT: shape.before.cells.values}
            for key in values:
                if key not in scored and job.report(title="Scoring"):
                    job.post(self._set_scores, job, key, scores_of(shape.before, values[key], reference))

        self._worker.request(Job("Solving", work, failed=self._fail))

    def _resume_shapes(self, state: State, pipeline: Pipeline) -> None:
        self._focus = self.surface, self.find_focus()
        wanted, known, on_screen = list(self._wanted), list(self.shapes.values()), self.surface

        def work(job: Job) -> None:
            def focus() -> Focus:
                surface, found = self._focus
                return found if surface is shape.before else Focus()

            shape = pipeline.prepare(unshaped(wanted[0]))
            if shape.before is not on_screen:
                job.post(self.prepared.emit, shape.before, warm_up(shape.before))
                known.clear()
            job.post(self._set_shape, job, state, shape)
            stale = [recipe for recipe in wanted if not any(output.answers(recipe) for output in known)]
            solve_shapes(job, pipeline, shape.before, stale, focus, partial(job.post, self._show_shape, state))

        self._worker.request(Job("Solving", work, failed=self._fail))

    def converged(self, method: str) -> Callable[[Job], Outcome]:
        """A function for any thread to call, which gives the finished result of the settings now shown."""
        assert self._pipeline is not None
        recipe = self.document.panel_recipe(method)
        pipeline = self._pipeline.fork()

        def finish(job: Job) -> Outcome:
            with job.watching(f"Finishing {TITLES[method]} for the export"):
                return pipeline.run(recipe)

        return finish

    def find_best_alphas(self) -> None:
        state = self.document.state
        pipeline = self._pipeline
        starts = list(self._wanted)

        def work(job: Job) -> dict[str, Alphas]:
            assert pipeline is not None and state.reference is not None
            found = {}
            for start in starts:
                with job.watching(f"Searching for the best alphas of {TITLES[start.denoise.method]}"):
                    found[start.denoise.method] = _alphas_of(pipeline.best(start, state.reference))
            return found

        def done(found: dict[str, Alphas]) -> None:
            if self._is_about(state):
                self.document.set_alphas("best alphas", found)

        self._worker.submit(Job("Searching", work, done))

    def mask_specks(self, sensitivity: float, found: Callable[[np.ndarray], None]) -> None:
        """`found` is told which cells of the input were added to the mask."""
        state = self.document.state
        shown = self.surface
        missing = self.missing

        def work(job: Job) -> Mask:
            return carried_mask(shown, state.surface, MaskSpecks(sensitivity).find(shown, missing))

        def done(specks: Mask) -> None:
            if self._is_about(state):
                if specks.any():
                    self.document.edit("find specks", mask=self.document.state.mask | specks)
                found(specks.numbers())

        self._worker.submit(Job("Finding specks", work, done))

    # What follows runs in the GUI thread, on news from the worker.

    def _is_about(self, state: State) -> bool:
        return state.surface is self.document.state.surface

    def _set_shape(self, job: Job, state: State, shape: Outcome) -> None:
        if job.cancelled or not self._is_about(state):  # the job that took over counts on what is shown now
            return
        last = self.shape
        self._shape = shape
        repairs = shape.project.recipe.repairs
        fresh = [
            done for name, done in shape.steps.items() if done is not last.steps.get(name) and not repairs[name].always
        ]
        if sentences := [text for done in fresh for text in done.said]:
            self.said.emit(" ".join(sentences))
        if shape.before is not last.before:
            self.scores = {}
            old, new = last.before.source.edit, shape.before.source.edit
            if old.removed is not new.removed or old.placement is not new.placement:
                self.reshaped.emit(not np.array_equal(old.placement, new.placement))  # type: ignore[arg-type]
            self.refocus()
        self.updated.emit()

    def _show(self, state: State, output: Output) -> None:
        method = output.recipe.denoise.method
        if self._is_about(state) and method in self.document.state.methods and not self.is_current(method):
            self._outputs[method] = output
            self._tell_of_seam_strokes(output.outcome)
            self.updated.emit()

    def _tell_of_seam_strokes(self, outcome: Outcome) -> None:
        """Once for each stroke, since one that finds no step shows nothing else."""
        strokes = outcome.project.recipe.painted.get(SEAMS)
        if (done := outcome.steps.get(LevelPainted.name)) and strokes is not self._told_of:
            self._told_of = strokes
            if done.sentence:
                self.said.emit(done.sentence)

    def _show_shape(self, state: State, output: ShapeOutput) -> None:
        asked = smoothing_of(output.recipe)
        if self._is_about(state) and self.document.shaping and not self.is_current(asked.shape_method):
            self._shapes[asked.shape_method] = output
            if output.outcome is not None and shape_alphas(asked) is None:
                self._chosen_for_shapes[asked.shape_method] = shape_alphas(smoothing_of(output.outcome.project.recipe))
            self.updated.emit()

    def _set_automatic(self, job: Job, state: State, recipe: Recipe) -> None:
        if not job.cancelled:
            self._choosing = True
            self.document.set_automatic(state.surface, recipe.denoise.method, _alphas_of(recipe))
            self._choosing = False

    def _set_noise(self, state: State, noise: NoiseFound) -> None:
        if self._is_about(state) and noise is not self.noise:
            self.noise = noise
            self.updated.emit()

    def _set_scores(self, job: Job, key: str, found: tuple[float, float]) -> None:
        if not job.cancelled:
            self.scores[key] = found
            self.updated.emit()

    def _fail(self, error: Exception) -> None:
        self.problem = str(error) if isinstance(error, BurnishError) else f"The solve failed: {error!r}"
        self.updated.emit()
        self.failed.emit(error)


def _differ_only_in_charts(first: Surface, second: Surface) -> bool:
    """Whether a stroke has given some faces of one new charts, which look as before, to make the other."""
    if not (isinstance(first, TexelSurface) and isinstance(second, TexelSurface)):
        return False
    one, other = first.texels, second.texels
    same_mesh = np.array_equal(first.points, second.points) and np.array_equal(first.faces, second.faces)
    same_texels = one.pages[0] is other.pages[0] and one.replaced.keys() == other.replaced.keys()
    return len(one.pages) != len(other.pages) and same_mesh and same_texels and not one.differs_from(other)


def _alphas_of(recipe: Recipe) -> Alphas:
    alpha1, alpha0 = recipe.denoise.alpha1, recipe.denoise.alpha0
    assert alpha1 is not None
    return alpha1, alpha1 if alpha0 is None else alpha0
