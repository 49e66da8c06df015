"""The values of all panels along the drawn line, which is where staircasing shows best."""

from itertools import pairwise

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from burnish_app.view.profile import CURVE_COLOURS, along, known_runs, plot_limits
from burnish_app.window.scene import Scene

_CHANNELS = ("Brightness", "Red", "Green", "Blue")


class Curves(QWidget):
    def __init__(self, scene: Scene, channel: QComboBox) -> None:
        super().__init__()
        self._scene = scene
        self._channel = channel
        self.setMinimumHeight(150)

    def curves(self) -> list[tuple[str, np.ndarray, QPen]]:
        scene = self._scene
        profile = scene.profile
        reference = scene.engine.reference
        assert profile is not None
        pens = {panel: QPen(QColor(CURVE_COLOURS[panel]), 2 if panel else 1) for panel in sorted({0, *scene.panels})}
        if scene.document.shaping:
            return [(scene.title(p), heights, pens[p]) for p, heights in zip(pens, scene.heights(), strict=True)]
        lines = [(scene.title(panel), scene.values(panel), pen) for panel, pen in pens.items()]
        if reference is not None:
            lines.insert(
                1,
                ("Reference", reference, QPen(self.palette().text().color(), 1, Qt.PenStyle.DashLine)),
            )
        return [
            (title, along(scene.surface, profile, values, self._channel.currentIndex()), pen)
            for title, values, pen in lines
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        document = self._scene.document
        if not document.has_results or (profile := self._scene.profile) is None:
            return
        curves = self.curves()
        distances = profile.distances
        crossings = np.arange(0, len(distances), 2) if document.shaping else profile.crossings
        value_range = np.ptp(curves[0][1]) + 1e-300 if document.shaping else document.state.surface.value_range
        low, high = plot_limits([values for _, values, _ in curves[1:]], value_range)
        margin = self.fontMetrics().horizontalAdvance("-0.0008888")
        frame = QRectF(self.rect()).adjusted(margin + 4, 22, -8, -20)
        xs = frame.left() + frame.width() * distances / max(distances[-1], 1e-300)
        with QPainter(self) as painter:
            painter.fillRect(frame, self.palette().base())
            right, left = Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignLeft
            painter.drawText(QRectF(0, frame.top(), margin, 16), right, f"{high:.4g}")
            painter.drawText(QRectF(0, frame.bottom() - 16, margin, 16), right, f"{low:.4g}")
            below = QRectF(frame.left(), frame.bottom() + 2, frame.width(), 16)
            painter.drawText(below, left, "0")
            painter.drawText(
                below,
                Qt.AlignmentFlag.AlignHCenter,
                "height along the line" if document.shaping else "distance along the line",
            )
            painter.drawText(below, right, f"{distances[-1]:.4g}")
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            x = frame.left()
            for title, values, pen in curves:
                painter.setPen(pen)
                painter.drawLine(QPointF(x, 11), QPointF(x + 18, 11))
                painter.drawText(QPointF(x + 23, 15), title)
                x += 44 + painter.fontMetrics().horizontalAdvance(title)
                ys = np.clip(
                    frame.bottom() - frame.height() * (values - low) / (high - low),
                    frame.top(),
                    frame.bottom(),
                )
                # One point for each cell, or even a perfect ramp would look like a staircase.
                for run in known_runs(ys[crossings]):
                    for start, end in pairwise(crossings[run]):  # far quicker than one wide path
                        painter.drawLine(QPointF(xs[start], ys[start]), QPointF(xs[end], ys[end]))


class ProfilePlot(QWidget):
    """A plot of the values along the profile line, shown for as long as there is one."""

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene
        self._document = scene.document
        self.channel = QComboBox()
        self.channel.addItems(_CHANNELS)
        self.curves = Curves(scene, self.channel)
        remove = QPushButton("Remove line")
        remove.clicked.connect(lambda: scene.document.edit("remove line", profile=None))
        side = QVBoxLayout()
        side.addWidget(self.channel)
        side.addWidget(remove)
        side.addStretch()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 4, 8, 0)
        layout.addWidget(self.curves, 1)
        layout.addLayout(side)
        self.channel.activated.connect(self._refresh)
        scene.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        state = self._document.state
        if not self._scene.tracing:  # the panels would shrink under the pointer
            self.setVisible(self._scene.profile is not None and self._document.has_results)
        values = state.surface.values
        self.channel.setVisible(values is not None and values.ndim == 2 and not state.shaping)
        self.curves.update()
