"""Stands in for the canvas on a first start, so that the sample can be turned while the kernels are compiled."""

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from burnish.scan import Surface
from burnish_app.view.camera import Camera
from burnish_app.view.sketch import sketch
from burnish_app.view.viewpoints import home_camera
from burnish_app.window.artist import draw_pixels
from burnish_app.window.canvas import ZOOM_PER_NOTCH, Canvas
from burnish_app.window.navigation import ZOOM_LIMITS
from burnish_app.window.theme import backdrop

LONGEST_SIDE = 700  # pixels that are drawn; a larger panel shows them enlarged, to keep turning fluid


class FirstLook(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._surface: Surface | None = None
        self._moved: Camera | None = None
        self._pointer = QPointF()
        self._pivot = 0.0, 0.0, 0.0
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.hide()
        canvas.installEventFilter(self)
        canvas.document.opened.connect(self._hand_over)

    def present(self, surface: Surface) -> None:
        """`surface` has a colour on each triangle."""
        if not self._canvas.document.is_open:
            self._surface = surface
            self.resize(self._canvas.size())
            self.show()

    def _hand_over(self) -> None:
        document = self._canvas.document
        if self._moved is not None and document.state.surface is self._surface:
            document.move_camera(self._moved)
        self._surface = self._moved = None
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.resize(self._canvas.size())
        return False

    @property
    def _home(self) -> Camera:
        assert self._surface is not None
        return home_camera(self._surface, self._canvas.panel_size)

    def paintEvent(self, event: QPaintEvent) -> None:
        surface, (width, height) = self._surface, self._canvas.panel_size
        assert surface is not None
        shrunk = min(1, LONGEST_SIDE / max(width, height))
        size = max(round(width * shrunk), 1), max(round(height * shrunk), 1)
        pixels = sketch(surface.points, surface.faces, surface.required_values(), self._moved or self._home, size)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), backdrop(self))
            for slot in self._canvas.slots:
                draw_pixels(painter, QRectF(slot.origin, 0, width, height), pixels)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        self._pivot = (home := self._home).focus
        self._moved = self._moved or home

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._moved is not None and event.buttons():
            step, self._pointer = event.position() - self._pointer, event.position()
            self._moved = self._moved.orbited(step.x(), step.y(), self._canvas.panel_size, self._pivot)
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        size, home = self._canvas.panel_size, self._home
        camera = self._moved or home
        radius = camera.radius / ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)
        radius = np.clip(radius, *np.multiply(ZOOM_LIMITS, home.radius))
        self._moved = camera.zoomed(camera.radius / radius, event.position().x() % size[0], event.position().y(), size)
        self.update()
