"""The three panels under one camera, and the mouse on them."""

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from burnish_app.view.lenses import Lens
from burnish_app.window import tools
from burnish_app.window.artist import Artist
from burnish_app.window.scene import PANELS, Scene
from burnish_app.window.view import LENS, ORBIT, View

ZOOM_PER_NOTCH = 1.2
ZOOM_LIMITS = (1e-5, 20.0)  # the camera's radius, as a share of the one that shows everything
_CURSORS = {
    "badge": Qt.CursorShape.PointingHandCursor,
    "ring": Qt.CursorShape.SizeFDiagCursor,
    "glass": Qt.CursorShape.SizeAllCursor,
    ORBIT: Qt.CursorShape.OpenHandCursor,
}


class Canvas(View):
    hovered = Signal(str)

    def __init__(self, scene: Scene, parent: QWidget, draws_surface: bool) -> None:
        super().__init__(scene, parent)
        self.drag: tools.Drag | None = None
        self._drag_button = Qt.MouseButton.NoButton
        self._artist = Artist(self, draws_surface)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Panels")
        self.options_changed.connect(self._update_cursor)
        for signal in (scene.changed, self.document.camera_moved, self.options_changed):
            signal.connect(self.update)

    def _opened(self) -> None:
        self.drag = None
        super()._opened()

    def _following_lens(self) -> Lens | None:
        if self.options.tool != LENS or self.pointer is None or self.drag or tools.lens_at(self, self.pointer):
            return None
        if not (hit := self.pick(self.pointer)):
            return None
        self.look_at(Lens(hit[1], self.options.lens_zoom))
        return self.last_look

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            following = self._following_lens() if self.document.is_open else None
            self._artist.paint(painter, following, isinstance(self.drag, tools.Orbit | tools.Pan))

    def _locate(self, event: QMouseEvent | QWheelEvent) -> np.ndarray:
        """A drag stays in the panel where it began."""
        x, y, width = event.position().x(), event.position().y(), self.panel_size[0]
        if self.drag is None:
            self.pointer_panel = int(np.clip(x // width, 0, PANELS - 1))
        self.pointer = np.array([x - self.pointer_panel * width, y])
        return self.pointer

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.drag is not None or not self.document.is_open:
            return
        position, button = self._locate(event), event.button()
        shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if button == Qt.MouseButton.LeftButton and not shifted:
            self.drag = tools.begin(self, position)
        elif button == Qt.MouseButton.RightButton and not shifted and not self.is_flat:
            self.drag = tools.Orbit(self, position)
        else:
            self.drag = tools.Pan(self, position)
        self._drag_button = button
        self.options_changed.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self.document.is_open:
            return
        position = self._locate(event)
        if self.drag is not None:
            self.drag.move(position)
        else:
            hit = self.pick(position)
            self.hovered.emit(self.scene.readout(hit[0], self.cell_at(hit[0], position)) if hit else "")
            self._update_cursor()
        if self.options.tool != ORBIT or self.document.state.lenses:
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.drag is not None and event.button() == self._drag_button:
            drag, self.drag = self.drag, None
            drag.finish()
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.document.is_open and event.angleDelta().y():
            x, y = self._locate(event)
            camera, limits = self.camera, np.multiply(ZOOM_LIMITS, self.home.radius)
            radius = np.clip(camera.radius / ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), *limits)
            self.document.move_camera(camera.zoomed(float(camera.radius / radius), x, y, self.panel_size))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.hovered.emit("")
        self.update()

    def _update_cursor(self) -> None:
        part = self.pointer is not None and self.document.is_open and tools.lens_at(self, self.pointer)
        self.setCursor(_CURSORS.get(part[1] if part else self.options.tool, Qt.CursorShape.CrossCursor))
