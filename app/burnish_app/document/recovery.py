"""A copy of unsaved work, kept so that it survives a crash."""

import time
import uuid
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, QTimer, Signal

from burnish.formats.common.archive import Archive
from burnish.formats.project.document import SUFFIX, save_project
from burnish_app.document.document import Document
from burnish_app.document.worker import Job, Worker

DELAY = 1.0  # seconds from an edit to its copy, at least
ORIGINAL_PATH = "recovered_path"


def _lock(path: Path) -> QLockFile | None:
    """Held while a program owns the copy. Qt frees the lock of a process that has died."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock if lock.tryLock(0) else None


def name_in(copy: Path) -> str:
    """The name of the file that a copy was made from."""
    with suppress(Exception), closing(Archive(copy)) as archive:  # recovering it will say what is wrong
        return str(archive.outline()["source"]["name"])
    return "a file"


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
        self._timer = QTimer(self, singleShot=True, interval=round(1000 * DELAY))
        self._timer.timeout.connect(self._save)
        self._copied: object = None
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
        self._worker.submit(Job("", lambda job: path.replace(self.path), failed=lambda error: None))

    def _save(self) -> None:
        document = self._document
        if not document.modified:
            self._copied = None
            self._worker.request(Job("", lambda job: self.path.unlink(missing_ok=True), failed=lambda error: None))
        elif document.state is not self._copied:
            self._copied, project = document.state, document.project()
            project = replace(project, view=project.view | {ORIGINAL_PATH: str(document.path or "")})

            def work(job: Job) -> float:
                started = time.monotonic()
                save_project(self.path, project, compress=False)
                return time.monotonic() - started

            self._worker.request(Job("", work, self._pace, lambda error: self.failed.emit(str(error))))

    def _pace(self, seconds: float) -> None:
        self._timer.setInterval(round(1000 * min(max(DELAY, 10 * seconds), 30)))

    def close(self) -> None:
        self._timer.stop()
        self._worker.close()
        with suppress(OSError):
            self.path.unlink()
        if self._lock:
            self._lock.unlock()
