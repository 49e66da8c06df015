"""Solve one model on one surface, again and again as the settings and the mask change."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from burnish.errors import InputError
from burnish.models import MODELS
from burnish.models.operator import Operator
from burnish.progress import Progress, ProgressCallback
from burnish.scan.surface import Surface
from burnish.settings import Settings
from burnish.solver.cells import cells_for
from burnish.solver.formulation import Formulation, Noise, formulate
from burnish.solver.minimiser import Minimiser
from burnish.solver.result import CONVERGED, Result
from burnish.solver.units import centre_of, solver_alphas
from burnish.words import counted


class _Posed(NamedTuple):
    missing: np.ndarray
    fill_only: bool
    noise: Noise | None
    formulation: Formulation
    stranded: np.ndarray  # triangles in pieces without any data


def require_method_fits(surface: Surface, method: str) -> None:
    if MODELS[method].on_pixels and surface.raster is None and not surface.on_texels:
        name = surface.source.name or "This surface"
        raise InputError(f"{name} is not an image, and {method} works on pixels and texels only. Use tgv on triangles.")


class SurfaceSolver:
    def __init__(self, surface: Surface, method: str) -> None:
        require_method_fits(surface, method)
        self.surface = surface
        self._model = MODELS[method]
        self._data = surface.required_values().reshape(len(surface.faces), -1)
        self._cells = cells_for(surface, self._model)
        self._without_second_order = False
        self._minimiser = Minimiser(repeats=self._model.repeats)
        self._posed: _Posed | None = None

    @cached_property
    def _centre(self) -> np.ndarray:
        return centre_of(self.surface)

    def solve(
        self, settings: Settings, missing: np.ndarray, noise: Noise | None, progress: ProgressCallback | None
    ) -> Result:
        """`settings` must be complete, and `missing` must include the NaNs. `noise` is for a pilot estimate."""
        alphas = solver_alphas(self.surface, settings)
        if missing.any() and not alphas.all():
            raise InputError("Filling missing triangles needs alphas above zero. Raise them or clear the mask.")
        if alphas[0] == 0 or (settings.fill_only and not missing.any()):
            return Result(self.surface.required_values().copy(), CONVERGED, 0, 0.0, settings, missing)
        if self._without_second_order != (alphas[1] == 0):
            self._without_second_order = alphas[1] == 0
            self._minimiser = Minimiser(repeats=self._model.repeats)
        if self._without_second_order:
            alphas[1] = alphas[0]
        posed = self._pose(missing, settings.fill_only, noise)
        problem = posed.formulation.problem
        notes: tuple[str, ...] = ()
        if posed.stranded.any():
            count = int(np.count_nonzero(posed.stranded))
            notes = (f"In pieces with no data, {counted(count, 'missing triangle')} could not be filled.",)
        if problem.fixed.all():
            return Result(
                self._finish(posed, problem.data), CONVERGED, 0, 0.0, settings, missing, notes, posed.stranded
            )
        fraction = 0.0

        def current() -> np.ndarray:
            return self._finish(posed, self._minimiser.values())

        def watch(iteration: int, distance: float) -> bool:
            nonlocal fraction
            # The distance falls about as iterations^-1.3.
            fraction = max(fraction, min(settings.tolerance / max(distance, 1e-300), 1) ** 0.75)
            answer = None if progress is None else progress(Progress(iteration, distance, fraction, current))
            return answer is None or bool(answer)

        def operator() -> Operator:
            whole = posed.formulation.operator()
            return whole.without_second_order(len(self._cells.mesh)) if self._without_second_order else whole

        status, iterations, distance = self._minimiser.run(problem, operator, alphas, settings.tolerance, watch)
        return Result(current(), status, iterations, distance, settings, missing, notes, posed.stranded)

    def _pose(self, missing: np.ndarray, fill_only: bool, noise: Noise | None) -> _Posed:
        posed = self._posed
        if (
            posed is None
            or posed.fill_only != fill_only
            or not np.array_equal(posed.missing, missing)
            or (noise and posed.noise and not np.array_equal(noise.levels, posed.noise.levels))
        ):
            data, gaps, areas = self._cells.gather(self._data, missing)
            data -= self._centre
            data /= self.surface.value_range
            formulation = formulate(self._model, self._cells.mesh, areas, data, gaps, fill_only, noise)
            stranded = self._cells.triangles_of(formulation.stranded)
            posed = self._posed = _Posed(missing.copy(), fill_only, noise, formulation, stranded)
        return posed

    def _finish(self, posed: _Posed, cell_values: np.ndarray) -> np.ndarray:
        """Values in the surface's order and units."""
        cell_values = posed.formulation.restore(cell_values) * np.float64(self.surface.value_range)
        cell_values += self._centre
        values = self._data.copy()
        self._cells.spread(cell_values, values)
        if posed.missing.any():
            kept = posed.stranded | (~posed.missing & posed.fill_only)
            np.copyto(values, self._data, where=kept[:, None])
            if (lost := np.isnan(values)).any():
                weights = self.surface.geometry.weights[~posed.missing] + 1e-300
                values = np.where(lost, np.average(self._data[~posed.missing], axis=0, weights=weights), values)
        return values.reshape(self.surface.required_values().shape)
