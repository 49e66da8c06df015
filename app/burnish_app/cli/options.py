"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from burnish.errors import FileError

FILE = click.Path(path_type=Path, readable=False)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the outcome as JSON.")
field = click.option("--field", metavar="NAME", help="The array, or the colours (texture, face, vertex), to use.")
faces = click.option(
    "--faces",
    type=int,
    metavar="N",
    help="Work on triangles, not texels: refine a textured mesh to N; 0 for not at all.",
)
overwrite = click.option(
    "--overwrite", is_flag=True, help="Allow the output to replace an input, or another file in a folder."
)
changes = click.option(
    "--changes",
    type=FILE,
    metavar="FILE",
    help="Record what was invented: a .png in texture space, or a .txt with a flag for each face.",
)
mask = click.option(
    "--mask",
    type=FILE,
    help="What is missing: a picture in texture space, a folder of them, or a list of triangle numbers.",
)
remove = click.option("--remove", type=FILE, help="Remove these triangles: a list of their numbers in the file.")


def together(*decorators: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def protect(output: Path, inputs: Iterable[Path | str | None], allowed: bool) -> None:
    from burnish.formats import same_file

    if not allowed and any(same_file(output, name) for name in inputs if name):
        raise FileError(f"{output} is an input. Choose another name, or pass --overwrite to replace it.")
