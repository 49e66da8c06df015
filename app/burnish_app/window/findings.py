"""A line above the panels that says what is wrong with a scan that was just opened, and offers to mend it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from burnish.repairs import SOUND, SURE, Denoise
from burnish.settings import TITLES, USUAL_METHOD
from burnish_app.document.switches import Switches
from burnish_app.window.widgets import Text


class Findings(QFrame):
    found = Signal()

    def __init__(self, switches: Switches) -> None:
        super().__init__()
        self._switches = switches
        self._is_due = False
        self.setObjectName("findings")
        self.setStyleSheet("#findings { background: rgba(255, 176, 0, 60); }")
        self.text = Text()
        self.offer = QPushButton("Repair")
        self.adapt = QPushButton(f"Use {TITLES[USUAL_METHOD]}")
        self.dismiss = QPushButton("Not now")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 8, 4)
        for widget in (self.text, self.offer, self.adapt, self.dismiss):
            layout.addWidget(widget, widget is self.text)
        self.offer.clicked.connect(switches.repair)
        self.adapt.clicked.connect(switches.use_adaptive)
        for button in (self.offer, self.adapt, self.dismiss):
            button.clicked.connect(self.hide)
        switches.document.opened.connect(self._opened)
        switches.engine.updated.connect(self._follow)
        self.hide()

    def _opened(self) -> None:
        self._is_due = True
        self.hide()

    def _follow(self) -> None:
        if (findings := self._switches.engine.findings) is None:
            return
        state = self._switches.document.state
        on = state.recipe.repairs
        due = [f"{found.sentence}." for name, found in findings.items() if found.verdict == SURE and name not in on]
        noise = findings.get(Denoise.name)
        is_noisy_photograph = state.surface.raster is not None and noise is not None and noise.verdict != SOUND
        if adapts := is_noisy_photograph and USUAL_METHOD not in state.methods:
            due = [
                f"On a photograph, {TITLES[USUAL_METHOD]} removes more noise than TV and TGV, and keeps more detail."
            ]
        self.text.setText(" ".join(due))
        self.offer.setVisible(not adapts)
        self.adapt.setVisible(adapts)
        if not due:
            self.hide()
        elif self._is_due:
            self.show()
            if not adapts:
                self.found.emit()
        self._is_due = False
