"""A repair's setting is declared once. Its flag, keyword, control and entry in a project follow from that."""

import math
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np

from burnish.errors import InputError

_KINDS: dict[type, tuple[Any, str]] = {
    bool: (bool | np.bool_ | Integral, "true or false"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "text"),
}


@dataclass(frozen=True)
class Setting:
    kind: type  # bool, int, float or str
    help: str  # of its flag, and the tip of its control
    label: str = ""  # of its control on the Repair page; without one it has none
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    metavar: str | None = None
    also: tuple[str, ...] = ()  # other spellings of its flag
    flag_range: tuple[float, float] | None = None  # what the command line parses, if that is less than the limits
    slider: tuple[float, float] | None = None  # the ends of a number's logarithmic slider; without them it is typed

    def checked(self, name: str, value: Any) -> Any:
        """`value` as a plain Python one."""
        wanted, in_words = _KINDS[self.kind]
        is_whole_float = self.kind is int and isinstance(value, float | np.floating) and float(value).is_integer()
        if self.choices and not (isinstance(value, str) and value in self.choices):
            raise InputError(f"Unknown {name} {value!r}. Choose from {', '.join(self.choices)}.")
        if not (isinstance(value, wanted) or is_whole_float):
            raise InputError(f"{name} must be {in_words}, not {value!r}.")
        low, high = self.limits
        if self.kind in (int, float) and not low <= value <= high:
            allowed = f"{low:g} or more" if high == math.inf else f"between {low:g} and {high:g}"
            raise InputError(f"{name} ({flag_of(name)}) must be {allowed}, not {value!r}.")
        return self.kind(value)


def setting(default: Any, kind: type, help: str, **more: Any) -> Any:
    """A field of a repair that users can set. `more` are the other parts of a `Setting`."""
    return field(default=default, metadata={"setting": Setting(kind, help, **more)})


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"
