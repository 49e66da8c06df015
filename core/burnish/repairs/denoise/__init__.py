"""Fill what is missing and remove the noise. They are one repair, because on triangles they are one solve."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from burnish.noise.words import NoiseFound
from burnish.progress import stage
from burnish.repairs.base import (
    BOOSTED,
    LIKELY,
    MISSING,
    PROTECTED,
    SOUND,
    SURE,
    ColourRepair,
    Done,
    Finding,
    Focus,
    Preview,
    Work,
)
from burnish.repairs.denoise.local import Local
from burnish.repairs.denoise.task import Solution, Solver, Task
from burnish.repairs.denoise.texels import TexelSolver
from burnish.repairs.denoise.triangles import TriangleSolver
from burnish.repairs.fill.hint import Hint
from burnish.repairs.memory import Memory
from burnish.repairs.setting import setting
from burnish.scan.cells import Values
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.settings import FILLS, METHODS, TITLES, UNITS, USUAL_METHOD, Settings
from burnish.solver.units import in_units, relative_alphas
from burnish.words import counted

ROUNDED_OFFER = 0.95  # an α1 of this share of the offer is the same before rounding
_FILLED_WITH = {"smooth": "a smooth blend", "texture": "texture from nearby"}


def solver_for(surface: Surface, earlier: Solver | None = None) -> Solver:
    return TexelSolver(surface, earlier) if isinstance(surface, TexelSurface) else TriangleSolver(surface)


@dataclass(frozen=True)
class Denoise(ColourRepair):
    """Fill what is missing and remove the noise."""

    name = "denoise"
    subject = "noise"
    usual = True
    always = True
    recolours = True
    brushes = (MISSING, PROTECTED, BOOSTED)
    cost = 12.0

    method: str = setting(Settings.method, str, "The model.", choices=METHODS)
    alpha1: float | None = setting(None, float, "Strength. Chosen from the data if not given.")
    alpha0: float | None = setting(None, float, "Stiffness of gradients. Chosen from the data if not given.")
    units: str = setting(Settings.units, str, "Of the alphas: relative, or the paper's.", choices=UNITS)
    fill: str = setting(
        "smooth", str, "smooth is the model's own fill; texture also copies detail from nearby.", choices=FILLS
    )
    fill_only: bool = setting(False, bool, "Fill the mask and keep all known data exactly.")
    tolerance: float = setting(Settings.tolerance, float, "Distance from the exact result, as a share of the range.")
    hints: tuple[Hint, ...] = ()
    cautious: bool = False  # automatic alphas remove only what is sure to be noise
    local: Local = Local()  # noqa: RUF009 (it is immutable)

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha0", self.settings.alpha0)  # which checks the numbers, and gives `tv` no α0
        object.__setattr__(self, "hints", tuple(Hint(*hint) for hint in self.hints))
        object.__setattr__(self, "local", Local(*self.local).checked())
        super().__post_init__()
        if not all(isinstance(part, int) for hint in self.hints for part in (*hint[:2], hint.source or 0)):
            raise ValueError("a hint for a fill is not valid")

    @property
    def settings(self) -> Settings:
        return Settings(self.method, self.alpha1, self.alpha0, self.units, self.fill_only, self.tolerance)

    def with_settings(self, settings: Settings) -> Self:
        return replace(self, **vars(settings))

    def with_given(self, surface: Surface, given: Mapping[str, Any]) -> Self:
        """An alpha that is given is in the units that are, so the other one is converted to them."""
        own = self
        if given.keys() & {"alpha1", "alpha0", "units"}:
            own = self.with_settings(in_units(surface, self.settings, given.get("units", Settings.units)))
        return replace(own, **given)

    def as_usual(self, surface: Surface) -> Self:
        return replace(self, fill=self.fill if surface.is_field else "texture", cautious=True)

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        cells = work.surface.cells
        if self.unfit(work.surface) or not (cells.everything - work.painted[MISSING] - cells.unset).any():
            return None
        noise = self.noise(work, memory)
        counts = {"noise_level": noise.level}
        if noise.is_negligible or noise.is_sure:
            return Finding(str(noise), SURE if noise.is_sure else SOUND, counts)
        return Finding(str(noise), LIKELY, counts, flag=f"--alpha1 {self._offer(work, memory, USUAL_METHOD):g}")

    def _offer(self, work: Work, memory: Memory, method: str) -> float:
        """The relative α1 that removes all that may be noise, in two digits."""

        def choose() -> float:
            return float(f"{Denoise(method).completed(work, memory).alpha1:.2g}")

        level = f"{self.noise(work, memory).level:.2g}"  # a stroke that hardly moves it starts no new search
        return memory.recall(f"offer for {method}", (work.measured, level), choose)

    def _left(self, work: Work, memory: Memory) -> Finding | None:
        """What caution has left, unless the alphas, which are complete, have removed it."""
        if not self.cautious or self.fill_only or self.alpha1 == 0:
            return None
        noise = self.noise(work, memory)
        if noise.is_negligible or noise.sure_share == 1:
            return None
        offer = self._offer(work, memory, self.method)
        if relative_alphas(work.surface, self.settings)[0] >= ROUNDED_OFFER * offer:
            return None
        sentence = "Kept some grain, which may be more noise or the object's own"
        if self._task(work).keeps_known and not noise.is_sure:
            sentence = f"Kept {str(noise).lower()}"
        return Finding(sentence, LIKELY, {"noise_level": noise.level}, flag=f"--alpha1 {offer:g}")

    def noise(self, work: Work, memory: Memory) -> NoiseFound:
        return self.solver(work, memory).noise(work.painted[MISSING])

    def completed(self, work: Work, memory: Memory) -> Self:
        """With the unset alphas chosen from the data."""
        return self.with_settings(self.solver(work, memory).complete(self._task(work)))

    def best(self, work: Work, memory: Memory, reference: Values) -> Self:
        """With the alphas that maximise MSSIM against `reference`."""
        return self.with_settings(self.solver(work, memory).best(self._task(work), reference))

    def previews(self, work: Work, memory: Memory, focus: Callable[[], Focus]) -> Iterator[Preview]:
        return self.solver(work, memory).previews(self.completed(work, memory)._task(work), focus)

    def apply(self, work: Work, memory: Memory) -> Done:
        with stage(0, 0.03):
            chosen = self.completed(work, memory)
        with stage(0.03, 1):
            solution = self.solver(work, memory).solve(chosen._task(work), work.interim)
        cells = work.surface.cells
        filled = cells.only_shown(work.painted[MISSING] | cells.unset).sum()
        is_automatic = not (self.settings.complete or self.fill_only or self.alpha1 == 0)
        left = chosen._left(work, memory)
        noise = self.noise(work, memory) if is_automatic and (solution.denoised or left is None) else None
        return replace(chosen.done(solution, filled, noise), left=left)

    def filled(self, work: Work, memory: Memory) -> Surface:
        """With what is missing filled as `apply` would, and all else as it is."""
        return self.solver(work, memory).fill(self.completed(work, memory)._task(work))

    def done(self, solution: Solution, filled: int, noise: NoiseFound | None = None) -> Done:
        """`filled` counts cells. `noise` is what the alphas were chosen for, unless the user gave them."""
        sentences, summary = [], []
        if filled:
            sentences.append(f"Filled {counted(filled, solution.surface.cells.noun)} with {_FILLED_WITH[self.fill]}.")
            summary.append("filled")
        elif self.fill_only:
            sentences.append("Nothing is masked, so --fill-only changes nothing.")
        if solution.denoised:
            found = "" if noise is None else f" It had {str(noise).lower()}."
            sentences.append(f"Denoised with {TITLES[self.method]}.{found}")
            summary.append("denoised")
        elif noise is not None:
            sentences.append("No noise worth removing." if noise.is_negligible else f"{noise}: too faint to remove.")
        return Done(
            solution.surface,
            " ".join(sentences),
            ", ".join(summary),
            chosen=self,
            stamp=self.settings.describe() + (f" fill={self.fill}" if filled else ""),
            counts={"filled_cells": filled, "denoised": solution.denoised},
            notes=solution.notes,
            convergence=solution.convergence,
        )

    @staticmethod
    def solver(work: Work, memory: Memory) -> Solver:
        return memory.recall("solver", (work.measured,), lambda: solver_for(work.measured, memory.latest("solver")))

    def _task(self, work: Work) -> Task:
        """A hint may name cells of patches or charts that are no longer there."""
        holds = work.surface.cells.holds
        hints = tuple(hint for hint in self.hints if holds(np.array([hint.cell, hint.source or hint.cell])))
        missing, protected, boosted = (work.painted[name] for name in self.brushes)
        return Task(
            work.surface, self.settings, self.fill, hints, missing, protected, boosted, self.cautious, self.local
        )
