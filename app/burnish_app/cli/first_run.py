"""A command that finds its kernels not compiled yet says so, and puts the other cores to work."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from burnish.progress import watch_compilation
from burnish_app.cli.terminal import say
from burnish_app.rehearsal import FOR_REPAIRS, FOR_TEXELS, FOR_TRIANGLES, Rehearsal

NOTICE = "Compiling for this computer. Only a first run waits for that."
SELDOM_TEXTURED = {".ply", ".stl", ".off", ".vtk", ".vtu", ".vtp", ".msh", ".xdmf"}


@contextmanager
def explaining() -> Iterator[None]:
    said = False

    def explain() -> None:
        nonlocal said
        if not said:
            said = True
            with suppress(OSError):
                say(NOTICE)

    unwatch = watch_compilation(explain)
    try:
        yield
    finally:
        unwatch()


class HeadStart:
    """From the first kernel that a job on `path` has to compile, other processes compile those that come later."""

    def __init__(self, path: Path, repairs: bool) -> None:
        self._repairs = repairs
        self._rehearsal: Rehearsal | None = None
        self.expect(path.suffix.lower() not in SELDOM_TEXTURED)  # a guess, since reading takes kernels too
        self._unwatch = watch_compilation(self._start)

    def expect(self, on_texels: bool) -> None:
        self._names = FOR_TRIANGLES if not on_texels else FOR_REPAIRS if self._repairs else FOR_TEXELS

    def _start(self) -> None:
        from burnish.compiled import thread_count

        if self._rehearsal is None or self._rehearsal.names != self._names:
            self._stop()
            with suppress(OSError):  # no room for temporary files
                self._rehearsal = Rehearsal(self._names, thread_count() - 1)

    def _stop(self) -> None:
        if self._rehearsal is not None:
            self._rehearsal.close()

    def close(self) -> None:
        self._unwatch()
        self._stop()
