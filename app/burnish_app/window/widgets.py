"""Small widgets that several parts of the window use."""

import math
from collections.abc import Mapping
from contextlib import suppress

from PySide6.QtCore import QEvent, QObject, QPointF, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QMouseEvent, QPainter, QPaintEvent, QPalette, QValidator
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyleOptionButton,
    QStyleOptionSlider,
    QToolButton,
    QWidget,
)

from burnish_app.window.theme import is_dark


class Text(QLabel):
    """A label that never takes its text, which may come from a file, for markup."""

    def __init__(self, text: str = "", wraps: bool = True, faint: bool = False, bold: bool = False) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wraps)
        if faint:
            self.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        font = self.font()
        font.setBold(bold)
        self.setFont(font)

    def shrink_freely(self) -> None:
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)


def row(*widgets: QWidget, stretch: int | None = None) -> QWidget:
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for number, widget in enumerate(widgets):
        layout.addWidget(widget, int(stretch in (None, number)))
    return holder


def button(action: QAction) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(action)
    made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    action.visibleChanged.connect(lambda: made.setVisible(action.isVisible()))
    return made


def fill_choices(box: QComboBox, choices: Mapping[str, str], current: str) -> None:
    """`choices` maps each item's data to its text."""
    if [box.itemData(index) for index in range(box.count())] != list(choices):
        box.clear()
        for data, text in choices.items():
            box.addItem(text, data)
    box.setCurrentIndex(box.findData(current))


class NumberBox(QDoubleSpinBox):
    """A box for a number, which shows a few significant digits and takes a point or a comma."""

    digits = 3

    def take_any_number(self, name: str) -> None:
        self.digits = 7
        self.setDecimals(60)
        self.setRange(-1e100, 1e100)
        self.setKeyboardTracking(False)
        self.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAccessibleName(name)
        self.setToolTip(name)

    def textFromValue(self, value: float) -> str:
        return f"{value:.0f}" if 10**self.digits <= value < 1e9 else f"{value:.{self.digits}g}"

    def valueFromText(self, text: str) -> float:
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            return self.value()
        return min(max(number, self.minimum()), self.maximum()) if math.isfinite(number) else self.value()

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        allowed = set(text) <= set("0123456789.,e+-")
        return QValidator.State.Acceptable if allowed else QValidator.State.Invalid, text, position


class OptionalNumber(QLineEdit):
    """A field for a number that is zero or more, and may be left empty."""

    entered = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__(placeholderText="no limit")
        self.setAccessibleName(name)
        self.editingFinished.connect(self._finish)
        self.returnPressed.connect(self.clearFocus)
        self._value: float | None = None

    def set_value(self, value: float | None) -> None:
        self._value = value
        if not self.isModified():
            self.setText("" if value is None else f"{value:g}")

    def _finish(self) -> None:
        text, was_typed = self.text().strip().replace(",", "."), self.isModified()
        self.setModified(False)
        with suppress(ValueError):
            value = float(text) if text else None
            if was_typed and (value is None or 0 <= value < math.inf):
                self.entered.emit(value)
        self.set_value(self._value)


class Slider(QSlider):
    """A press on its groove brings the handle there, and goes on as a drag."""

    def __init__(self, steps: int) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(steps)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        option = QStyleOptionSlider()
        self.initStyleOption(option)
        handle = self.style().subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, self
        )
        x = round(event.position().x())
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            if not handle.left() <= x <= handle.right():
                span = self.width() - handle.width()
                self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), x - handle.width() // 2, span))
            # The groove's margins are taller than the handle, and a press there would step.
            place = QPointF(x, handle.center().y())
            event = QMouseEvent(
                event.type(), place, event.globalPosition(), event.button(), event.buttons(), event.modifiers()
            )
        super().mousePressEvent(event)


class LogSlider(QWidget):
    """A logarithmic slider with a number box. Its signals come from the user only."""

    moved = Signal(float)
    released = Signal()
    STEPS = 400

    def __init__(
        self, name: str, low: float, high: float, tip: str = "", box_limits: tuple[float, float] | None = None
    ) -> None:
        super().__init__()
        self.set_range(low, high)
        self.label = Text(name, wraps=False)
        self.slider = Slider(self.STEPS)
        self.slider.setSingleStep(4)
        self.slider.setPageStep(20)
        self.box = NumberBox()
        self.box.setDecimals(9)
        self.box.setRange(*box_limits or (low, high))
        self.box.setKeyboardTracking(False)
        self.box.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
        self.box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.box.setFixedWidth(self.fontMetrics().horizontalAdvance("0.000888") + 10)
        self.setToolTip(tip)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.label, self.slider, self.box):
            layout.addWidget(widget, widget is self.slider)
        for control in (self.slider, self.box):
            control.setAccessibleName(name)
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            control.installEventFilter(self)
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self.released)
        self.box.valueChanged.connect(self._typed)

    def set_range(self, low: float, high: float) -> None:
        self._low, self._span = low, math.log(high / low)

    def set_value(self, value: float) -> None:
        with QSignalBlocker(self.slider), QSignalBlocker(self.box):
            if abs(self.box.value() - value) > 1e-9 or not self.box.text():  # leaves half-typed text alone
                self.box.setValue(value)
            if not self.slider.isSliderDown():
                self.slider.setValue(round(self.STEPS * math.log(max(value / self._low, 1)) / self._span))

    def _slid(self, position: int) -> None:
        self.moved.emit(float(f"{self._low * math.exp(self._span * position / self.STEPS):.3g}"))
        if not self.slider.isSliderDown():
            self.released.emit()

    def _typed(self, value: float) -> None:
        self.moved.emit(value)
        self.released.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:  # the wheel scrolls the side panel, and changes nothing
            event.ignore()
            return True
        if event.type() == QEvent.Type.ShortcutOverride and event.key() == Qt.Key.Key_E and event.modifiers():  # type: ignore[attr-defined]
            return True  # on X11 a text box takes Ctrl+E for itself
        if event.type() == QEvent.Type.KeyRelease and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # type: ignore[attr-defined]
            self.box.clearFocus()  # gives the letter keys back to the tools
        return False


class ShortText(Text):
    """A label that gives way instead of widening the window.

    It goes to a second line if there is room, and then to an ellipsis.
    """

    def __init__(self, faint: bool = False) -> None:
        super().__init__(wraps=False, faint=faint)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QEvent) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, self.shown())

    def shown(self) -> str:
        metrics = self.fontMetrics()
        first = ""
        rest = self.text()
        if metrics.horizontalAdvance(rest) > self.width() and self.height() >= 2 * metrics.height():
            fitting = metrics.elidedText(rest, Qt.TextElideMode.ElideRight, self.width())
            # Wide gaps part the readout's entries.
            if (end := fitting.rfind("  " if "  " in fitting else " ")) > 0:
                first, rest = rest[:end] + "\n", rest[end:].lstrip()
        return first + metrics.elidedText(rest, Qt.TextElideMode.ElideRight, self.width())


class CheckBox(QCheckBox):
    def paintEvent(self, event: QPaintEvent) -> None:
        """Fusion outlines the box in a darker shade of the window, which a dark theme leaves all but invisible."""
        option = QStyleOptionButton()
        self.initStyleOption(option)
        if self.isEnabled() and is_dark(self.palette()):
            option.palette.setColor(QPalette.ColorRole.Window, self.palette().placeholderText().color())
        with QPainter(self) as painter:
            self.style().drawControl(QStyle.ControlElement.CE_CheckBox, option, painter, self)
