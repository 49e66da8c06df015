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
from burnish.solver.minimiser import Minimiser
from burnish.solver.units import centre_of

SAMPLE_SHARE = 1 / 8
SAMPLE_LIMITS = (7_000, 40_000)  # cells
REGIONS = 36
CANDIDATES = 6  # for each region
MARGIN = 4  # steps at a region's rim that are solved but not scored
TOLERANCE = 1.5e-3
MOST_ITERATIONS = 70


class TriangleTrial(Trial):
    def __init__(
        self, surface: Surface, settings: Settings, missing: np.ndarray, estimate: Estimate, alpha1: float
    ) -> None:
        """`alpha1` is NaN unless the user set it."""
        model = MODELS[settings.method]
        noise = estimate.noise
        cells = cells_for(surface, model)
        values, gaps, areas = cells.gather(surface.required_values().reshape(len(missing), -1), missing)
        chosen, weights = _sample(cells.mesh.neighbours, values, areas * ~gaps)
        mesh = cells.mesh.part(chosen)
        scale = USUAL_NOISE / noise.level
        data = (values[chosen] - centre_of(surface)) * (scale / surface.value_range)
        probe = cells.gather(estimate.probe, missing)[0][chosen]
        probe = probe * noise.levels * scale @ opponent_basis(probe.shape[1])
        noise = noise.assumed_at(FIRST_GUESS["adaptive"][0] * noise.level if np.isnan(alpha1) else alpha1)
        noise = noise._replace(levels=noise.levels * scale)
        known = np.zeros(len(chosen), bool)
        self._sides = in_parallel(
            lambda nudge: formulate(model, mesh, areas[chosen], data + nudge * probe, known, False, noise), NUDGES
        )
        self._minimisers = [Minimiser(rough=True) for _ in self._sides]
        across = np.where(mesh.neighbours[:, 0] < 0, np.arange(len(chosen)), mesh.neighbours[:, 0])
        super().__init__(data, probe, weights, across, settings.second_order)

    def _solve(self, side: int, alphas: np.ndarray) -> np.ndarray:
        posed = self._sides[side]
        minimiser = self._minimisers[side]
        minimiser.run(
            posed.problem, posed.operator, alphas, TOLERANCE, lambda iteration, _: iteration < MOST_ITERATIONS
        )
        return posed.restore(minimiser.values())


def _sample(neighbours: np.ndarray, values: np.ndarray, areas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cells of a sample in ascending order, and how much each counts.

    Missing cells have no area. The sample's regions range from calm to busy.
    """
    known = areas > 0
    size = np.clip(SAMPLE_SHARE * len(areas), *SAMPLE_LIMITS)
    if np.count_nonzero(known) <= 1.5 * size:
        return np.flatnonzero(known), areas[known]
    rings = max(14, int(np.sqrt(size / REGIONS / 1.5)))  # a region has about 1.5 rings² cells
    count = int(size / (1.5 * rings**2))
    totals = np.cumsum(areas)
    regions = []
    for centre in np.searchsorted(totals, totals[-1] * (np.arange(CANDIDATES * count) + 0.5) / (CANDIDATES * count)):
        near, steps = spread(neighbours, np.array([centre]), rings)
        inner = near[known[near] & (steps <= rings - MARGIN)]
        other = neighbours[inner, 0]
        other = np.where((other >= 0) & known[other], other, inner)
        activity = np.average(np.abs(values[inner] - values[other]).sum(axis=1), weights=areas[inner])
        regions.append((activity, near, inner))
    weights = np.zeros(len(areas))
    wanted = np.zeros(len(areas), bool)
    for _, near, inner in sorted(regions, key=lambda region: region[0])[CANDIDATES // 2 :: CANDIDATES]:
        wanted[near] = True
        weights[inner] += areas[inner] / areas[inner].sum()
    chosen = np.flatnonzero(wanted & known)
    return chosen, weights[chosen]
