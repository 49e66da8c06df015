"""Choose how to smooth a shape, from a sample of it and with no reference. Lengths are in edges."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burnish.progress import stage
from burnish.shape.fit import Freedom
from burnish.shape.net import Net, dots, vertex_normals
from burnish.shape.plan import TAUBIN, WITH_DETAIL, Plan
from burnish.shape.roughness import Roughness, made_noises
from burnish.shape.smooth import Look, smoothed
from burnish.shape.taubin import usual_freedom

EVEN = 1.42  # noise is the same everywhere: `_Removed.spread` is 1.1 to 1.3 for it, and 1.5 or more for relief
OFFERED_LUMPS = 0.15
PROBE = 0.2  # of the noise; a larger probe breaks creases under heavy noise
SURPLUS = 1.1  # too low a noise level ruins Stein's estimate, and too high a one costs little
COARSE_PART = 1.0  # of the middle noise: lumps come with wider ones, which no solve shows
LEAST_SHARE = 0.06  # a candidate with less is not worth its time


class _Removed(NamedTuple):
    """What a strong solve takes off a mesh. Unlike a polynomial's residual, it holds no creases."""

    height: float
    white: float  # if all of its finest band is white noise
    mixed: np.ndarray  # else, the levels of white and middle noise
    spread: float  # the median of its local slope over the lowest tenth


def plan_for(net: Net, roughness: Roughness, method: str) -> Plan:
    unsure = offered_plan(method)
    if roughness.is_clean:
        return unsure
    freedom, noises = usual_freedom(net), made_noises(net)
    with stage(0, 0.15):
        removed = _removed(net, freedom, roughness.level, noises)
    wanted = np.ones(len(unsure.shares), bool)
    if roughness.levels_off or (removed.spread < EVEN and not roughness.is_grainy):
        plan = _for_lumps(method, removed.height)
        noise = noises @ np.append(removed.mixed, COARSE_PART * removed.mixed[1])
    elif roughness.is_grainy:
        plan, noise = _for_grain(method, roughness.level), removed.white * noises[:, 0]
        wanted[WITH_DETAIL] = False
    else:
        return unsure
    wanted[TAUBIN:] &= method == "tgv"  # TV is there to be compared with, so it stays pure
    with stage(0.15, 1):
        return replace(plan, shares=_best_shares(net, freedom, plan, SURPLUS * noise, wanted))


def offered_plan(method: str) -> Plan:
    """For the sliders and the brush, where lumps cannot be told from relief."""
    return replace(_for_lumps(method, OFFERED_LUMPS), is_sure=False)


def _for_grain(method: str, level: float) -> Plan:
    """The numbers of both plans were searched for on machined parts and sculptures with known shapes."""
    anchor = 1.2 * (level / 0.25) ** -0.7
    gentle = Look(0.3 * level, 0.2 * level, 0.45, anchor, 30 * level)
    firm = Look(0.45 * level, 0.6 * level, 0.45, anchor, 20 * level, rounds=9)
    return Plan(method, gentle, firm, 200 * level**1.7)


def _for_lumps(method: str, height: float) -> Plan:
    gentle = Look(0.27 * height, 0.5 * height, 0.3, 0.3, 3 * height)
    firm = Look(0.6 * height, 12 * height, 0.37, 0.1, 12 * height)
    return Plan(method, gentle, firm, 200 * height**1.7)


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


def _best_shares(net: Net, freedom: Freedom, plan: Plan, noise: np.ndarray, wanted: np.ndarray) -> tuple[float, ...]:
    """The convex mix with the least error in slope, by Stein's estimate. `noise` is made like the mesh's own."""
    home, (first, second) = net.points, net.edges
    with stage(0, 0.5):
        plain = plan.candidates(net, home, freedom, np.ones(2), wanted)
    with stage(0.5, 1):
        probed = plan.candidates(net, home + PROBE * noise[:, None] * freedom.directions, freedom, np.ones(2), wanted)
    middle = sum(plain.values(), np.zeros_like(home)) / len(plain)
    normals = vertex_normals(middle, net.faces)
    lengths = np.linalg.norm(middle[first] - middle[second], axis=1)
    lengths = np.maximum(lengths, np.median(lengths) / 3)  # slivers must not decide

    def slopes(heights: np.ndarray) -> np.ndarray:
        return (heights[first] - heights[second]) / lengths

    changes = np.array([slopes(dots(points - home, normals)) for points in plain.values()])
    followed = np.array([slopes(dots(probed[kind] - plain[kind], normals)) @ slopes(noise) for kind in plain]) / PROBE
    shares = np.zeros(len(wanted))
    shares[list(plain)] = _least_on_simplex(changes @ changes.T, followed)
    shares[shares < LEAST_SHARE] = 0
    return tuple((shares / shares.sum()).tolist())


def _least_on_simplex(square: np.ndarray, linear: np.ndarray) -> np.ndarray:
    """The shares `w` that minimise `w·square·w + 2 linear·w`, by trading between pairs."""
    shares = np.full(len(linear), 1 / len(linear))
    for _ in range(100):
        for i, j in zip(*np.triu_indices(len(linear), 1), strict=True):
            slope = (square[i] - square[j]) @ shares + linear[i] - linear[j]
            trade = np.clip(-slope / (square[i, i] + square[j, j] - 2 * square[i, j] + 1e-30), -shares[i], shares[j])
            shares[i] += trade
            shares[j] -= trade
    return shares
