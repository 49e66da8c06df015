"""What a command is, and what it acts on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from burnish_app.window.canvas import Canvas
from burnish_app.window.exporter import Exporter
from burnish_app.window.files import Files
from burnish_app.window.guide import Guide
from burnish_app.window.inputs import Inputs
from burnish_app.window.status import StatusBar

Key = QKeySequence.StandardKey


@dataclass(frozen=True)
class Command:
    text: str
    run: Callable[[], Any]
    enabled: Callable[[], object] = lambda: True
    key: str | Key = ""
    icon: str = ""
    tip: str = ""
    short: str = ""  # on buttons
    checked: Callable[[], bool] | None = None


class Parts(NamedTuple):
    """What commands act on."""

    widget: QWidget
    canvas: Canvas
    files: Files
    inputs: Inputs
    exporter: Exporter
    status: StatusBar
    guide: Guide
    show_shortcuts: Callable[[], None]
