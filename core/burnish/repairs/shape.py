"""Denoise the shape, and continue it through the mask."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from burnish.progress import stage
from burnish.repairs.base import (
    APPLIED_SHAPE,
    BOOSTED,
    LIKELY,
    MASK,
    PROTECTED,
    Done,
    Finding,
    Focus,
    MeshRepair,
    Preview,
    Work,
)
from burnish.repairs.memory import Memory
from burnish.repairs.setting import setting
from burnish.scan.remembered import remembered
from burnish.scan.surface import Surface
from burnish.settings import TITLES
from burnish.shape.auto import offered_plan, plan_for
from burnish.shape.fill import filled
from burnish.shape.guards import closed_pieces, volumes, within_limit
from burnish.shape.measures import net_of
from burnish.shape.net import Net
from burnish.shape.plan import Plan
from burnish.shape.roughness import Roughness, roughness_of, sample_of
from burnish.shape.task import Task
from burnish.words import counted, length

ALPHAS = (0.0, 1000.0)
LARGEST_PREVIEW = 60_000  # triangles


def _limit_setting(label: str = "") -> Any:
    words = "Smoothing and filling the shape move no vertex further, in the file's units."
    return setting(None, float, words, label=label, limits=(0, math.inf), metavar="DISTANCE")


@dataclass(frozen=True)
class SmoothShape(MeshRepair):
    """Remove noise from the shape, and keep its creases."""

    name = "smooth_shape"
    title = "Smooth the shape"
    subject = "shape"
    brushes = (PROTECTED, BOOSTED)
    cost = 12.0

    shape_method: str = setting("tgv", str, "tgv keeps curves round; tv makes facets.", choices=("tgv", "tv"))
    shape_alpha1: float | None = setting(None, float, "Strength. Chosen from the shape if not given.", limits=ALPHAS)
    shape_alpha0: float | None = setting(
        None, float, "Stiffness of curves. Chosen from the shape if not given.", limits=ALPHAS
    )
    shape_limit: float | None = _limit_setting("Move at most")

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        net, roughness = _sampled(work.surface)
        counts = {"shape_roughness": roughness.level * net.unit}
        if not roughness.is_rough:
            return Finding("No noise shows in the shape", counts=counts)
        depth = length(roughness.level * net.unit, work.surface.source.unit, 2)
        size = f"by about {depth}, or {roughness.level:.0%} of an edge"
        if roughness.is_grainy or roughness.is_lumpy:
            return Finding(f"The shape is rough {size}", LIKELY, counts)
        flag = f"--smooth-shape --shape-alpha1 {offered_plan('tgv').alphas[0]:.2g}"
        return Finding(f"The shape is uneven {size}, which may be lumps or its own relief", LIKELY, counts, flag=flag)

    def completed(self, work: Work, memory: Memory) -> Self:
        """With the unset alphas chosen from the shape."""
        plan = self._plan(work.surface, memory)
        own1, own0 = plan.alphas.tolist()
        alpha1 = own1 * plan.is_sure if self.shape_alpha1 is None else self.shape_alpha1
        alpha0 = min(own0 * (alpha1 / own1 or 1), ALPHAS[1]) if self.shape_alpha0 is None else self.shape_alpha0
        return replace(self, shape_alpha1=alpha1, shape_alpha0=alpha0)

    def previews(self, work: Work, memory: Memory, focus: Callable[[], Focus]) -> Iterator[Preview]:
        """The last result, solved again under the lenses, and then in the view."""
        chosen, surface = self.completed(work, memory), work.surface
        if memory.has(*chosen._solve_key(surface)) or chosen.shape_alpha1 == 0:
            return
        task, shown = chosen._task(work, memory), _shown(surface, memory)
        for look, patience in (("lenses", 0.0), ("view", math.inf)):
            wanted = np.zeros(len(surface.source.triangles), bool)
            wanted[np.asarray(getattr(focus(), look), int)] = True
            wanted = wanted[task.net.triangles]
            if 0 < wanted.sum() < min(len(wanted) / 2, LARGEST_PREVIEW):
                part, inner = task.around(wanted)
                shifts = shown.get(self.shape_method, np.zeros_like(task.net.points)).copy()
                with stage(0, 0):
                    shifts[part.net.vertices[inner]] = part.shifts(part.solved())[inner]
                shown[self.shape_method] = shifts
                yield Preview(_moved(surface, shifts), patience)

    def apply(self, work: Work, memory: Memory) -> Done:
        surface = work.surface
        with stage(0, 0.2):
            chosen = self.completed(work, memory)
        task = chosen._task(work, memory)
        with stage(0.2, 0.95):
            solved = memory.recall(*chosen._solve_key(surface), task.solved)
        with stage(0.95, 1):
            shifts = _shown(surface, memory)[self.shape_method] = task.shifts(solved)
        if not shifts.any():
            if self.shape_alpha1 is not None or task.plan.is_sure:
                return Done(surface, "The shape is left as it is.", chosen=chosen)
            sentence = "The shape has no sure noise, so it is left as it is."
            return Done(surface, sentence, chosen=chosen, left=self.examine(work, memory))
        words, counts = _account(task.net, shifts, surface.source.unit)
        alphas = f"shape_alpha1={chosen.shape_alpha1:.6g} shape_alpha0={chosen.shape_alpha0:.6g}"
        return Done(
            _moved(surface, shifts),
            f"Smoothed the shape with {TITLES[self.shape_method]}. {words}",
            "shape smoothed",
            chosen=chosen,
            stamp=f"{self.name} shape_method={self.shape_method} {alphas}",
            counts=counts,
        )

    def _plan(self, surface: Surface, memory: Memory) -> Plan:
        method = self.shape_method
        return memory.recall(f"plan for {method}", (surface,), lambda: plan_for(*_sampled(surface), method))

    def _solve_key(self, surface: Surface) -> tuple[str, tuple[object, ...]]:
        return f"solve by {self.shape_method}", (surface, self.shape_alpha1, self.shape_alpha0)

    def _task(self, work: Work, memory: Memory) -> Task:
        assert self.shape_alpha1 is not None and self.shape_alpha0 is not None
        surface, net = work.surface, net_of(work.surface)
        return Task(
            net,
            self._plan(surface, memory),
            (self.shape_alpha1, self.shape_alpha0),
            _painted(work, PROTECTED) | _base(surface),
            _painted(work, BOOSTED),
            surface.source.uvs is None,
            math.inf if self.shape_limit is None else self.shape_limit / net.unit,
        )


@dataclass(frozen=True)
class FillShape(MeshRepair):
    """Fill the mask in the shape too: continue the surface through it, creases included."""

    name = "fill_shape"
    title = "Fill the mask in the shape too"
    brushes = (MASK, APPLIED_SHAPE)

    shape_limit: float | None = _limit_setting()  # a recipe keeps it the same as that of smoothing

    def apply(self, work: Work, memory: Memory) -> Done:
        surface = work.surface
        if not any(mask.any() for mask in work.painted.values()):
            return Done(surface, "Nothing is masked, so --fill-shape changes nothing.")
        net, painted = net_of(surface), _painted(work, MASK) | _painted(work, APPLIED_SHAPE)
        shifts = filled(net, painted, net.vertices_of(_base(surface))) - net.points
        if not shifts.any():
            return Done(surface, "No surface around the mask could be continued through it.")
        notes: tuple[str, ...] = ()
        if self.shape_limit is not None:
            moved = surface.source.edit.moved
            earlier = np.zeros_like(shifts) if moved is None else moved[net.vertices] / net.unit
            if (allowed := within_limit(net, earlier, shifts, self.shape_limit / net.unit)) is not shifts:
                shifts, notes = allowed, ("--shape-limit has kept the shape from being filled all the way.",)
            if not shifts.any():
                return Done(surface, notes=notes)
        words, counts = _account(net, shifts, surface.source.unit)
        sentence = f"Continued the shape through {counted(int(painted.sum()), 'masked triangle')}. {words}"
        return Done(_moved(surface, shifts), sentence, "shape filled", counts=counts, notes=notes)


@remembered
def _sampled(surface: Surface) -> tuple[Net, Roughness]:
    """Patches are invented, so they say nothing about the noise."""
    net = sample_of(surface.file_geometry, ~surface.source.patches)
    return net, roughness_of(net)


def _shown(surface: Surface, memory: Memory) -> dict[str, np.ndarray]:
    """The last shifts of each method."""
    return memory.recall("shown", (surface,), dict)


def _painted(work: Work, brush: str) -> np.ndarray:
    """A flag for each triangle of the net."""
    surface = work.surface
    flags = np.zeros(len(surface.source.triangles), bool)
    flags[surface.parents[surface.cells.triangles_of(work.painted[brush])]] = True
    return flags[net_of(surface).triangles]


@remembered
def _base(surface: Surface) -> np.ndarray:
    """Flags the net's triangles that are patches in the floor."""
    net, source = net_of(surface), surface.source
    if source.edit.floor is None:
        return np.zeros(len(net.faces), bool)
    heights = source.edit.floor.heights(surface.file_geometry.points[net.vertices])
    return source.patches[net.triangles] & ~net.touching(np.abs(heights) > 0.01 * net.unit)


def _moved(surface: Surface, shifts: np.ndarray) -> Surface:
    net = net_of(surface)
    moved = np.zeros((len(surface.source.points), 3))
    moved[net.vertices] = shifts * net.unit
    return surface.edited(moved=moved)


def _account(net: Net, shifts: np.ndarray, unit: float | None) -> tuple[str, dict[str, Any]]:
    """Of the vertices that moved. Only closed pieces have a volume, and it is given if they are most of the mesh."""
    moves = np.linalg.norm(shifts[shifts.any(axis=1)], axis=1) * net.unit
    counts = {"mean_move": float(moves.mean()), "largest_move": float(moves.max()), "volume_change": None}
    words = f"Vertices moved by {length(moves.mean(), unit)} on average and {length(moves.max(), unit)} at most"
    pieces = closed_pieces(net)
    before, after = (np.abs(volumes(net, points, pieces)).sum() for points in (net.points, net.points + shifts))
    if (pieces > 0).mean() > 0.5 and before > 0:
        counts["volume_change"] = change = float(after / before - 1)
        words += f", and the volume changed by {'under 0.01%' if abs(change) < 1e-4 else f'{change:+.2%}'}"
    return f"{words}.", counts
