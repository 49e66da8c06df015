"""Drives the real window with mouse and key events."""

import time

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from burnish_app.window.main_window import MainWindow
from burnish_app.window.start import configure

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
CONTROL = Qt.KeyboardModifier.ControlModifier


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the window did not get there"
        QApplication.processEvents()
        time.sleep(0.005)


class Driver:
    def __init__(self, resize=True):
        configure(QApplication.instance())
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self.window = MainWindow()
        self.canvas, self.document = self.window.canvas, self.window.document
        if resize:
            self.window.resize(1280, 720)
        self.window.show()
        assert QTest.qWaitForWindowExposed(self.window)

    @property
    def state(self):
        return self.document.state

    def settle(self):
        QApplication.processEvents()
        wait_until(lambda: not self.window.workers.busy)
        QApplication.processEvents()

    def open(self, path):
        self.window.files.open(path)
        self.settle()

    def key(self, key, modifiers=Qt.KeyboardModifier.NoModifier):
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)
        QTest.keyClick(self.canvas, key, modifiers)

    def spot(self, point, panel=0):
        """Where a point of the surface is on the canvas."""
        x, y, _ = self.canvas.camera.project(point, self.canvas.panel_size)
        return QPoint(round(x + panel * self.canvas.panel_size[0]), round(y))

    def hover(self, position):
        QTest.mouseMove(self.window.windowHandle(), self.canvas.mapTo(self.window, position))

    def drag(self, *positions, button=LEFT, widget=None, modifiers=Qt.KeyboardModifier.NoModifier):
        widget = widget or self.canvas
        QTest.mousePress(widget, button, modifiers, pos=positions[0])
        for position in positions[1:]:
            QTest.mouseMove(widget, position)
        QTest.mouseRelease(widget, button, pos=positions[-1])

    def drag_slider(self, slider, *shifts):
        handle = QPoint(8 + (slider.width() - 16) * slider.value() // slider.maximum(), slider.height() // 2)
        self.drag(handle, *(handle + QPoint(shift, 0) for shift in shifts), widget=slider)

    def picture(self):
        wait_until(lambda: not self.canvas.moving.isActive())
        QApplication.processEvents()
        image = self.window.stage.viewport.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
        pixels = (
            np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
        )
        return pixels

    def panels(self):
        """The pixels of the three panels."""
        pixels, width = self.picture(), round(self.canvas.panel_size[0] * self.canvas.ratio)
        return [pixels[:, panel * width + 2 : (panel + 1) * width] for panel in range(3)]

    def answer(self, *replies):
        """Fill in the next modal dialogs: a button's text, a file's path, or a function of the dialog."""
        replies, self.questions, seen = list(replies), [], []
        timer = QTimer(self.window, interval=10)

        def reply():
            dialog = QApplication.activeModalWidget()
            if dialog is None or dialog in seen:
                return
            seen.append(dialog)
            wanted = replies.pop(0)
            if not replies:
                timer.stop()
            if isinstance(dialog, QMessageBox):
                self.questions.append(dialog.text())
                next(button for button in dialog.buttons() if wanted in button.text()).click()
            elif isinstance(dialog, QFileDialog):
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(wanted))
                dialog.accept()
            else:
                wanted(dialog)
                QTest.keyClick(dialog, Qt.Key.Key_Return)

        timer.timeout.connect(reply)
        timer.start()
        return lambda: wait_until(lambda: not replies, 30)

    def close(self):
        self.window.close_now()
        self.window.deleteLater()
        QApplication.processEvents()


def export_summary(user):
    user.window.controls.turn_to(page := user.window.controls.export)
    return page.summary.text()


def masked_points(user):
    return user.state.surface.cells.points_of(user.state.mask.numbers())


def middle(user):
    return QPoint(user.canvas.panel_size[0] // 2, user.canvas.height() // 2)


def pin_lens(user, point, to):
    user.key(Qt.Key.Key_L)
    user.drag(user.spot(point), to)
