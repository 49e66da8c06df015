"""The `burnish` command. Slow imports wait until a command runs, so that `--help` is instant."""

import errno
import glob
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

import burnish
from burnish.errors import BurnishError
from burnish_app.cli.compare import compare
from burnish_app.cli.denoise import denoise, repair
from burnish_app.cli.first_run import explaining
from burnish_app.cli.info import info, score
from burnish_app.cli.sample import sample
from burnish_app.cli.setup import licences, setup
from burnish_app.cli.terminal import say
from burnish_app.endings import end_gently, go_on


class Program(click.Group):
    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Anything that looks like a file is opened in the window."""
        if args[0] not in self.commands and (Path(args[0]).suffix or os.path.exists(args[0])):  # noqa: PTH110
            return "", window, args
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BurnishError as error:
            go_on()
            say(f"Error: {error}")
        except MemoryError:
            say("Error: There is not enough memory. Close other programs or use a smaller mesh.")
        ctx.exit(1)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names)


@click.command(hidden=True)
@click.argument("file", type=click.Path(path_type=Path, readable=False), required=False)
@click.pass_context
def window(context: click.Context, file: Path | None) -> None:
    """Open FILE in the window."""
    if has_display():
        try:
            from burnish_app.window.start import run
        except ImportError as error:
            raise BurnishError(f"The window cannot start: {error}. `scripts/run` installs what is missing.") from error
        context.exit(run(file))
    if file is not None:
        raise BurnishError(f"There is no display for the window. Try: burnish denoise {file} -o clean.ply")
    from burnish_app.cli.sample import denoise_sample

    say("There is no display for the window, so Burnish denoises its built-in sample instead.")
    denoise_sample()


@click.group(
    cls=Program,
    invoke_without_command=True,
    subcommand_metavar="[FILE | COMMAND [ARGS]...]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    commands=[repair, denoise, info, compare, score, sample, setup, licences],
)
@click.version_option(burnish.__version__, prog_name="Burnish")
@click.pass_context
def program(context: click.Context) -> None:
    """Repair 3D scans and images: cut objects out, and mend noise, gaps, exposure seams and holes.

    With FILE, or with nothing at all, the window opens.
    """
    if context.invoked_subcommand is None:
        context.invoke(window, file=None)


def _arguments() -> list[str]:
    """Windows leaves wildcards to the program. A file that exists, such as `scan[1].ply`, is no pattern."""
    if sys.platform != "win32":
        return sys.argv[1:]
    words = []
    for word in sys.argv[1:]:
        is_pattern = bool(set(word) & set("*?")) and not word.startswith("-")
        matches = glob.glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        words += sorted(matches) or [word]
    return words


def main() -> None:
    end_gently()
    try:
        with explaining():
            program(prog_name="burnish", windows_expand_args=False, args=_arguments())
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG):
            raise
        with suppress(OSError):
            say(f"Error: Cannot write the output: {error.strerror}. Make room, or send it elsewhere.")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it ends
        sys.exit(1)
