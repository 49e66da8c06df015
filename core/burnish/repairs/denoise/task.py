"""What the solvers on triangles and on texels are asked, and what they answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from burnish.noise.levels import SMALLEST_ALPHA
from burnish.noise.words import NoiseFound
from burnish.repairs.base import Convergence, Focus, Interim, Preview
from burnish.repairs.denoise.local import Local
from burnish.repairs.fill.hint import Hint
from burnish.scan.surface import Surface
from burnish.settings import Settings
from burnish.solver.units import relative_alphas


class Task(NamedTuple):
    surface: Surface  # with the values to start from
    settings: Settings
    fill: str
    hints: tuple[Hint, ...]  # the last one for a hole counts
    missing: Any  # the masks are of the surface's own kind
    protected: Any  # where nothing is denoised
    boosted: Any  # and where more is
    cautious: bool = False
    local: Local = Local()

    @property
    def model_settings(self) -> Settings:
        """An α1 of zero means no denoising; what is masked is still filled."""
        if self.settings.alpha1 == 0:
            return replace(self.settings, alpha1=1.0, alpha0=1.0, units="relative", fill_only=True)
        return self.settings

    @property
    def keeps_known(self) -> bool:
        """Whether the alphas are those that stand for no noise. Only a boost then changes known values."""
        if not self.cautious or self.settings.fill_only:
            return False
        return bool(relative_alphas(self.surface, self.settings)[0] <= 1.001 * SMALLEST_ALPHA)


class Solution(NamedTuple):
    surface: Surface
    convergence: Convergence
    denoised: bool  # whether known values have changed by as much as a file would show
    notes: tuple[str, ...] = ()


class Solver(Protocol):
    """Of one mesh. It measures the noise on the values that it was made with, and keeps what is still right."""

    def noise(self, missing: Any) -> NoiseFound: ...

    def complete(self, task: Task) -> Settings:
        """The task's settings, with the unset alphas chosen from the data."""

    def best(self, task: Task, reference: Any) -> Settings:
        """With the alphas that maximise MSSIM against `reference`. The search starts at the task's."""

    def previews(self, task: Task, focus: Callable[[], Focus]) -> Iterator[Preview]: ...

    def solve(self, task: Task, interim: Interim | None = None) -> Solution:
        """The task's settings must be complete."""

    def fill(self, task: Task) -> Surface:
        """The fill that `solve` makes, with no known value changed."""

    def keep_only(self, methods: set[str]) -> None:
        """Free what is kept for the other methods."""

    def fork(self) -> Solver:
        """One for another thread."""
