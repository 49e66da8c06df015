"""The window's figures, which other benchmarks take on a virtual screen: PART FILE FOLDER."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from burnish_app.window.artist import Artist
from burnish_app.window.start import SWITCH_INTERVAL

sys.path.append(str(Path(__file__).parents[1] / "tests" / "window"))
from driver import CONTROL, LEFT, Driver, middle, pin_lens, wait_until

FRAMES = 20


def time_to_screen():
    screen = QApplication.primaryScreen()
    centre = screen.geometry().center()

    def look():
        return screen.grabWindow(0, centre.x() - 20, centre.y() - 20, 40, 40).toImage()

    empty, started = look(), time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", "burnish_app"]) as program:
        while look() == empty and program.poll() is None:
            time.sleep(0.01)
        seconds = time.perf_counter() - started
        program.kill()
    time.sleep(0.3)
    return seconds


class Heartbeat:
    """The longest time that the event loop was kept from a timer, less what was spent on drawing."""

    def __init__(self):
        self.longest, self._last, paint = 0.0, time.perf_counter(), Artist.paint

        def timed_paint(*arguments):
            started = time.perf_counter()
            paint(*arguments)
            self._last += time.perf_counter() - started

        Artist.paint = timed_paint
        self._timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer, timeout=self._beat)
        self._timer.start()

    def _beat(self):
        now = time.perf_counter()
        self.longest, self._last = max(self.longest, now - self._last), now

    def lap(self):
        longest, self.longest = self.longest, 0.0
        return longest

    def stop(self):
        self._timer.stop()
        return self.longest


def frame_rate(user, key, pressed):
    user.key(key)
    canvas = user.canvas
    start = QPoint(canvas.width() // 2 - 60, canvas.height() // 2)
    if pressed:
        QTest.mousePress(canvas, LEFT, pos=start)
    started = time.perf_counter()
    for frame in range(1, FRAMES + 1):
        place = start + QPoint(6 * frame, 2 * frame)
        QTest.mouseMove(canvas, place) if pressed else user.hover(place)
        canvas.repaint()
    seconds = time.perf_counter() - started
    if pressed:
        QTest.mouseRelease(canvas, LEFT, pos=place)
    user.settle()
    return FRAMES / seconds


def idle_share(seconds=4):
    loop = QEventLoop()
    QTimer.singleShot(1000 * seconds, loop.quit)
    before = time.process_time()
    loop.exec()
    return (time.process_time() - before) / seconds


def frame_rates(user):
    moves = {"orbit": (Qt.Key.Key_Escape, True), "paint": (Qt.Key.Key_B, True), "lens": (Qt.Key.Key_L, False)}
    return {name: frame_rate(user, *move) for name, move in moves.items()}


def time_to_new_values(user, factor):
    """Until every tile under the lens, and then in view, has values for a new α1."""
    focus, engine, times = user.canvas.focus(), user.window.engine, []
    alpha1, alpha0 = user.document.alphas("tgv")
    old, started = engine.outputs["tgv"].values.replaced, time.perf_counter()
    user.document.set_alphas("slider", {"tgv": (factor * alpha1, alpha0)})
    for tiles in (focus.lenses.tolist(), focus.view.tolist()):
        wait_until(lambda tiles=tiles: all(engine.outputs["tgv"].values.replaced[t] is not old[t] for t in tiles))
        times.append(time.perf_counter() - started)
    user.settle()
    return times


def textures(scan, folder):
    user = Driver(resize=False)
    user.window.files.begin(None)
    user.settle()
    heartbeat = Heartbeat()
    user.open(scan)
    user.key(Qt.Key.Key_L)
    user.drag(user.spot(user.canvas.camera.focus) + QPoint(20, 30))
    found = dict(
        zip(
            ("lens", "view"),
            map(max, zip(*(time_to_new_values(user, f) for f in (1.25, 0.7)), strict=True)),
            strict=True,
        )
    )
    found["stall"] = heartbeat.lap()
    user.key(Qt.Key.Key_F5)
    idle_share(1)
    time_to_new_values(user, 1.25)
    user.key(Qt.Key.Key_B)
    centre = user.spot(user.canvas.camera.focus)
    user.drag(*(centre + QPoint(-100 + 8 * step, -120) for step in range(5)))
    user.settle()
    found["stall in one view"] = heartbeat.stop()
    user.document.undo()
    user.key(Qt.Key.Key_F8)
    user.document.edit("no lens", lenses=(), fill_only=True)
    found["rates"] = frame_rates(user)
    user.key(Qt.Key.Key_F5)
    user.settle()
    found["rates"] |= {f"{move} in one view": rate for move, rate in frame_rates(user).items()}
    user.key(Qt.Key.Key_F8)
    user.close()
    return found


def triangles(scan, folder):
    found = {"start": min(time_to_screen() for _ in range(3))}
    user = Driver(resize=False)
    user.window.files.begin(None)
    user.settle()
    heartbeat = Heartbeat()
    user.open(scan)
    user.open(folder / "noisy.ply")
    user.document.set_alphas("slider", {"tgv": (0.03, 0.04)})
    user.settle()
    answered = user.answer(lambda dialog: dialog.path.setText(str(folder / "exported.ply")))
    user.key(Qt.Key.Key_E, CONTROL)
    answered()
    user.settle()
    assert (folder / "exported.ply").is_file()
    found["stall"] = heartbeat.stop()
    found["rates"] = frame_rates(user)
    idle_share(6)  # the recovery copy of the stroke is written meanwhile
    found["idle"] = idle_share()
    user.close()
    return found


def shape(scan, folder):
    """The longest time from a drag on the slider until the TGV panel has a new shape under the lens."""
    user = Driver(resize=False)
    user.open(scan)
    if not user.document.shaping:
        user.key(Qt.Key.Key_Z)
    pin_lens(user, user.canvas.pick(np.array(middle(user).toTuple(), float)).point, middle(user) - QPoint(0, 200))
    user.document.set_alphas("slider", {"tgv": (0.05, 0.1)})
    user.settle()
    scene, times = user.window.scene, []
    for shift in (8, -8, 8):
        old, started = scene.relief(2).geometry, time.perf_counter()
        user.drag_slider(user.window.controls.alphas.sliders[1, 0].slider, shift)
        wait_until(lambda old=old: scene.relief(2).geometry is not old)
        times.append(time.perf_counter() - started)
        user.settle()
    user.close()
    return max(times)


if __name__ == "__main__":
    application = QApplication([])
    sys.setswitchinterval(SWITCH_INTERVAL)
    print(
        json.dumps(
            {part.__name__: part for part in (triangles, textures, shape)}[sys.argv[1]](*map(Path, sys.argv[2:]))
        )
    )
