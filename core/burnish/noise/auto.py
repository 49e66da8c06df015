"""Choose the alphas from the data, by Stein's unbiased risk estimate (SURE) on a sample of regions.

Up to a constant, the squared error of a result is its squared distance from the data plus twice its covariance
with the noise. That covariance is measured by nudging the data with a probe (Ramani, Blu and Unser, 2008).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from burnish.models import MODELS
from burnish.noise.levels import PILOT_ALPHAS, SMALLEST_ALPHA
from burnish.noise.trial import Trial
from burnish.noise.words import NoiseFound
from burnish.progress import checkpoint
from burnish.settings import Settings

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
STEP = 1.7
WORTH_A_STEP = 3e-4  # of the noise's variance


def level_to_remove(noise: NoiseFound, settings: Settings, is_field: bool, cautious: bool) -> float:
    """Unless the user has set an alpha, noise that nobody could see is left, and with `cautious` what may be grain."""
    is_free = settings.alpha1 is None and settings.alpha0 is None and not settings.fill_only
    if not is_free:
        return noise.level
    if noise.is_negligible and not is_field:
        return 0.0
    return noise.sure_share * noise.level if cautious else noise.level


def complete_settings(
    settings: Settings, level: float, sizes: np.ndarray, make_trial: Callable[[float], Trial] | None
) -> Settings:
    """`settings` with every unset alpha chosen, for noise of this `level`. `sizes` are the settings' units.

    `make_trial` gets α1, which is NaN unless the user set it. Without it the first guess stands.
    """
    given = np.array([settings.alpha1, settings.alpha0], float) / sizes
    free = np.isnan(given)
    guess = np.array(FIRST_GUESS[settings.method])
    if level == 0 and free.all():
        guess /= guess[0]  # so that α1 is the smallest, whatever the method
    if not free.all():
        guess *= np.nanmax(given / guess) / max(level, SMALLEST_ALPHA)
    if level > SMALLEST_ALPHA and guess.all() and not settings.fill_only and make_trial:
        trial = make_trial(given[0])
        if free.all() and not MODELS[settings.method].adapts:
            guess /= 1 + DETAIL_WEIGHT * trial.detail()
        guess = _search(trial, guess, free, settings)
    chosen = guess * max(level, SMALLEST_ALPHA)
    alpha1, alpha0 = np.maximum(chosen * max(1, SMALLEST_ALPHA / max(chosen[0], 1e-300)), SMALLEST_ALPHA) * sizes
    return replace(
        settings, alpha1=alpha1 if free[0] else settings.alpha1, alpha0=alpha0 if free[1] else settings.alpha0
    )


def _search(trial: Trial, guess: np.ndarray, free: np.ndarray, settings: Settings) -> np.ndarray:
    """The `free` alphas with the least risk, over the noise. The less certain the risk, the nearer to the guess."""

    def allowed(alphas: np.ndarray) -> np.ndarray:
        alpha1 = np.clip(alphas[0], *(PILOT_ALPHAS if MODELS[settings.method].adapts else ALPHA1_LIMITS))
        alpha1 = alpha1 if free[0] else guess[0]
        return np.array([alpha1, alpha1 * np.clip(alphas[1] / alphas[0], *RATIO_LIMITS) if free[1] else guess[1]])

    def risk(alphas: np.ndarray) -> float:
        octaves = np.log2(alphas / guess)
        doubt = octaves[0] ** 2 + 0.5 * (octaves[1] - octaves[0]) ** 2
        checkpoint()
        return trial.risk(allowed(alphas)) + trial.uncertainty * doubt

    best = guess
    directions = [STEP**free]
    if settings.second_order and free.all():
        directions.append(np.array([1, STEP]))
    for factors in directions:
        best = allowed(_lowest_along(risk, allowed(best), factors))
    return best


def _lowest_along(risk: Callable[[np.ndarray], float], start: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Walk downhill by whole powers of `factors`, then go to the vertex of a parabola."""

    def at(steps: int) -> float:
        return risk(start * factors**steps)

    here = 0
    way = -1 if at(0) > at(-1) else 1
    while at(here + way) < at(here) - WORTH_A_STEP:
        here += way
    before, middle, after = at(here - way), at(here), at(here + way)
    bend = before - 2 * middle + after
    return start * factors ** (here + way * (np.clip((before - after) / (2 * bend), -1, 1) if bend > 0 else 0.0))
