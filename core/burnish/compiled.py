"""How Burnish compiles its inner loops and spreads them over cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and run without the GIL."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable
        return numba.njit(**options)(function)


def inlined(function: Function) -> Function:
    """A helper that is compiled into each kernel that calls it."""
    return numba.njit(forceinline=True, error_model="numpy")(function)


def watch_compilation(listener: Callable[[], None]) -> Callable[[], None]:
    """Call `listener`, in the compiling thread, when a kernel is not in the disk cache. Returns the undo."""

    class Watcher(event.Listener):
        def on_start(self, _: Any) -> None:
            listener()

        def on_end(self, _: Any) -> None:
            pass

    watcher = Watcher()
    event.register("numba:compile", watcher)
    return lambda: event.unregister("numba:compile", watcher)


def thread_count() -> int:
    """The cores that this process may use, or `BURNISH_THREADS`."""
    wanted = os.environ.get("BURNISH_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


# numba's own thread pool aborts when two Python threads enter it, so kernels are plain and run on this one.
_pool = ThreadPoolExecutor(thread_name_prefix="burnish-kernel")


def _renew_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(thread_name_prefix="burnish-kernel")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_pool)


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on every item, in order. The calling thread takes part, so calls may nest."""
    items = list(items)
    outcomes: list[Any] = [None] * len(items)
    waiting = iter(enumerate(items))

    def drain() -> None:
        for index, item in waiting:
            outcomes[index] = work(item)

    helpers = [_pool.submit(drain) for _ in range(min(thread_count(), len(items)) - 1)]
    try:
        drain()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return outcomes


def spans(count: int, smallest: int = 4096) -> list[tuple[int, int]]:
    """`range(count)` cut into a few (start, stop) pieces for each core."""
    pieces = max(1, min(2 * thread_count(), count // smallest))
    return [(count * piece // pieces, count * (piece + 1) // pieces) for piece in range(pieces)]
