"""A line above the panels that says what is wrong with a scan that was just opened, and offers to mend it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from burnish.repairs import SURE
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
        self.dismiss = QPushButton("Not now")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 8, 4)
        for widget in (self.text, self.offer, self.dismiss):
            layout.addWidget(widget, widget is self.text)
        self.offer.clicked.connect(switches.repair)
        for button in (self.offer, self.dismiss):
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
        on = self._switches.document.state.recipe.repairs
        due = [finding for name, finding in findings.items() if finding.verdict == SURE and name not in on]
        self.text.setText(" ".join(f"{finding.sentence}." for finding in due))
        if not due:
            self.hide()
        elif self._is_due:
            self.show()
            self.found.emit()
        self._is_due = False
