"""The page for cutting an object out of its scan."""

from collections.abc import Mapping

from PySide6.QtGui import QAction

from burnish.repairs import REPAIRS, CutPlane
from burnish.words import counted
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.steps_page import StepsPage


class CutPage(StepsPage):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self.through = self.option_check(
            "select_through", "Select through", "The lasso and the rectangle also select what is hidden"
        )
        self.lay_out(
            self.buttons("cut_out"),
            self.listing([kind for kind in REPAIRS if kind.cuts_out], "Nothing was found to cut away."),
            "By hand",
            self.buttons("cut_brush", "piece"),
            self.buttons("cut_lasso", "cut_box"),
            self.through,
            self.text(self._selection),
            self.buttons("delete", "keep", "deselect"),
            self.buttons("plane", "flip", "cut"),
            self.section(CutPlane),
        )

    def _selection(self) -> str:
        if (selected := self.document.state.selected) is not None:
            return f"{counted(selected.sum(), 'triangle')} selected; Ctrl deselects."
        done = self.scene.engine.done("remove")
        return done.sentence if done and done.sentence else "What will go is tinted red."
