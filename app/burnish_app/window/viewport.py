"""The canvas, with VTK under it where there is a graphics card that works."""

import os
from typing import Any

from PySide6.QtCore import QEvent, QSettings, Qt, QTimer, Signal
from PySide6.QtGui import QOffscreenSurface, QOpenGLContext
from PySide6.QtWidgets import QWidget

from burnish_app.view.layouts import PANELS, Slot
from burnish_app.window.canvas import Canvas
from burnish_app.window.scene import Scene
from burnish_app.window.theme import backdrop

_STARTING = "renderer/starting"
GL_RENDERER = 0x1F01
_EMULATED = ("llvmpipe", "softpipe", "swrast", "swiftshader", "gdi generic", "software", "basic render")


def has_graphics_card() -> bool:
    """Emulated OpenGL draws a scan many times more slowly than `view.sight` does."""
    choice = os.environ.get("BURNISH_RENDERER", "")
    if choice in ("vtk", "software"):
        return choice == "vtk"
    context = QOpenGLContext()
    surface = QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return False
    name = str(context.functions().glGetString(GL_RENDERER)).lower()
    context.doneCurrent()
    return context.format().version() >= (3, 2) and not any(word in name for word in _EMULATED)


class Viewport(QWidget):
    said = Signal(str)

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self.setMinimumSize(300, 100)
        self.plotter: Any = None
        self.problem = ""
        self._shown: tuple[Any, ...] = ()
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._render)
        failure = self._start_vtk()
        self.canvas = Canvas(scene, self, draws_surface=self.plotter is None)
        if failure:
            self._fall_back(failure)
        elif self.plotter is not None:
            for signal in (scene.changed, scene.document.camera_moved, self.canvas.options_changed):
                signal.connect(self._timer.start)

    def _start_vtk(self) -> str:
        """Returns what went wrong. A driver may take the whole program down, so a mark stays until it has drawn."""
        settings = QSettings()
        if settings.contains(_STARTING) and "BURNISH_RENDERER" not in os.environ:
            return "it crashed on an earlier start; BURNISH_RENDERER=vtk tries it again"
        if os.environ.get("BURNISH_RENDERER") == "software":
            return ""
        settings.setValue(_STARTING, True)
        settings.sync()
        try:
            if not has_graphics_card():
                settings.remove(_STARTING)
                return ""
            from pyvistaqt import QtInteractor

            from burnish_app.view.gpu import VtkPanels

            self.plotter = QtInteractor(self, shape=(1, PANELS), border=False, auto_update=False, multi_samples=0)
            self.plotter.setAcceptDrops(False)
            self.plotter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._panels = VtkPanels(self.plotter)
        except Exception as error:  # VTK, its Qt widget and the driver each raise their own
            settings.remove(_STARTING)
            return str(error) or type(error).__name__
        return ""

    def _fall_back(self, cause: str) -> None:
        if self.plotter is not None:
            self.plotter.hide()
        self.plotter = None
        self.canvas.artist.draws_surface = True
        self.canvas.update()
        self.problem = f"The graphics card cannot be used ({cause}), so Burnish draws on the processor."
        QTimer.singleShot(0, self, lambda: self.said.emit(self.problem))

    def _render(self) -> None:
        canvas = self.canvas
        if self.plotter is None or not canvas.document.is_open:
            return
        slots = canvas.slots
        width, height = canvas.panel_size
        ratio = canvas.ratio
        self.plotter.setGeometry(0, 0, round(slots[-1].right), self.height())
        paints = [canvas.scene.paint(slot.panel) for slot in slots]
        scaled = [Slot(s.panel, *(ratio * x for x in s[1:])) for s in slots]
        view = scaled, canvas.camera, (width * ratio, height * ratio), backdrop(self).name()
        if self._shown != (view, paints):
            is_first = not self._shown
            self._shown = (view, paints)
            try:
                self._panels.show(canvas.scene.surface, paints, *view)
            except Exception as error:
                self._fall_back(str(error) or type(error).__name__)
            if is_first:
                QSettings().remove(_STARTING)

    def resizeEvent(self, event: QEvent) -> None:
        self.canvas.setGeometry(self.rect())
        self._timer.start()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._timer.start()

    def shut_down(self) -> None:
        self._timer.stop()
        if self.plotter is not None:
            QSettings().remove(_STARTING)
            self.plotter.close()
