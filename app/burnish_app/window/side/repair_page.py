"""The page that says what is wrong with a scan, with a switch for each repair."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton, QWidget

from burnish.mesh import Rim
from burnish.repairs import (
    REPAIRS,
    SOUND,
    AppliedFills,
    CloseHoles,
    CutPlane,
    Denoise,
    FillShape,
    LevelPainted,
    Repair,
    SmoothShape,
)
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.steps_page import StepsPage

SHAPING: tuple[type[Repair], ...] = (SmoothShape, FillShape)


class RepairPage(StepsPage):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self.close_large = QPushButton("Close the large ones too")
        self.close_large.clicked.connect(lambda: self._switches.close_large_holes(self._too_large()))
        self.remove_grain = QPushButton("Remove the grain too")
        self.remove_grain.clicked.connect(actions["auto"].trigger)
        listed = [kind for kind in REPAIRS if not (kind.always or kind.cuts_out or kind in (CutPlane, *SHAPING))]

        def is_mesh() -> bool:
            return self.document.state.surface.raster is None

        noise = self.group(self.sentence(Denoise), self.only_if(self._has_left_grain, self.remove_grain))
        self.lay_out(
            self.only_if(lambda: self.document.has_values, self.buttons("repair")),
            self.only_if(is_mesh, self.listing(listed, "No holes, unseen faces or steps in exposure were found.")),
            self.only_if(self.shows_values, noise),
            self.only_if(is_mesh, self.group("Shape", *(self.section(kind, is_fixed=True) for kind in SHAPING))),
            "By hand",
            self.buttons("protect", "boost"),
            self.buttons("seam", "hole"),
            self.sentence(LevelPainted),
        )

    def follow_ups(self, kind: type[Repair]) -> list[QWidget]:
        if kind is not CloseHoles:
            return []
        return [
            self.only_if(lambda: self._switches.holes.only_picked, self.buttons("close_all")),
            self.only_if(lambda: bool(self._too_large()), self.close_large),
        ]

    def words(self, kind: type[Repair]) -> str:
        words = super().words(kind)
        done = self.scene.engine.done(kind.name)
        if kind is FillShape and done and not any(map(self._has_painted, kind.brushes)):
            return "Paint over a lump or a dent."
        if kind is Denoise and done and not done.summary and self.document.state.fill_only and self._has_applied():
            return f"{super().words(AppliedFills)} “Fill only” keeps everything else exactly."
        if kind is not CloseHoles or not (done and done.left and (large := self._too_large())):
            return words
        width = f", spanning up to {max(rim.size for rim in large):.0%} of the scan"
        return words.replace(done.left.sentence, done.left.sentence + width)

    def _has_applied(self) -> bool:
        return bool(self.document.state.recipe.applied.fills)

    def _has_painted(self, brush: str) -> bool:
        mask = self.document.state.recipe.painted.get(brush)
        return mask is not None and mask.any()

    def _too_large(self) -> list[Rim]:
        holes = self._switches.holes
        return (
            [] if holes.only_picked else [rim for rim in self.scene.engine.open_holes if rim.size > holes.largest_hole]
        )

    def _has_left_grain(self) -> bool:
        done = self.scene.engine.done(Denoise.name)
        return done is not None and done.left is not None and done.left.verdict != SOUND
