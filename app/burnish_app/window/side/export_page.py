"""The page that sums up the work, and writes it."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtGui import QAction

from burnish.toolkit import ADDED
from burnish_app.view.captions import alpha_caption, cell_name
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
        state = self.document.state
        if not self.document.has_values:
            return "The mesh as it is."
        recipe, added = self.document.recipe(state.methods[-1]), np.count_nonzero(state.surface.source.history == ADDED)
        steps = {
            f"{added:,} new triangles in holes": added,
            "Levelled seams": recipe.levels,
            f"A {recipe.fill} fill of {state.mask.sum():,} {cell_name(state.surface)}s": state.mask.any(),
            f"Denoising by {self.scene.title(2)}, {alpha_caption(recipe.settings)}": not state.fill_only,
        }
        return "\n".join(f"• {step}" for step, is_taken in steps.items() if is_taken) or "The input as it is."
