"""What is done to a shape at any setting of the alphas: a mix of a gentle solve, a softened one and a firm one."""

from dataclasses import dataclass

import numpy as np

from burnish.progress import stage
from burnish.shape.fit import Freedom
from burnish.shape.net import Net, dots, vertex_normals
from burnish.shape.smooth import Look, smoothed
from burnish.shape.taubin import low_pass, taubin, usual_freedom

ANCHORS = (0.1, 4.0)  # below, a mesh drifts and shrinks; above, the rounds do not get anywhere
ANCHOR_POWER = -0.7  # of the noise level, or of α1
MOST_HEAD_START = 8
LEAST_ALPHA = 1e-6
RELIEF_REACH = 6  # steps of averaging over which relief is told from noise


@dataclass(frozen=True)
class Plan:
    """Auto makes it, with its own `alphas`. Other alphas scale both solves."""

    method: str
    gentle: Look
    firm: Look
    firm_share: float = 0.0
    soft_share: float = 0.0  # of the rest
    soft_steps: float = 0.0
    relief_steps: int = 0
    relief_noise: float = 0.0  # the variance that those steps leave of the noise
    is_heavy: bool = False  # the noise turns triangles over
    is_sure: bool = True  # that there is noise; if not, its alphas are only an offer

    @property
    def alphas(self) -> np.ndarray:
        return np.array((self.firm if self.firm_share > 0.5 else self.gentle)[:2])

    def result(self, net: Net, alpha1: float, alpha0: float, may_slide: bool = True) -> np.ndarray:
        if alpha1 == 0 or len(net.faces) == 0:
            return net.points
        gains = np.maximum([alpha1, alpha0], LEAST_ALPHA) / self.alphas
        home, freedom = net.points, usual_freedom(net)
        freedom = freedom._replace(slides=freedom.slides & may_slide)
        points, split = home, 0.5 if 0 < self.firm_share < 1 else 1 - self.firm_share
        if self.firm_share < 1:
            with stage(0, split):
                points = smoothed(net, home, freedom, self.method, _scaled(self.gentle, *gains))
            if self.soft_share:
                points = points + self.soft_share * (self.softened(net, home, freedom, points, gains[0]) - points)
        if self.firm_share > 0:
            with stage(split, 1):
                firm = smoothed(net, home, freedom, self.method, _scaled(self.firm, *gains))
            points = points + self.firm_share * (firm - points)
        return points

    def softened(self, net: Net, home: np.ndarray, freedom: Freedom, solved: np.ndarray, gain: float) -> np.ndarray:
        """For sculpture, which a solve flattens and facets: its relief is given back, and the facets are rounded.

        Relief is what the solve removed, where that is smoother and higher than noise would be.
        """
        normals = vertex_normals(solved, net.faces)
        relief = low_pass(net, dots(home - solved, normals), self.relief_steps)
        energy = relief**2 + 1e-30
        for _ in range(RELIEF_REACH):
            energy = net.around(energy)
        relief *= np.maximum(1 - gain**2 * self.relief_noise / energy, 0)
        return taubin(net, solved + relief[:, None] * normals, self.soft_steps * min(gain, 2), freedom)


def _scaled(look: Look, gain1: float, gain0: float) -> Look:
    return look._replace(
        alpha1=look.alpha1 * gain1,
        alpha0=look.alpha0 * gain0,
        anchor=float(np.clip(look.anchor * gain1**ANCHOR_POWER, *ANCHORS)),
        head_start=min(look.head_start * gain1, MOST_HEAD_START),
        rounding=look.rounding * min(gain1, 1),
    )
