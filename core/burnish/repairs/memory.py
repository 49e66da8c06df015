"""A repair's own store, for whatever is worth keeping between runs."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from burnish.compiled import POLL_SECONDS
from burnish.progress import checkpoint

Kept = TypeVar("Kept")
MOST_KEPT = 2  # under one name: enough for the two result panels, or for a step of undo


class Memory:
    """Any thread may use it. While one makes a thing, the others wait for it."""

    def __init__(self) -> None:
        self._kept: dict[str, list[tuple[tuple[object, ...], Any]]] = {}  # by name, the last used last
        self._locks: dict[str, threading.Lock] = {}

    def recall(self, name: str, inputs: tuple[object, ...], make: Callable[[], Kept]) -> Kept:
        """`make()`, unless that was kept for equal `inputs`. Surfaces and masks equal only themselves."""
        lock = self._locks.setdefault(name, threading.Lock())
        while not lock.acquire(timeout=POLL_SECONDS):
            checkpoint()
        try:
            entries = self._kept.get(name, [])
            entry = next((entry for entry in entries if entry[0] == inputs), None) or (inputs, make())
            self._kept[name] = [*(other for other in entries if other is not entry), entry][-MOST_KEPT:]
            return entry[1]
        finally:
            lock.release()

    def has(self, name: str, inputs: tuple[object, ...]) -> bool:
        return any(known == inputs for known, _ in self._kept.get(name, []))

    def fork(self) -> Memory:
        """One for another thread. Things that change as they are used have a `fork` of their own."""
        other = Memory()
        for name, entries in self._kept.copy().items():
            other._kept[name] = [(inputs, kept.fork() if hasattr(kept, "fork") else kept) for inputs, kept in entries]
        return other
