"""The order in which the panels' results are worked out, in the worker: first what the user is looking at."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from burnish.project import Outcome, Pipeline, Recipe
from burnish.repairs import Focus
from burnish.scan import Values
from burnish.settings import TITLES
from burnish_app.document.worker import Job

PREVIEW = "preview"
STREAM_INTERVAL = 0.4  # seconds between pictures of a running solve on triangles, at least


@dataclass(frozen=True, eq=False)
class Output:
    """What a panel shows."""

    outcome: Outcome
    recipe: Recipe
    is_final: bool = False

    @cached_property
    def values(self) -> Values:
        return self.outcome.surface.cells.values

    @property
    def status(self) -> str:
        return self.outcome.status if self.is_final else PREVIEW

    def answers(self, recipe: Recipe) -> bool:
        return self.is_final and self.recipe == recipe


def in_turns(patience: dict[Iterator[float], float]) -> None:
    """Solve all panels together. Each step tells the patience for its next, and the lowest goes first."""
    while patience:
        steps = min(patience, key=patience.__getitem__)
        if (following := next(steps, None)) is None:
            del patience[steps]
        else:
            patience[steps] = following


@dataclass
class Schedule:
    job: Job
    pipeline: Pipeline
    focus: Callable[[], Focus]  # always the newest
    show: Callable[[Output], None]
    chose: Callable[[Recipe], None]  # hears of automatic alphas

    def solve(self, recipes: Sequence[Recipe]) -> None:
        # On triangles, a panel whose alphas are still to be chosen has no preview, so it waits for its turn.
        on_texels = self.pipeline.surface.on_texels
        in_turns({self._steps(r): -1 if on_texels or r.denoise.settings.complete else math.inf for r in recipes})

    def _steps(self, recipe: Recipe) -> Iterator[float]:
        title = TITLES[recipe.denoise.method]
        if not recipe.denoise.settings.complete and self.pipeline.surface.values is not None:
            with self.job.watching(f"Choosing the alphas of {title}"):
                recipe = self.pipeline.completed(recipe)
            self.chose(recipe)
        previews = self.pipeline.previews(recipe, self.focus)
        while True:
            with self.job.watching(f"Solving {title}"):
                preview = next(previews, None)
            if preview is None:
                break
            self.show(Output(preview[0], recipe))
            yield preview[1]
        with self.job.watching(f"Solving {title}"):
            self.show(Output(self.pipeline.run(recipe, self._streaming(recipe)), recipe, True))

    def _streaming(self, recipe: Recipe) -> Callable[[int, Callable[[], Outcome]], None]:
        due = time.monotonic() + STREAM_INTERVAL

        def stream(iteration: int, outcome: Callable[[], Outcome]) -> None:
            nonlocal due
            # A solve that is overtaken at once is further from the truth than the preview made for it.
            if (started := time.monotonic()) > due or (self.job.cancelled and iteration > 4):
                self.show(Output(outcome(), recipe))
                due = started + max(STREAM_INTERVAL, 15 * (time.monotonic() - started))

        return stream
