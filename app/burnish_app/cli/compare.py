"""`burnish compare`"""

from pathlib import Path
from typing import Any

import click

from burnish.settings import METHODS
from burnish_app.cli import options
from burnish_app.cli.terminal import progress_bar, say


@click.command(short_help="Draw noisy, TV and TGV side by side, with lenses.")
@click.argument("file", metavar="IN", type=options.FILE)
@click.option("-o", "--output", metavar="FIGURE.png", required=True, type=options.FILE)
@click.option(
    "--method",
    "methods",
    type=click.Choice(METHODS),
    multiple=True,
    help="A panel; repeat for more.  [default: tv, tgv]",
)
@options.solving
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

    Alphas that are given apply to every panel.
    """
    from burnish.toolkit import load_reference, naming, own_values, repairer_for, require_record
    from burnish_app.document.state import restore
    from burnish_app.view import figure
    from burnish_app.view.captions import TITLES, input_title
    from burnish_app.view.paint import Look

    figure.require_png(output)
    solving = options.Solving(**choices)
    project, _ = solving.open(file)
    surface, (state, camera) = project.surface, restore(project)
    options.protect(output, [*surface.source.files, solving.mask, reference], overwrite)
    if changes is not None:
        options.protect(changes, [*surface.source.files, solving.mask, reference, output], False)
        require_record(changes, surface)
    clean = project.reference if reference is None else load_reference(reference, surface, solving.field)
    results, name = [], input_title(repairer_for(surface).noise(project.mask))
    for method in methods or state.methods:
        with naming(file), progress_bar(TITLES[method]):
            results.append(repairer_for(surface).run(solving.recipe(project, method)))
    panels = [figure.captioned(surface, result, Look(), project.mask, clean, name) for result in (None, *results)]
    if camera is not None and state.lenses and lenses is None:
        framing = figure.trimmed(surface, figure.Framing(camera, figure.WINDOW_ASPECT, state.lenses, state.profile))
    else:
        first = results[0].values if len(results) > 1 else own_values(surface)
        framing = figure.automatic_framing(
            surface, first, results[-1].values, 3 if lenses is None else lenses, zoom, camera
        )
    figure.save_figure(output, figure.draw_figure(surface, panels, framing, width))
    if changes is not None:
        options.write_record(changes, project, results[-1])
    say(f"Wrote {output}")
