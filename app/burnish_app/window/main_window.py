"""Puts the window together, and remembers its layout."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QSettings, Qt, QTimer, Signal
from PySide6.QtGui import (
    QAction,
    QActionGroup,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeyEvent,
    QKeySequence,
)
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QDialog,
    QDockWidget,
    QGridLayout,
    QLineEdit,
    QMainWindow,
    QMenu,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from burnish.repairs import REPAIRS
from burnish.samples import SAMPLES
from burnish_app.document.document import Document
from burnish_app.document.engine import Engine
from burnish_app.document.recovery import Recovery
from burnish_app.document.worker import Workers
from burnish_app.view.layouts import LAYOUTS
from burnish_app.window import commands, dialogs, theme
from burnish_app.window.commands.command import Command, Key, Parts
from burnish_app.window.commands.views import LAYOUT_KEY
from burnish_app.window.exporter import Exporter
from burnish_app.window.files import Files
from burnish_app.window.findings import Findings
from burnish_app.window.guide import Guide
from burnish_app.window.inputs import Inputs
from burnish_app.window.plot import ProfilePlot
from burnish_app.window.scene import Scene
from burnish_app.window.side import Controls
from burnish_app.window.stage import Stage
from burnish_app.window.status import StatusBar
from burnish_app.window.widgets import Text

FLIP_KEY = Qt.Key.Key_F


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.actions_by_name: dict[str, QAction] = {}
        self._may_close = False
        self._follow_theme()
        self.document = Document()
        self.workers = Workers()
        if (layout := str(QSettings().value(LAYOUT_KEY))) in LAYOUTS:
            self.document.lay_out(layout)
        self.engine = Engine(self.document, self.workers)
        self.recovery = Recovery(self.document)
        self.scene = Scene(self.engine)
        self.stage = Stage(self.scene)
        self.guide = Guide()
        self.plot = ProfilePlot(self.scene)
        self.canvas = self.stage.viewport.canvas
        self.files = Files(self, self.scene, self.recovery)
        self.inputs = Inputs(self, self.engine, self.files)
        self.exporter = Exporter(self, self.canvas, self.files)
        self.findings = Findings(self.scene.switches)
        self.status = StatusBar(self.engine)
        self._commands = commands.declare(
            Parts(
                self,
                self.canvas,
                self.files,
                self.inputs,
                self.exporter,
                self.status,
                self.guide,
                self.show_shortcuts,
            )
        )
        self.actions_by_name = {name: self._make_action(command) for name, command in self._commands.items()}
        for signal in (self.scene.changed, self.canvas.options_changed):
            signal.connect(self._refresh)
        self.controls = Controls(self.canvas, self.inputs, self.actions_by_name)
        self._lay_out()
        self._set_icons()
        self._refresh()
        self.canvas.hovered.connect(self.status.read_out)
        for said in (
            self.canvas.said,
            self.files.said,
            self.inputs.said,
            self.scene.cutter.said,
            self.stage.viewport.said,
            self.engine.said,
        ):
            said.connect(self.status.say)
        self.scene.switches.said.connect(self.status.announce)
        for signal in (self.findings.found, self.actions_by_name["repair"].triggered):
            signal.connect(lambda *_: self.controls.turn_to(self.controls.repair))
        for signal in (
            self.findings.offer.clicked,
            self.findings.adapt.clicked,
            self.actions_by_name["repair"].triggered,
        ):
            signal.connect(lambda *_: self.scene.set(favourite=""))
        self.engine.failed.connect(lambda error: self.engine.resume() if dialogs.overrules(self, error) else None)
        self.recovery.failed.connect(lambda problem: self.status.say(f"No recovery copy could be kept. {problem}"))
        self.workers.failed.connect(partial(dialogs.show_error, self))
        QApplication.styleHints().colorSchemeChanged.connect(self._system_theme_changed)
        self.document.opened.connect(self._opened)
        # A held key may repeat as releases and presses that are not marked as repeats.
        self._flip_back = QTimer(self, singleShot=True, interval=40)
        self._flip_back.timeout.connect(lambda: self.scene.set(flipped=()))
        self.setAcceptDrops(True)
        self.canvas.setFocus()

    def _make_action(self, command: Command) -> QAction:
        action = QAction(command.text, self)
        keys = (
            QKeySequence.listFromString(command.key)
            if isinstance(command.key, str)
            else QKeySequence.keyBindings(command.key)
        )
        if command.key == Key.Redo:
            keys += [key for key in map(QKeySequence, ("Ctrl+Shift+Z", "Ctrl+Y")) if key not in keys]
        action.setShortcuts(keys)
        action.setCheckable(command.checked is not None)
        action.setIconText(command.short or command.text.replace("&", "").rstrip("…"))
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        tip = action.iconText()
        if key:
            tip += f"  ({key})"
        if command.tip:
            tip += f"\n{command.tip}"
        action.setToolTip(tip)
        action.triggered.connect(self._finish_typing)
        action.triggered.connect(lambda: command.run())
        action.triggered.connect(self._refresh)
        return action

    def _finish_typing(self) -> None:
        """A number that is typed but not confirmed counts, for whatever comes next."""
        if isinstance(box := self.focusWidget(), QAbstractSpinBox | QLineEdit):
            box.clearFocus()

    def _opened(self) -> None:
        if self.document.path and self.guide.step == 0 and not self.guide.isHidden():
            self.guide.start_at(1)

    def _lay_out(self) -> None:
        centre = QWidget()
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget in (self.guide, self.findings, self.stage, self.plot):
            layout.addWidget(widget, widget is self.stage)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.dock = QDockWidget("Side panel", self)
        self.dock.setObjectName("controls")
        self.dock.setWidget(self.controls)
        self.dock.setTitleBarWidget(QWidget())
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.resizeDocks([self.dock], [310], Qt.Orientation.Horizontal)
        toolbar = self._add_toolbar("tools", Qt.ToolBarArea.TopToolBarArea)
        tools = self._add_toolbar("palette", Qt.ToolBarArea.LeftToolBarArea)
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for name in commands.ICON_ONLY:
            self.actions_by_name[name].setPriority(QAction.Priority.LowPriority)
        self._fill(toolbar, commands.TOOLBAR)
        self._fill(tools, commands.TOOLS)
        self._menus = {title: self.menuBar().addMenu(title) for title in commands.MENUS}
        for title, names in commands.MENUS.items():
            self._fill(self._menus[title], names)
        available = self.screen().availableSize()
        self.resize(min(1440, available.width()), min(820, available.height() - 40))  # less the title bar
        settings = QSettings()
        if settings.contains("window/geometry"):
            self.restoreGeometry(settings.value("window/geometry"))
            self.restoreState(settings.value("window/state"))

    def _add_toolbar(self, name: str, area: Qt.ToolBarArea) -> QToolBar:
        toolbar = QToolBar(name.capitalize(), self, movable=False)
        toolbar.setObjectName(name)
        toolbar.toggleViewAction().setVisible(False)
        self.addToolBar(area, toolbar)
        return toolbar

    def _fill(self, holder: QMenu | QToolBar, names: str) -> None:
        for name in names.split():
            if name == "-":
                holder.addSeparator()
            elif name == "switches":
                self._fill(holder, " ".join(kind.name for kind in REPAIRS if not (kind.always or kind.has_tool)))
            elif name == "controls":
                holder.addAction(self.dock.toggleViewAction())
            elif name == "samples" and isinstance(holder, QMenu):
                paper = QMenu("The &paper's cases", holder)
                for sample, entry in SAMPLES.items():
                    (paper if entry.from_paper else holder).addAction(
                        entry.title, partial(self.files.open_sample, sample)
                    )
                holder.addMenu(paper)
            elif name in commands.SUBMENUS and isinstance(holder, QMenu):
                self._fill(holder.addMenu(commands.SUBMENUS[name][0]), commands.SUBMENUS[name][1])
            elif name == "recent" and isinstance(holder, QMenu):
                self.recent_menu = holder.addMenu("Open &recent")
                self.recent_menu.aboutToShow.connect(self._list_recent)
            elif name == "theme" and isinstance(holder, QMenu):
                self._list_themes(holder.addMenu("T&heme"))
            else:
                holder.addAction(self.actions_by_name[name])

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for name in self.files.recent:
            self.recent_menu.addAction(name.replace("&", "&&"), partial(self.files.open, Path(name)))
        if self.recent_menu.isEmpty():
            self.recent_menu.addAction("Nothing yet").setEnabled(False)

    def _list_themes(self, menu: QMenu) -> None:
        group = QActionGroup(menu)
        for name in theme.THEMES:
            action = group.addAction(menu.addAction(name.capitalize(), partial(self.choose_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == QSettings().value("theme", "system"))

    def choose_theme(self, name: str) -> None:
        QSettings().setValue("theme", name)
        self._follow_theme()

    def _follow_theme(self) -> None:
        theme.apply_theme(str(QSettings().value("theme", "system")))

    def _system_theme_changed(self) -> None:
        if QSettings().value("theme", "system") == "system":
            self._follow_theme()

    def _set_icons(self) -> None:
        for name, action in self.actions_by_name.items():
            if self._commands[name].icon:
                action.setIcon(theme.icon(self._commands[name].icon))

    def _refresh(self) -> None:
        document = self.document
        is_image = document.is_open and document.state.surface.raster is not None
        for name, command in self._commands.items():
            self.actions_by_name[name].setVisible(not (is_image and name in commands.NOT_FOR_IMAGES))
            self.actions_by_name[name].setEnabled(bool(command.enabled()))
            if command.checked:
                self.actions_by_name[name].setChecked(command.checked())
        self._menus[commands.CUT_MENU].menuAction().setVisible(not is_image)
        if document.is_open:
            self.actions_by_name["undo"].setText(f"&Undo {document.undo_label}")
            self.actions_by_name["redo"].setText(f"&Redo {document.redo_label}")
        name = document.name.replace("[*]", "[*][*]") if document.is_open else ""  # Qt's own mark for changes
        mark = " •" if document.modified else ""
        self.setWindowTitle(f"{name}{mark} – Burnish" if name else "Burnish")

    def show_shortcuts(self) -> None:
        native = QKeySequence.SequenceFormat.NativeText
        keys = {
            a.shortcut().toString(native): self._commands[n].text.replace("&", "")
            for n, a in self.actions_by_name.items()
        }
        entries = [entry for entry in (commands.GESTURES | keys).items() if entry[0]]
        dialog = QDialog(self)
        dialog.setWindowTitle("Keys and mouse")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        grid = QGridLayout(dialog)
        grid.setHorizontalSpacing(18)
        for number, (key, text) in enumerate(entries):
            column, line = divmod(number, (len(entries) + 1) // 2)
            grid.addWidget(Text(key, wraps=False, bold=True), line, 2 * column)
            grid.addWidget(Text(text, wraps=False), line, 2 * column + 1)
        dialog.show()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == FLIP_KEY:
            self._flip_back.stop()
        if event.key() == FLIP_KEY and not self.scene.flipped and self.document.has_results:
            over_result = self.canvas.pointer is not None and self.canvas.pointer_panel > 0
            self.scene.set(flipped=(self.canvas.pointer_panel,) if over_result else (1, 2))

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == FLIP_KEY and not event.isAutoRepeat() and self.scene.flipped:
            self._flip_back.start()

    def changeEvent(self, event: QEvent) -> None:
        if self.actions_by_name and event.type() == QEvent.Type.PaletteChange:
            self._set_icons()
        elif self.actions_by_name and event.type() == QEvent.Type.ActivationChange and self.scene.flipped:
            self.scene.set(flipped=())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.files.open_dropped([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            event.ignore()
            self._finish_typing()
            self.files.before_closing(self.close_now)
            return
        settings = QSettings()
        settings.setValue("window/geometry", self.saveGeometry())
        settings.setValue("window/state", self.saveState())
        self.hide()
        self.workers.close()
        self.recovery.close()
        self.stage.viewport.shut_down()
        self.closed.emit()

    def close_now(self) -> None:
        self._may_close = True
        self.closeEvent(QCloseEvent())
