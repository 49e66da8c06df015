"""The first-run guide: one line above the panels that steps through the main job."""

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from burnish_app.window.widgets import Text

STEPS = (
    (
        "Open",
        "Drop a scan or an image here, or press Open. Or stay with this sample: drag to turn it, scroll to zoom.",
    ),
    (
        "Tune",
        "Auto has set the sliders on the right. Move Strength to remove more or less noise. Repair mends a raw scan.",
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
        self.title, self.text = Text(wraps=False, bold=True), Text()
        self.back, self.next, self.dismiss = QPushButton("Back"), QPushButton(), QPushButton("Dismiss")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 8, 4)
        for widget in (self.title, self.text, self.back, self.next, self.dismiss):
            layout.addWidget(widget, widget is self.text)
        self.back.clicked.connect(lambda: self.go_to(self.step - 1))
        self.next.clicked.connect(lambda: self.go_to(self.step + 1))
        self.dismiss.clicked.connect(lambda: self.go_to(len(STEPS)))
        self._show_step(0)
        if QSettings().contains(_DISMISSED):
            self.hide()

    def go_to(self, step: int) -> None:
        self.setVisible(step < len(STEPS))
        if step < len(STEPS):
            self._show_step(step)
        else:
            QSettings().setValue(_DISMISSED, True)

    def _show_step(self, step: int) -> None:
        self.step = step
        self.title.setText(f"{step + 1}/{len(STEPS)}  {STEPS[step][0]}")
        self.text.setText(STEPS[step][1])
        self.back.setEnabled(step > 0)
        self.next.setText("Done" if step == len(STEPS) - 1 else "Next")
