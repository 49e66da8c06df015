"""The manual that comes with the program, in a window of its own."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from burnish_app.installation import manual_page
from burnish_app.window.dialogs import tell
from burnish_app.window.widgets import row

PICTURE_WIDTH = 760  # logical pixels


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class Pages(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.document().setDocumentMargin(16)
        self.anchorClicked.connect(self._follow)

    def _follow(self, link: QUrl) -> None:
        if not link.isRelative():
            QDesktopServices.openUrl(link)
            return
        page = Path(self.source().resolved(link).toLocalFile())
        if page.suffix == ".md" and page.is_file():
            self.show_page(page, link.fragment())
        else:
            name = link.path().removeprefix("../")
            tell(self, "Not in the manual", f"{name} is not installed with Burnish. It is in Burnish's source.")

    def show_page(self, page: Path, heading: str = "") -> None:
        self.setSource(QUrl.fromLocalFile(page))
        block = self.document().begin()
        while heading and block.isValid():  # Qt gives Markdown's headings no anchors
            if block.blockFormat().headingLevel() and _anchor(block.text()) == heading:
                self.moveCursor(QTextCursor.MoveOperation.End)
                self.setTextCursor(QTextCursor(block))
                return
            block = block.next()

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture = QImage(str(manual_page(f"pictures/{QUrl(name).fileName()}")))
        picture = picture.scaledToWidth(
            round(PICTURE_WIDTH * self.devicePixelRatioF()), Qt.TransformationMode.SmoothTransformation
        )
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        return picture


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Burnish manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.pages = Pages()
        back = QPushButton("Back", autoDefault=False)
        words = QPushButton("Words", autoDefault=False)
        back.setEnabled(False)
        back.clicked.connect(self.pages.backward)
        words.clicked.connect(lambda: self.pages.show_page(manual_page("guide.md"), "words"))
        self.pages.backwardAvailable.connect(back.setEnabled)
        layout = QVBoxLayout(self)
        layout.addWidget(row(back, words, QWidget(), stretch=2))
        layout.addWidget(self.pages)
        self.resize(PICTURE_WIDTH + 90, 680)
        self.pages.show_page(manual_page("guide.md"))
