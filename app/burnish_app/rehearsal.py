"""Compile kernels ahead of their first use, on the other cores.

numba compiles one function at a time, so each core gets a process, which leaves its machine code in the cache that
all of them read. What they do there is in `tryouts.py`.
"""

import os
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import burnish

# A job compiles from its start, so these begin at its end.
FOR_TRIANGLES = ("triangle solver",)
FOR_TEXELS = ("pilot", "texel solver")
FOR_REPAIRS = ("pilot", "texel solver", "texture fill", "unseen faces")
# What a newcomer reaches first comes first: the window's sample is on triangles.
EVERYTHING = (*FOR_TRIANGLES, *FOR_REPAIRS, "triangles", "texture", "picture", "cutting out", "shape", "seam brush")
MOST_PROCESSES = 4  # each takes 400 MB, and more would mostly compile the same kernels
POLL_SECONDS = 0.1


class Rehearsal:
    """Processes that share out some tryouts. They are ended by `close`."""

    def __init__(self, names: Sequence[str], cores: int, gentle: bool = False) -> None:
        """`gentle` processes give way to all others."""
        from burnish.compiled import cache_folder

        self.names = names
        self.done: list[str] = []
        self._waiting = deque(names)
        self._folder = tempfile.TemporaryDirectory(prefix="burnish-", ignore_cleanup_errors=True)
        self._helpers: list[tuple[subprocess.Popen[str], threading.Thread]] = []
        for _ in range(min(cores, len(names), MOST_PROCESSES) if cache_folder() else 0):
            with suppress(OSError):
                self._start(gentle)

    def _start(self, gentle: bool) -> None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "burnish_app.tryouts", tempfile.mkdtemp(dir=self._folder.name)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | {"BURNISH_THREADS": "1"},
        )
        thread = threading.Thread(target=self._feed, args=(process,), name="burnish-rehearsal", daemon=True)
        self._helpers.append((process, thread))
        thread.start()
        if gentle and hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, process.pid, 19)

    def _feed(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError, IndexError), process:  # it has died, or nothing is left
            while True:
                print(name := self._waiting.popleft(), file=process.stdin, flush=True)
                if process.stdout.readline().strip() != name:
                    return
                self.done.append(name)
                if len(self.done) == len(EVERYTHING):
                    _leave_mark()

    def goes_on(self) -> bool:
        """Waits a moment."""
        running = [thread for _, thread in self._helpers if thread.is_alive()]
        if running:
            running[0].join(POLL_SECONDS)
        return bool(running)

    def close(self) -> None:
        """A kernel's files appear whole or not at all, so a process may be ended at any moment."""
        for process, thread in self._helpers:
            process.kill()
            thread.join()
        self._folder.cleanup()


def _mark() -> Path | None:
    """The file that marks a whole rehearsal as done.

    It lies with the machine code and goes with it. Its name changes with the program's source and with numba.
    """
    from burnish.compiled import cache_folder, source_digest

    folder = cache_folder()
    return folder and folder / f"rehearsed-{source_digest(Path(burnish.__file__).parent, Path(__file__).parent)}"


def _leave_mark() -> None:
    if mark := _mark():
        with suppress(OSError):
            mark.touch()


def is_rehearsed() -> bool:
    return (mark := _mark()) is not None and mark.exists()


@contextmanager
def rehearsing() -> Iterator[None]:
    """Compile everything in the background."""
    from burnish.compiled import thread_count

    with ExitStack() as stack:
        with suppress(OSError):  # no room for temporary files
            stack.enter_context(closing(Rehearsal(EVERYTHING, max(thread_count() - 1, 1), gentle=True)))
        yield


def rehearse() -> None:
    """Compile everything now."""
    from burnish.compiled import thread_count
    from burnish.progress import checkpoint, stage

    with closing(Rehearsal(EVERYTHING, thread_count())) as rehearsal:
        while rehearsal.goes_on():
            checkpoint(len(rehearsal.done) / len(EVERYTHING))
    if left := [name for name in EVERYTHING if name not in rehearsal.done]:  # here a failure can be seen
        from burnish_app.tryouts import TRYOUTS

        with tempfile.TemporaryDirectory(prefix="burnish-") as folder, stage(1, 1):
            for name in left:
                TRYOUTS[name](Path(folder))
        _leave_mark()
