"""The first-run guide: one line above the panels that steps through the main job."""

from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QFrame, QGridLayout, QPushButton

from burnish_app.window.widgets import Text

STEPS = (
    (
        "Open",
        "Drop a scan or an image here, or press Open. Or stay with this sample: drag to turn it, scroll to zoom.",
    ),
    (
        "Tune",
        "Repair mends a raw scan or a photograph in one go. Strength removes more noise, or less.",
    ),
    ("Paint", "Press B and paint over a blemish, in any panel. It is filled when you let go; Ctrl erases."),
    (
        "Compare",
        "Press L and point at the surface; a click pins the lens. Hold F to flip a panel to the input.",
    ),
    (
        "Export",
        "Press Export to write a panel's result. File → Save project keeps the mask and settings too.",
    ),
)
_DISMISSED = "guide/dismissed"


class Guide(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("guide")
        self.setStyleSheet("#guide { background: rgba(47, 123, 217, 45); }")
        self.title = Text(wraps=False, bold=True)
        self.text = Text()
        self.back = QPushButton("Back")
        self.next = QPushButton()
        self.dismiss = QPushButton("Dismiss")
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(10, 4, 8, 4)
        self._layout.setColumnStretch(1, 1)
        for column, widget in enumerate((self.title, self.text, self.back, self.next, self.dismiss)):
            self._layout.addWidget(widget, 0, column)
        self.back.clicked.connect(lambda: self.go_to(self.step - 1))
        self.next.clicked.connect(lambda: self.go_to(self.step + 1))
        self.dismiss.clicked.connect(lambda: self.go_to(len(STEPS)))
        self._first = 0
        self._show_step(0)
        if QSettings().contains(_DISMISSED):
            self.hide()

    def resizeEvent(self, event: QEvent) -> None:
        """In a narrow window the text goes under the buttons."""
        place = (1, 0, 1, 5) if self.width() < 4 * self.back.sizeHint().width() + 300 else (0, 1, 1, 1)
        if self._layout.getItemPosition(self._layout.indexOf(self.text)) != place:
            self._layout.addWidget(self.text, *place)

    def start_at(self, step: int) -> None:
        """The steps are counted from there."""
        self._first = step
        self.go_to(step)

    def go_to(self, step: int) -> None:
        self.setVisible(step < len(STEPS))
        if step < len(STEPS):
            self._show_step(step)
        else:
            QSettings().setValue(_DISMISSED, True)

    def _show_step(self, step: int) -> None:
        self.step = step
        self.title.setText(f"{step + 1 - self._first}/{len(STEPS) - self._first}  {STEPS[step][0]}")
        self.text.setText(STEPS[step][1])
        self.back.setEnabled(step > self._first)
        self.next.setText("Done" if step == len(STEPS) - 1 else "Next")
