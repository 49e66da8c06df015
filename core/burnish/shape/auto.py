"""Choose how to smooth a shape, from a sample of it and with no reference. Lengths are in edges."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burnish.progress import stage
from burnish.shape.fit import Freedom
from burnish.shape.net import Net, dots, vertex_normals
from burnish.shape.plan import ANCHOR_POWER, ANCHORS, MOST_HEAD_START, Plan
from burnish.shape.roughness import WHITE, Roughness
from burnish.shape.smooth import Look, smoothed
from burnish.shape.taubin import low_pass, usual_freedom

BLURS = (0, 4, 24)  # half-steps of averaging that make white, middle and coarse noise
EVEN = 1.3  # noise is the same everywhere: `_Removed.spread` is 1.1 to 1.25 for it, and 1.35 or more for relief
HEAVY = 0.12  # edges of noise, from which it turns triangles over
OFFERED_LUMPS = 0.15  # edges: the height of the lumps that phone scans have, which the offered strength removes
PROBE = 0.2  # of the noise; a larger probe breaks creases under heavy noise
# Too low a noise level ruins Stein's estimate, and too high a one costs little. On a machined part the two solves
# differ by less than its scatter, so the firm one gets the benefit of the doubt.
SURPLUS, SURPLUS_FOR_FIRM = 1.05, 1.25
NEARLY = 0.2  # a share this near to 0 or 1 is not worth a second solve


class _Removed(NamedTuple):
    """What a strong solve takes off a mesh. Unlike a polynomial's residual, it holds no creases."""

    height: float
    white: float  # if all of its finest band is white noise
    mixed: np.ndarray  # else, the levels of white and middle noise
    spread: float  # the median of its local slope over the lowest tenth


def plan_for(net: Net, roughness: Roughness, method: str) -> Plan:
    if not roughness.may_be_noise:
        return offered_plan(method)
    freedom, noises = usual_freedom(net), _made_noises(net)
    with stage(0, 0.15):
        removed = _removed(net, freedom, roughness.level, noises)
    is_even = removed.spread < EVEN
    if roughness.is_lumpy or (is_even and roughness.middle > WHITE and not roughness.is_grainy):
        plan = _for_lumps(method, removed.height)
        noise = noises @ removed.mixed[[0, 1, 1]]  # lumps come with wider ones, which no solve shows
    elif roughness.is_grainy or is_even:
        noise = removed.white * noises[:, 0]
        plan = _for_grain(method, roughness.level)
        plan = replace(plan, relief_noise=float(np.mean(low_pass(net, noise, plan.relief_steps) ** 2)))
    else:
        return offered_plan(method)
    with stage(0.15, 1):
        return _with_best_shares(net, freedom, replace(plan, is_heavy=roughness.level > HEAVY), noise)


def offered_plan(method: str) -> Plan:
    """For the sliders and the brush, where lumps cannot be told from relief."""
    return replace(_for_lumps(method, OFFERED_LUMPS), is_sure=False)


def _for_grain(method: str, level: float) -> Plan:
    """The numbers of both plans were searched for on machined parts and sculptures with known shapes."""
    anchor = min(1.2 * (level / 0.25) ** ANCHOR_POWER, ANCHORS[1])
    gentle = Look(0.3 * level, 0.2 * level, 0.45, anchor, min(30 * level, MOST_HEAD_START))
    firm = Look(0.45 * level, 0.6 * level, 0.45, anchor, min(20 * level, MOST_HEAD_START), rounds=9)
    steps = 200 * min(level, 0.5) ** 1.7 if method == "tgv" else 0  # TV is there to be compared with, so it stays pure
    return Plan(method, gentle, firm, soft_steps=steps / 3, relief_steps=int(steps / 2) + 1)


def _for_lumps(method: str, height: float) -> Plan:
    gentle = Look(0.27 * height, 0.5 * height, 0.3, 0.3, 3 * height)
    firm = Look(0.6 * height, 12 * height, 0.37, 0.1, 12 * height)
    return Plan(method, gentle, firm)


def _made_noises(net: Net) -> np.ndarray:
    """White, middle and coarse noise of unit variance, as columns."""
    noise = np.random.default_rng(0).choice([-1.0, 1.0], len(net.points))
    kinds = []
    for step in range(BLURS[-1] + 1):
        if step in BLURS:
            kinds.append(noise / np.sqrt(np.mean(noise**2) + 1e-30))
        noise = (noise + net.around(noise)) / 2
    return np.column_stack(kinds)


def _removed(net: Net, freedom: Freedom, level: float, noises: np.ndarray) -> _Removed:
    from scipy.optimize import nnls

    strong = smoothed(net, net.points, freedom, "tgv", Look(level, 2 * level, 0.3, 0.3, min(60 * level, 8), rounds=4))
    heights = dots(net.points - strong, vertex_normals(strong, net.faces))
    inner = ~net.rim if (~net.rim).any() else net.rim

    def energies(values: np.ndarray) -> np.ndarray:
        """Local means of the squares of the finest band, the slope and the height."""
        around = net.around(values)
        squares = [(values - around) ** 2, values**2 - 2 * values * around + net.around(values**2), values**2]
        for _ in range(12):
            squares = [net.around(square) for square in squares]
        return np.array(squares)[:, inner] + 1e-20

    local = energies(heights)
    own = np.median(local, axis=1)
    made = np.column_stack([np.median(energies(noise.copy()), axis=1) for noise in noises.T[:2]])
    mixed = np.sqrt(nnls(made[:2] / own[:2, None], np.ones(2))[0])
    spread = np.sqrt(own[1] / np.quantile(local[1], 0.1))
    return _Removed(float(np.sqrt(own[2])), float(np.sqrt(own[0] / made[0, 0])), mixed, float(spread))


def _with_best_shares(net: Net, freedom: Freedom, plan: Plan, noise: np.ndarray) -> Plan:
    """Those with the least error in slope, by Stein's estimate. `noise` is made like the mesh's own."""
    home, (first, second) = net.points, net.edges

    def candidates(start: np.ndarray) -> list[np.ndarray]:
        with stage(0, 0.5):
            gentle = smoothed(net, start, freedom, plan.method, plan.gentle)
        with stage(0.5, 1):
            firm = smoothed(net, start, freedom, plan.method, plan.firm)
        return [gentle, firm, plan.softened(net, start, freedom, gentle, 1) if plan.soft_steps else gentle]

    with stage(0, 0.5):
        plain = candidates(home)
    with stage(0.5, 1):
        probed = candidates(home + PROBE * noise[:, None] * freedom.directions)
    normals = vertex_normals(plain[2], net.faces)
    lengths = np.linalg.norm(plain[2][first] - plain[2][second], axis=1)
    lengths = np.maximum(lengths, np.median(lengths) / 3)  # slivers must not decide

    def slopes(heights: np.ndarray) -> np.ndarray:
        return (heights[first] - heights[second]) / lengths

    def share(other: int, surplus: float) -> float:
        step, probed_step = (slopes(dots(made[other] - made[0], normals)) for made in (plain, probed))
        followed = surplus**2 * (probed_step - step) @ slopes(noise) / PROBE
        best = (step @ slopes(dots(home - plain[0], normals)) - followed) / (step @ step + 1e-30)
        return float(np.clip(best, 0, 1))

    firm = share(1, SURPLUS_FOR_FIRM)
    firm = float(round(firm)) if min(firm, 1 - firm) < NEARLY else firm
    return replace(plan, firm_share=firm, soft_share=share(2, SURPLUS))
