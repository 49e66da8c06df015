"""Find the alphas that bring a result closest to a clean reference."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from burnish.settings import Settings
from burnish.solver.result import CANCELLED, Result

REACH = np.log(300)  # how far from the start an alpha may go
MOST_SOLVES = 70


class _Cancelled(Exception):
    pass


def maximise(solve: Callable[[Settings], Result], score: Callable[[np.ndarray], float], start: Settings) -> Result:
    """A Nelder-Mead search over the logarithms of the alphas. If a solve is cancelled, the best so far."""
    from scipy.optimize import minimize

    alphas = np.array([alpha for alpha in (start.alpha1, start.alpha0) if alpha is not None])
    best: tuple[float, Result] | None = None

    def loss(steps: np.ndarray) -> float:
        nonlocal best
        tried = [*map(float, alphas * np.exp(steps)), None]
        result = solve(replace(start, alpha1=tried[0], alpha0=tried[1]))
        if result.status == CANCELLED:
            best = (0.0, replace(best[1], status=CANCELLED) if best else result)
            raise _Cancelled
        quality = score(result.values)
        if best is None or quality > best[0]:
            best = quality, result
        return -quality

    simplex = np.vstack([np.zeros(len(alphas)), 0.5 * np.eye(len(alphas))])
    options = {"initial_simplex": simplex, "xatol": 0.05, "fatol": np.inf, "maxfev": MOST_SOLVES}
    with suppress(_Cancelled):
        minimize(loss, simplex[0], method="Nelder-Mead", bounds=[(-REACH, REACH)] * len(alphas), options=options)
    assert best is not None
    return best[1]
