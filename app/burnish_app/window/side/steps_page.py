"""A page that lists what was found. Each row is made from the table of repairs: a switch, a sentence, its settings."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QWidget

from burnish.repairs import SOUND, Repair, Setting
from burnish_app.view.captions import without_flags
from burnish_app.window.canvas import Canvas
from burnish_app.window.side.page import Page
from burnish_app.window.widgets import CheckBox, LogSlider, OptionalNumber, Text, fill_choices, row

INDENT = 20  # pixels, which puts a row's sentence under its switch's title


class StepsPage(Page):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction]) -> None:
        super().__init__(canvas, actions)
        self._switches = self.scene.switches
        self.checks: dict[str, CheckBox] = {}
        self.texts: dict[str, Text] = {}
        self.controls: dict[str, QWidget] = {}  # by the name of their setting
        self.shows_all = CheckBox("List the other steps too")
        self.shows_all.setToolTip("They found nothing to do here, but can be turned on")
        self.shows_all.toggled.connect(self.refresh)

    def listing(self, kinds: list[type[Repair]], nothing: str) -> QWidget:
        """A row for each that is on or has found something. `nothing` is said if there is none."""

        def summary() -> str:
            if self.scene.engine.findings is None:
                return "Examining…"
            return "" if any(map(self._matters, kinds)) else nothing

        def has_others() -> bool:
            return any(self._is_offered(kind) and not self._matters(kind) for kind in kinds)

        return self.group(
            self.only_if(lambda: bool(summary()), self.text(summary)),
            *(self.section(kind) for kind in kinds),
            self.only_if(has_others, self.shows_all),
        )

    def section(self, kind: type[Repair], is_fixed: bool = False) -> QWidget:
        """One that `is_fixed` is listed whatever was found."""
        check = self.checks[kind.name] = self.check(kind.name)
        settings = [
            self.controls.setdefault(name, self._control(kind, name, setting))
            for name, setting in kind.declared().items()
            if setting.label
        ]
        parts = [self.sentence(kind)]
        if settings := [*settings, *self.follow_ups(kind)]:
            parts.append(self.only_if(partial(self._switches.is_on, kind), self.group(*settings)))
        details = self.only_if(lambda: not all(part.isHidden() for part in parts), self.group(*parts))
        details.setContentsMargins(INDENT, 0, 0, 2)

        def is_listed() -> bool:
            return self._matters(kind) or (self._is_offered(kind) and (is_fixed or self.shows_all.isChecked()))

        return self.only_if(is_listed, self.group(check, details))

    def sentence(self, kind: type[Repair]) -> QWidget:
        text = self.texts[kind.name] = self.text(partial(self.words, kind))
        return self.only_if(lambda: bool(text.text()), text)

    def follow_ups(self, kind: type[Repair]) -> list[QWidget]:
        """What a row has under its settings while it is on."""
        return []

    def words(self, kind: type[Repair]) -> str:
        """What it has done and left, or else what it has found."""
        if done := self.scene.engine.done(kind.name):
            return without_flags(" ".join(done.said))
        if kind.always or self._switches.is_on(kind):
            return "" if kind.always else "Working…"
        return self._found(kind)

    def _found(self, kind: type[Repair]) -> str:
        finding = (self.scene.engine.findings or {}).get(kind.name)
        return "" if finding is None or finding.verdict == SOUND else f"{finding.sentence}."

    def _is_offered(self, kind: type[Repair]) -> bool:
        return self._switches.fits(kind) and not kind.has_tool

    def _matters(self, kind: type[Repair]) -> bool:
        return self._switches.is_on(kind) or (self._is_offered(kind) and bool(self._found(kind)))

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
        elif setting.slider is None:
            field = OptionalNumber(setting.label)
            field.entered.connect(put)
            self.followers.append(lambda: field.set_value(value()))
            control = row(self.label(setting.label), field, stretch=1)
        else:
            scale, unit = (100, ", %") if setting.metavar == "SHARE" else (1, "")
            slider = LogSlider(setting.label + unit, scale * setting.slider[0], scale * setting.slider[1])
            slider.moved.connect(lambda number: put(round(number) if setting.kind is int else number / scale, slider))
            slider.released.connect(self.document.end_gesture)
            self.followers.append(lambda: slider.box.clear() if value() is None else slider.set_value(scale * value()))
            control = slider
        control.setToolTip(setting.help)
        return control
