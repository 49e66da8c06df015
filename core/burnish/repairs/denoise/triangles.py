"""Fill and denoise on triangles."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from burnish.mesh.adjacency import spread
from burnish.noise.words import NoiseFound
from burnish.progress import Progress, checkpoint, going_on, stage
from burnish.repairs.base import Convergence, Focus, Interim, Preview
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.repairs.denoise.task import Solution, Task
from burnish.repairs.fill import loose
from burnish.repairs.fill.triangles import textured_fill
from burnish.repairs.memory import Memory
from burnish.scan.surface import Surface
from burnish.scan.triangle_cells import TriangleCells, TriangleMask, missing_triangles
from burnish.scan.vertices import UNNOTICED, missing_vertices, values_at_vertices
from burnish.settings import Settings
from burnish.solver.result import Result
from burnish.solver.units import relative_alphas


class TriangleSolver:
    def __init__(self, surface: Surface) -> None:
        self._measured = Denoiser(surface)
        self._denoisers = Memory()  # of the surfaces that levelling or a texture fill made from it
        self._shown: dict[str, tuple[np.ndarray, TriangleMask]] = {}  # by method, with what was missing then

    def fork(self) -> TriangleSolver:
        """A solver's state cannot be shared, so it starts cold."""
        return TriangleSolver(self._measured.surface)

    def keep_only(self, methods: set[str]) -> None:
        self._measured.keep_only(methods)
        self._shown = {method: shown for method, shown in self._shown.items() if method in methods}

    def noise(self, missing: TriangleMask) -> NoiseFound:
        return self._measured.noise_found(missing_triangles(self._measured.surface, missing.flags))

    def complete(self, task: Task) -> Settings:
        return self._measured.complete(task.settings, task.missing.flags, task.cautious)

    def best(self, task: Task, reference: np.ndarray) -> Settings:
        return self._denoiser(task.surface).best(task.settings, reference, task.missing.flags)

    def previews(self, task: Task, focus: Callable[[], Focus]) -> Iterator[Preview]:
        """The last result, solved again under the stroke that was just painted, or else where the user is looking."""
        if (shown := self._shown.get(task.settings.method)) is None:
            return
        values, was_missing = shown
        triangles = np.asarray(focus().view) if was_missing is task.missing else (was_missing ^ task.missing).numbers()
        if len(triangles) == 0:
            return
        missing = missing_triangles(task.surface, task.missing.flags)
        if part := self._denoiser(task.surface).preview(task.model_settings, missing, triangles):
            values = values.copy()
            values[part[0]] = part[1]
            yield Preview(self._show(task, values), math.inf)

    def solve(self, task: Task, interim: Interim | None = None) -> Solution:
        def progress(step: Progress) -> bool:
            if interim is not None:
                interim(step.iteration, lambda: self._show(task, step.values()))
            return going_on(step.fraction)

        start = task.surface
        missing = unfilled = missing_triangles(start, task.missing.flags)
        if task.keeps_known and not (missing.any() or task.boosted.any()):
            self._show(task, start.required_values())
            return Solution(start, Convergence(), False)
        if copies := task.fill == "texture" and missing.any():
            with stage(0, 0.3):
                inputs = start, task.missing, task.hints
                start = self._denoisers.recall("fill", inputs, lambda: textured_fill(task.surface, missing, task.hints))
            unfilled = np.zeros_like(missing)
        with stage(0.3 if copies else 0, 1):
            settings = replace(task.model_settings, fill_only=True) if task.keeps_known else task.model_settings
            result = self._denoiser(start).solve(settings, unfilled, progress)
        checkpoint(1.0)
        values = result.values
        notes = _fill_loose_pieces(start, result)
        self._apply_local_strength(task, start, values, unfilled, ~missing)
        self._show(task, values)

        at_vertices = None if start.origin.vertex_values is None else values_at_vertices(start, values, unfilled)
        change = np.abs(values[~missing] - task.surface.required_values()[~missing]).max()
        convergence = Convergence(result.status, result.iterations, result.distance)
        denoised = bool(change > (0 if start.is_field else UNNOTICED))
        return Solution(TriangleCells(task.surface).with_values(values, at_vertices), convergence, denoised, notes)

    def fill(self, task: Task) -> Surface:
        start = task.surface
        missing = missing_triangles(start, task.missing.flags)
        if task.fill == "texture" and missing.any():
            return textured_fill(start, missing, task.hints)
        solved = self.solve(task).surface
        values = start.required_values().copy()
        values[missing] = solved.required_values()[missing]
        if (at_vertices := solved.origin.vertex_values) is not None and start.origin.vertex_values is not None:
            known = ~missing_vertices(start, missing)
            at_vertices = at_vertices.copy()
            at_vertices[known] = start.origin.vertex_values[known]
        return TriangleCells(start).with_values(values, at_vertices)

    def _show(self, task: Task, values: np.ndarray) -> Surface:
        self._shown[task.settings.method] = values, task.missing
        return task.surface.cells.with_values(values)

    def _denoiser(self, surface: Surface, purpose: str = "plain") -> Denoiser:
        if surface is self._measured.surface and purpose == "plain":
            return self._measured
        return self._denoisers.recall(purpose, (surface,), lambda: Denoiser(surface))

    def _apply_local_strength(
        self, task: Task, start: Surface, values: np.ndarray, unfilled: np.ndarray, known: np.ndarray
    ) -> None:
        settings = task.model_settings
        if task.boosted.any() and not settings.fill_only:
            alphas = relative_alphas(start, settings)
            alphas *= task.local.factor(settings.method, alphas[0])
            stronger = replace(settings, alpha1=alphas[0], alpha0=alphas[1], units="relative")
            boosted = self._denoiser(start, "boost").solve(stronger, unfilled, lambda _: going_on()).values
            checkpoint()
            _blend(values, boosted, known * _shares(task, task.boosted))
        if task.protected.any():
            _blend(values, start.required_values(), known * task.local.protection * _shares(task, task.protected))


def _shares(task: Task, painted: TriangleMask) -> np.ndarray:
    """One under the paint, and fading to zero beyond it."""
    shares = painted.flags.astype(float)
    reached, steps = spread(task.surface.geometry.neighbours, painted.numbers(), task.local.soft_edge - 1)
    shares[reached] = 1 - steps / task.local.soft_edge
    return shares


def _blend(values: np.ndarray, other: np.ndarray, shares: np.ndarray) -> None:
    """In place, and exactly `other` where the share is one."""
    chosen = shares > 0
    parts = shares[chosen].reshape(-1, *[1] * (values.ndim - 1))
    values[chosen] = (1 - parts) * values[chosen] + parts * other[chosen]


def _fill_loose_pieces(surface: Surface, result: Result) -> tuple[str, ...]:
    """In the result's own values. Returns the note on it."""
    if (stranded := result.stranded) is None or not stranded.any():
        return result.notes
    centroids, known = surface.geometry.centroids, ~result.mask & ~surface.source.removed[surface.parents]
    columns = result.values.reshape(len(known), -1)
    columns[stranded] = loose.from_nearest(centroids[known], columns[known], centroids[stranded])
    return loose.note(int(stranded.sum()), "triangle")
