"""The side panel: the strength on top, and a page for each stage of the job."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from burnish_app.window import view
from burnish_app.window.alphas import AlphaControls
from burnish_app.window.canvas import Canvas
from burnish_app.window.inputs import Inputs
from burnish_app.window.side.brush_options import BrushOptions
from burnish_app.window.side.cut_page import CutPage
from burnish_app.window.side.export_page import ExportPage
from burnish_app.window.side.history import History
from burnish_app.window.side.inspect_page import InspectPage
from burnish_app.window.side.mask_page import MaskPage
from burnish_app.window.side.page import Page
from burnish_app.window.side.repair_page import RepairPage


class Controls(QWidget):
    def __init__(self, canvas: Canvas, inputs: Inputs, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._canvas = canvas
        self._tool = canvas.options.tool
        self.alphas = AlphaControls(canvas, actions["auto"])
        self.tabs = QTabWidget()
        self.inspect = InspectPage(canvas, actions, inputs)
        self.masking = MaskPage(canvas, actions)
        self.repair = RepairPage(canvas, actions)
        self.export = ExportPage(canvas, actions)
        self.cutting = CutPage(canvas, actions)
        self._pages = [self.inspect, self.cutting, self.masking, self.repair, self.export]
        for title, page in zip(("Inspect", "Cut", "Mask", "Repair", "Export"), self._pages, strict=True):
            area = QScrollArea(widgetResizable=True)
            area.setFrameShape(QFrame.Shape.NoFrame)
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            area.setWidget(page)
            self.tabs.addTab(area, title)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 4, 0)
        self.setMinimumWidth(max(page.minimumSizeHint().width() for page in self._pages) + 26)
        for widget in (self.alphas, self.tabs):
            layout.addWidget(widget, widget is self.tabs)
            widget.hide()  # until there is something to control
            canvas.document.opened.connect(widget.show)
        self.brush = BrushOptions(canvas, actions)
        layout.addWidget(self.brush)
        self.history = History(canvas.document)
        layout.addWidget(self.history)
        self.tabs.currentChanged.connect(self._turned)
        for signal in (canvas.scene.changed, canvas.options_changed, canvas.scene.engine.workers.solving.idle):
            signal.connect(self._refresh)

    def turn_to(self, page: Page) -> None:
        self.tabs.setCurrentIndex(self._pages.index(page))

    def _turned(self, index: int) -> None:
        page = self._pages[index]
        self._canvas.set_options(shows_findings=page is self.repair, shows_cuts=page is self.cutting)

    def _refresh(self) -> None:
        if not self._canvas.document.is_open:
            return
        self.tabs.setTabVisible(self._pages.index(self.cutting), self._canvas.document.state.surface.raster is None)
        self.history.setVisible(self._canvas.options.shows_history)
        for page in (self._pages[self.tabs.currentIndex()], self.brush):  # the others follow when they are turned to
            page.refresh()
        last = self._tool
        self._tool = self._canvas.options.tool
        if self._tool != last and self._tool not in (view.ORBIT, view.ERASE):
            mends = self._tool in (view.PROTECT, view.BOOST, view.SEAM, view.HOLE)
            if self._tool in view.CUTTING:
                self.turn_to(self.cutting)
            else:
                self.turn_to(self.masking if self._tool in view.MASKING else self.repair if mends else self.inspect)
