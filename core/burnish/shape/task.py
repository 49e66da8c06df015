"""Smoothing with all that a user can ask for: alphas, brushes and a limit. It works on a mesh or on a part of one."""

from dataclasses import dataclass, replace

import numpy as np

from burnish.mesh.adjacency import spread
from burnish.shape.folds import Rules
from burnish.shape.guards import guarded, without_sliding
from burnish.shape.net import Net
from burnish.shape.plan import Plan

HALO = 12  # steps around a part, so that its cut edge hardly shows in it
BOOST = 3.0  # on the alphas: about one step from grain to lumps, or from lumps to walls


@dataclass(frozen=True, eq=False)
class Task:
    net: Net
    plan: Plan
    alphas: tuple[float, float]
    pinned: np.ndarray  # flags the triangles that stay
    boosted: np.ndarray  # and those that are smoothed more
    may_slide: bool
    limit: float  # in edges

    def around(self, triangles: np.ndarray) -> tuple["Task", np.ndarray]:
        """The task on the flagged triangles and a halo, and flags for its vertices that belong to those."""
        chosen = np.sort(spread(self.net.neighbours, np.flatnonzero(triangles), HALO)[0])
        part = replace(self, net=self.net.part(chosen), pinned=self.pinned[chosen], boosted=self.boosted[chosen])
        return part, part.net.vertices_of(triangles[chosen])

    def solved(self) -> np.ndarray:
        """The slow step, which no brush and no limit changes."""
        points = self.plan.result(self.net, *self.alphas, self.may_slide)
        return points if self.may_slide or points is self.net.points else without_sliding(self.net, points)

    def shifts(self, solved: np.ndarray) -> np.ndarray:
        net = self.net
        points = self._with_boost(solved) if self.boosted.any() else solved
        if points is net.points:
            return np.zeros_like(points)
        mobility = (1 - _feathered(net, self.pinned)) * (points != net.points).any(axis=1)
        rules = Rules.of(self.may_slide, self.limit, self.plan.is_heavy)
        return guarded(net, mobility[:, None] * (points - net.points), mobility, rules)

    def _with_boost(self, solved: np.ndarray) -> np.ndarray:
        """Where the alphas do next to nothing, the brush still does as much as Auto offers."""
        part, _ = self.around(self.boosted)
        alpha1, alpha0 = np.maximum(BOOST * np.array(self.alphas), self.plan.alphas)
        stronger = replace(part, alphas=(alpha1, alpha0)).solved()
        points, own = solved.copy(), part.net.vertices
        points[own] += _feathered(part.net, part.boosted)[:, None] * (stronger - points[own])
        return points


def _feathered(net: Net, triangles: np.ndarray) -> np.ndarray:
    """1 at the vertices of the flagged triangles, falling to 0 over two rings, so that a stroke leaves no step."""
    weights = inside = net.vertices_of(triangles).astype(float)
    for _ in range(2 if triangles.any() else 0):
        weights = np.maximum(inside, net.around(weights))
    return weights
