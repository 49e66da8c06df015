"""Solve one model on one surface, again and again as the settings and the mask change."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import InputError
from burnish.mesh.adjacency import extend_inwards, label_regions
from burnish.mesh.selection import missing_triangles
from burnish.mesh.surface import Surface
from burnish.models import MODELS
from burnish.models.operator import Operator
from burnish.settings import Settings
from burnish.solver.cells import TriangleCells
from burnish.solver.minimise import Minimiser
from burnish.solver.problem import Problem
from burnish.solver.result import CONVERGED, Progress, ProgressCallback, Result
from burnish.solver.units import relative_alphas

FILL_ALPHA = 0.05  # with the data fixed, only the ratio of the alphas matters
ALPHA_RANGE = (1e-12, 1e9)  # beyond it the result no longer changes, and single precision would overflow


class SurfaceSolver:
    def __init__(self, surface: Surface, method: str) -> None:
        self.surface, self.method = surface, method
        self._data = surface.required_values().reshape(len(surface.faces), -1)
        self._cells: Any = TriangleCells(surface.geometry)
        self._without_second_order = False
        self._minimiser = Minimiser(self._operator)
        self._posed: tuple[np.ndarray, bool, Problem] | None = None
        self._centre = np.zeros(self._data.shape[1])
        self._notes: tuple[str, ...] = ()

    def _operator(self) -> Operator:
        operator = MODELS[self.method].operator(self._cells.mesh)
        return (
            operator.without_second_order(len(self._cells.mesh)) if self._without_second_order else operator
        )

    def solve(
        self, settings: Settings, mask: ArrayLike | None = None, progress: ProgressCallback | None = None
    ) -> Result:
        """`settings` must be complete."""
        missing = missing_triangles(self.surface, mask)
        alphas = relative_alphas(self.surface, settings)
        if missing.any() and not alphas.all():
            raise InputError(
                "Filling missing triangles needs alphas above zero. Raise them or clear the mask."
            )
        if alphas[0] == 0 or (settings.fill_only and not missing.any()):
            return Result(self.surface.required_values().copy(), CONVERGED, 0, 0.0, settings, missing)
        if self._without_second_order != (alphas[1] == 0):
            self._without_second_order, self._minimiser = alphas[1] == 0, Minimiser(self._operator)
        if self._without_second_order:
            alphas[1] = alphas[0]
        if settings.fill_only:
            alphas *= FILL_ALPHA / alphas[0]
        problem = self._pose(missing, settings.fill_only)
        if problem.fixed.all():
            return Result(self._finish(problem.data), CONVERGED, 0, 0.0, settings, missing, self._notes)

        fraction = 0.0

        def current() -> np.ndarray:
            return self._finish(self._minimiser.values())

        def watch(iteration: int, distance: float) -> bool:
            nonlocal fraction
            # The distance falls about as iterations^-1.3.
            fraction = max(fraction, min(settings.tolerance / max(distance, 1e-300), 1) ** 0.75)
            answer = None if progress is None else progress(Progress(iteration, distance, fraction, current))
            return answer is None or bool(answer)

        status, iterations, distance = self._minimiser.run(
            problem, np.clip(alphas, *ALPHA_RANGE), settings.tolerance, watch
        )
        return Result(current(), status, iterations, distance, settings, missing, self._notes)

    def _pose(self, missing: np.ndarray, fill_only: bool) -> Problem:
        if self._posed and self._posed[1] == fill_only and np.array_equal(self._posed[0], missing):
            return self._posed[2]
        neighbours = self._cells.mesh.neighbours
        data, gaps, areas = self._cells.gather(self._data, missing)
        if self._posed is None:
            self._centre = self._data[np.argmin(missing)] if self.surface.is_field else self._centre + 0.5
        data -= self._centre
        data /= self.surface.value_range
        stranded = np.zeros(len(gaps), bool)
        self._notes = ()
        if gaps.any():
            pieces, count = label_regions(neighbours, np.ones(len(gaps), bool))
            empty = np.bincount(pieces[~gaps], minlength=count) == 0
            stranded = empty[pieces]
            if empty.any():
                data[stranded] = np.where(np.isnan(data[stranded]), self._mean(missing), data[stranded])
                self._notes = (
                    f"{stranded.sum():,} missing triangles, in {empty.sum():,} separate pieces with no data, "
                    "could not be filled and were left as they were.",
                )
            gaps = gaps & ~stranded
            extend_inwards(neighbours, data, ~gaps)
        problem = Problem(areas, data, gaps, ~gaps if fill_only else stranded, neighbours)
        self._posed, self._stranded = (missing, fill_only, problem), stranded
        return problem

    def _mean(self, missing: np.ndarray) -> np.ndarray:
        """Of the known data, in the solver's units."""
        weights = self.surface.geometry.weights[~missing] + 1e-300
        return (
            np.average(self._data[~missing], axis=0, weights=weights) - self._centre
        ) / self.surface.value_range

    def _finish(self, cell_values: np.ndarray) -> np.ndarray:
        """Values in the surface's order and units."""
        assert self._posed is not None
        missing, fill_only, _ = self._posed
        values = self._data.copy()
        self._cells.spread(cell_values * np.float64(self.surface.value_range) + self._centre, values)
        if missing.any():
            kept = ~missing if fill_only else np.zeros(len(missing), bool)
            kept[self._cells.mesh.triangles[self._stranded]] = True
            values[kept] = self._data[kept]
            if (lost := np.isnan(values)).any():
                values = np.where(lost, self._mean(missing) * self.surface.value_range + self._centre, values)
        return values.reshape(self.surface.required_values().shape)
