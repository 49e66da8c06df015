"""`burnish compare`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from burnish.settings import METHODS
from burnish_app.cli import options
from burnish_app.cli.flags import CommandWithRepairs
from burnish_app.cli.request import Request, write_record
from burnish_app.cli.terminal import progress_bar, say

if TYPE_CHECKING:
    from burnish.project import Outcome, Pipeline
    from burnish.scan import Surface
    from burnish_app.document.state import State


@click.command(
    cls=CommandWithRepairs,
    examples={"compare noisy.ply -o figure.png": "TV beside TGV"},
    short_help="Draw noisy, TV and TGV side by side, with lenses.",
)
@click.argument("file", metavar="IN", type=options.FILE)
@click.option("-o", "--output", metavar="FIGURE.png", required=True, type=options.FILE)
@click.option(
    "--method",
    "methods",
    type=click.Choice(METHODS),
    multiple=True,
    help="A panel; repeat for more.  [default: tv, tgv]",
)
@options.remove
@options.mask
@options.field
@options.faces
@click.option("--reference", type=options.FILE, help="A clean version, for MSSIM and PSNR in the captions.")
@click.option("--lenses", type=click.IntRange(0, 4), help="How many to place.  [default: a project's own, or 3]")
@click.option("--zoom", type=click.IntRange(2, 16), default=4, show_default=True, help="Of those lenses.")
@click.option(
    "--width",
    type=click.IntRange(100, 4000),
    default=1200,
    show_default=True,
    help="Of one panel, in pixels.",
)
@options.changes
@options.overwrite
def compare(
    file: Path,
    output: Path,
    methods: tuple[str, ...],
    reference: Path | None,
    lenses: int | None,
    zoom: int,
    width: int,
    changes: Path | None,
    overwrite: bool,
    **choices: Any,
) -> None:
    """Draw IN beside its results, with lenses where the models differ most. No display is needed.

    Alphas that are given apply to every panel. With --smooth-shape, or without colours, it compares shapes.
    """
    from burnish.formats import load_reference, naming, require_record
    from burnish.project import Pipeline
    from burnish.repairs import SmoothShape
    from burnish.scan import carried_reference
    from burnish.settings import TITLES
    from burnish_app.document.state import restore
    from burnish_app.view import figure
    from burnish_app.view.captions import input_title
    from burnish_app.view.paint import Look

    figure.require_png(output)
    request = Request(**choices)
    project = request.open(file)
    state, camera = restore(project)
    inputs = [*project.surface.source.files, request.mask, request.remove, reference]
    options.protect(output, inputs, overwrite)
    if changes is not None:
        options.protect(changes, [*inputs, output], False)
        require_record(changes, project.surface)
    clean = project.reference if reference is None else load_reference(reference, project.surface, request.field)

    pipeline = Pipeline(project.surface)
    recipe = project.with_choices(request.choices).recipe
    if project.surface.values is None or (SmoothShape.name in recipe.repairs and not methods):
        recipe = recipe if SmoothShape.name in recipe.repairs else recipe.with_repair(SmoothShape())
        with naming(file):
            surface, outcomes = _shapes(pipeline, replace(state, recipe=recipe))
        panels = figure.shape_panels_of(surface, outcomes, Look())
        notes = outcomes[-1].notes
    else:
        outcomes = []
        for method in methods or state.methods:
            recipe = project.with_choices(request.choices | {"method": method}).recipe
            with naming(file), progress_bar(TITLES[method]):
                pipeline.keep_only(recipe, {method})
                outcomes.append(pipeline.run(recipe))
        surface = outcomes[0].before
        clean = carried_reference(project.surface, surface, clean)
        panels = figure.panels_of(outcomes, Look(), clean, input_title(pipeline.noise(recipe)))
        notes = pipeline.prepare(recipe).notes
    for note in notes:
        say(f"{file.name}: {note}")

    if camera is not None and state.lenses and lenses is None:
        profile = state.profile if state.profile and state.profile.lies_on(surface) else None
        framing = figure.trimmed(surface, figure.Framing(camera, figure.WINDOW_ASPECT, state.lenses, profile))
    else:
        first = panels[1 if len(outcomes) > 1 else 0].shown
        count = 3 if lenses is None else lenses
        framing = figure.automatic_framing(surface, first, panels[-1].shown, count, zoom, camera)
    figure.save_figure(output, figure.draw_figure(surface, panels, framing, width))
    if changes is not None:
        write_record(changes, outcomes[-1])
    say(f"Wrote {output}")


def _shapes(pipeline: "Pipeline", state: "State") -> tuple["Surface", list["Outcome"]]:
    """The mesh as it was, and its shape by each method."""
    from burnish.settings import TITLES
    from burnish_app.document.state import SHAPE_METHODS, smoothing_of, unshaped

    own = smoothing_of(state.recipe)
    outcomes = []
    for method in SHAPE_METHODS:
        smoothing = state.smoothing(method) if state.left_shape else replace(own, shape_method=method)
        with progress_bar(TITLES[method]):
            outcomes.append(pipeline.prepare(state.recipe.with_repair(smoothing)))
    return pipeline.prepare(unshaped(state.recipe)).before, outcomes
