"""Threads for slow work. Each runs its jobs in order, and between them its newest background request."""

import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from burnish.errors import BurnishError, CancelledError
from burnish.progress import watch_compilation, watched

REPORT_INTERVAL = 0.05  # seconds
_running = threading.local()


@dataclass(eq=False)
class Job:
    title: str
    work: Callable[["Job"], Any]  # runs in the worker, and should return soon after `cancelled` is set
    done: Callable[[Any], None] = lambda outcome: None  # these two run in the GUI thread
    failed: Callable[[Exception], None] | None = None
    vital: bool = False  # Stop leaves it alone, because work would be lost
    in_turn: bool = False  # the next job waits until `done` has run, and so sees what that did
    cancelled: bool = False
    worker: "Worker | None" = None
    _reported: float = 0.0

    def report(self, fraction: float | None = None, title: str | None = None) -> bool:
        """Show progress; returns whether to go on. A fraction of None is unknown."""
        now = time.monotonic()
        if self.worker and (title not in (None, self.title) or now - self._reported > REPORT_INTERVAL):
            self.title = title or self.title
            self._reported = now
            self.post(self.worker.progressed.emit, self.title, -1.0 if fraction is None else fraction)
        return not self.cancelled

    def watching(self, title: str | None = None) -> Any:
        """A context in which the library's calls report here, from zero, and end when the job is cancelled."""
        if not self.report(title=title):
            raise CancelledError("Stopped, as asked.")
        return watched(lambda step: self.report(step.fraction or None))

    def post(self, function: Callable[..., None], *arguments: Any) -> None:
        """Call `function` in the GUI thread."""
        assert self.worker is not None
        self.worker.posted.emit(lambda: function(*arguments))


def _announce_compilation() -> None:
    if (job := getattr(_running, "job", None)) is not None:
        job.post(job.worker.progressed.emit, "Compiling for this computer (first run only)", -1.0)


watch_compilation(_announce_compilation)


class Worker(QObject):
    posted = Signal(object)
    progressed = Signal(str, float)
    idle = Signal()
    lengthened = Signal()  # the queue
    failed = Signal(str, object)  # the job's title and the error

    def __init__(self) -> None:
        super().__init__()
        self._wake = threading.Condition()
        self._queue: deque[Job] = deque()
        self._background: Job | None = None
        self._current: Job | None = None
        self._unfinished = 0  # jobs taken up whose outcome the GUI thread has not seen
        self._closed = self._held = False
        self.posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name="burnish-worker", daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        with self._wake:
            return bool(self._queue or self._background or self._unfinished)

    @property
    def queued(self) -> list[str]:
        with self._wake:
            return [job.title for job in self._queue]

    def submit(self, job: Job, first: bool = False) -> None:
        """A running background request steps aside, and starts again afterwards."""
        with self._wake:
            if (running := self._background) is not None and running is self._current:
                running.cancelled = True
                self._background = Job(running.title, running.work, running.done, running.failed)
            self._queue.insert(0 if first else len(self._queue), job)
            self._wake.notify()
        self.lengthened.emit()

    def request(self, job: Job | None) -> None:
        """Replace the background request."""
        with self._wake:
            if self._background is not None:
                self._background.cancelled = True
            self._background = job
            self._wake.notify()

    def stop(self) -> None:
        with self._wake:
            self._queue = deque(job for job in self._queue if job.vital and not self._closed)
            self._background = None
            if self._current is not None and (self._closed or not self._current.vital):
                self._current.cancelled = True

    def close(self) -> None:
        """Cancel everything and wait. Nothing reaches the GUI thread afterwards."""
        with self._wake:
            self._closed = True
            self.stop()
            self._wake.notify()
        self._thread.join()

    def _call(self, function: Callable[[], None]) -> None:
        if not self._closed:
            function()

    def _serve(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._closed or (not self._held and (self._queue or self._background)))
                if self._closed:
                    return
                job = self._current = self._queue.popleft() if self._queue else self._background
                assert job is not None
                self._unfinished = self._unfinished + 1
                self._held = job.in_turn
            self._run(job)
            del job

    def _run(self, job: Job) -> None:
        job.worker, _running.job = self, job
        outcome = None
        error = None
        try:
            job.post(self.progressed.emit, job.title, -1.0)
            with job.watching():
                outcome = job.work(job)
        except Exception as caught:
            if not isinstance(caught, BurnishError):
                traceback.print_exc()
            error = caught
        with self._wake:
            self._current = _running.job = None
            self._background = None if self._background is job else self._background
        job.post(self._finish, job, outcome, error)

    def _finish(self, job: Job, outcome: Any, error: Exception | None) -> None:
        with self._wake:
            self._unfinished -= 1
        try:
            if not job.cancelled and error is None:
                job.done(outcome)
        finally:
            with self._wake:
                self._held = self._held and not job.in_turn
                self._wake.notify()
        if not job.cancelled and error is not None:
            (job.failed or partial(self.failed.emit, job.title))(error)
        if not self.busy:
            self.idle.emit()


class Workers(QObject):
    """Opening, solving and writing each have a thread, so that none waits behind another."""

    changed = Signal()  # of `activities`
    idle = Signal()
    failed = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self._all = self.writing, self.reading, self.solving = Worker(), Worker(), Worker()
        self._activities: dict[Worker, tuple[str, float]] = {}
        for worker in self._all:
            worker.failed.connect(self.failed)
            worker.lengthened.connect(self.changed)
            worker.progressed.connect(partial(self._progressed, worker))
            worker.idle.connect(partial(self._rested, worker))

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._all)

    @property
    def activities(self) -> list[tuple[str, float]]:
        """Each title with its fraction, which is negative if unknown. What the user waits for comes first."""
        return [self._activities[worker] for worker in self._all if worker in self._activities]

    @property
    def queued(self) -> list[str]:
        return [title for worker in self._all for title in worker.queued]

    def _progressed(self, worker: Worker, title: str, fraction: float) -> None:
        self._activities[worker] = title, fraction
        self.changed.emit()

    def _rested(self, worker: Worker) -> None:
        self._activities.pop(worker, None)
        self.changed.emit()
        if not self.busy:
            self.idle.emit()

    def stop(self) -> None:
        for worker in self._all:
            worker.stop()

    def close(self) -> None:
        self.stop()
        for worker in self._all:
            worker.close()
