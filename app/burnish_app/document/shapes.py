"""How the worker gets the panels' results while they show the shape."""

from collections.abc import Iterator, Sequence
from functools import partial

from burnish.project import Outcome, Pipeline, Recipe
from burnish.repairs import FillShape, SmoothShape
from burnish.scan import Surface
from burnish.settings import TITLES
from burnish_app.document.results import Results, ShapeOutput
from burnish_app.document.schedule import Schedule, in_turns, previewed
from burnish_app.document.state import smoothing_of, unshaped
from burnish_app.document.worker import Job
from burnish_app.view.relief import Relief


class ShapeSchedule(Schedule):
    def __init__(self, results: Results, pipeline: Pipeline, wanted: Sequence[Recipe]) -> None:
        super().__init__(results, pipeline, wanted)
        self._known = list(results.shapes.values())

    def run(self, job: Job) -> None:
        mesh = self.prepare(job, unshaped(self.wanted[0]))
        known = self._known if mesh is self.on_screen else []
        stale = [recipe for recipe in self.wanted if not any(output.answers(recipe) for output in known)]
        in_turns({self._steps(job, mesh, recipe): -1 for recipe in stale})

    def _steps(self, job: Job, mesh: Surface, recipe: Recipe) -> Iterator[float]:
        def show(outcome: Outcome, is_final: bool = False) -> None:
            relief = Relief.of_result(mesh, outcome.surface)
            _ = relief.normals, relief.usual_move  # here, and not in the GUI thread
            output = ShapeOutput(mesh, recipe, relief, outcome if is_final else None)
            job.post(self.results.take_shape_output, self.state, output)

        title = f"Smoothing the shape by {TITLES[smoothing_of(recipe).shape_method]}"
        last = [step.name for step in recipe.steps() if isinstance(step, SmoothShape | FillShape)][-1]
        previews = self.pipeline.previews(recipe, partial(self.results.focus_on, mesh), until=last)
        yield from previewed(job, title, previews, show)
        with job.watching(title):
            show(self.pipeline.run(recipe, until=last), True)
