"""The page for choosing what is missing."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox

from burnish.words import counted
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.page import Page
from burnish_app.window.widgets import fill_choices, row

FILLS = {"texture": "Texture from nearby", "smooth": "A smooth blend"}


class MaskPage(Page):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self.fill = QComboBox()
        self.fill.setToolTip("Texture copies detail from nearby. Smooth is the model's own fill, and invents none.")
        self.fill.activated.connect(lambda index: self.document.edit("kind of fill", fill=self.fill.itemData(index)))
        self.followers.append(lambda: fill_choices(self.fill, FILLS, self.document.state.recipe.denoise.fill))
        self.through = self.option_check(
            "paint_through", "Paint through", "Also paint what is hidden behind what you see"
        )
        self.connected = self.option_check(
            "connected", "Connected only", "Select by colour only the region that you click, not that colour everywhere"
        )
        self.fill_only = self.check("fill_only")
        self.opacity = self.share_slider(
            "Mask opacity",
            "How strongly the mask is drawn; Q hides it",
            lambda: 0.0 if self.scene.hides_mask else self.scene.mask_opacity,
            lambda share: self.scene.set(mask_opacity=share, hides_mask=False),
        )
        by_colour = self.group(
            self.option_slider(
                "colour_tolerance", "Colour range", (0.002, 1.0), "How far from the clicked colour a selection reaches"
            ),
            self.connected,
        )
        filling = self.group(
            "Fill",
            row(self.label("Fill with"), self.fill, stretch=1),
            self.fill_only,
            "Specks",
            self.option_slider(
                "speck_sensitivity", "Sensitivity", (0.25, 4.0), "Higher finds fainter specks, and those near print"
            ),
            self.buttons("find_specks"),
        )
        self.lay_out(
            self.text(self._count),
            self.buttons("apply", "reopen"),
            self.brush_size(),
            self.through,
            self.only_if(self.shows_values, by_colour),
            self.buttons("grow", "shrink"),
            self.buttons("invert", "clear"),
            row(self.label("Opacity"), self.opacity, stretch=1),
            self.only_if(self.shows_values, filling),
        )

    def _count(self) -> str:
        state = self.document.state
        if (applied := len(state.recipe.applied.fills)) and not state.mask.any():
            return f"{counted(applied, 'fill')} applied. Paint the next."
        if not state.mask.any():
            return "Paint what is missing; Ctrl erases."  # one line, or the controls would jump at the first stroke
        return f"{state.mask.sum():,} {state.surface.cells.noun}s are masked."
