"""`burnish denoise`"""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from burnish.errors import BurnishError, FileError
from burnish.settings import METHODS
from burnish_app.cli import options
from burnish_app.cli.terminal import print_json, progress_bar, say


@click.command(short_help="Denoise files, and fill what is masked.")
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=options.FILE)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    required=True,
    help="A file, whose extension picks the format, or a folder.",
)
@click.option("--method", type=click.Choice(METHODS), help="The model.  [default: tgv]")
@options.solving
@click.option("--reference", type=options.FILE, help="A clean version: search for the alphas with the best MSSIM.")
@click.option(
    "--format",
    "suffix",
    metavar="EXT",
    help="Of the files in a folder.  [default: ply; an image keeps its own]",
)
@click.option("--text", "--ascii", is_flag=True, help="Write a text PLY.")
@click.option("--split-vertices", is_flag=True, help="Give each triangle its own vertices: flat colours, no texture.")
@options.overwrite
@options.as_json
def denoise(inputs: tuple[Path, ...], output: str, suffix: str | None, as_json: bool, **choices: Any) -> None:
    """Denoise each IN and fill what is masked. A project brings its own mask and settings.

    With several inputs, OUT is a folder; a bad file is reported and the rest go on.
    """
    task = Task(inputs, **choices)
    if len(inputs) == 1 and not (os.path.isdir(output) or output.endswith(("/", os.sep))):  # noqa: PTH112
        report = task.run(inputs[0], Path(output))
        if as_json:
            print_json(report)
        return
    reports = []
    for path, target in zip(inputs, _targets(inputs, Path(output), suffix), strict=True):
        try:
            reports.append(task.run(path, target))
        except (BurnishError, MemoryError) as error:
            message = str(error) if isinstance(error, BurnishError) else f"{path.name}: There is not enough memory."
            namesakes = sum(other.name == path.name for other in inputs) > 1
            say(f"Error{f' in {path.parent}' * namesakes}: {message}")
            reports.append({"input": str(path), "output": None, "status": "failed", "error": message})
    failures = sum("error" in report for report in reports)
    say(f"{len(reports) - failures} of {len(reports)} files written to {output}")
    if as_json:
        print_json(reports)
    if failures:
        raise click.exceptions.Exit(1)


def _targets(inputs: Sequence[Path], folder: Path, suffix: str | None) -> list[Path]:
    """A name for each input that no other has, on any file system."""
    from burnish.formats import WRITERS, handler
    from burnish.formats.common.pictures import PICTURE_SUFFIXES

    if suffix:
        handler(Path(f"name.{suffix.lstrip('.')}"), WRITERS, "write")
    if folder.suffix.lower() in WRITERS and not folder.is_dir():
        raise click.UsageError("With several inputs, -o must name a folder. Choose the format with --format.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    targets, taken = [], set()
    for path in inputs:
        ending = (
            f".{suffix.lstrip('.')}" if suffix else path.suffix if path.suffix.lower() in PICTURE_SUFFIXES else ".ply"
        )
        stem, number = path.stem, 1
        while (stem + ending).casefold() in taken:
            number += 1
            stem = f"{path.stem}-{number}"
        taken.add((stem + ending).casefold())
        targets.append(folder / (stem + ending))
    return targets


class Task:
    def __init__(
        self,
        inputs: Sequence[Path],
        method: str | None,
        reference: Path | None,
        text: bool,
        split_vertices: bool,
        overwrite: bool,
        **solving: Any,
    ) -> None:
        self._inputs, self._method, self._reference, self._overwrite = inputs, method, reference, overwrite
        self._writing = {"text": text, "split_vertices": split_vertices}
        self._solving = options.Solving(**solving)

    def run(self, path: Path, target: Path) -> dict[str, Any]:
        from burnish.formats import require_writable, save
        from burnish.formats.common.files import naming, same_file
        from burnish.formats.project.document import SUFFIX, save_project
        from burnish.formats.reference import load_reference
        from burnish.repairs.denoising import Denoiser

        started = time.perf_counter()
        require_writable(target)
        options.protect(target, [other for other in self._inputs if not same_file(other, path)], False)
        project = self._solving.open(path)
        surface = project.surface
        options.protect(target, [*surface.source.files, self._solving.mask, self._reference], self._overwrite)
        require_writable(target, surface)
        for note in surface.notes:
            say(f"{path.name}: {note}")
        settings = self._solving.settings(project, self._method)
        reference = None if self._reference is None else load_reference(self._reference, surface, self._solving.field)
        with naming(path), progress_bar(path.name) as progress:
            if reference is None:
                result = Denoiser(surface).solve(settings, project.mask, progress)
            else:
                result = Denoiser(surface).best(settings, reference, project.mask, progress=progress)
        if target.suffix.lower() == SUFFIX:
            others = tuple(other for other in project.settings if other.method != settings.method)
            reference = project.reference if reference is None else reference
            save_project(target, replace(project, settings=(result.settings, *others), reference=reference))
        else:
            save(target, surface, result, **self._writing)
        for note in result.notes:
            say(f"{path.name}: {note}")
        if result.status != "converged":
            say(f"Warning: the iteration limit was reached, about {result.distance:.1g} from the exact result.")
        seconds = time.perf_counter() - started
        say(f"Wrote {target}: {len(surface.faces):,} triangles, {result.settings.describe()}, {seconds:.1f} s")
        return {
            "input": str(path),
            "output": str(target),
            **vars(result.settings),
            "status": result.status,
            "iterations": result.iterations,
            "distance": result.distance,
            "triangles": len(surface.faces),
            "masked_faces": int(result.mask.sum()),
            "seconds": round(seconds, 3),
            "notes": [*surface.notes, *result.notes],
        }
