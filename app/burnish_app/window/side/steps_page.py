"""A page whose sections are made from the table of repairs: each a switch, a finding and its settings."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from burnish.project import advised
from burnish.repairs import SOUND, SURE, Denoise, Repair, Setting
from burnish_app.view.captions import without_flags
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.page import Page
from burnish_app.window.widgets import CheckBox, LogSlider, Text, fill_choices, row

# The window's own tools that belong with a repair.
TOOLS = {"close_holes": ("hole", "close_all"), "denoise": ("protect", "boost"), "seam_brush": ("seam",)}
_FOR_THE_REST = {"close_holes": "Close a hole", "denoise": "Auto"}  # what takes up the offer that a repair has left


class StepsPage(Page):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self._switches = self.scene.switches
        self.checks: dict[str, CheckBox] = {}
        self.texts: dict[str, Text] = {}
        self.controls: dict[str, QWidget] = {}  # by the name of their setting

    def section(self, kind: type[Repair]) -> QWidget:
        section = QWidget()
        layout = QVBoxLayout(section)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.setSpacing(3)
        if not kind.always:
            layout.addWidget(self.checks.setdefault(kind.name, self.check(kind.name)))
        text = self.texts[kind.name] = self.text(partial(self._words, kind))
        layout.addWidget(self.only_if(lambda: bool(text.text()), text))
        if kind is Denoise:
            layout.addWidget(self.check("fill_only"))
        if kind.name in TOOLS:
            layout.addWidget(self.buttons(*TOOLS[kind.name]))
        for name, setting in kind.declared().items():
            if setting.label:
                layout.addWidget(self.controls.setdefault(name, self._control(kind, name, setting)))

        def applies() -> bool:
            if kind.always:
                return self.document.has_values
            return self._switches.is_on(kind) or (self._switches.fits(kind) and not kind.has_tool)

        return self.only_if(applies, section)

    def _words(self, kind: type[Repair]) -> str:
        """What it has done and left, or else what it has found."""
        engine = self.scene.engine
        if done := engine.done(kind.name):
            said = [done.sentence, *done.notes]
            if done.left and done.left.verdict != SOUND:
                said.append(advised(kind.name, done.left, _FOR_THE_REST.get(kind.name, "its settings")))
            return without_flags(" ".join(filter(None, said)))
        if kind.always or self._switches.is_on(kind):
            return "" if kind.always else "Working…"
        if engine.findings is None:
            return "Not examined yet."
        if (finding := engine.findings.get(kind.name)) is None:
            return ""
        return advised(kind.name, finding, "Repair" if finding.verdict == SURE and kind.usual else kind.title)

    def _control(self, kind: type[Repair], name: str, setting: Setting) -> QWidget:
        def value() -> Any:
            return getattr(self._switches.settings(kind), name)

        def put(new: object, gesture: object = None) -> None:
            self._switches.set(kind, name, new, gesture)

        if setting.kind is bool:
            check = CheckBox(setting.label)
            check.clicked.connect(lambda: put(check.isChecked()))
            self.followers.append(lambda: check.setChecked(value()))
            control: QWidget = check
        elif setting.choices:
            choices = QComboBox()
            choices.activated.connect(lambda index: put(choices.itemData(index)))
            self.followers.append(lambda: fill_choices(choices, {one: one for one in setting.choices}, value()))
            control = row(self.label(setting.label), choices, stretch=1)
        else:
            assert setting.slider is not None, "a number with a control needs the ends of its slider"
            slider = LogSlider(setting.label, *setting.slider)
            slider.moved.connect(lambda number: put(round(number) if setting.kind is int else number, slider))
            slider.released.connect(self.document.end_gesture)
            self.followers.append(lambda: slider.box.clear() if value() is None else slider.set_value(value()))
            control = slider
        control.setToolTip(setting.help)
        return control
