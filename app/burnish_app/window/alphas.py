"""The strength sliders, and what is known of the noise."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout, QWidget

from burnish.repairs import SmoothShape
from burnish.settings import TITLES, Settings
from burnish.shape import offered_plan
from burnish_app.window.canvas import Canvas
from burnish_app.window.widgets import CheckBox, LogSlider, Text, button, row

# Where the picture changes: from a level of eight bits, to where little but its outlines is left.
RANGES = ((1e-3, 1.0), (1e-3, 3.0))
ADAPTIVE_RANGES = ((4e-4, 0.1), (4e-4, 0.3))
SHAPE_RANGES = ((3e-3, 0.6), (3e-3, 5.0))  # any stronger only makes facets
_NAMES = ("Strength α1", "Stiffness α0")
_HINTS = {
    (True, 0): "Higher removes more noise, then fine detail.",
    (True, 1): "Lower lets gradients bend; higher makes them straight.",
    (False, 0): "Higher removes more noise, and turns gradients into steps.",
}


class AlphaControls(QWidget):
    """Two sliders for each result panel, the right-hand one first."""

    def __init__(self, canvas: Canvas, automatic: QAction) -> None:
        super().__init__()
        self._document = canvas.document
        self._engine = canvas.scene.engine
        self._switches = canvas.scene.switches
        self.heading = Text("Denoise", wraps=False, bold=True)
        self.noise = Text(faint=True)
        self.noise.setToolTip("The percentage is the standard deviation of the noise, as a share of the value range")
        layout = self._layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 0)
        layout.setSpacing(2)
        layout.addWidget(row(self.heading, QWidget(), button(automatic), stretch=1))
        layout.addWidget(self.noise)
        self.linked = CheckBox("Stiffness follows strength")
        self.linked.setChecked(True)
        self.linked.setToolTip(
            "Moving the strength takes the stiffness along, so that they keep their ratio. Turn this off to part them."
        )
        self.sliders: dict[tuple[int, int], LogSlider] = {}
        self._titles = [Text(wraps=False, bold=True), Text(wraps=False, bold=True)]
        for key in ((1, 0), (1, 1), (0, 0), (0, 1)):
            slider = self.sliders[key] = LogSlider("", *RANGES[key[1]], box_limits=(0, 1e4))
            slider.moved.connect(partial(self._move, *key))
            slider.released.connect(self._document.end_gesture)
            if key[1] == 0:
                layout.addSpacing(3)
                layout.addWidget(self._titles[key[0]])
            layout.addWidget(slider)
        layout.addWidget(self.linked)
        canvas.scene.changed.connect(self._refresh)

    def _move(self, panel: int, which: int, value: float) -> None:
        method = self._document.state.panel_methods[panel]
        if old := self._engine.alphas(method):
            if which == 0 and old[0] == 0 and self._document.shaping and self.linked.isChecked():
                old = tuple(offered_plan(method).alphas.tolist())  # no strength has no ratio to keep
            alphas = (
                (value, old[1] * value / old[0] if self.linked.isChecked() and old[0] > 0 and value > 0 else old[1])
                if which == 0
                else (old[0], value)
            )
            label = f"{TITLES[method]} {_NAMES[which].lower()}"
            if self._document.shaping:
                self._switches.set_shape_alphas(label, method, alphas, (panel, which))
            else:
                self._document.set_alphas(label, {method: alphas}, (panel, which))

    def _has_stiffness(self, method: str) -> bool:
        return method in self._document.shown_methods and Settings(method).second_order

    def _place_link(self, panels: list[int]) -> None:
        """Under the first stiffness that is shown."""
        self.linked.setVisible(bool(panels))
        layout = self._layout
        if panels and layout.indexOf(self.linked) != layout.indexOf(self.sliders[panels[0], 1]) + 1:
            layout.removeWidget(self.linked)
            layout.insertWidget(layout.indexOf(self.sliders[panels[0], 1]) + 1, self.linked)

    def _refresh(self) -> None:
        methods = self._document.state.panel_methods
        shaping = self._document.shaping
        rough = (self._engine.findings or {}).get(SmoothShape.name)
        noise = (rough and rough.sentence) if shaping else self._engine.noise
        self.heading.setText("Denoise the shape" if shaping else "Denoise")
        self.noise.setText("" if noise is None else f"{noise}.")
        self._place_link([panel for panel in (1, 0) if self._has_stiffness(methods[panel])])
        for (panel, which), slider in self.sliders.items():
            method = methods[panel]
            shown = panel == 1 or (method != methods[1] and method in self._document.shown_methods)
            text = _HINTS.get((Settings(method).second_order, which), "") if shown else ""
            self._titles[panel].setText(TITLES[method])
            self._titles[panel].setVisible(shown)
            alphas = self._engine.alphas(method)
            ranges = SHAPE_RANGES if shaping else ADAPTIVE_RANGES if method == "adaptive" else RANGES
            slider.set_range(*ranges[which])
            slider.label.setText(_NAMES[which])
            slider.label.setMinimumWidth(self.fontMetrics().horizontalAdvance(_NAMES[1]) + 2)
            slider.slider.setAccessibleName(f"{TITLES[method]} {_NAMES[which]}")
            slider.setToolTip(text)
            slider.setEnabled(alphas is not None)
            if alphas:
                slider.set_value(alphas[which])
            else:
                slider.box.clear()
            slider.setVisible(bool(text))
