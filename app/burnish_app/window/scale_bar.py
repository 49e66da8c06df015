"""The colour map's legend, under the panels, where it covers nothing."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from burnish_app.view.palette import colour_table
from burnish_app.window.artist import draw_pixels
from burnish_app.window.scene import Scene


class ScaleBar(QWidget):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene
        self.setFixedHeight(self.fontMetrics().height() + 20)
        scene.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        self.setVisible(self._scene.document.has_results and bool(self._scene.scale().title))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = self._scene.scale()
        bar = QRectF(self.width() / 2 - 160, 5, 320, 10)
        text = bar.adjusted(0, 12, 0, self.height())
        title = " ".join(scale.title.split())
        with QPainter(self) as painter:
            draw_pixels(painter, bar, colour_table(scale.colour_map)[None])
            painter.drawText(text, Qt.AlignmentFlag.AlignLeft, scale.label(scale.low, 5))
            painter.drawText(text, Qt.AlignmentFlag.AlignRight, scale.label(scale.high, 5))
            painter.drawText(
                text,
                Qt.AlignmentFlag.AlignHCenter,
                painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, 160),
            )
