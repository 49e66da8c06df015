"""What has been worked out for the document so far. It lives in the GUI thread, and the worker sends it news."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from burnish.mesh import Rim
from burnish.noise import NoiseFound
from burnish.project import Outcome, Project, Recipe
from burnish.repairs import SEAMS, CloseHoles, Denoise, Done, Finding, Focus, LevelPainted, Memory, SmoothShape
from burnish.scan import Mask, Surface, Values, carried_mask, carried_reference
from burnish_app.document.document import Document
from burnish_app.document.state import Alphas, State, alphas_of, shape_alphas, smoothing_of
from burnish_app.document.worker import Job
from burnish_app.view.relief import Relief

INPUT = ""  # the key of the input's scores


@dataclass(frozen=True, eq=False)
class Output:
    """What a panel shows of the colours."""

    outcome: Outcome
    recipe: Recipe
    is_final: bool = False

    @cached_property
    def values(self) -> Values:
        return self.outcome.surface.cells.values

    def answers(self, recipe: Recipe) -> bool:
        return self.is_final and self.recipe == recipe


@dataclass(frozen=True, eq=False)
class ShapeOutput:
    """What a panel shows of the shape."""

    base: Surface  # the mesh before its shape was changed
    recipe: Recipe
    relief: Relief
    outcome: Outcome | None = None  # None for a preview

    def answers(self, recipe: Recipe) -> bool:
        return self.outcome is not None and self.recipe == recipe


class Results(QObject):
    """The document holds the input. What the panels show is the mesh that the repairs make of it: `surface`."""

    updated = Signal()  # these, or the document
    reshaped = Signal(bool)  # triangles have gone or come back; and whether the whole has been placed anew
    restored = Signal()  # the same, but only because a new input has been given the cuts that it came with
    said = Signal(str)  # what a repair has just done to the mesh or the mask, or under the seam brush
    prepared = Signal(object, object)  # a surface that is about to be shown, and its painters

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.scores: dict[str, tuple[float, float]] = {}  # MSSIM and PSNR, by method
        self.noise: NoiseFound | None = None
        self.findings: dict[str, Finding] | None = None
        self.find_focus: Callable[[], Focus] = Focus
        self._focus: tuple[Surface | None, Focus] = None, Focus()
        self._shape: Outcome | None = None  # the mesh and what is missing, as last worked out
        self._stands_in = False  # it is still the bare input
        self._outputs: dict[str, Output] = {}
        self._shapes: dict[str, ShapeOutput] = {}
        self._chosen_for_shapes: dict[str, Alphas | None] = {}  # by Auto, the last time
        self._carried = Memory()
        self._reference: tuple[object, object, Values | None] = None, None, None  # with what it was made from
        self._told_of: Mask | None = None
        self._choosing = False

    @property
    def shape(self) -> Outcome:
        state = self.document.state
        if self._shape is None or self._shape.project.surface is not state.surface:
            self._shape = Outcome(Project(state.surface, state.recipe), state.surface, state.surface, state.mask)
            self._stands_in = True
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

    @property
    def open_holes(self) -> Sequence[Rim]:
        """Those that were found, and are neither closed nor cut away."""
        if done := self.shape.steps.get(CloseHoles.name):
            return done.left.rims if done.left else ()
        found, shown = (self.findings or {}).get(CloseHoles.name), self.surface
        if found is None:
            return ()

        def left() -> list[Rim]:
            removed = shown.source.removed
            return [rim for rim in found.rims if not removed[rim.triangles].all()]

        return self._carried.recall("holes", (shown, found), left)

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

    def focus_on(self, surface: Surface) -> Focus:
        """For the worker: what is in view, if that is the surface shown."""
        shown, focus = self._focus
        return focus if shown is surface else Focus()

    # What follows takes the worker's news.

    def is_about(self, state: State) -> bool:
        return state.surface is self.document.state.surface

    def take_mesh(self, job: Job, state: State, shape: Outcome) -> None:
        if job.cancelled or not self.is_about(state):  # the job that took over counts on what is shown now
            return
        last = self.shape
        is_first = self._stands_in and last.project.recipe.repairs == state.recipe.repairs
        self._shape, self._stands_in = shape, False
        repairs = shape.project.recipe.repairs
        fresh = [
            done for name, done in shape.steps.items() if done is not last.steps.get(name) and not repairs[name].always
        ]
        if sentences := [text for done in fresh for text in done.said]:
            self.said.emit(" ".join(sentences))
        if shape.before is not last.before:
            self.scores = {}
            old, new = last.before.source.edit, shape.before.source.edit
            is_cut = old.removed is not new.removed or old.placement is not new.placement
            if is_cut and is_first:
                self.restored.emit()
            elif is_cut:
                self.reshaped.emit(not np.array_equal(old.placement, new.placement))  # type: ignore[arg-type]
            self.refocus()
        self.updated.emit()

    def take_output(self, state: State, output: Output) -> None:
        method = output.recipe.denoise.method
        if self.is_about(state) and method in self.document.state.methods and not self.is_current(method):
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

    def take_shape_output(self, state: State, output: ShapeOutput) -> None:
        asked = smoothing_of(output.recipe)
        if self.is_about(state) and self.document.shaping and not self.is_current(asked.shape_method):
            self._shapes[asked.shape_method] = output
            if output.outcome is not None and shape_alphas(asked) is None:
                self._chosen_for_shapes[asked.shape_method] = shape_alphas(smoothing_of(output.outcome.project.recipe))
            self.updated.emit()

    def take_noise(self, state: State, noise: NoiseFound) -> None:
        if self.is_about(state) and noise is not self.noise:
            self.noise = noise
            self.updated.emit()

    def take_scores(self, job: Job, key: str, found: tuple[float, float]) -> None:
        if not job.cancelled:
            self.scores[key] = found
            self.updated.emit()

    def take_automatic(self, job: Job, state: State, recipe: Recipe) -> None:
        if not job.cancelled:
            self._choosing = True
            self.document.set_automatic(state.surface, recipe.denoise.method, alphas_of(recipe))
            self._choosing = False
