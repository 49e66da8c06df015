"""What solving the colours and solving the shape share: the mesh first, and then the panels in turns."""

from collections.abc import Callable, Iterator, Sequence

from burnish.project import Outcome, Pipeline, Recipe
from burnish.scan import Surface
from burnish_app.document.results import Results
from burnish_app.document.worker import Job
from burnish_app.view.warm_up import warm_up


class Schedule:
    """Is made in the GUI thread. Its `run` is a job's work, and starts again when another job has come between."""

    def __init__(self, results: Results, pipeline: Pipeline, wanted: Sequence[Recipe]) -> None:
        self.results = results
        self.pipeline = pipeline
        self.wanted = wanted
        self.state = results.document.state
        self.on_screen = results.surface

    def run(self, job: Job) -> None:
        raise NotImplementedError

    def prepare(self, job: Job, recipe: Recipe) -> Surface:
        """Work out the mesh that the panels will show, and have it shown."""
        shape = self.pipeline.prepare(recipe)
        if shape.before is not self.on_screen:
            job.post(self.results.prepared.emit, shape.before, warm_up(shape.before))
        job.post(self.results.take_mesh, job, self.state, shape)
        return shape.before


def previewed(
    job: Job, title: str, previews: Iterator[tuple[Outcome, float]], show: Callable[[Outcome], None]
) -> Iterator[float]:
    """Show each preview, and give the patience for the next."""
    while True:
        with job.watching(title):
            preview = next(previews, None)
        if preview is None:
            return
        show(preview[0])
        yield preview[1]


def in_turns(patience: dict[Iterator[float], float]) -> None:
    """Solve all panels together. Each step tells the patience for its next, and the lowest goes first."""
    while patience:
        steps = min(patience, key=patience.__getitem__)
        if (following := next(steps, None)) is None:
            del patience[steps]
        else:
            patience[steps] = following
