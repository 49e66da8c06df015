"""The user's wish for the texture fill of one hole."""

from typing import NamedTuple


class Hint(NamedTuple):
    cell: int  # any in the hole
    attempt: int = 0
    source: int | None = None  # the cell around which to copy from
