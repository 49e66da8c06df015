"""The page that sums up the work, and writes it."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtGui import QAction

from burnish_app.view.captions import without_flags
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.page import Page
from burnish_app.window.widgets import Text


class ExportPage(Page):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self.summary = self.text(self._summary, faint=False)
        hint = "A project keeps the input with the mask and all settings, so that you can go on later."
        self.lay_out(
            "What the export gets",
            self.summary,
            self.buttons("export"),
            self.buttons("figure"),
            "Your work",
            self.buttons("save"),
            Text(hint, faint=True),
        )

    def _summary(self) -> str:
        engine = self.scene.engine
        method = self.scene.method(self.scene.main_panel)
        if (outcome := engine.outcome(method)) is None:
            return "It is still being worked out."
        if self.document.shaping:
            outcome = replace(outcome, steps={**engine.shape.steps, **outcome.steps})
        lines = [f"• {without_flags(step['sentence'])}" for step in outcome.report() if step["changed"]]
        return "\n".join(lines) or "The input as it is."
