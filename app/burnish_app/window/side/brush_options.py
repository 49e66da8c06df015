"""The size, amount and soft edge of the Repair page's brushes. They stand under the pages, so they stay in sight."""

from collections.abc import Mapping

from PySide6.QtGui import QAction

from burnish.repairs import LOCAL_LIMITS
from burnish_app.window import view
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.page import Page
from burnish_app.window.widgets import LogSlider


class BrushOptions(Page):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self.controls: dict[str, LogSlider] = {}
        options = canvas.options
        protection = self._local("protection", "Amount, %", "How much of the input is kept", 100)
        boost = self._local("boost", "Amount, ×", "The factor on the strength")
        amounts = self.group(
            self.only_if(lambda: options.tool == view.PROTECT, protection),
            self.only_if(lambda: options.tool == view.BOOST, boost),
            self._local("soft_edge", "Soft edge", "Over how many texels or triangles it fades out beyond the paint"),
        )
        self.lay_out(
            self.brush_size(), self.only_if(lambda: options.tool != view.SEAM and not self.document.shaping, amounts)
        )
        self.only_if(lambda: options.tool in (view.PROTECT, view.BOOST, view.SEAM), self)
        self.hide()

    def _local(self, name: str, label: str, tip: str, scale: int = 1) -> LogSlider:
        low, high = LOCAL_LIMITS[name]
        slider = LogSlider(label, scale * low, scale * high, f"{tip}. It holds for earlier strokes too.")
        slider.label.setMinimumWidth(self.label("").minimumWidth())

        def put(value: float) -> None:
            local = self.document.state.recipe.denoise.local._replace(**{name: value / scale})  # type: ignore[arg-type]
            self.document.edit(f"brush's {label.partition(',')[0].lower()}", slider, local=local)

        slider.moved.connect(put)
        slider.released.connect(self.document.end_gesture)
        self.followers.append(lambda: slider.set_value(scale * getattr(self.document.state.recipe.denoise.local, name)))
        self.controls[name] = slider
        return slider
