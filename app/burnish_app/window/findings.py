"""A line above the panels that says what is wrong with a scan that was just opened, and offers to mend it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from burnish_app.document.mending import Mending
from burnish_app.window.widgets import Text


class Findings(QFrame):
    found = Signal()

    def __init__(self, mending: Mending) -> None:
        super().__init__()
        self._mending, self._is_due = mending, False
        self.setObjectName("findings")
        self.setStyleSheet("#findings { background: rgba(255, 176, 0, 60); }")
        self.text, self.offer, self.dismiss = Text(), QPushButton("Repair"), QPushButton("Not now")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 8, 4)
        for widget in (self.text, self.offer, self.dismiss):
            layout.addWidget(widget, widget is self.text)
        self.offer.clicked.connect(mending.repair)
        for button in (self.offer, self.dismiss):
            button.clicked.connect(self.hide)
        mending.document.opened.connect(self._opened)
        mending.engine.updated.connect(self._follow)
        self.hide()

    def _opened(self) -> None:
        self._is_due = True
        self.hide()

    def _follow(self) -> None:
        mending, diagnosis = self._mending, self._mending.engine.diagnosis
        if diagnosis is None:
            return
        words = diagnosis.findings()
        wanted = {
            "unseen": diagnosis.unseen.any() and not mending.fills_unseen,
            "seams": diagnosis.seams is not None
            and diagnosis.seams.is_needed
            and not mending.document.state.recipe.level_seams,
        }
        self.text.setText(" ".join(f"{words[subject]}." for subject, is_wanted in wanted.items() if is_wanted))
        if not any(wanted.values()):
            self.hide()
        elif self._is_due:
            self.show()
            self.found.emit()
        self._is_due = False
