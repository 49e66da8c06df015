"""One measurement for `waits_first.py`, of whichever Burnish is on the path: NAME ARGUMENTS."""

import json
import os
import runpy
import sys
import time
from pathlib import Path


def command(*arguments):
    """The CPU seconds of this process; with its children; and the seconds by the clock."""
    started, sys.argv[1:] = time.perf_counter(), arguments
    try:
        runpy.run_module("burnish_app", run_name="__main__")
    except SystemExit as ending:
        assert not ending.code
    return time.process_time(), sum(os.times()[:4]), time.perf_counter() - started


def start():
    """The CPU seconds until the panels show a picture, and until the results are final."""
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from burnish_app.window.main_window import MainWindow
    from burnish_app.window.start import run

    times = []

    def look(window):
        if not times:
            image = window.canvas.grab().toImage()
            if len({image.pixel(x, image.height() // 2) for x in range(image.width())}) > 30:
                times.append(time.process_time())
        elif window.document.is_open and window.engine.finished:
            times.append(time.process_time())
            window.workers.close()
            QApplication.exit()
            return
        QTimer.singleShot(200, lambda: look(window))

    def show(window):
        super(MainWindow, window).show()
        QTimer.singleShot(0, lambda: look(window))

    MainWindow.show = show
    run(None)
    return times


def tgv(file, *alphas):
    """CPU seconds and iterations, from arrays in memory."""
    import numpy as np

    import burnish

    points, faces, values = np.load(file).values()
    burnish.denoise(burnish.Surface(points, faces[:9000], values[:9000]), "tgv", 0.1, 0.1)  # loads the kernels
    started = time.process_time()
    result = burnish.denoise(burnish.Surface(points, faces, values), "tgv", *map(float, alphas))
    return time.process_time() - started, result.iterations


def lens(file):
    """The median CPU seconds from a changed α1 until every tile under the lenses has new values."""
    from driver import Driver, wait_until
    from PySide6.QtCore import QPoint, Qt
    from PySide6.QtWidgets import QApplication

    from burnish_app.window.start import SWITCH_INTERVAL

    _application = QApplication([])
    sys.setswitchinterval(SWITCH_INTERVAL)
    user = Driver(resize=False)
    engine, times = user.window.engine, []
    user.window.files.open(Path(file))
    wait_until(lambda: user.document.is_open and engine.finished, 900)
    user.key(Qt.Key.Key_L)
    user.drag(user.spot(user.canvas.camera.focus) + QPoint(20, 30))
    tiles = user.canvas.focus().lenses.tolist()
    for factor in (1.25, 0.8) * 4:
        user.window.workers.stop()
        user.settle()
        alpha1, alpha0 = user.document.alphas("tgv")
        old, started = engine.outputs["tgv"].values.replaced, time.process_time()
        user.document.set_alphas("slider", {"tgv": (factor * alpha1, alpha0)})
        wait_until(lambda old=old: all(engine.outputs["tgv"].values.replaced[t] is not old[t] for t in tiles))
        times.append(time.process_time() - started)
    user.close()
    return sorted(times)[len(times) // 2]


if __name__ == "__main__":
    print(json.dumps({probe.__name__: probe for probe in (command, start, tgv, lens)}[sys.argv[1]](*sys.argv[2:])))
