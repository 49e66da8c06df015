"""A repair's own store, for whatever is worth keeping between runs."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from burnish.compiled import POLL_SECONDS
from burnish.progress import checkpoint

Kept = TypeVar("Kept")
MOST_STROKES = 4  # results that differ only in what was painted, and so share most of their tiles


class _Entry(NamedTuple):
    inputs: tuple[object, ...]
    strokes: tuple[object, ...]
    kept: Any


class Memory:
    """Any thread may use it. While one makes a thing, the others wait for it."""

    def __init__(self) -> None:
        self._kept: dict[str, list[_Entry]] = {}  # by name, the last used last
        self._locks: dict[str, threading.Lock] = {}

    def recall(
        self, name: str, inputs: tuple[object, ...], make: Callable[[], Kept], strokes: tuple[object, ...] = ()
    ) -> Kept:
        """`make()`, unless that was kept for equal `inputs` and `strokes`. Surfaces and masks equal only themselves."""
        lock = self._locks.setdefault(name, threading.Lock())
        while not lock.acquire(timeout=POLL_SECONDS):
            checkpoint()
        try:
            entries = self._kept.get(name, [])
            entry = next((entry for entry in entries if entry[:2] == (inputs, strokes)), None)
            entry = entry or _Entry(inputs, strokes, make())
            self._kept[name] = _newest([*(other for other in entries if other is not entry), entry])
            return entry.kept
        finally:
            lock.release()

    def has(self, name: str, inputs: tuple[object, ...], strokes: tuple[object, ...] = ()) -> bool:
        return any(entry[:2] == (inputs, strokes) for entry in self._kept.get(name, []))

    def latest(self, name: str) -> Any:
        """What was last used under a name, whatever it was made from; None if there is nothing."""
        return entries[-1].kept if (entries := self._kept.get(name)) else None

    def fork(self) -> Memory:
        """One for another thread. Things that change as they are used have a `fork` of their own."""
        other = Memory()
        for name, entries in self._kept.copy().items():
            other._kept[name] = [e._replace(kept=e.kept.fork()) if hasattr(e.kept, "fork") else e for e in entries]
        return other


def _newest(entries: list[_Entry]) -> list[_Entry]:
    """Those of the last two inputs: enough for the two result panels, or for a step of undo."""
    alike = [entry for entry in entries if entry.inputs == entries[-1].inputs]
    others = [entry for entry in entries if entry.inputs != entries[-1].inputs]
    return [entry for entry in others if entry.inputs == others[-1].inputs] + alike[-MOST_STROKES:]
