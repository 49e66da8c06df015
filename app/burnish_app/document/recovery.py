"""A copy of unsaved work, kept so that it survives a crash.

The input is written once, as a project. After that only the edits are, into a small file beside it.
"""

import time
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, QTimer, Signal

from burnish.formats import SUFFIX, save_edits, save_project
from burnish.progress import watched
from burnish.project import Project
from burnish_app.document.document import Document
from burnish_app.document.worker import Job, Worker

DELAY = 1.0  # seconds from an edit to its copy, at least
ORIGINAL_PATH = "recovered_path"


def _lock(path: Path) -> QLockFile | None:
    """The lock that is held while a program owns the copy. Qt frees that of a process that has died."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock if lock.tryLock(0) else None


def edits_of(copy: Path) -> Path:
    return copy.with_suffix(".edits")


def discard(copy: Path) -> None:
    for path in (copy, edits_of(copy)):
        with suppress(OSError):
            path.unlink()


class Recovery(QObject):
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.folder = Path(
            QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation), "recovery"
        )
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
        self.path = self.folder / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock = _lock(self.path)
        self._worker = Worker()
        self._closing = False
        self._timer = QTimer(self, singleShot=True, interval=round(1000 * DELAY))
        self._timer.timeout.connect(self._save)
        self._copied: object = None
        self._base: tuple[object, object, str] | None = None  # the surface and reference in the copy, and its mark
        document.changed.connect(lambda: self._timer.isActive() or self._timer.start())

    def abandoned(self) -> list[Path]:
        """Copies left by programs that are gone, newest first."""
        found = []
        for path in self.folder.glob("*.lock"):
            if path.stem != self.path.stem and (lock := _lock(path)):
                lock.unlock()  # clears away the locks of programs that had nothing unsaved
        for path in self.folder.glob(f"*{SUFFIX}"):
            if path != self.path and not path.with_suffix(".lock").exists():
                found.append(path)
        return sorted(found, key=lambda path: -path.stat().st_mtime)

    def adopt(self, path: Path) -> None:
        """Make a recovered copy this program's own, so that there is never a moment without one."""

        def work(job: Job) -> None:
            self._base = None
            if edits_of(path).exists():
                edits_of(self.path).write_bytes(edits_of(path).read_bytes())
            path.replace(self.path)
            discard(path)

        self._worker.submit(Job("", work, failed=lambda error: None))

    def _save(self) -> None:
        document = self._document
        if not document.modified:
            self._copied = None
            self._worker.request(Job("", self._forget))
        elif document.state is not self._copied:
            self._copied = document.state
            project = document.project()
            project = replace(project, view=project.view | {ORIGINAL_PATH: str(document.path or "")})

            def work(job: Job) -> float:
                started = time.monotonic()
                self._write(project)
                return time.monotonic() - started

            self._worker.request(Job("", work, self._pace, lambda error: self.failed.emit(str(error))))

    def _forget(self, job: Job) -> None:
        self._base = None  # it may be of work that is closed, and large
        discard(self.path)

    def _write(self, project: Project) -> None:
        base = self._base
        if base and base[0] is project.surface and base[1] is project.reference and self.path.exists():
            save_edits(edits_of(self.path), project, base[2])
            return
        mark = uuid.uuid4().hex
        with watched(lambda _: not self._closing):  # or a stream of strokes would never let it finish
            save_project(self.path, replace(project, view=project.view | {"base": mark}), compress=False)
        self._base = project.surface, project.reference, mark

    def _pace(self, seconds: float) -> None:
        self._timer.setInterval(round(1000 * min(max(DELAY, 10 * seconds), 30)))

    def close(self) -> None:
        self._timer.stop()
        self._closing = True
        self._worker.close()
        discard(self.path)
        if self._lock:
            self._lock.unlock()
