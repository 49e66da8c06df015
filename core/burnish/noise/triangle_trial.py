"""Auto's sample on triangles."""

import numpy as np

from burnish.compiled import in_parallel
from burnish.mesh.adjacency import spread
from burnish.models import MODELS
from burnish.noise.auto import FIRST_GUESS
from burnish.noise.estimate import Estimate
from burnish.noise.trial import NUDGES, USUAL_NOISE, Trial
from burnish.pictures.colour import opponent_basis
from burnish.scan.surface import Surface
from burnish.settings import Settings
from burnish.solver.cells import cells_for
from burnish.solver.formulation import formulate
from burnish.solver.minimise import Minimiser
from burnish.solver.units import centre_of

SAMPLE_SHARE, SAMPLE_LIMITS = 1 / 8, (7_000, 40_000)  # cells
PATCHES = 36
CANDIDATES = 6  # for each patch
MARGIN = 4  # steps at a patch's rim that are solved but not scored
TOLERANCE, MOST_ITERATIONS = 1.5e-3, 70


class TriangleTrial(Trial):
    def __init__(
        self, surface: Surface, settings: Settings, missing: np.ndarray, estimate: Estimate, alpha1: float
    ) -> None:
        """`alpha1` is NaN unless the user set it."""
        model, noise = MODELS[settings.method], estimate.noise
        cells = cells_for(surface, model)
        values, gaps, areas = cells.gather(surface.required_values().reshape(len(missing), -1), missing)
        chosen, weights = _sample(cells.mesh.neighbours, values, areas * ~gaps)
        mesh, scale = cells.mesh.part(chosen), USUAL_NOISE / noise.level
        data = (values[chosen] - centre_of(surface)) * (scale / surface.value_range)
        probe = cells.gather(estimate.probe, missing)[0][chosen]
        probe = probe * noise.levels * scale @ opponent_basis(probe.shape[1])
        noise = noise.assumed_at(FIRST_GUESS["adaptive"][0] * noise.level if np.isnan(alpha1) else alpha1)
        noise, known = noise._replace(levels=noise.levels * scale), np.zeros(len(chosen), bool)
        self._sides = in_parallel(
            lambda nudge: formulate(model, mesh, areas[chosen], data + nudge * probe, known, False, noise), NUDGES
        )
        self._minimisers = [Minimiser(rough=True) for _ in self._sides]
        across = np.where(mesh.neighbours[:, 0] < 0, np.arange(len(chosen)), mesh.neighbours[:, 0])
        super().__init__(data, probe, weights, across, settings.second_order)

    def _solve(self, side: int, alphas: np.ndarray) -> np.ndarray:
        posed, minimiser = self._sides[side], self._minimisers[side]
        minimiser.run(
            posed.problem, posed.operator, alphas, TOLERANCE, lambda iteration, _: iteration < MOST_ITERATIONS
        )
        return posed.restore(minimiser.values())


def _sample(neighbours: np.ndarray, values: np.ndarray, areas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ascending cells, and how much each counts. Missing cells have no area. Patches range from calm to busy."""
    known, size = areas > 0, np.clip(SAMPLE_SHARE * len(areas), *SAMPLE_LIMITS)
    if np.count_nonzero(known) <= 1.5 * size:
        return np.flatnonzero(known), areas[known]
    rings = max(14, int(np.sqrt(size / PATCHES / 1.5)))  # a patch has about 1.5 rings² cells
    count = int(size / (1.5 * rings**2))
    totals, patches = np.cumsum(areas), []
    for centre in np.searchsorted(totals, totals[-1] * (np.arange(CANDIDATES * count) + 0.5) / (CANDIDATES * count)):
        near, steps = spread(neighbours, np.array([centre]), rings)
        inner = near[known[near] & (steps <= rings - MARGIN)]
        other = neighbours[inner, 0]
        other = np.where((other >= 0) & known[other], other, inner)
        activity = np.average(np.abs(values[inner] - values[other]).sum(axis=1), weights=areas[inner])
        patches.append((activity, near, inner))
    weights, wanted = np.zeros(len(areas)), np.zeros(len(areas), bool)
    for _, near, inner in sorted(patches, key=lambda patch: patch[0])[CANDIDATES // 2 :: CANDIDATES]:
        wanted[near] = True
        weights[inner] += areas[inner] / areas[inner].sum()
    chosen = np.flatnonzero(wanted & known)
    return chosen, weights[chosen]
