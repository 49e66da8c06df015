"""`burnish denoise` and `burnish repair`"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from burnish.errors import BurnishError, FileError
from burnish.settings import PLY_COLOURS
from burnish_app.cli import options
from burnish_app.cli.file_job import FileJob
from burnish_app.cli.flags import CommandWithRepairs
from burnish_app.cli.terminal import print_json, say

_SCENES = (".gltf", ".zip", ".usdz", ".dae", ".3mf")  # GLB holds most of what these do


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
            help="Write a changed JPEG texture as PNG.  [default: only after a fill alone]",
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


@click.command(cls=CommandWithRepairs, short_help="Denoise files, and fill what is masked.")
@_writing("ply; an image keeps its own", "both")
def denoise(**choices: Any) -> None:
    """Denoise each IN and fill what is masked. A project brings its own mask and settings.

    With several inputs, OUT is a folder; a bad file is reported and the rest go on.
    """
    _process(usual=False, **choices)


@click.command(
    cls=CommandWithRepairs,
    defaults={"method": "adaptive", "fill": "texture"},
    short_help="Mend unseen faces, seams and noise in one go.",
)
@_writing("each keeps its own", "own")
def repair(**choices: Any) -> None:
    """Repair each IN, and say what was found and done.

    It does only what is sure to help: it fills unseen faces, levels steps in exposure and removes noise. What is only
    likely is offered, with its flag. A flag that is given always acts. Turn a step off with --no-mask-unseen,
    --no-level-seams or --alpha1 0.
    """
    _process(usual=True, **choices)


def _process(inputs: tuple[Path, ...], output: str, suffix: str | None, as_json: bool, **choices: Any) -> None:
    job = FileJob(inputs, **choices)
    if len(inputs) == 1 and not (os.path.isdir(output) or output.endswith(("/", os.sep))):  # noqa: PTH112
        report = job.run(inputs[0], Path(output))
        if as_json:
            print_json(report)
        return
    reports = []
    for path, target in zip(inputs, _targets(inputs, Path(output), suffix, job.usual), strict=True):
        try:
            reports.append(job.run(path, target))
        except (BurnishError, MemoryError) as error:
            message = str(error) if isinstance(error, BurnishError) else f"{path.name}: There is not enough memory."
            has_namesakes = sum(other.name == path.name for other in inputs) > 1
            say(f"Error in {path.parent}: {message}" if has_namesakes else f"Error: {message}")
            reports.append({"input": str(path), "output": None, "status": "failed", "error": message})
    failures = sum("error" in report for report in reports)
    say(f"{len(reports) - failures} of {len(reports)} files written to {output}")
    if as_json:
        print_json(reports)
    if failures:
        raise click.exceptions.Exit(1)


def _targets(inputs: Sequence[Path], folder: Path, suffix: str | None, keep_format: bool) -> list[Path]:
    """A name for each input that no other has, on any file system."""
    from burnish.formats import WRITERS, handler
    from burnish.pictures import PICTURE_SUFFIXES

    if suffix:
        handler(Path(f"name.{suffix.lstrip('.')}"), WRITERS, "write")
    if folder.suffix.lower() in WRITERS and not folder.is_dir():
        raise click.UsageError("With several inputs, -o must name a folder. Choose the format with --format.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    targets = []
    taken = set()
    for path in inputs:
        own = path.suffix if path.suffix.lower() in (WRITERS if keep_format else PICTURE_SUFFIXES) else None
        ending = (
            f".{suffix.lstrip('.')}"
            if suffix
            else own or (".glb" if keep_format and path.suffix.lower() in _SCENES else ".ply")
        )
        stem = path.stem
        number = 1
        while (stem + ending).casefold() in taken:
            number += 1
            stem = f"{path.stem}-{number}"
        taken.add((stem + ending).casefold())
        targets.append(folder / (stem + ending))
    return targets
