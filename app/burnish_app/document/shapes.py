"""The results of the panels while they show the shape, and how the worker gets them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from burnish.project import Outcome, Pipeline, Recipe
from burnish.repairs import FillShape, Focus, SmoothShape
from burnish.scan import Surface
from burnish.settings import TITLES
from burnish_app.document.schedule import in_turns
from burnish_app.document.state import smoothing_of
from burnish_app.document.worker import Job
from burnish_app.view.relief import Relief


@dataclass(frozen=True, eq=False)
class ShapeOutput:
    base: Surface  # the mesh before its shape was changed
    recipe: Recipe
    relief: Relief
    outcome: Outcome | None = None  # None for a preview

    def answers(self, recipe: Recipe) -> bool:
        return self.outcome is not None and self.recipe == recipe


def solve_shapes(
    job: Job,
    pipeline: Pipeline,
    base: Surface,
    recipes: Sequence[Recipe],
    focus: Callable[[], Focus],
    show: Callable[[ShapeOutput], None],
) -> None:
    def output(recipe: Recipe, outcome: Outcome, is_final: bool) -> ShapeOutput:
        relief = Relief.of_result(base, outcome.surface)
        _ = relief.normals, relief.usual_move  # here, and not in the GUI thread
        return ShapeOutput(base, recipe, relief, outcome if is_final else None)

    def steps(recipe: Recipe) -> Iterator[float]:
        title = f"Smoothing the shape by {TITLES[smoothing_of(recipe).shape_method]}"
        last = [step.name for step in recipe.steps() if isinstance(step, SmoothShape | FillShape)][-1]
        previews = pipeline.previews(recipe, focus, until=last)
        while True:
            with job.watching(title):
                preview = next(previews, None)
            if preview is None:
                break
            show(output(recipe, preview[0], False))
            yield preview[1]
        with job.watching(title):
            show(output(recipe, pipeline.run(recipe, until=last), True))

    in_turns({steps(recipe): -1 for recipe in recipes})
