"""What the side panel's pages are made of. Each control follows the state that it shows."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout, QWidget

from burnish_app.view.captions import explained
from burnish_app.window.canvas import Canvas
from burnish_app.window.tools.brushes import BRUSH_RADII
from burnish_app.window.widgets import CheckBox, LogSlider, Slider, Text, button, row


class Page(QWidget):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.canvas = canvas
        self.scene = canvas.scene
        self.document = canvas.document
        self._actions = actions
        self.followers: list[Callable[[], object]] = []

    def refresh(self) -> None:
        for follow in self.followers:
            follow()

    def shows_values(self) -> bool:
        return self.document.has_values and not self.document.shaping

    def lay_out(self, *parts: QWidget | str) -> None:
        """A string is a heading."""
        layout = _stack(self, parts)
        layout.setContentsMargins(8, 6, 8, 6)
        layout.addStretch()

    def label(self, name: str) -> Text:
        label = Text(name, wraps=False)
        label.setMinimumWidth(self.fontMetrics().horizontalAdvance("Colour range"))
        return label

    def buttons(self, *names: str) -> QWidget:
        return row(*(button(self._actions[name]) for name in names))

    def group(self, *parts: QWidget | str) -> QWidget:
        """Parts that are shown or hidden together. A string is a heading."""
        group = QWidget()
        _stack(group, parts).setContentsMargins(0, 6 if isinstance(parts[0], str) else 0, 0, 0)
        return group

    def text(self, get: Callable[[], str], faint: bool = True) -> Text:
        text = Text(faint=faint)
        text.shrink_freely()
        self.followers += [lambda: text.setText(get()), lambda: text.setToolTip(explained(text.text()))]
        return text

    def only_if(self, condition: Callable[[], bool], widget: QWidget) -> QWidget:
        self.followers.append(lambda: widget.setVisible(condition()))
        return widget

    def option_slider(
        self, option: str, name: str, limits: tuple[float, float], tip: str, kind: Callable[[float], float] = float
    ) -> LogSlider:
        slider = LogSlider(name, *limits, tip)
        slider.label.setMinimumWidth(self.label("").minimumWidth())
        slider.moved.connect(lambda value: self.canvas.set_options(**{option: kind(value)}))
        self.followers.append(lambda: slider.set_value(getattr(self.canvas.options, option)))
        return slider

    def brush_size(self) -> LogSlider:
        return self.option_slider(
            "brush_radius", "Brush size", BRUSH_RADII, "The radius in pixels; also [ and ]", round
        )

    def share_slider(self, name: str, tip: str, get: Callable[[], float], put: Callable[[float], object]) -> Slider:
        slider = Slider(100)
        slider.setToolTip(tip)
        slider.setAccessibleName(name)
        slider.valueChanged.connect(lambda value: put(value / 100))

        def follow() -> None:
            if not slider.isSliderDown():
                with QSignalBlocker(slider):
                    slider.setValue(round(100 * get()))

        self.followers.append(follow)
        return slider

    def option_check(self, option: str, text: str, tip: str) -> CheckBox:
        box = CheckBox(text)
        box.setToolTip(tip)
        box.clicked.connect(lambda: self.canvas.set_options(**{option: box.isChecked()}))
        self.followers.append(lambda: box.setChecked(getattr(self.canvas.options, option)))
        return box

    def check(self, name: str) -> CheckBox:
        action = self._actions[name]
        box = CheckBox(action.iconText())
        box.setToolTip(action.toolTip())
        box.clicked.connect(action.trigger)

        def follow() -> None:
            box.setChecked(action.isChecked())
            box.setEnabled(action.isEnabled())
            box.setHidden(not action.isVisible())

        action.changed.connect(follow)
        self.followers.append(follow)
        return box


def _stack(holder: QWidget, parts: Sequence[QWidget | str]) -> QVBoxLayout:
    layout = QVBoxLayout(holder)
    layout.setSpacing(4)
    for part in parts:
        if isinstance(part, str) and layout.count():
            layout.addSpacing(6)
        layout.addWidget(Text(part, wraps=False, bold=True) if isinstance(part, str) else part)
    return layout
