"""The repairs' flags, made from their table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from burnish.repairs import Repair, Setting


class CommandWithRepairs(click.Command):
    """A command with a flag for every switch and setting of the repairs.

    The table is slow to import, so that waits until the flags are needed.
    """

    def __init__(self, *arguments: Any, defaults: Mapping[str, str] | None = None, **options: Any) -> None:
        """`defaults` are for the help, where this command's are not the repairs' own."""
        self._defaults = defaults or {}
        self._table: list[type[Repair]] = []  # that the flags were made from
        self._all: list[click.Parameter] = []
        super().__init__(*arguments, **options)

    @property
    def params(self) -> list[click.Parameter]:
        from burnish.repairs import REPAIRS

        if self._table != REPAIRS:
            taken = {spelling for own in self._own for spelling in own.opts}
            flags = (flag for kind in REPAIRS for flag in _flags_of(kind, self._defaults))
            place = 1 + next(number for number, own in enumerate(self._own) if own.name == "mask")
            self._all = list(self._own)
            self._all[place:place] = [flag for flag in flags if flag.opts[0] not in taken]
            self._table = list(REPAIRS)
        return self._all

    @params.setter
    def params(self, own: list[click.Parameter]) -> None:
        self._own = own


def _flags_of(kind: type[Repair], defaults: Mapping[str, str]) -> Iterator[click.Option]:
    """A repair's flags. None has a default: one that is not given leaves a project's own setting, or the repair's."""
    declared = kind.declared()
    if not kind.always and kind.name not in declared:
        yield _switch(kind.name, kind.help())
    for name, setting in declared.items():
        if setting.kind is bool:
            yield _switch(name, setting.help)
        else:
            yield _option(name, setting, defaults.get(name, getattr(kind, name)))


def _switch(name: str, help: str) -> click.Option:
    from burnish.repairs import flag_of

    return click.Option([f"{flag_of(name)}/{flag_of(f'no_{name}')}"], default=None, help=help)


def _option(name: str, setting: Setting, default: object) -> click.Option:
    from burnish.repairs import flag_of

    parsed_as: Any = setting.kind
    if setting.choices:
        parsed_as = click.Choice(setting.choices)
    elif setting.flag_range:
        low, high = setting.flag_range
        parsed_as = click.IntRange(int(low), int(high)) if setting.kind is int else click.FloatRange(low, high)
    help = f"{setting.help}  [default: {default}]" if default else setting.help
    return click.Option([flag_of(name), *setting.also, name], type=parsed_as, metavar=setting.metavar, help=help)
