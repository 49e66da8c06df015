"""The repairs' flags, made from their table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from burnish.repairs import Repair, Setting

USUAL, CUT_OUT, SHAPE, MASK, DENOISE, OUTPUT = _TITLES = "", "Cut out", "Shape", "Mask", "Denoise and fill", "Output"
_OWN_TITLES = {"remove": CUT_OUT, "mask": MASK} | dict.fromkeys(("methods", "field", "faces", "reference"), DENOISE)


class CommandWithRepairs(click.Command):
    """A command with a flag for every switch and setting of the repairs.

    The table is slow to import, so that waits until the flags are needed.
    """

    def __init__(
        self,
        *arguments: Any,
        examples: Mapping[str, str],
        defaults: Mapping[str, str] | None = None,
        usual_title: str = "Unseen faces and seams",
        **options: Any,
    ) -> None:
        """These are for the help: `defaults` that are not the repairs' own, and a title for those of one click."""
        self._examples = examples
        self._usual_title = usual_title
        self._defaults = defaults or {}
        self._table: list[type[Repair]] = []  # that the flags were made from
        self._all: list[click.Parameter] = []
        super().__init__(*arguments, **options)

    @property
    def params(self) -> list[click.Parameter]:
        from burnish.repairs import REPAIRS

        if self._table != REPAIRS:
            taken = {spelling for own in self._own for spelling in own.opts}
            flags = {flag.name: flag for kind in REPAIRS for flag in _flags_of(kind, self._defaults)}.values()
            place = 1 + next(number for number, own in enumerate(self._own) if own.name == "mask")
            self._all = list(self._own)
            self._all[place:place] = [flag for flag in flags if flag.opts[0] not in taken]
            self._table = list(REPAIRS)
        return self._all

    @params.setter
    def params(self, own: list[click.Parameter]) -> None:
        self._own = own

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from burnish.repairs import REPAIRS

        titles = {name: _title_of(kind) for kind in REPAIRS for name in (kind.name, *kind.declared())} | _OWN_TITLES
        groups: dict[str, list[tuple[str, str]]] = {title: [] for title in _TITLES}
        for flag in self.get_params(ctx):
            if isinstance(flag, click.Option) and (row := flag.get_help_record(ctx)):
                groups[titles.get(flag.name or "", OUTPUT)].append(row)
        with formatter.section("Examples"):
            for line, purpose in self._examples.items():
                formatter.write(f"  # {purpose}\n  burnish {line}\n")
        for title, rows in groups.items():
            if rows:
                with formatter.section(title or self._usual_title):
                    formatter.write_dl(rows)


def _title_of(kind: type[Repair]) -> str:
    from burnish.repairs import CloseHoles, CutPlane, MeshRepair

    if kind.usual:
        return DENOISE if kind.always else USUAL
    if kind.cuts_out or kind is CutPlane:
        return CUT_OUT
    if issubclass(kind, MeshRepair | CloseHoles):
        return SHAPE
    return DENOISE if kind.recolours else MASK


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
