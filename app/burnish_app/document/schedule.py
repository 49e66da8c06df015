"""The order in which the panels' results are worked out, in the worker: first what the user is looking at."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from burnish.toolkit import (
    Outcome,
    Progress,
    Recipe,
    TexelRepairer,
    TriangleRepairer,
    Values,
    checkpoint,
    stage,
    thread_count,
)
from burnish_app.document.worker import Job
from burnish_app.view.captions import TITLES
from burnish_app.view.paint import smooth_values

PREVIEW = "preview"
STREAM_INTERVAL = 0.4  # seconds between pictures of a running solve on triangles, at least


@dataclass(frozen=True, eq=False)
class Output:
    """What a panel shows."""

    values: Values
    recipe: Recipe
    result: Outcome | None = None
    at_vertices: np.ndarray | None = None

    @property
    def status(self) -> str:
        return PREVIEW if self.result is None else self.result.status

    def answers(self, recipe: Recipe) -> bool:
        return self.result is not None and self.recipe.same_as(recipe)


class Focus(NamedTuple):
    """The tiles or triangles under the lenses, and those in view."""

    lenses: Sequence[int] | np.ndarray = ()
    view: Sequence[int] | np.ndarray = ()


@dataclass
class Solving:
    job: Job
    focus: Callable[[], Focus]  # always the newest
    shown: dict[str, Output] = field(default_factory=dict)  # by method; kept up to date
    post: Callable[[Output], None] = lambda output: None

    def show(self, output: Output) -> None:
        self.shown[output.recipe.settings.method] = output
        self.post(output)


def preview_triangles(solving: Solving, repairer: TriangleRepairer, recipe: Recipe) -> None:
    """The stroke that was just painted, or else what the user is looking at."""
    if (old := solving.shown.get(recipe.settings.method)) is None:
        return
    assert isinstance(old.values, np.ndarray)
    triangles = (
        np.flatnonzero(old.recipe.mask != recipe.mask) if old.recipe.mask is not recipe.mask else solving.focus().view
    )
    if len(triangles) and (patch := repairer.preview(recipe, np.asarray(triangles))):
        values = old.values.copy()
        values[patch[0]] = patch[1]
        solving.show(Output(values, recipe))


def solve_triangles(solving: Solving, repairer: TriangleRepairer, recipe: Recipe) -> None:
    due = time.monotonic() + STREAM_INTERVAL

    def stream(step: Progress) -> None:
        nonlocal due
        # A solve that is overtaken at once is further from the truth than the preview made for it.
        if (started := time.monotonic()) > due or (solving.job.cancelled and step.iteration > 4):
            solving.show(Output(step.values(), recipe))
            due = started + max(STREAM_INTERVAL, 15 * (time.monotonic() - started))

    with solving.job.watching(f"Solving {TITLES[recipe.settings.method]}"):
        result = repairer.run(recipe, stream)
    solving.show(Output(result.values, recipe, result, smooth_values(repairer.surface, result)))


def solve_texels(solving: Solving, repairer: TexelRepairer, recipes: Sequence[Recipe]) -> None:
    """All panels together, in batches: a sketch of what is in view, then that properly, then the rest."""
    everything, waiting = repairer.surface.atlas.coverage.tiles, list(recipes)
    batch, done = max(2 * thread_count(), len(everything) // 64), 0
    with solving.job.watching("Solving " + " and ".join(TITLES[recipe.settings.method] for recipe in recipes)):
        for recipe in recipes:
            if (
                (old := solving.shown.get(recipe.settings.method)) is None
                or old.recipe.mask is not recipe.mask
                or recipe.levels
                or old.recipe.levels
            ):
                with stage(0, 0):
                    solving.show(Output(repairer.advance(recipe, (), rough=True), recipe))
        while waiting:
            checkpoint(done / (len(everything) * len(recipes)))
            with stage(0, 0):
                recipe, tiles, rough = _next_batch(repairer, waiting, solving.focus(), everything, batch)
                if tiles:
                    solving.show(Output(repairer.advance(recipe, tiles, rough), recipe))
                    done += len(tiles) * (not rough)
                else:
                    result = repairer.run(recipe)
                    solving.show(Output(result.values, recipe, result))
                    waiting.remove(recipe)


def _next_batch(
    repairer: TexelRepairer, recipes: list[Recipe], focus: Focus, everything: list[int], batch: int
) -> tuple[Recipe, list[int], bool]:
    """No tiles means that the recipe is finished."""
    lenses, view = ([int(tile) for tile in part] for part in focus)
    for tiles, rough in ((lenses, True), (view, True), (lenses, False), (view, False), (everything, False)):
        for recipe in recipes:
            unsolved = repairer.unsolved(recipe, tiles, rough)
            if unsolved or tiles is everything:
                return recipe, unsolved[: 8 * batch if rough else batch], rough
    raise AssertionError("there is always a recipe")
