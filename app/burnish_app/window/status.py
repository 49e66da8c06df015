"""The status bar: progress with Stop, messages, and the values under the pointer."""

import html

from PySide6.QtCore import QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QProgressBar, QPushButton, QStatusBar

from burnish_app.document.engine import Engine
from burnish_app.view.captions import explained, size_caption, without_flags
from burnish_app.window.widgets import ShortText

MESSAGE_SECONDS = 12
ROOMY = 1000  # logical pixels, from which a readout fits beside the count


class StatusBar(QStatusBar):
    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine = engine
        self._held = ""
        self.activity = ShortText()
        self.readout = ShortText()
        self.message = ShortText()
        self.count = ShortText(True)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedSize(140, 12)
        self.stop = QPushButton("Stop")
        self.stop.setToolTip("Stop the running work. Resume goes on from there.")
        self.stop.clicked.connect(self._toggle)
        self.setMinimumHeight(max(self.stop.sizeHint().height(), 2 * self.fontMetrics().height()) + 8)
        for text in (self.activity, self.readout, self.message):
            text.setMinimumHeight(2 * self.fontMetrics().height())
        self.setStyleSheet("QStatusBar::item { border: none; }")
        self.setContentsMargins(6, 0, 0, 2)
        self.message.shrink_freely()
        self._rules = {
            text: QFrame(frameShape=QFrame.Shape.VLine, frameShadow=QFrame.Shadow.Sunken)
            for text in (self.message, self.readout, self.count)
        }
        for widget in (self.activity, self.bar, self.stop, self._rules[self.message], self.message):
            self.addWidget(widget, widget is self.message)
        for text in (self.readout, self.count):
            self.addPermanentWidget(self._rules[text])
            self.addPermanentWidget(text)
        self._timer = QTimer(self, singleShot=True, interval=1000 * MESSAGE_SECONDS)
        self._timer.timeout.connect(lambda: self.say(""))
        engine.workers.changed.connect(self._progress)
        engine.updated.connect(self._count)
        self._rest()

    def say(self, text: str) -> None:
        text = without_flags(text)
        if text and self._held:
            text = f"{self._held} {text}"
        self.message.setText(" ".join(text.split()))
        self.message.setToolTip(f"<p>{html.escape(text)}</p>")
        if text:
            self._timer.start()
        self._make_room()

    def announce(self, text: str) -> None:
        """A message that stays in front of those that follow it, until the solve that it starts has ended."""
        self._held = ""
        self.say(text)
        self._held = text

    def read_out(self, text: str) -> None:
        self.readout.setText(text)
        self._make_room()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._make_room()

    def _make_room(self) -> None:
        """The side panel has the count too."""
        self.count.setVisible(self.width() >= ROOMY and not self.message.text())
        for text, rule in self._rules.items():
            rule.setVisible(bool(text.text()) and not text.isHidden())

    def _count(self) -> None:
        surface = self._engine.document.state.surface  # on texels the count is of the file's own textures
        self.count.setText(size_caption(surface if surface.on_texels else self._engine.surface))
        self.count.setToolTip(explained(self.count.text()))
        self._make_room()

    def _progress(self) -> None:
        if not (activities := self._engine.workers.activities):
            self._rest()
            return
        fraction = activities[0][1]
        self.activity.setText(
            "  ·  ".join(
                [*(title for title, _ in activities), *(f"Waiting: {title}" for title in self._engine.workers.queued)]
            )
        )
        self.bar.setMaximum(0 if fraction < 0 else 100)
        self.bar.setValue(round(100 * fraction))
        self.stop.setText("Stop")
        self.bar.show()
        self.stop.show()

    def _rest(self) -> None:
        self._held = ""
        stopped = not self._engine.finished and not self._engine.problem
        self.activity.setText("Stopped" if stopped else "Ready")
        self.bar.setMaximum(100)
        self.bar.hide()
        self.stop.setText("Resume")
        self.stop.setVisible(stopped)

    def _toggle(self) -> None:
        if self._engine.workers.busy:
            self._engine.workers.stop()
        else:
            self._engine.resume()
