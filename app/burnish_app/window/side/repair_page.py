"""The page that says what is wrong with a scan, with a switch for each repair."""

from collections.abc import Mapping

from PySide6.QtGui import QAction

from burnish.repairs import REPAIRS, CutPlane
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.steps_page import TOOLS, StepsPage


class RepairPage(StepsPage):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        own = [kind for kind in REPAIRS if not (kind.cuts_out or kind is CutPlane)]
        sections = [self.section(kind) for kind in own if not kind.always or kind.name in TOOLS]
        self.lay_out(self.only_if(lambda: self.document.has_values, self.buttons("repair")), *sections)
