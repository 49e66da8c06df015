"""The middle of the window: panel headers over the canvas, with VTK under it where there is a graphics card."""

import os
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QOffscreenSurface, QOpenGLContext
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from burnish_app.document.state import methods_for
from burnish_app.view.captions import INPUT_TITLE, TITLES, without_flags
from burnish_app.window.canvas import Canvas
from burnish_app.window.scene import PANELS, Scene
from burnish_app.window.theme import backdrop
from burnish_app.window.widgets import Text, fill_choices

GL_RENDERER = 0x1F01
_EMULATED = ("llvmpipe", "softpipe", "swrast", "swiftshader", "gdi generic", "software", "basic render")


def has_graphics_card() -> bool:
    """Emulated OpenGL draws a scan many times more slowly than `view.sight` does."""
    choice = os.environ.get("BURNISH_RENDERER", "")
    if choice in ("vtk", "software"):
        return choice == "vtk"
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return False
    name = str(context.functions().glGetString(GL_RENDERER)).lower()
    context.doneCurrent()
    return context.format().version() >= (3, 2) and not any(word in name for word in _EMULATED)


class Viewport(QWidget):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self.setMinimumSize(420, 200)
        self.plotter: Any = None
        if has_graphics_card():
            from pyvistaqt import QtInteractor

            from burnish_app.view.gpu import VtkPanels

            self.plotter = QtInteractor(self, shape=(1, PANELS), border=False, auto_update=False, multi_samples=0)
            self.plotter.setAcceptDrops(False)
            self.plotter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._panels = VtkPanels(self.plotter)
        self.canvas = Canvas(scene, self, draws_surface=self.plotter is None)
        self._shown: tuple[Any, ...] = ()
        self._timer = QTimer(self, singleShot=True, interval=0)
        if self.plotter is not None:
            self._timer.timeout.connect(self._render)
            scene.changed.connect(self._timer.start)
            scene.document.camera_moved.connect(self._timer.start)

    def _render(self) -> None:
        canvas = self.canvas
        if canvas.document.is_open:
            paints, (width, height) = [canvas.scene.paint(panel) for panel in range(PANELS)], canvas.panel_size
            view = canvas.camera, (width * canvas.ratio, height * canvas.ratio), backdrop(self).name()
            if self._shown != (view, paints):
                self._shown = view, paints
                self._panels.show(canvas.document.state.surface, paints, *view)

    def resizeEvent(self, event: QEvent) -> None:
        self.canvas.setGeometry(self.rect())
        if self.plotter is not None:
            self.plotter.setGeometry(0, 0, self.width() // PANELS * PANELS, self.height())
            self._timer.start()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._timer.start()

    def shut_down(self) -> None:
        self._timer.stop()
        if self.plotter is not None:
            self.plotter.close()


def _nothing_shows(scene: Scene) -> bool:
    state, noise = scene.document.state, scene.engine.noise
    return (
        noise is not None
        and noise.is_negligible
        and not (state.alphas or state.mask.any() or scene.document.undo_label)
    )


class Stage(QWidget):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene
        self.viewport = Viewport(scene)
        self.choices = [QComboBox() for _ in range(PANELS - 1)]
        self.statuses = [Text(wraps=False, faint=True) for _ in range(PANELS)]
        self.notice = Text()
        self.notice.setStyleSheet("background: #ffe9a8; color: #3d3000; padding: 6px 10px;")
        headers = QHBoxLayout()
        headers.setContentsMargins(0, 3, 0, 3)
        for panel, title in enumerate([Text(INPUT_TITLE, wraps=False, bold=True), *self.choices]):
            header = QHBoxLayout()
            header.setContentsMargins(8, 0, 8, 0)
            header.setSpacing(8)
            header.addWidget(title)
            header.addWidget(self.statuses[panel], 1)
            self.statuses[panel].shrink_freely()
            holder = QWidget()
            holder.setLayout(header)
            holder.setSizePolicy(self.statuses[panel].sizePolicy())
            headers.addWidget(holder, 1)
        for number, choice in enumerate(self.choices):
            choice.setToolTip("The model that this panel shows")
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            choice.activated.connect(partial(self._choose, number))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.notice)
        layout.addLayout(headers)
        layout.addWidget(self.viewport, 1)
        self.notice.hide()
        scene.changed.connect(self._refresh)
        scene.engine.workers.solving.idle.connect(self._refresh)

    def _choose(self, number: int, index: int) -> None:
        methods = list(self._scene.document.state.methods)
        if methods[number] != (method := self.choices[number].itemData(index)):
            methods[number] = method
            self._scene.document.edit("model", methods=tuple(methods))

    def _refresh(self) -> None:
        scene, document = self._scene, self._scene.document
        if not document.is_open:
            return
        for choice, method in zip(self.choices, document.state.methods, strict=True):
            fill_choices(choice, {name: TITLES[name] for name in methods_for(document.state.surface)}, method)
            choice.setEnabled(document.has_values)
        for panel, status in enumerate(self.statuses):
            status.setText(scene.status(panel))
        notice = scene.engine.problem
        if not document.has_values:
            notice = "This mesh has no colours or values, so there is nothing to denoise. You can still look at it."
            notice = " ".join([notice, *map(without_flags, document.state.surface.notes)])
        elif not notice and _nothing_shows(scene):
            notice = (
                "Auto found no noise, so the three panels look alike. Paint over a blemish with the brush (B) to fill "
                "it, or raise the strength to smooth the surface anyway."
            )
        self.notice.setText(notice)
        self.notice.setVisible(bool(notice))
