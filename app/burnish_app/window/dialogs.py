"""Questions and messages. Text that may come from a file is always shown as plain text."""

import os
import traceback
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QMessageBox,
    QPlainTextEdit,
    QSpinBox,
    QWidget,
)

from burnish.errors import BurnishError, ShortOfMemoryError
from burnish.limits import OVERRULING
from burnish_app.view.captions import without_flags

_Role = QMessageBox.ButtonRole


def _box(parent: QWidget, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def tell(parent: QWidget, title: str, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.Information) -> None:
    box = _box(parent, icon, title, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def show_text(parent: QWidget, title: str, text: str) -> None:
    dialog = QDialog(parent)
    page = QPlainTextEdit(text, readOnly=True)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    QFormLayout(dialog).addRow(page)
    dialog.resize(760, 520)
    dialog.show()


def show_error(parent: QWidget, title: str, error: BaseException) -> None:
    text = (
        without_flags(str(error)) if isinstance(error, BurnishError) else f"Something unexpected went wrong: {error!r}"
    )
    tell(parent, f"{title} failed", f"{text}\n\nYour open work is unchanged.", QMessageBox.Icon.Warning)


def overrules(parent: QWidget, error: BaseException) -> bool:
    """Whether this is a shortage of memory, and the user wants to go on all the same."""
    if not isinstance(error, ShortOfMemoryError):
        return False
    text = f"{str(error).partition(' Close other')[0]} Going on may make the computer slow, or end Burnish."
    if ask(parent, "Little memory is free", text, ["Try anyway", "Cancel"], risky=True) == "Cancel":
        return False
    os.environ[OVERRULING] = "1"
    return True


def report_crash(parent: QWidget, error: BaseException) -> None:
    traceback.print_exception(error)
    if not parent.findChildren(QMessageBox):  # a fault while painting would otherwise open one per frame
        show_error(parent, "The last action", error)


def ask(parent: QWidget, title: str, text: str, answers: Sequence[str], risky: bool = False) -> str:
    """Esc gives the last answer. Enter gives the first, unless that is `risky`."""
    box = _box(parent, QMessageBox.Icon.Question, title, text)
    roles = [_Role.AcceptRole, *[_Role.DestructiveRole] * (len(answers) - 2), _Role.RejectRole]
    buttons = [box.addButton(answer, role) for answer, role in zip(answers, roles, strict=True)]
    box.setDefaultButton(buttons[-1 if risky else 0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    answer = next((a for a, made in zip(answers, buttons, strict=True) if made is box.clickedButton()), answers[-1])
    box.deleteLater()
    return answer


def file_filter(title: str, suffixes: Iterable[str]) -> str:
    return f"{title} ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in suffixes)})"


def ask_open(parent: QWidget, title: str, folder: Path, kinds: str) -> Path | None:
    options = QFileDialog.Option.HideNameFilterDetails
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), f"{kinds};;All files (*)", options=options)
    return Path(name) if name else None


def ask_save(parent: QWidget, title: str, suggestion: Path, kinds: str, confirms: bool = True) -> Path | None:
    dialog = QFileDialog(parent, title, str(suggestion), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not confirms)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path


class Form(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.form = QFormLayout(self)
        self.may_accept: Callable[[], bool] = lambda: True

    def accept(self) -> None:
        if self.may_accept():
            super().accept()

    def run(self, verb: str) -> bool:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.form.addRow(buttons)  # first, or the dialog does not learn of its default button
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        accepted = bool(self.exec())
        self.deleteLater()
        return accepted


def ask_noise(parent: QWidget) -> tuple[float, int] | None:
    dialog = Form(parent, "Add noise")
    level = QDoubleSpinBox(decimals=1, minimum=0.1, maximum=100, value=5)
    seed = QSpinBox(maximum=999_999)
    level.setSuffix(" % of the range")
    dialog.form.addRow("Standard deviation", level)
    dialog.form.addRow("Seed", seed)
    return (level.value() / 100, seed.value()) if dialog.run("Add noise") else None
