"""A line above the panels that says what is wrong with the open scan, and offers to mend it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from burnish.toolkit import Project, Surface, masking_triangles, unseen_triangles
from burnish_app.document.engine import Engine
from burnish_app.document.worker import Job
from burnish_app.window.widgets import Text


class Findings(QFrame):
    said = Signal(str)

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine, self._document = engine, engine.document
        self.setObjectName("findings")
        self.setStyleSheet("#findings { background: rgba(255, 176, 0, 60); }")
        self.text, self.offer, self.dismiss = Text(), QPushButton("Fill them"), QPushButton("Not now")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 8, 4)
        for widget in (self.text, self.offer, self.dismiss):
            layout.addWidget(widget, widget is self.text)
        self.offer.clicked.connect(self.fill_unseen)
        self.dismiss.clicked.connect(self.hide)
        self._document.opened.connect(self._examine)
        self.hide()

    def _examine(self) -> None:
        self.hide()
        surface = self._document.state.surface
        self._engine.workers.reading.submit(
            Job("Examining", lambda _: int(unseen_triangles(surface).sum()), lambda count: self._show(surface, count))
        )

    def _show(self, surface: Surface, count: int) -> None:
        if count and surface is self._document.state.surface:
            self.text.setText(f"{count:,} faces were reached by no photograph, and have a placeholder for a colour.")
            self.show()

    def fill_unseen(self) -> None:
        def fill(project: Project) -> Project:
            unseen = unseen_triangles(project.surface)
            self.said.emit(f"Masked {unseen.sum():,} unseen faces." if unseen.any() else "No unseen faces were found.")
            return masking_triangles(project, unseen) if unseen.any() else project

        self.hide()
        self._engine.edit_project("Masking unseen faces", "fill unseen faces", fill)
