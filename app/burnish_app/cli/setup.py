"""`burnish setup` and `burnish licences`"""

import sys

import click

from burnish_app.cli.terminal import progress_bar, say
from burnish_app.installation import licence_table, set_up_desktop
from burnish_app.rehearsal import rehearse


@click.command(short_help="Add the launcher and file types, and compile ahead.")
@click.option("--remove", is_flag=True, help="Take the launcher and the file types away again.")
def setup(remove: bool) -> None:
    """Add Burnish to a Linux desktop's menu and file types, and compile it for this computer."""
    if sys.platform == "linux":
        for path in set_up_desktop(remove):
            say(f"{'Removed' if remove else 'Wrote'} {path}")
    if not remove:
        with progress_bar("Compiling"):
            rehearse()
        say("Burnish is compiled for this computer.")


@click.command()
def licences() -> None:
    """List the licences of what is installed."""
    click.echo(licence_table())
