"""Messages and progress on standard error; results on standard output."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from burnish.progress import Progress

MOST_NAMED = 3  # files in one message


def printable(text: str) -> str:
    """The text made safe to print.

    Names from files must not drive the terminal, nor fail on one that lacks a letter.
    """
    text = "".join(letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text)
    encoding = sys.stdout.encoding or "ascii"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)  # a progress bar takes this stream over, and keeps the lines above itself


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= MOST_NAMED else [*names[:MOST_NAMED], "…"])


def print_json(value: Any) -> None:
    def strict(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: strict(inner) for key, inner in part.items()}
        if isinstance(part, list | tuple):
            return [strict(inner) for inner in part]
        return None if isinstance(part, float) and not math.isfinite(part) else part

    click.echo(json.dumps(strict(value), indent=2))


def print_table(rows: dict[str, Any]) -> None:
    width = max(map(len, rows))
    for name, value in rows.items():
        for number, line in enumerate(value if isinstance(value, list) else [value]):
            text = f"{line:,}" if isinstance(line, int) else str(line)
            click.echo(printable(f"{name if number == 0 else '':<{width}}  {text}"))


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


@contextmanager
def progress_bar(title: str) -> Iterator[None]:
    """Show a bar for the progress of whatever the library does inside this context."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress as bars
    from rich.console import Console

    from burnish.progress import watch_compilation, watched

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[detail]}"),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task(printable(title), total=1.0, detail="")

        def report(step: Progress) -> None:
            bar.update(task, completed=min(step.fraction, 0.99), detail="")

        unwatch = watch_compilation(lambda: bar.update(task, detail="compiling (first run only)"))
        try:
            with watched(report):
                yield
            bar.update(task, completed=1.0)
        finally:
            unwatch()
