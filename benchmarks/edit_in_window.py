"""Open a project, paint and undo, and print the CPU seconds until each result is final. For `waits_edits.py`."""

import json
import sys
import time
from functools import partial
from pathlib import Path

from driver import Driver, wait_until
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication


def until_final(user, act):
    started = time.process_time()
    act()
    QApplication.processEvents()
    wait_until(lambda: not user.window.workers.busy, 3600)
    assert user.window.engine.finished
    return time.process_time() - started


def waits(project):
    user = Driver(resize=False)
    reopening = until_final(user, partial(user.window.files.open, project))
    user.key(Qt.Key.Key_B)
    middle, strokes = user.spot(user.canvas.camera.focus), []
    for down in (0, 30, -30):
        mask = user.state.mask
        strokes.append(until_final(user, partial(user.drag, *(middle + QPoint(8 * k, down) for k in range(-2, 3)))))
        assert user.state.mask is not mask
    undos = [until_final(user, user.document.undo) for _ in strokes]
    user.close()
    return {"A stroke": sum(strokes) / len(strokes), "Undo": sum(undos) / len(undos), "Reopening": reopening}


if __name__ == "__main__":
    application = QApplication([])
    print(json.dumps(waits(Path(sys.argv[1]))))
