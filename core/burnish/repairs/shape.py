"""Denoise the shape, and continue it through the mask."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from burnish.mesh.adjacency import spread
from burnish.repairs.base import BOOSTED, LIKELY, MASK, PROTECTED, Done, Finding, Focus, MeshRepair, Preview, Work
from burnish.repairs.memory import Memory
from burnish.repairs.setting import setting
from burnish.scan.surface import Surface
from burnish.shape.fill import filled
from burnish.shape.measures import net_of
from burnish.shape.net import Net
from burnish.shape.roughness import CLEAN, noise_level
from burnish.shape.smooth import smoothed

ALPHAS = (0.0, 100.0)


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
    shape_limit: float | None = setting(
        None, float, "No vertex moves further, in the file's units.", limits=(0, math.inf), metavar="DISTANCE"
    )

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        if work.surface.raster:
            return None
        level = _level(work.surface, memory)
        return Finding("The shape is rough", LIKELY) if level > 2 * CLEAN else Finding("The shape is not rough")

    def completed(self, work: Work, memory: Memory) -> Self:
        """With the unset alphas chosen from the shape."""
        level = _level(work.surface, memory)
        alpha1 = 0.45 * level * (level > CLEAN) if self.shape_alpha1 is None else self.shape_alpha1
        alpha0 = 0.7 * alpha1 if self.shape_alpha0 is None else self.shape_alpha0
        return replace(self, shape_alpha1=alpha1, shape_alpha0=alpha0)

    def previews(self, work: Work, memory: Memory, focus: Callable[[], Focus]) -> Iterator[Preview]:
        chosen, net = self.completed(work, memory), net_of(work.surface)
        shifts = np.zeros_like(net.points)
        for look, patience in (("lenses", 0.0), ("view", math.inf)):
            wanted = np.zeros(len(work.surface.source.triangles), bool)
            wanted[np.asarray(getattr(focus(), look), int)] = True
            inner = wanted[net.triangles]
            if 0 < inner.sum() < len(inner) / 2:
                part = net.part(np.sort(spread(net.neighbours, np.flatnonzero(inner), 10)[0]))
                kept = net.vertices_of(inner)[part.vertices]
                shifts[part.vertices[kept]] = chosen._shifts(work, part, part.vertices)[kept]
                yield Preview(_moved(work.surface, shifts), patience)

    def apply(self, work: Work, memory: Memory) -> Done:
        chosen, net = self.completed(work, memory), net_of(work.surface)
        shifts = chosen._shifts(work, net, np.arange(len(net.points)))
        if not shifts.any():
            return Done(work.surface, "The shape has no noise worth removing.", chosen=chosen)
        return Done(_moved(work.surface, shifts), "Smoothed the shape.", "shape smoothed", chosen=chosen)

    def _shifts(self, work: Work, net: Net, vertices: np.ndarray) -> np.ndarray:
        surface, whole = work.surface, net_of(work.surface)
        pinned = whole.vertices_of(_painted(work, PROTECTED) | _base(surface))[vertices]
        alphas = np.array([self.shape_alpha1, self.shape_alpha0 if self.shape_method == "tgv" else self.shape_alpha1])
        points = smoothed(net, self.shape_method, alphas, pinned, not surface.has_texture)
        if (boosted := whole.vertices_of(_painted(work, BOOSTED))[vertices]).any():
            stronger = smoothed(net, self.shape_method, np.maximum(3 * alphas, 0.2), pinned, not surface.has_texture)
            points = np.where(boosted[:, None], stronger, points)
        shifts = points - net.points
        if self.shape_limit is not None:
            shifts *= np.minimum(self.shape_limit / net.unit / (np.linalg.norm(shifts, axis=1) + 1e-30), 1)[:, None]
        return shifts


@dataclass(frozen=True)
class FillShape(MeshRepair):
    """Fill the mask in the shape too: continue the surface through it, creases included."""

    name = "fill_shape"
    title = "Fill the mask in the shape too"
    brushes = (MASK,)

    def apply(self, work: Work, memory: Memory) -> Done:
        surface, net = work.surface, net_of(work.surface)
        if not (painted := _painted(work, MASK)).any():
            return Done(surface, "Nothing is masked, so --fill-shape changes nothing.")
        shifts = filled(net, painted, net.vertices_of(_base(surface))) - net.points
        return Done(_moved(surface, shifts), "Continued the shape through the mask.", "shape filled")


def _level(surface: Surface, memory: Memory) -> float:
    return memory.recall("level", (surface,), lambda: noise_level(net_of(surface)))


def _painted(work: Work, brush: str) -> np.ndarray:
    """A flag for each triangle of the net."""
    surface = work.surface
    flags = np.zeros(len(surface.source.triangles), bool)
    flags[surface.parents[surface.cells.triangles_of(work.painted[brush])]] = True
    return flags[net_of(surface).triangles]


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
    return surface.edited(moved=moved[surface.file_geometry.welded])
