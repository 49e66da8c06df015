"""The panels under one camera, and the mouse, pen and trackpad on them."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import (
    QInputDevice,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPointingDevice,
    QSinglePointEvent,
    QTabletEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QWidget

from burnish_app.view.lenses import Lens
from burnish_app.window import tools
from burnish_app.window.artist import Artist
from burnish_app.window.navigation import Navigator
from burnish_app.window.scene import Scene
from burnish_app.window.tools.drags import Drag, Orbit, Pan
from burnish_app.window.tools.lenses import lens_at
from burnish_app.window.view import LENS, ORBIT, View

ZOOM_PER_NOTCH = 1.2
KEY_STEP = 1 / 12  # of the panel, which turns the surface by 15°
LIGHTEST_PRESSURE = 0.15  # of the brush's radius
_Key, _Modifier, _Cursor = Qt.Key, Qt.KeyboardModifier, Qt.CursorShape
_ERASING = _Modifier.AltModifier | _Modifier.ControlModifier  # as in Photoshop, and in Blender
_ARROWS = {_Key.Key_Left: (-1, 0), _Key.Key_Right: (1, 0), _Key.Key_Up: (0, -1), _Key.Key_Down: (0, 1)}
_CURSORS = {
    "badge": _Cursor.PointingHandCursor,
    "ring": _Cursor.SizeFDiagCursor,
    "glass": _Cursor.SizeAllCursor,
    "wipe": _Cursor.SplitHCursor,
    ORBIT: _Cursor.OpenHandCursor,
}


def _reported(handler: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    """PySide can crash on an exception that compiled code has raised in a handler, so none is left to reach it."""

    @wraps(handler)
    def handle(canvas: Any, event: Any) -> None:
        try:
            handler(canvas, event)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    return handle


class Canvas(View):
    hovered = Signal(str)

    def __init__(self, scene: Scene, parent: QWidget, draws_surface: bool) -> None:
        super().__init__(scene, parent)
        self.drag: Drag | None = None
        self.navigator = Navigator(self)
        self.artist = Artist(self, draws_surface)
        self._drag_button = Qt.MouseButton.NoButton
        self._pans = False
        self._pen_erases = False
        # Every move of the pointer arrives, so that a fast stroke keeps its curves. The slow work follows in batches.
        self._catching_up = QTimer(self, singleShot=True, interval=0)
        self._catching_up.timeout.connect(self._catch_up)
        for signal in (scene.engine.workers.solving.idle, self.moving.timeout):  # the readout has new values
            signal.connect(self._catching_up.start)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Panels")
        self.options_changed.connect(self._update_cursor)
        for signal in (scene.changed, scene.covered, self.document.camera_moved, self.options_changed):
            signal.connect(self.update)
        self.moving.timeout.connect(lambda: self.artist.draws_surface or self.update())

    def _opened(self) -> None:
        self.drag = self.drawing = None
        super()._opened()

    def _following_lens(self) -> Lens | None:
        if self.options.tool != LENS or self.pointer is None or self.drag or lens_at(self, self.pointer):
            return None
        if not (hit := self.pick(self.pointer, False)):
            return None
        self.look_at(Lens(hit.point, self.options.lens_zoom))
        return self.last_look

    @_reported
    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.artist.paint(painter, self._following_lens() if self.document.is_open else None)

    def _locate(self, event: QSinglePointEvent) -> np.ndarray:
        """A drag stays in the panel where it began."""
        x = event.position().x()
        y = event.position().y()
        slots = self.slots
        if self.drag is None:
            self.pointer_panel = next((slot for slot in slots if x < slot.right), slots[-1]).panel
        origin = next((slot.origin for slot in slots if slot.panel == self.pointer_panel), 0)
        self.pointer = np.array([x - origin, y])
        return self.pointer

    @_reported
    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.drag is not None or not self.document.is_open:
            return
        position = self._locate(event)
        button = event.button()
        pans = self._pans or bool(event.modifiers() & _Modifier.ShiftModifier)
        if button == Qt.MouseButton.LeftButton and not pans:
            self.drag = tools.begin(self, position, self._pen_erases or bool(event.modifiers() & _ERASING))
        else:
            self.drag = (Orbit if button == Qt.MouseButton.RightButton and not pans else Pan)(self, position)
        self._drag_button = button
        self.options_changed.emit()

    @_reported
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.document.is_open and (self.options.tool == ORBIT or event.button() != Qt.MouseButton.LeftButton):
            self.navigator.set_pivot(self._locate(event))
        else:
            self.mousePressEvent(event)

    @_reported
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.document.is_open:
            position = self._locate(event)
            if self.drag is not None:
                self.drag.move(position)
            self._catching_up.start()

    def _catch_up(self) -> None:
        if self.drag is not None:
            self.drag.catch_up()
        elif self.pointer is not None:
            hit = self.pick(self.pointer)
            self.hovered.emit(self.scene.readout(hit.triangle, hit.cell) if hit else "")
            self._update_cursor()
        if self.options.tool != ORBIT or self.document.state.lenses:
            self.update()

    @_reported
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.drag is not None and event.button() == self._drag_button:
            drag, self.drag = self.drag, None
            drag.catch_up()
            drag.finish()
            self.update()

    def tabletEvent(self, event: QTabletEvent) -> None:
        is_down = event.type() != QEvent.Type.TabletRelease and event.pressure() > 0
        self.pressure = max(event.pressure(), LIGHTEST_PRESSURE) if is_down else 1.0
        self._pen_erases = is_down and event.pointerType() == QPointingDevice.PointerType.Eraser
        event.ignore()  # it then comes again as a mouse event

    @_reported
    def wheelEvent(self, event: QWheelEvent) -> None:
        if not self.document.is_open:
            return
        position = self._locate(event)
        swipe = event.pixelDelta()
        modifiers = event.modifiers()
        if event.device().type() == QInputDevice.DeviceType.TouchPad and not modifiers & _Modifier.ControlModifier:
            dx, dy = (event.angleDelta() / 4 if swipe.isNull() else swipe).toTuple()
            (self.navigator.pan if modifiers & _Modifier.ShiftModifier else self.navigator.orbit)(dx, dy)
        elif event.angleDelta().y():
            self.navigator.zoom(ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), position)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            if self.document.is_open:
                self.navigator.zoom(max(1 + event.value(), 0.1), self._locate(event))
            return True
        return super().event(event)

    @_reported
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space:
            self._hold_space(True)
        elif event.key() in _ARROWS and self.document.is_open:
            dx, dy = np.multiply(_ARROWS[_Key(event.key())], KEY_STEP * min(self.panel_size))
            (self.navigator.pan if event.modifiers() & _Modifier.ShiftModifier else self.navigator.orbit)(dx, dy)
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)
        event.ignore()

    def focusOutEvent(self, event: QEvent) -> None:
        self._hold_space(False)

    def enterEvent(self, event: QEvent) -> None:
        """Space and the arrows are for the panels while the pointer is over them, unless a number is being typed."""
        if not isinstance(self.window().focusWidget(), QAbstractSpinBox | QLineEdit):
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.hovered.emit("")
        self.update()

    def _hold_space(self, held: bool) -> None:
        self._pans = held
        self._update_cursor()

    def _update_cursor(self) -> None:
        under = ORBIT if self._pans else self.options.tool
        if self.pointer is not None and self.document.is_open and not self._pans:
            part = lens_at(self, self.pointer)
            under = "wipe" if tools.on_wipe(self, self.pointer) else part[1] if part else under
        self.setCursor(_CURSORS.get(under, _Cursor.CrossCursor))
