"""How long calls report, and how they are cancelled.

A caller wraps work in `watched`. Code anywhere below it calls `checkpoint`, which raises `CancelledError` once the
callback has returned False.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from burnish.errors import CancelledError

Item = TypeVar("Item")


@dataclass(frozen=True)
class Progress:
    """Passed to `progress`, which cancels the call by returning False. Only a solve on triangles has iterations."""

    iteration: int
    distance: float  # estimated, from the minimiser, as a share of the value range; infinite at first
    fraction: float  # a rough share of the work done, which never falls
    values: Callable[[], Any] = field(repr=False)  # call it, during the callback, for the current values


ProgressCallback = Callable[[Progress], bool | None]


class _Watcher:
    def __init__(self, callback: ProgressCallback) -> None:
        self.callback = callback
        self.thread = threading.get_ident()
        self.fraction = 0.0
        self.cancelled = False


class _Stage(NamedTuple):
    watcher: _Watcher
    start: float
    end: float


_stage: ContextVar[_Stage | None] = ContextVar("stage", default=None)


@contextmanager
def _entered(inner: _Stage | None) -> Iterator[None]:
    token = _stage.set(inner)
    try:
        yield
    finally:
        with suppress(ValueError):  # an abandoned generator is closed in whatever context collects it
            _stage.reset(token)


_errands: ContextVar[tuple[threading.Event, ...]] = ContextVar("errands", default=())


def on_errand(given_up: threading.Event, work: Callable[[], None]) -> None:
    """Do `work` for another thread, in a context of its own. Its checkpoints raise once that thread has `given_up`."""
    _errands.set((*_errands.get(), given_up))
    work()


def watched(progress: ProgressCallback | None) -> Any:
    """A context in which checkpoints go to `progress`, always on this thread. None keeps the watcher there is."""
    return _entered(_stage.get() if progress is None else _Stage(_Watcher(progress), 0.0, 1.0))


def stage(start: float, end: float) -> Any:
    """A context whose fractions from 0 to 1 count as those from `start` to `end`."""
    outer = _stage.get()
    return _entered(outer and _Stage(outer.watcher, _overall(outer, start), _overall(outer, end)))


def _overall(current: _Stage, fraction: float) -> float:
    return current.start + (current.end - current.start) * min(fraction, 1.0)


def going_on(fraction: float = 0.0) -> bool:
    """Report, and say whether the work is still wanted."""
    if any(given_up.is_set() for given_up in _errands.get()):
        return False
    if (current := _stage.get()) is None:
        return True
    watcher = current.watcher
    watcher.fraction = max(watcher.fraction, _overall(current, fraction))
    if watcher.thread == threading.get_ident() and not watcher.cancelled:
        answer = watcher.callback(Progress(0, math.inf, watcher.fraction, lambda: None))
        watcher.cancelled = answer is not None and not answer
    return not watcher.cancelled


def checkpoint(fraction: float = 0.0) -> None:
    if not going_on(fraction):
        raise CancelledError("Stopped, as asked.")


def checked(items: Iterable[Item]) -> Iterator[Item]:
    """The items, with a checkpoint before each."""
    for item in items:
        checkpoint()
        yield item


_compilation_listeners: list[Callable[[], None]] = []


def watch_compilation(listener: Callable[[], None]) -> Callable[[], None]:
    """Call `listener`, in the compiling thread, when a kernel is not in the disk cache. Returns the undo."""
    _compilation_listeners.append(listener)
    return lambda: _compilation_listeners.remove(listener)


def announce_compilation() -> None:
    for listener in _compilation_listeners.copy():
        listener()
