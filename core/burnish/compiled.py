"""How Burnish compiles its inner loops and spreads them over cores."""

import hashlib
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from numbers import Number
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from burnish.compiler import Compiled, Inlined
from burnish.progress import checkpoint, going_on, on_errand, stage

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Made = TypeVar("Made")
POLL_SECONDS = 0.05


class _CacheFiles(IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        """numba numbers its files in turn, so two processes that compile at once could swap theirs."""
        name = self._data_name(int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:6]))
        self._save_data(name, data)
        self._save_index(self._load_index() | {key: name})


class _Cache(FunctionCache):
    """numba's disk cache, which by itself would miss a helper or a constant in another file, and fail on a bad file."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(
            self._cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (
            *super()._index_key(sig, codegen),
            _helpers_digest(self._py_func.__module__),
            *_constants(self._py_func, set()),
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first set up its whole compiler, which takes half a second. Finished code needs only this."""
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # whatever unpickling makes of the damage
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def cache_folder() -> Path | None:
    with suppress(RuntimeError):
        return Path(_Cache(thread_count).cache_path)
    return None


def source_digest(*folders: Path) -> str:
    stamps = sorted((str(path), path.stat().st_mtime) for folder in folders for path in folder.rglob("*.py"))
    return hashlib.sha256(repr((stamps, numba.__version__, sys.version)).encode()).hexdigest()[:16]


@cache
def _helpers_digest(module: str) -> str:
    """A digest of the source of every other module whose compiled functions this one imports."""
    digest = hashlib.sha256()
    items = vars(sys.modules[module]).values()
    compiled = (item for item in items if isinstance(item, Compiled) or type(item).__module__.startswith("numba"))
    for other in sorted({getattr(item, "__module__", "") for item in compiled} - {module}):
        if other.startswith("burnish"):
            digest.update(Path(sys.modules[other].__file__ or "").read_bytes() + _helpers_digest(other).encode())
    return digest.hexdigest()


def _constants(function: Any, seen: set[Any]) -> Iterator[str]:
    """The global values that are compiled into a function and its helpers, wherever they come from."""
    seen.add(function)
    codes, names = [function.__code__], list[str]()
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        names += code.co_names
    values = [function.__globals__.get(name) for name in names]
    modules = [value for value in values if isinstance(value, ModuleType) and value.__name__.startswith("burnish")]
    for value in values + [vars(module).get(name) for module in modules for name in names]:
        if isinstance(value, Number | str | tuple | np.ndarray):
            yield hashlib.sha256(value.tobytes()).hexdigest() if isinstance(value, np.ndarray) else repr(value)
        elif hasattr(value, "py_func") and value.py_func not in seen:
            yield from _constants(value.py_func, seen)


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and run without the GIL."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = Compiled(function, nogil=True)
    with suppress(RuntimeError):  # no folder is writable
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A helper that is compiled into each kernel that calls it."""
    return cast(Function, Inlined(function))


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


def in_parallel(work: Callable[[Item], Made], items: Iterable[Item]) -> list[Made]:
    """`work` on every item, in order. The calling thread takes part, so calls may nest."""
    items = list(items)
    outcomes: list[Any] = [None] * len(items)
    waiting = deque(enumerate(items))

    def drain() -> None:
        try:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                outcomes[index] = work(item)
        finally:
            waiting.clear()  # after a failure, nobody starts another

    given_up = threading.Event()
    count = min(thread_count(), len(items)) - 1
    helpers = [_pool.submit(copy_context().run, on_errand, given_up, drain) for _ in range(count)]
    try:
        drain()
        running = [helper for helper in helpers if not helper.cancel()]
        while running and wait(running, POLL_SECONDS).not_done:
            going_on()  # only this thread hears of a cancellation
    except BaseException:  # a signal too, which reaches only the main thread
        given_up.set()
        wait([helper for helper in helpers if not helper.cancel()])
        raise
    for helper in running:
        helper.result()
    return outcomes


def counted_in_parallel(work: Callable[[Item], Made], items: Sequence[Item]) -> list[Made]:
    """`in_parallel` with a checkpoint before each item."""

    def one(index: int) -> Made:
        with stage(index / len(items), (index + 1) / len(items)):
            checkpoint()
            return work(items[index])

    return in_parallel(one, range(len(items)))


def spans(count: int, smallest: int = 4096) -> list[tuple[int, int]]:
    """`range(count)` cut into a few (start, stop) pieces for each core."""
    pieces = max(1, min(2 * thread_count(), count // smallest))
    return [(count * piece // pieces, count * (piece + 1) // pieces) for piece in range(pieces)]
