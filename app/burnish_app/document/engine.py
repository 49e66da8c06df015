"""Keeps the results in step with the document. The newest settings always win."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from burnish.errors import BurnishError
from burnish.masks.triangles import missing_triangles
from burnish.progress import Progress
from burnish.quality.scores import mssim, psnr
from burnish.repairs.denoising import Denoiser
from burnish.settings import Settings
from burnish.solver.result import CANCELLED, Result
from burnish_app.document.document import Document
from burnish_app.document.state import Alphas, State
from burnish_app.document.worker import Job, Worker
from burnish_app.view.captions import TITLES

PREVIEW = "preview"
INPUT = ""  # the key of the input's scores
STREAM_INTERVAL = 0.4  # seconds between pictures of a running solve, at least


@dataclass(frozen=True, eq=False)
class Output:
    """What a panel shows."""

    values: np.ndarray
    settings: Settings
    mask: np.ndarray  # the document's mask that it was made for
    status: str = PREVIEW
    result: Result | None = None

    def answers(self, settings: Settings, mask: np.ndarray) -> bool:
        return self.result is not None and self.settings == settings and self.mask is mask


class Engine(QObject):
    updated = Signal()

    def __init__(self, document: Document, worker: Worker) -> None:
        super().__init__()
        self.document, self.worker = document, worker
        self.outputs: dict[str, Output] = {}
        self.scores: dict[str, tuple[float, float]] = {}  # MSSIM and PSNR, by method
        self.noise: float | None = None
        self.problem = ""  # why there is no result
        self.watched: Callable[[], np.ndarray | None] = lambda: None  # the triangles under the user's eye
        self._denoiser: Denoiser | None = None
        self._state: State | None = None
        self._wanted: list[Settings] = []
        self._choosing = False
        document.changed.connect(self._follow)

    def is_current(self, method: str) -> bool:
        output = self.outputs.get(method)
        return output is not None and output.answers(self.document.settings(method), self.document.state.mask)

    @property
    def finished(self) -> bool:
        return not self.document.has_values or all(map(self.is_current, self.document.state.methods))

    def _follow(self) -> None:
        document, last = self.document, self._state
        state = document.state
        if document.painting:
            return
        wanted = [document.settings(method) for method in dict.fromkeys(state.methods[::-1])]
        new_surface = last is None or state.surface is not last.surface
        if new_surface:
            self._denoiser, self.outputs, self.noise = Denoiser(state.surface), {}, None
        same = last is not None and not new_surface and state.mask is last.mask and state.reference is last.reference
        if same and wanted == self._wanted:
            return
        self.scores = {key: score for key, score in self.scores.items() if same and (not key or self.is_current(key))}
        self._state, self._wanted, self.problem = state, wanted, ""
        if not (same and self._choosing):  # the running job is the one that chose these alphas
            self.resume()
        self.updated.emit()

    def resume(self) -> None:
        """Solve and score whatever is not up to date."""
        state, denoiser = self.document.state, self._denoiser
        if state.surface.values is None or denoiser is None:
            self.worker.request(None)
            return
        watched = self.watched()
        wanted, shown, scored = list(self._wanted), dict(self.outputs), set(self.scores)

        def work(job: Job) -> None:
            denoiser.keep_only({settings.method for settings in wanted})
            missing = missing_triangles(state.surface, state.mask)
            stale = [s for s in wanted if not (s.method in shown and shown[s.method].answers(s, state.mask))]
            for settings in stale:
                if settings.complete and settings.method in shown and not job.cancelled:
                    self._preview(job, denoiser, state, settings, missing, shown[settings.method], watched)
            for settings in stale:
                if not job.cancelled:
                    shown[settings.method] = self._solve(job, denoiser, state, settings)
            if not job.cancelled:
                job.post(self._set_noise, state, denoiser.noise(missing))
            for key in [*(settings.method for settings in wanted), INPUT]:
                if state.reference is not None and key not in scored and not job.cancelled:
                    job.report(title="Scoring")
                    values = shown[key].values if key else state.surface.required_values()
                    scores = (
                        mssim(state.surface, values, state.reference),
                        psnr(state.surface, values, state.reference),
                    )
                    job.post(self._set_scores, job, key, scores)

        self.worker.request(Job("Solving", work, failed=self._fail))

    def _preview(
        self,
        job: Job,
        denoiser: Denoiser,
        state: State,
        settings: Settings,
        missing: np.ndarray,
        old: Output,
        watched: np.ndarray | None,
    ) -> None:
        """First the stroke that was just painted, or else what the user is looking at."""
        triangles = np.flatnonzero(old.mask != state.mask) if old.mask is not state.mask else watched
        if triangles is not None and len(triangles) and (patch := denoiser.preview(settings, missing, triangles)):
            job.post(self._patch, state, settings, *patch)

    def _solve(self, job: Job, denoiser: Denoiser, state: State, settings: Settings) -> Output:
        if not settings.complete:
            settings = self._choose(job, denoiser, state, settings)
        title, due = f"Solving {TITLES[settings.method]}", time.monotonic() + STREAM_INTERVAL
        job.report(0.0, title)

        def progress(step: Progress) -> bool:
            nonlocal due
            if (started := time.monotonic()) > due and not job.cancelled:
                job.post(self._show, state, Output(step.values(), settings, state.mask))
                due = started + max(STREAM_INTERVAL, 15 * (time.monotonic() - started))
            return job.report(step.fraction, title)

        result = denoiser.solve(settings, state.mask, progress)
        if result.status == CANCELLED:
            output = Output(result.values, settings, state.mask)
        else:
            output = Output(result.values, settings, state.mask, result.status, result)
        # A solve that was overtaken at once is further from the truth than the preview made for it.
        if output.result is not None or result.iterations > 4:
            job.post(self._show, state, output)
        return output

    def _choose(self, job: Job, denoiser: Denoiser, state: State, settings: Settings) -> Settings:
        title = f"Choosing the alphas of {TITLES[settings.method]}"
        job.report(title=title)
        settings = denoiser.complete(settings, state.mask, job.report)
        if not job.cancelled:
            job.post(self._set_automatic, job, state, settings)
        return settings

    def converged(self, method: str) -> Callable[[Job], Result]:
        """Work that gives the finished result of the settings now shown, solving on if need be."""
        state, settings, denoiser = self.document.state, self.document.settings(method), self._denoiser
        known = self.outputs[method].result if self.is_current(method) else None
        assert denoiser is not None
        title = f"Finishing {TITLES[method]}"
        return lambda job: known or denoiser.solve(settings, state.mask, lambda step: job.report(step.fraction, title))

    def find_best_alphas(self) -> None:
        state, denoiser, starts = self.document.state, self._denoiser, list(self._wanted)

        def work(job: Job) -> dict[str, Alphas]:
            assert denoiser is not None and state.reference is not None
            found = {}
            for start in starts:
                job.report(title=f"Searching for the best alphas of {TITLES[start.method]}")
                best = denoiser.best(start, state.reference, state.mask, progress=lambda _: job.report())
                found[start.method] = _alphas_of(best.settings)
            return found

        def done(found: dict[str, Alphas]) -> None:
            if self.document.state.surface is state.surface:
                self.document.set_alphas("best alphas", found)

        self.worker.submit(Job("Searching", work, done))

    def mask_specks(self, found: Callable[[np.ndarray], None]) -> None:
        """`found` is told which triangles were added to the mask."""
        state, denoiser = self.document.state, self._denoiser
        assert denoiser is not None

        def done(specks: np.ndarray) -> None:
            if self._is_about(state):
                if specks.any():
                    self.document.edit("find specks", mask=self.document.state.mask | specks)
                found(np.flatnonzero(specks))

        self.worker.submit(Job("Finding specks", lambda _: denoiser.specks(state.mask), done))

    # What follows runs in the GUI thread, on news from the worker.

    def _is_about(self, state: State) -> bool:
        return state.surface is self.document.state.surface

    def _show(self, state: State, output: Output) -> None:
        if self._is_about(state) and not self.is_current(output.settings.method):
            self.outputs[output.settings.method] = output
            self.updated.emit()

    def _patch(self, state: State, settings: Settings, triangles: np.ndarray, values: np.ndarray) -> None:
        if self._is_about(state) and (old := self.outputs.get(settings.method)):
            patched = old.values if old.result is None else old.values.copy()
            if not self.is_current(settings.method):
                patched[triangles] = values
                self._show(
                    state,
                    replace(old, values=patched, settings=settings, mask=state.mask, status=PREVIEW, result=None),
                )

    def _set_automatic(self, job: Job, state: State, settings: Settings) -> None:
        self._choosing = not job.cancelled
        self.document.set_automatic(state.surface, settings.method, _alphas_of(settings))
        self._choosing = False

    def _set_noise(self, state: State, noise: float) -> None:
        if self._is_about(state):
            self.noise = noise
            self.updated.emit()

    def _set_scores(self, job: Job, key: str, scores: tuple[float, float]) -> None:
        if not job.cancelled:
            self.scores[key] = scores
            self.updated.emit()

    def _fail(self, error: Exception) -> None:
        self.problem = str(error) if isinstance(error, BurnishError) else f"The solve failed: {error!r}"
        self.updated.emit()


def _alphas_of(settings: Settings) -> Alphas:
    assert settings.alpha1 is not None
    return settings.alpha1, settings.alpha1 if settings.alpha0 is None else settings.alpha0
