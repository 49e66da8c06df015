"""How the worker gets the panels' colours and their scores: first what the user is looking at."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from burnish.formats import fetch_solved
from burnish.project import Outcome, Pipeline, Recipe
from burnish.quality import scores_of
from burnish.scan import Surface, carried_reference
from burnish.settings import TITLES
from burnish_app.document.pipelines import solved_folder
from burnish_app.document.results import INPUT, Output, Results
from burnish_app.document.schedule import Schedule, in_turns, previewed
from burnish_app.document.worker import Job

STREAM_INTERVAL = 0.4  # seconds between pictures of a running solve on triangles, at least


class ColourSchedule(Schedule):
    def __init__(self, results: Results, pipeline: Pipeline, wanted: Sequence[Recipe]) -> None:
        super().__init__(results, pipeline, wanted)
        self._outputs = results.outputs
        self._scored = set(results.scores)
        self._kept_in = solved_folder() if results.document.is_saved_project else None

    def run(self, job: Job) -> None:
        first, surface = self.wanted[0], self.state.surface
        mesh = self.prepare(job, first)
        if mesh is not self.on_screen:
            self._outputs.clear()
            self._scored.clear()
        if surface.values is not None:
            self.pipeline.keep_only(first, {recipe.denoise.method for recipe in self.wanted})
        if self._kept_in and not self._outputs:
            fetch_solved(self._kept_in, self.pipeline)
        if surface.on_texels:  # on triangles it depends on the mask, and the previews should not wait
            job.post(self.results.take_noise, self.state, self.pipeline.noise(first))
        stale = [recipe for recipe in self.wanted if not any(out.answers(recipe) for out in self._outputs.values())]
        # On triangles, a panel whose alphas are still to be chosen has no preview, so it waits for its turn.
        in_turns(
            {
                self._steps(job, mesh, recipe): -1
                if surface.on_texels or recipe.denoise.settings.complete
                else math.inf
                for recipe in stale
            }
        )
        if surface.values is not None:
            job.post(self.results.take_noise, self.state, self.pipeline.noise(first))
        self._score(job, mesh)

    def _steps(self, job: Job, mesh: Surface, recipe: Recipe) -> Iterator[float]:
        title = TITLES[recipe.denoise.method]
        if not recipe.denoise.settings.complete and mesh.values is not None:
            with job.watching(f"Choosing the alphas of {title}"):
                recipe = self.pipeline.completed(recipe)
            job.post(self.results.take_automatic, job, self.state, recipe)

        def show(outcome: Outcome, is_final: bool = False) -> None:
            output = self._outputs[recipe.denoise.method] = Output(outcome, recipe, is_final)
            job.post(self.results.take_output, self.state, output)

        previews = self.pipeline.previews(recipe, partial(self.results.focus_on, mesh))
        yield from previewed(job, f"Solving {title}", previews, show)
        with job.watching(f"Solving {title}"):
            show(self.pipeline.run(recipe, _streaming(job, show)), True)

    def _score(self, job: Job, mesh: Surface) -> None:
        if (reference := carried_reference(self.state.surface, mesh, self.state.reference)) is None:
            return
        values = {method: output.values for method, output in self._outputs.items()} | {INPUT: mesh.cells.values}
        for key in values:
            if key not in self._scored and job.report(title="Scoring"):
                job.post(self.results.take_scores, job, key, scores_of(mesh, values[key], reference))


def _streaming(job: Job, show: Callable[[Outcome], None]) -> Callable[[int, Callable[[], Outcome]], None]:
    due = time.monotonic() + STREAM_INTERVAL

    def stream(iteration: int, outcome: Callable[[], Outcome]) -> None:
        nonlocal due
        # A solve that is overtaken at once is further from the truth than the preview made for it.
        if (started := time.monotonic()) > due or (job.cancelled and iteration > 4):
            show(outcome())
            due = started + max(STREAM_INTERVAL, 15 * (time.monotonic() - started))

    return stream
