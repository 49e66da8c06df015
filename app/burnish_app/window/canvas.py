"""The three panels under one camera, and the mouse on them."""

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from burnish.solver.patch import LARGEST_PATCH
from burnish_app.view.camera import Camera, Size, Vector, home_camera, is_flat
from burnish_app.view.lenses import Lens
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.sight import Sight
from burnish_app.window import tools
from burnish_app.window.artist import Artist
from burnish_app.window.scene import PANELS, Scene

ZOOM_PER_NOTCH = 1.2
ZOOM_LIMITS = (1e-5, 20.0)  # the camera's radius, as a share of the one that shows everything
_CURSORS = {
    "badge": Qt.CursorShape.PointingHandCursor,
    "ring": Qt.CursorShape.SizeFDiagCursor,
    "glass": Qt.CursorShape.SizeAllCursor,
    tools.ORBIT: Qt.CursorShape.OpenHandCursor,
}


class Canvas(QWidget):
    said = Signal(str)
    hovered = Signal(str)
    options_changed = Signal()

    def __init__(self, scene: Scene, parent: QWidget, draws_surface: bool) -> None:
        super().__init__(parent)
        self.scene, self.document = scene, scene.document
        self.options = tools.ToolOptions()
        self.pointer: np.ndarray | None = None
        self.pointer_panel = 0
        self.drag: tools.Drag | None = None
        self.is_flat = False
        self._home: Camera | None = None
        self._sight: Sight | None = None
        self._last_look: Lens | None = None
        self._drag_button = Qt.MouseButton.NoButton
        self._artist = Artist(self, draws_surface)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Panels")
        self.document.opened.connect(self._opened)
        for signal in (scene.changed, self.document.camera_moved, self.options_changed):
            signal.connect(self.update)
        scene.engine.watched = self.watched_triangles

    def _opened(self) -> None:
        self._home = self._sight = self._last_look = self.drag = None
        self.is_flat = is_flat(self.document.state.surface)
        self.set_options(selected_lens=-1, tool=self.options.tool if self.document.has_values else tools.ORBIT)

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            setattr(self.options, name, value)
        self._update_cursor()
        self.options_changed.emit()

    @property
    def ratio(self) -> float:
        return self.devicePixelRatioF()

    @property
    def panel_size(self) -> Size:
        return max(self.width() // PANELS, 8), max(self.height(), 8)

    @property
    def home(self) -> Camera:
        self._home = self._home or home_camera(self.document.state.surface, self.panel_size)
        return self._home

    @property
    def camera(self) -> Camera:
        return self.document.camera or self.home

    @property
    def sight(self) -> Sight:
        """In device pixels."""
        geometry, sight = drawn_geometry(self.document.state.surface), self._sight
        size = round(self.panel_size[0] * self.ratio), round(self.panel_size[1] * self.ratio)
        if sight is None or (sight.geometry, sight.camera, sight.size) != (geometry, self.camera, size):
            sight = self._sight = Sight(geometry, self.camera, size)
        return sight

    def pick(self, position: np.ndarray) -> tuple[int, Vector] | None:
        x, y = position * self.ratio
        return self.sight.pick(x, y)

    def following_lens(self) -> Lens | None:
        if self.options.tool != tools.LENS or self.pointer is None or self.drag or tools.lens_at(self, self.pointer):
            return None
        hit = self.pick(self.pointer)
        self._last_look = Lens(hit[1], self.options.lens_zoom) if hit else self._last_look
        return self._last_look if hit else None

    def watched_triangles(self) -> np.ndarray | None:
        """What is in a zoomed-in view, or else under the lenses."""
        if not self.isVisible() or not self.scene.engine.outputs:
            return None
        seen = self.sight.visible()
        if len(seen) > LARGEST_PATCH // 2:
            lenses = [
                *self.document.state.lenses,
                *([self._last_look] if self._last_look and self.options.tool == tools.LENS else []),
            ]
            parts = [self._artist.close_up(lens).sight.visible() for lens in lenses]
            seen = np.unique(np.concatenate(parts)) if parts else seen[:0]
        # On a small mesh the whole solve is as quick.
        return seen if 0 < 4 * len(seen) < len(self.document.state.mask) else None

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._artist.paint(painter)

    def resizeEvent(self, event: QEvent) -> None:
        self._home = None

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
            self.hovered.emit(self.scene.readout(hit[0]) if hit else "")
            self._update_cursor()
        if self.options.tool != tools.ORBIT or self.document.state.lenses:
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
