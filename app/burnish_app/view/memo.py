"""Things that drawing makes for each frame, kept until what they are made from changes."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

Made = TypeVar("Made")


def same(first: Iterable[object], second: Iterable[object]) -> bool:
    """Words and numbers by their value, and all else by identity, since arrays are slow to compare."""
    return all(a is b or (isinstance(a, str | bool | float) and a == b) for a, b in zip(first, second, strict=True))


class Memo:
    """It keeps one thing under each name, and with `most` only those that were used last. For one thread."""

    def __init__(self, most: int | None = None) -> None:
        self._most = most
        self._kept: dict[Hashable, tuple[tuple[object, ...], Any]] = {}

    def recall(self, name: Hashable, inputs: tuple[object, ...], make: Callable[[], Made]) -> Made:
        known = self._kept.pop(name, None)
        if known is None or not same(known[0], inputs):
            known = inputs, make()
        self._kept[name] = known
        if self._most is not None and len(self._kept) > self._most:
            del self._kept[next(iter(self._kept))]
        return known[1]

    def clear(self) -> None:
        self._kept.clear()
