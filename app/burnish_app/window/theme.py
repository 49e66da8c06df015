"""Light and dark. By default the window follows the system."""

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

THEMES = {"system": Qt.ColorScheme.Unknown, "light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
ACCENT = "#2f7bd9"


def is_dark(palette: QPalette) -> bool:
    return palette.window().color().lightness() < 128


def backdrop(widget: QWidget) -> QColor:
    return QColor("#1b1c1f" if is_dark(widget.palette()) else "#dcdee3")


def icon(name: str) -> QIcon:
    palette = QApplication.palette()
    disabled = palette.color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
    return qtawesome.icon(f"mdi6.{name}", color=palette.text().color(), color_disabled=disabled)


def apply_theme(name: str) -> None:
    hints = QApplication.styleHints()
    hints.setColorScheme(THEMES.get(name, Qt.ColorScheme.Unknown))
    QApplication.setPalette(QPalette())
    # Some desktops report a scheme, or are asked for one, and supply no colours for it.
    dark = name == "dark" or (name != "light" and hints.colorScheme() == Qt.ColorScheme.Dark)
    if (dark or name == "light") and dark != is_dark(QApplication.palette()):
        palette = QPalette(QColor("#3a3c41"), QColor("#2b2d31")) if dark else QPalette(QColor("#efefef"))
        palette.setColor(QPalette.ColorRole.Base, QColor("#202225" if dark else "white"))
        palette.setColor(QPalette.ColorRole.Highlight, QColor(ACCENT))
        palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
        for role in (QPalette.ColorRole.Text, QPalette.ColorRole.ButtonText, QPalette.ColorRole.WindowText):
            palette.setColor(role, QColor("#e8e8ea" if dark else "black"))
            palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#85878c"))
        palette.setColor(QPalette.ColorRole.PlaceholderText, QColor("#a4a6ab" if dark else "#666666"))
        QApplication.setPalette(palette)
    for widget in QApplication.allWidgets():
        if sheet := widget.styleSheet():  # it holds on to the colours of the time when it was set
            widget.setStyleSheet(sheet)
