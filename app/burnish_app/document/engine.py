"""Keeps the results in step with the document. The newest settings always win."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from burnish.errors import BurnishError
from burnish.settings import Settings
from burnish.toolkit import (
    Diagnosis,
    Mask,
    NoiseFound,
    Outcome,
    Project,
    Recipe,
    TexelRepairer,
    TexelSurface,
    diagnose,
    masks,
    own_values,
    repairer_for,
    scores,
)
from burnish_app.document.document import Document
from burnish_app.document.schedule import Focus, Output, Solving, preview_triangles, solve_texels, solve_triangles
from burnish_app.document.state import Alphas, State
from burnish_app.document.worker import Job, Workers
from burnish_app.view.captions import TITLES
from burnish_app.view.warm_up import warm_up

INPUT = ""  # the key of the input's scores


class Engine(QObject):
    updated = Signal()
    failed = Signal(object)  # a solve
    prepared = Signal(object, object)  # a surface that is about to be shown, and its painters

    def __init__(self, document: Document, workers: Workers) -> None:
        super().__init__()
        self.document, self.workers, self._worker = document, workers, workers.solving
        self.outputs: dict[str, Output] = {}
        self.scores: dict[str, tuple[float, float]] = {}  # MSSIM and PSNR, by method
        self.noise: NoiseFound | None = None
        self.diagnosis: Diagnosis | None = None
        self.problem = ""  # why there is no result
        self.find_focus: Callable[[], Focus] = Focus
        self._focus = Focus()
        self._repairer: Any = None
        self._state: State | None = None
        self._wanted: list[Recipe] = []
        self._choosing = False
        document.changed.connect(self._follow)

    def is_current(self, method: str) -> bool:
        return method in self.outputs and self.outputs[method].answers(self.document.recipe(method))

    @property
    def finished(self) -> bool:
        return not self.document.has_values or all(map(self.is_current, self.document.shown_methods))

    def refocus(self) -> None:
        """A running solve turns to what is now in view."""
        if not self.finished and isinstance(self._repairer, TexelRepairer):
            self._focus = self.find_focus()

    def _follow(self) -> None:
        document, last = self.document, self._state
        state = document.state
        if document.painting:
            return
        wanted = [document.recipe(method) for method in document.shown_methods]
        new_surface = last is None or state.surface is not last.surface
        if new_surface:
            self._repairer, self.outputs, self.noise = repairer_for(state.surface), {}, None
            self._examine(state)
        same = last is not None and not new_surface and state.mask is last.mask and state.reference is last.reference
        if same and len(wanted) == len(self._wanted) and all(map(Recipe.same_as, wanted, self._wanted)):
            return
        self.outputs = {method: output for method, output in self.outputs.items() if method in document.shown_methods}
        self.scores = {key: score for key, score in self.scores.items() if same and (not key or self.is_current(key))}
        self._state, self._wanted, self.problem = state, wanted, ""
        if not (same and self._choosing):  # the running job is the one that chose these alphas
            self.resume()
        self.updated.emit()

    def _examine(self, state: State) -> None:
        def done(found: Diagnosis) -> None:
            if self._is_about(state):
                self.diagnosis = found
                self.updated.emit()

        self.diagnosis, leveller = None, getattr(self._repairer, "leveller", None)
        self.workers.reading.request(Job("Examining", lambda _: diagnose(state.surface, leveller), done))

    def resume(self) -> None:
        """Solve and score whatever is not up to date."""
        state, repairer, self.problem = self.document.state, self._repairer, ""
        if state.surface.values is None or repairer is None:
            self._worker.request(None)
            return
        if self.diagnosis is None and not self.workers.reading.busy:  # it was stopped
            self._examine(state)
        # With no result yet, the first frame should not wait for this: `refocus` follows soon.
        self._focus = self.find_focus() if self.outputs else Focus()
        wanted, shown, scored = list(self._wanted), dict(self.outputs), set(self.scores)

        def work(job: Job) -> None:
            solving = Solving(job, lambda: self._focus, shown, partial(job.post, self._show, state))
            methods = [recipe.settings.method for recipe in wanted]
            repairer.keep_only(set(methods))
            stale = [
                r
                for r, method in zip(wanted, methods, strict=True)
                if not (method in shown and shown[method].answers(r))
            ]
            completed = (self._completed(job, repairer, state, recipe) for recipe in stale)
            if isinstance(repairer, TexelRepairer):
                job.post(self._set_noise, state, repairer.noise(repairer.surface.unset))
                solve_texels(solving, repairer, list(completed))
            else:
                for recipe in stale:
                    if recipe.settings.complete and not job.cancelled:
                        preview_triangles(solving, repairer, recipe)
                for recipe in completed:
                    solve_triangles(solving, repairer, recipe)
                job.post(self._set_noise, state, repairer.noise(state.mask))
            for key in [*methods, INPUT]:
                if state.reference is not None and key not in scored and job.report(title="Scoring"):
                    values = shown[key].values if key else own_values(state.surface)
                    job.post(self._set_scores, job, key, scores(state.surface, values, state.reference))

        self._worker.request(Job("Solving", work, failed=self._fail))

    def _completed(self, job: Job, repairer: Any, state: State, recipe: Recipe) -> Recipe:
        with job.watching(
            None if recipe.settings.complete else f"Choosing the alphas of {TITLES[recipe.settings.method]}"
        ):
            chosen = repairer.complete(recipe)
        if not recipe.settings.complete:
            job.post(self._set_automatic, job, state, chosen.settings)
        return chosen

    def converged(self, method: str) -> Callable[[Job], Outcome]:
        """Work, for any thread, that gives the finished result of the settings now shown."""
        recipe, repairer = self.document.recipe(method), self._repairer.fork()
        known = self.outputs[method].result if self.is_current(method) else None

        def finish(job: Job) -> Outcome:
            with job.watching(f"Finishing {TITLES[method]} for the export"):
                return known or repairer.run(recipe)

        return finish

    def find_best_alphas(self) -> None:
        state, repairer, starts = self.document.state, self._repairer, list(self._wanted)

        def work(job: Job) -> dict[str, Alphas]:
            found = {}
            for start in starts:
                with job.watching(f"Searching for the best alphas of {TITLES[start.settings.method]}"):
                    found[start.settings.method] = _alphas_of(repairer.best(start, state.reference).settings)
            return found

        def done(found: dict[str, Alphas]) -> None:
            if self._is_about(state):
                self.document.set_alphas("best alphas", found)

        self._worker.submit(Job("Searching", work, done))

    def mask_specks(self, sensitivity: float, found: Callable[[np.ndarray], None]) -> None:
        """`found` is told which cells were added to the mask."""
        state, repairer = self.document.state, self._repairer

        def done(specks: Mask) -> None:
            if self._is_about(state):
                if specks.any():
                    self.document.edit("find specks", mask=masks.union(self.document.state.mask, specks))
                found(masks.members(specks))

        self._worker.submit(Job("Finding specks", lambda _: repairer.specks(state.mask, sensitivity), done))

    def edit_slowly(
        self, title: str, label: str, changes: Callable[[State], dict[str, Any]], amends: bool = False
    ) -> None:
        """An edit that takes a while to work out. Such edits are made in the order in which they were asked for.

        If the surface or recipe changes meanwhile, it starts again.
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
            if not (self._is_about(state) and self.document.state.recipe.same_as(state.recipe)):
                self.workers.reading.submit(Job(title, work, done, in_turn=True), first=True)
            elif outcome and amends and self.document.undo_label == label:
                self.document.amend(**outcome)
            elif outcome:
                self.document.edit(label, **outcome)

        self.workers.reading.submit(Job(title, work, done, in_turn=True))

    def edit_project(
        self, title: str, label: str, change: Callable[[Project], Project], amends: bool = False, **more: Any
    ) -> None:
        """A slow edit of the recipe that may bring another surface with it, such as one with more charts."""

        def changes(state: State) -> dict[str, Any]:
            old = Project(state.surface, state.recipe, reference=state.reference)
            new = change(old)
            if new.surface is old.surface:
                return more if new.recipe.same_as(old.recipe) else {"recipe": new.recipe, **more}
            return {"surface": new.surface, "recipe": new.recipe, "reference": new.reference, "profile": None, **more}

        self.edit_slowly(title, label, changes, amends)

    def change_mask(self, label: str, new_mask: Callable[[State], Mask]) -> None:
        """At once on triangles; texels are too many for that."""

        def changes(state: State) -> dict[str, Any]:
            return {} if (mask := new_mask(state)) is state.mask else {"mask": mask}

        if isinstance(self.document.state.surface, TexelSurface):
            self.edit_slowly(label.capitalize(), label, changes)
        elif outcome := changes(self.document.state):
            self.document.edit(label, **outcome)

    # What follows runs in the GUI thread, on news from the worker.

    def _is_about(self, state: State) -> bool:
        return state.surface is self.document.state.surface

    def _show(self, state: State, output: Output) -> None:
        method = output.recipe.settings.method
        if self._is_about(state) and method in self.document.state.methods and not self.is_current(method):
            self.outputs[method] = output
            self.updated.emit()

    def _set_automatic(self, job: Job, state: State, settings: Settings) -> None:
        if not job.cancelled:
            self._choosing = True
            self.document.set_automatic(state.surface, settings.method, _alphas_of(settings))
            self._choosing = False

    def _set_noise(self, state: State, noise: NoiseFound) -> None:
        if self._is_about(state):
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


def _alphas_of(settings: Settings) -> Alphas:
    assert settings.alpha1 is not None
    return settings.alpha1, settings.alpha1 if settings.alpha0 is None else settings.alpha0
