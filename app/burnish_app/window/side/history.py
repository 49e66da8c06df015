"""The list of all steps of undo. A click goes to one."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget

from burnish_app.document.document import Document

ROWS = 7


class History(QListWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: tuple[list[str], int] = [], -1
        self.setAccessibleName("History")
        self.setToolTip("Click a step to go there. The grey ones are dropped by the next edit.")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # or it would take the tools' letters
        self.setFixedHeight(ROWS * (self.fontMetrics().height() + 2))
        self.currentRowChanged.connect(document.go_to)
        document.changed.connect(self._refresh)
        self.hide()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        labels, position = self._document.history, self._document.position
        if self.isHidden() or (labels, position) == self._shown:
            return
        with QSignalBlocker(self):
            if labels != self._shown[0]:
                self.clear()
                self.addItems([label[:1].upper() + label[1:] or "As opened" for label in labels])
            for number in range(self.count()):
                self.item(number).setForeground(
                    self.palette().placeholderText() if number > position else self.palette().text()
                )
            self.setCurrentRow(position)
        self._shown = labels, position
