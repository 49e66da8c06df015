"""`burnish denoise`"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from burnish.errors import BurnishError, FileError
from burnish.settings import METHODS
from burnish_app.cli import options
from burnish_app.cli.terminal import print_json, progress_bar, say

_SCENES = (".gltf", ".zip", ".usdz", ".dae", ".3mf")  # GLB holds most of what these do


def _writing(default_format: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return options.together(
        click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=options.FILE),
        click.option(
            "-o",
            "--output",
            metavar="OUT",
            required=True,
            help="A file, whose extension picks the format, or a folder.",
        ),
        options.solving,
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
        options.changes,
        options.overwrite,
        options.as_json,
    )


@click.command(short_help="Denoise files, and fill what is masked.")
@click.option("--method", type=click.Choice(METHODS), help="The model.  [default: tgv]")
@_writing("ply; an image keeps its own")
def denoise(**choices: Any) -> None:
    """Denoise each IN and fill what is masked. A project brings its own mask and settings.

    With several inputs, OUT is a folder; a bad file is reported and the rest go on.
    """
    _process(**choices)


@click.command(short_help="Mend unseen faces, seams and noise in one go.")
@click.option("--method", type=click.Choice(METHODS), help="The model.  [default: adaptive]")
@_writing("each keeps its own")
def repair(**choices: Any) -> None:
    """Repair each IN, and say what was found and done.

    This is `denoise --mask-unseen --fill texture --level-seams --method adaptive --textured`. Turn a step off with
    --no-mask-unseen, --fill smooth, --no-level-seams or --alpha1 0. Holes are closed only with --close-holes.
    """
    _process(repairs=True, **choices)


def _process(inputs: tuple[Path, ...], output: str, suffix: str | None, as_json: bool, **choices: Any) -> None:
    task = Task(inputs, **choices)
    if len(inputs) == 1 and not (os.path.isdir(output) or output.endswith(("/", os.sep))):  # noqa: PTH112
        report = task.run(inputs[0], Path(output))
        if as_json:
            print_json(report)
        return
    reports = []
    for path, target in zip(inputs, _targets(inputs, Path(output), suffix, "repairs" in choices), strict=True):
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


def _targets(inputs: Sequence[Path], folder: Path, suffix: str | None, keep_format: bool) -> list[Path]:
    """A name for each input that no other has, on any file system."""
    from burnish.toolkit import PICTURE_SUFFIXES, WRITERS, handler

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
        own = path.suffix if path.suffix.lower() in (WRITERS if keep_format else PICTURE_SUFFIXES) else None
        ending = (
            f".{suffix.lstrip('.')}"
            if suffix
            else own or (".glb" if keep_format and path.suffix.lower() in _SCENES else ".ply")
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
        textured: bool | None,
        lossless: bool | None,
        changes: Path | None,
        overwrite: bool,
        **solving: Any,
    ) -> None:
        self._inputs, self._method, self._reference, self._overwrite = inputs, method, reference, overwrite
        self._text, self._split, self._lossless = text, split_vertices, lossless
        self._textured = True if textured is None and "repairs" in solving else textured
        self._changes = changes
        self._solving = options.Solving(**solving)

    def run(self, path: Path, target: Path) -> dict[str, Any]:
        from burnish.toolkit import (
            PICTURE_SUFFIXES,
            SUFFIX,
            Export,
            load_reference,
            loss_note,
            naming,
            noise_note,
            repairer_for,
            require_record,
            require_writable,
            same_file,
            save_project,
            stage,
            write_export,
        )

        started = time.perf_counter()
        require_writable(target)
        record = self._changes
        if record is not None:
            record = record if len(self._inputs) == 1 else record.with_stem(f"{record.stem}-{target.stem}")
            require_record(record)
        options.protect(target, [other for other in self._inputs if not same_file(other, path)], False)
        with progress_bar(path.name):
            with stage(0, 0.1):
                project, found = self._solving.open(path)
            surface = project.surface
            options.protect(target, [*surface.source.files, self._solving.mask, self._reference], self._overwrite)
            require_writable(target, surface)
            if record is not None:
                options.protect(record, [*surface.source.files, self._solving.mask, self._reference], False)
                require_record(record, surface)
            for note in surface.notes:
                say(f"{path.name}: {note}")
            recipe, repairer, reference = (
                self._solving.recipe(project, self._method),
                repairer_for(surface),
                project.reference,
            )
            if self._reference is not None:
                with stage(0.1, 0.1):
                    reference = load_reference(self._reference, surface, self._solving.field)
                    with naming(path):
                        recipe = repairer.best(recipe, reference)
            with naming(path), stage(0.1, 0.9):
                result = repairer.run(recipe)
            done = [
                *result.notes,
                *(noise_note(repairer.noise(recipe.mask), recipe.settings) if self._solving.repairs else ()),
            ]
            del repairer
            recipe = replace(recipe, settings=result.settings)
            textured = False if self._textured is None and self._solving.faces is not None else self._textured
            export = Export(surface, result, self._text, self._split, textured, recipe, self._lossless)
            with stage(0.9, 1):
                if target.suffix.lower() == SUFFIX:
                    others = tuple(other for other in project.settings if other.method != result.settings.method)
                    written = [target]
                    save_project(target, replace(project, recipe=recipe, other_settings=others, reference=reference))
                    if record is not None:
                        options.write_record(record, project, result)
                else:
                    written = write_export(target, export, record)
        done += filter(None, [loss_note(target, export), *dict.fromkeys(export.notes)])
        for note in done:
            say(f"{path.name}: {note}")
        if result.status != "converged":
            say(f"Warning: the iteration limit was reached, about {result.distance:.1g} from the exact result.")
        seconds = time.perf_counter() - started
        counts = export.counts()
        size = (
            "the texture alone"
            if written[-1].suffix.lower() in PICTURE_SUFFIXES
            else f"{counts['triangles']:,} triangles"
        )
        size = f"{surface.raster.width} × {surface.raster.height} pixels" if surface.raster else size
        names = ", ".join(map(str, written[::-1][:3])) + ", …" * (len(written) > 3)
        say(f"Wrote {names}: {size}, {recipe.describe()}, {seconds:.1f} s")
        return {
            "input": str(path),
            "output": str(target),
            **vars(result.settings),
            "fill": recipe.fill,
            "level_seams": recipe.level_seams,
            "status": result.status,
            "iterations": result.iterations,
            "distance": result.distance,
            **counts,
            "files": [str(file) for file in written],
            "seconds": round(seconds, 3),
            "notes": [*surface.notes, *found, *done],
        }
