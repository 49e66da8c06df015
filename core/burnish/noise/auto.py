"""Choose the alphas from the data, by Stein's unbiased risk estimate (SURE) on a sample of patches.

Up to a constant, the squared error of a result is its squared distance from the data plus twice its covariance
with the noise. That covariance is measured by nudging the data with a probe (Ramani, Blu and Unser, 2008).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from burnish.compiled import in_parallel
from burnish.mesh.adjacency import spread
from burnish.mesh.colour import opponent_basis
from burnish.mesh.surface import Surface
from burnish.models import MODELS
from burnish.noise.estimate import Estimate
from burnish.noise.levels import PILOT_ALPHAS
from burnish.settings import Settings
from burnish.solver.cells import cells_for
from burnish.solver.formulation import formulate
from burnish.solver.minimise import Minimiser
from burnish.solver.units import ALPHA_RANGE, centre_of, unit_sizes

SMALLEST_ALPHA = 1e-4  # a fill needs positive alphas
# α1 and α0 over the noise, for a surface without any detail.
FIRST_GUESS = {
    "tv": (1.2, 1.2),
    "tgv": (1.0, 0.9),
    "lap-tgv": (1.0, 2.0),
    "grid-tgv": (1.2, 2.4),
    "adaptive": (0.2, 0.22),
}
DETAIL_WEIGHT = 2.0  # how much detail lowers the guess
ALPHA1_LIMITS = (1 / 64, 8)
RATIO_LIMITS = (0.35, 16)  # of α0 to α1; below it, fills follow the noise on their rims
SAMPLE_SHARE, SAMPLE_LIMITS = 1 / 8, (7_000, 40_000)  # cells
PATCHES = 36
CANDIDATES = 6  # for each patch
MARGIN = 4  # steps at a patch's rim that are solved but not scored
NUDGE = 0.2  # of the noise
USUAL_NOISE = 0.05  # trials are scaled to this, which the first penalties suit
TOLERANCE, MOST_ITERATIONS = 1.5e-3, 70
STEP = 1.7
WORTH_A_STEP = 3e-4  # of the noise's variance


def complete_settings(
    surface: Surface,
    settings: Settings,
    missing: np.ndarray,
    estimate: Estimate,
    keep_going: Callable[[], bool] = lambda: True,
) -> Settings:
    """`settings` with every unset alpha chosen. The search is cut short once `keep_going` returns False."""
    level, sizes = estimate.noise.level, unit_sizes(surface, settings)
    given = np.array([settings.alpha1, settings.alpha0], float) / sizes
    free, guess = np.isnan(given), np.array(FIRST_GUESS[settings.method])
    if not free.all():
        guess *= np.nanmax(given / guess) / max(level, SMALLEST_ALPHA)
    if level > SMALLEST_ALPHA and guess.all() and not settings.fill_only:
        trial = _Trial(surface, settings, missing, estimate, given[0])
        if free.all() and not MODELS[settings.method].adapts:
            guess /= 1 + DETAIL_WEIGHT * trial.detail()
        guess = _search(trial, guess, free, settings, keep_going)
    chosen = guess * max(level, SMALLEST_ALPHA)
    alpha1, alpha0 = np.maximum(chosen * max(1, SMALLEST_ALPHA / max(chosen[0], 1e-300)), SMALLEST_ALPHA) * sizes
    return replace(
        settings, alpha1=alpha1 if free[0] else settings.alpha1, alpha0=alpha0 if free[1] else settings.alpha0
    )


def _search(
    trial: "_Trial", guess: np.ndarray, free: np.ndarray, settings: Settings, keep_going: Callable[[], bool]
) -> np.ndarray:
    """The `free` alphas with the least risk, over the noise. The less certain the risk, the nearer to the guess."""

    def allowed(alphas: np.ndarray) -> np.ndarray:
        alpha1 = np.clip(alphas[0], *(PILOT_ALPHAS if MODELS[settings.method].adapts else ALPHA1_LIMITS))
        alpha1 = alpha1 if free[0] else guess[0]
        return np.array([alpha1, alpha1 * np.clip(alphas[1] / alphas[0], *RATIO_LIMITS) if free[1] else guess[1]])

    def risk(alphas: np.ndarray) -> float:
        octaves = np.log2(alphas / guess)
        doubt = octaves[0] ** 2 + 0.5 * (octaves[1] - octaves[0]) ** 2
        return trial.risk(allowed(alphas)) + trial.uncertainty * doubt if keep_going() else 0.0

    best = guess
    for factors in [STEP**free] + [np.array([1, STEP])] * bool(settings.second_order and free.all()):
        best = allowed(_lowest_along(risk, allowed(best), factors))
    return best


def _lowest_along(risk: Callable[[np.ndarray], float], start: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Walk downhill by whole powers of `factors`, then go to the vertex of a parabola."""

    def at(steps: int) -> float:
        return risk(start * factors**steps)

    here, way = 0, -1 if at(0) > at(-1) else 1
    while at(here + way) < at(here) - WORTH_A_STEP:
        here += way
    before, middle, after = at(here - way), at(here), at(here + way)
    bend = before - 2 * middle + after
    return start * factors ** (here + way * (np.clip((before - after) / (2 * bend), -1, 1) if bend > 0 else 0.0))


class _Trial:
    """The sample, solved twice: nudged by the probe one way, and the other."""

    def __init__(
        self, surface: Surface, settings: Settings, missing: np.ndarray, estimate: Estimate, alpha1: float
    ) -> None:
        """`alpha1` is NaN unless the user set it."""
        model, noise = MODELS[settings.method], estimate.noise
        cells, self._second_order = cells_for(surface, model), settings.second_order
        values, gaps, areas = cells.gather(surface.required_values().reshape(len(missing), -1), missing)
        chosen, self._weights = _sample(cells.mesh.neighbours, values, areas * ~gaps)
        mesh, scale = cells.mesh.part(chosen), USUAL_NOISE / noise.level
        self._data = (values[chosen] - centre_of(surface)) * (scale / surface.value_range)
        probe = cells.gather(estimate.probe, missing)[0][chosen]
        self._probe = probe * noise.levels * scale @ opponent_basis(probe.shape[1])
        noise = noise.assumed_at(FIRST_GUESS["adaptive"][0] * noise.level if np.isnan(alpha1) else alpha1)
        noise, known = noise._replace(levels=noise.levels * scale), np.zeros(len(chosen), bool)
        self._sides = in_parallel(
            lambda nudge: formulate(model, mesh, areas[chosen], self._data + nudge * self._probe, known, False, noise),
            (NUDGE, -NUDGE),
        )
        self._minimisers = [Minimiser(rough=True) for _ in self._sides]
        self._risks: dict[bytes, float] = {}
        self._across = np.where(mesh.neighbours[:, 0] < 0, np.arange(len(chosen)), mesh.neighbours[:, 0])
        self.uncertainty = 0.0  # of the difference between two risks; known after the first

    def detail(self) -> float:
        """The size of the jumps that are not noise, over that of those that are."""
        data, noise = (self._mean(np.abs(v - v[self._across])) for v in (self._data, self._probe))
        return float(np.sqrt(max((data / max(noise, 1e-30)) ** 2 - 1, 0)))

    def _mean(self, values: np.ndarray) -> float:
        return float(np.average(values.mean(axis=1), weights=self._weights))

    def risk(self, alphas: np.ndarray) -> float:
        """Over the noise's variance, and up to a constant. The alphas are over the noise."""
        alphas = np.clip(USUAL_NOISE * (alphas if self._second_order else alphas[[0, 0]]), *ALPHA_RANGE)

        def solve(index: int) -> np.ndarray:
            side, minimiser = self._sides[index], self._minimisers[index]
            minimiser.run(
                side.problem, side.operator, alphas, TOLERANCE, lambda iteration, _: iteration < MOST_ITERATIONS
            )
            return side.restore(minimiser.values())

        if (key := np.log(alphas).round(6).tobytes()) not in self._risks:
            up, down = in_parallel(solve, range(2))
            followed = self._mean(self._probe * (up - down)) / (2 * NUDGE * USUAL_NOISE**2)  # the share of the noise
            self._risks[key] = self._mean(((up + down) / 2 - self._data) ** 2) / USUAL_NOISE**2 + 2 * followed
            samples = self._data.shape[1] * self._weights.sum() ** 2 / (self._weights**2).sum()
            self.uncertainty = self.uncertainty or float(np.sqrt(max(followed, 0.01) / samples))
        return self._risks[key]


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
