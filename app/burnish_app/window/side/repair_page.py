"""The page that says what is wrong with a scan, with a switch for each repair."""

from collections.abc import Mapping

from PySide6.QtGui import QAction

from burnish_app.window.canvas import Canvas
from burnish_app.window.side.page import Page


class RepairPage(Page):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self.unseen, self.levels, self.denoises = map(self.check, ("unseen", "level", "denoise"))
        self.seams, self.holes = self.text(self._seams), self.text(lambda: self._found("holes"))
        self.lay_out(
            self.buttons("repair"),
            self.unseen,
            self.text(lambda: self._found("unseen")),
            self.levels,
            self.seams,
            self.buttons("seam"),
            self.denoises,
            self.buttons("protect", "boost"),
            "Open holes",
            self.holes,
            self.buttons("hole", "close_holes"),
            self.option_slider(
                "largest_hole",
                "Largest",
                (0.005, 1.0),
                "Close all leaves wider holes open",
            ),
            self.text(lambda: f"That is {100 * canvas.options.largest_hole:.3g}% of the scan's diagonal."),
        )

    def _found(self, subject: str) -> str:
        diagnosis = self.scene.engine.diagnosis
        return "Not examined yet." if diagnosis is None else f"{diagnosis.findings()[subject]}."

    def _seams(self) -> str:
        diagnosis = self.scene.engine.diagnosis
        levels = diagnosis and self.document.state.recipe.level_seams
        return diagnosis.seams.outcome if diagnosis and levels and diagnosis.seams else self._found("seams")
