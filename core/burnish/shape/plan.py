"""What is done to a shape at any setting of the alphas: a mix of two solves and of linear filters."""

from dataclasses import dataclass

import numpy as np

from burnish.progress import stage
from burnish.shape.fit import Freedom
from burnish.shape.net import Net, dots, vertex_normals
from burnish.shape.smooth import Look, smoothed
from burnish.shape.taubin import low_pass, taubin, usual_freedom

GENTLE, FIRM, TAUBIN, WITH_RELIEF, WITH_DETAIL = range(5)  # the candidates
RELIEF_STEPS, DETAIL_STEPS = 8, 2  # of Taubin's filter, which parts what the gentle solve removed into those bands
ANCHORS = (0.05, 4.0)  # below, a mesh drifts and shrinks; above, the rounds do not get anywhere
MOST_HEAD_START = 8
MOST_TAUBIN_STEPS = 60
LEAST_ALPHA = 1e-6


@dataclass(frozen=True)
class Plan:
    """Auto makes it. Other alphas scale both solves, and the further they are from its own, the less else is mixed in."""

    method: str
    gentle: Look
    firm: Look
    taubin_steps: float
    shares: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 0.0)  # of the candidates
    is_sure: bool = True  # that there is noise; if not, its alphas are only an offer

    @property
    def alphas(self) -> np.ndarray:
        return np.array((self.firm if self.shares[FIRM] > 0.5 else self.gentle)[:2])

    def result(self, net: Net, alpha1: float, alpha0: float) -> np.ndarray:
        if alpha1 == 0 or len(net.faces) == 0:
            return net.points
        gains = np.maximum([alpha1, alpha0], LEAST_ALPHA) / self.alphas
        if self.method == "tv":
            gains[1] = gains[0]
        shares = np.array(self.shares)
        shares[TAUBIN:] *= np.exp(-(np.log(gains) ** 2).sum() / 2)
        shares[GENTLE] = max(1 - shares[FIRM:].sum(), 0)
        made = self.candidates(net, net.points, usual_freedom(net), gains, shares > 1e-9)
        return net.points + sum(shares[kind] * (points - net.points) for kind, points in made.items())

    def candidates(
        self, net: Net, home: np.ndarray, freedom: Freedom, gains: np.ndarray, wanted: np.ndarray
    ) -> dict[int, np.ndarray]:
        made = {}
        if wanted[[GENTLE, WITH_RELIEF, WITH_DETAIL]].any():
            with stage(0, 0.5 if wanted[FIRM] else 1):
                made[GENTLE] = smoothed(net, home, freedom, self.method, _scaled(self.gentle, *gains))
        if wanted[FIRM]:
            with stage(0.5 if made else 0, 1):
                made[FIRM] = smoothed(net, home, freedom, self.method, _scaled(self.firm, *gains))
        if wanted[TAUBIN]:
            made[TAUBIN] = taubin(net, home, min(self.taubin_steps * gains[0] ** 1.7, MOST_TAUBIN_STEPS), freedom)
        if wanted[WITH_RELIEF:].any():
            normals = vertex_normals(made[GENTLE], net.faces)
            removed = dots(home - made[GENTLE], normals)
            made[WITH_RELIEF] = made[GENTLE] + low_pass(net, removed, RELIEF_STEPS)[:, None] * normals
            made[WITH_DETAIL] = made[GENTLE] + (removed - low_pass(net, removed, DETAIL_STEPS))[:, None] * normals
        return {kind: points for kind, points in made.items() if wanted[kind]}


def _scaled(look: Look, gain1: float, gain0: float) -> Look:
    return look._replace(
        alpha1=look.alpha1 * gain1,
        alpha0=look.alpha0 * gain0,
        anchor=float(np.clip(look.anchor * gain1**-0.7, *ANCHORS)),
        head_start=min(look.head_start * gain1, MOST_HEAD_START),
        rounding=look.rounding * min(gain1, 1),
    )
