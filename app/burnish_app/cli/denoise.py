"""`burnish denoise` and `burnish repair`"""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from burnish.settings import PLY_COLOURS
from burnish_app.cli import options
from burnish_app.cli.batch import run_batch
from burnish_app.cli.file_job import FileJob
from burnish_app.cli.flags import CommandWithRepairs
from burnish_app.cli.terminal import print_json

_DENOISE_EXAMPLES = {
    "denoise noisy.ply -o clean.ply": "strength chosen from the data",
    "denoise noisy.ply -o clean.ply --method tv --alpha1 0.05": "or by you",
    "denoise photo.png -o filled.png --mask mask.png --fill-only": "fill, and keep the rest",
}
_REPAIR_EXAMPLES = {
    "repair scan.glb -o repaired.glb": "what one click does",
    "repair scan.glb -o statue.glb --remove-ground --close-base": "and cut it out",
    "repair scan.obj -o closed.obj --close-holes": "take up an offer",
    "repair scans -o repaired": "a whole folder",
}


def _writing(default_format: str, default_colours: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return options.together(
        click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=options.FILE),
        click.option(
            "-o",
            "--output",
            metavar="OUT",
            required=True,
            help="A file, whose extension picks the format, or a folder.",
        ),
        options.remove,
        options.mask,
        options.field,
        options.faces,
        click.option(
            "--reference", type=options.FILE, help="A clean version: search for the alphas with the best MSSIM."
        ),
        click.option(
            "--format", "suffix", metavar="EXT", help=f"Of the files in a folder.  [default: {default_format}]"
        ),
        click.option("--text", "--ascii", is_flag=True, help="Write a text PLY."),
        click.option(
            "--split-vertices", is_flag=True, help="Give each triangle its own vertices: flat colours, no texture."
        ),
        click.option(
            "--textured/--no-textured",
            default=None,
            help="Write a PLY as the scan's own mesh with its texture, or refined and coloured.",
        ),
        click.option(
            "--lossless/--no-lossless",
            default=None,
            help="Write a changed JPEG texture as PNG, and a WebP without loss.  [default: only after a fill alone]",
        ),
        click.option(
            "--ply-colours",
            "--ply-colors",
            type=click.Choice(PLY_COLOURS),
            help=f"Where a PLY has its colours; own is where the input had them.  [default: {default_colours}]",
        ),
        options.changes,
        options.overwrite,
        options.as_json,
    )


@click.command(cls=CommandWithRepairs, examples=_DENOISE_EXAMPLES, short_help="Denoise files, and fill what is masked.")
@_writing("ply; an image keeps its own", "both")
def denoise(**choices: Any) -> None:
    """Denoise each IN and fill what is masked. A project brings its own mask and settings.

    With several inputs or a folder, OUT is a folder; a bad file is reported and the rest go on.
    """
    _process(usual=False, **choices)


@click.command(
    cls=CommandWithRepairs,
    defaults={"method": "adaptive", "fill": "texture"},
    examples=_REPAIR_EXAMPLES,
    usual_title="What one click does, where it is sure to help",
    short_help="Mend unseen faces, seams and noise in one go.",
)
@_writing("each keeps its own", "own")
def repair(**choices: Any) -> None:
    """Repair each IN, and say what was found and done.

    It does only what is sure to help: it fills unseen faces, levels steps in exposure and removes noise (but not with
    --alpha1 0). What is only likely is offered, with its flag. A flag that is given always acts.

    IN may be a folder. Every scan below it goes to the same place below OUT, and the same command resumes a run that
    was interrupted.
    """
    _process(usual=True, **choices)


def _process(inputs: tuple[Path, ...], output: str, suffix: str | None, as_json: bool, **choices: Any) -> None:
    job = FileJob(**choices)
    is_folder = os.path.isdir(output) or output.endswith(("/", os.sep)) or not Path(output).suffix  # noqa: PTH112
    if is_folder or len(inputs) > 1 or os.path.isdir(inputs[0]):  # noqa: PTH112
        run_batch(job, inputs, Path(output), suffix, as_json)
        return
    report, _ = job.run(inputs[0], Path(output), inputs[0].name)
    if as_json:
        print_json(report)
