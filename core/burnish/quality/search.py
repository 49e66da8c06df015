"""Find the alphas that bring a result closest to a clean reference."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from burnish.settings import Settings

REACH = np.log(300)  # how far from the start an alpha may go
MOST_SOLVES = 70


def best_alphas(quality: Callable[[Settings], float], start: Settings) -> Settings:
    """A Nelder-Mead search over the logarithms of the alphas."""
    from scipy.optimize import minimize

    alphas = np.array([alpha for alpha in (start.alpha1, start.alpha0) if alpha is not None])

    def at(steps: np.ndarray) -> Settings:
        tried = [*map(float, alphas * np.exp(steps)), None]
        return replace(start, alpha1=tried[0], alpha0=tried[1])

    simplex = np.vstack([np.zeros(len(alphas)), 0.5 * np.eye(len(alphas))])
    options = {"initial_simplex": simplex, "xatol": 0.05, "fatol": np.inf, "maxfev": MOST_SOLVES}
    bounds = [(-REACH, REACH)] * len(alphas)
    return at(
        minimize(lambda steps: -quality(at(steps)), simplex[0], method="Nelder-Mead", bounds=bounds, options=options).x
    )
