"""The middle of the window: the panels under their headers."""

from functools import partial

from PySide6.QtCore import QEvent, QSettings, Qt
from PySide6.QtWidgets import QBoxLayout, QComboBox, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from burnish.repairs import SURE
from burnish.settings import TITLES
from burnish_app.document.state import SHAPE_METHODS, methods_for
from burnish_app.view.captions import explained, without_flags
from burnish_app.view.layouts import PANELS
from burnish_app.window.files import METHODS_KEY
from burnish_app.window.scale_bar import ScaleBar
from burnish_app.window.scene import Scene
from burnish_app.window.viewport import Viewport
from burnish_app.window.widgets import Text, fill_choices, row


class Stage(QWidget):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene
        self._is_clean = False
        self.viewport = Viewport(scene)
        self.scale_bar = ScaleBar(scene)
        self.choices = [QComboBox() for _ in range(PANELS - 1)]
        self.statuses = [Text(faint=True) for _ in range(PANELS)]
        self.input_title = Text(wraps=False, bold=True)
        self.headers = list[QWidget]()
        self.notice = Text()
        self.close_notice = QToolButton(autoRaise=True)
        self.close_notice.setText("×")
        self.close_notice.setAccessibleName("Close")
        self.close_notice.clicked.connect(self._close_notice)
        self._closed_notices: set[str] = set()
        self._banner = row(self.notice, self.close_notice, stretch=0)
        self._banner.setStyleSheet("* { background: #ffe9a8; color: #3d3000; } QLabel { padding: 6px 10px; }")
        headers = QHBoxLayout()
        headers.setContentsMargins(0, 3, 0, 3)
        for panel, title in enumerate([self.input_title, *self.choices]):
            header = QHBoxLayout()
            header.setContentsMargins(8, 0, 8, 0)
            header.setSpacing(8)
            header.addWidget(title)
            header.addWidget(self.statuses[panel], 1)
            self.statuses[panel].shrink_freely()
            holder = QWidget()
            holder.setLayout(header)
            holder.setSizePolicy(self.statuses[panel].sizePolicy())
            headers.addWidget(holder, 1)
            self.headers.append(holder)
        for number, choice in enumerate(self.choices):
            choice.setToolTip("The model that this panel shows")
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            choice.activated.connect(partial(self._choose, number))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._banner)
        layout.addLayout(headers)
        layout.addWidget(self.viewport, 1)
        layout.addWidget(self.scale_bar)
        self._banner.hide()
        scene.changed.connect(self._refresh)
        scene.document.opened.connect(self._opened)
        scene.engine.workers.solving.idle.connect(self._refresh)

    def _opened(self) -> None:
        self._is_clean = False
        self._closed_notices.clear()

    def _close_notice(self) -> None:
        self._closed_notices.add(self.notice.text())
        self._refresh()

    def resizeEvent(self, event: QEvent) -> None:
        self._fit_headers()

    def _fit_headers(self) -> None:
        """A score that has no room beside its panel's title goes under it."""
        needed = (
            self.choices[0].sizeHint().width() + self.fontMetrics().horizontalAdvance("MSSIM 0.0000   00.0 dB") + 30
        )
        narrow = self.width() / len(self._scene.panels) < needed
        for holder in self.headers:
            if isinstance(layout := holder.layout(), QBoxLayout):
                layout.setDirection(QBoxLayout.Direction.TopToBottom if narrow else QBoxLayout.Direction.LeftToRight)
                layout.setSpacing(1 if narrow else 8)
        self.input_title.setMinimumHeight(self.choices[0].sizeHint().height())

    def _choose(self, number: int, index: int) -> None:
        methods = list(self._scene.document.state.panel_methods)
        if methods[number] == (method := self.choices[number].itemData(index)):
            return
        if self._scene.document.shaping:
            self._scene.switches.swap_shapes()
        else:
            methods[number] = self._scene.favourite = method
            self._scene.document.edit("model", methods=tuple(methods))
            QSettings().setValue(METHODS_KEY, " ".join(methods))

    def _found_nothing(self) -> bool:
        """Whether nothing was found.

        Painting does not change the answer: the panels would jump under the brush if the notice went.
        """
        engine = self._scene.engine
        if engine.noise is not None and engine.findings is not None:
            self._is_clean = engine.noise.is_negligible and all(
                found.verdict != SURE for found in engine.findings.values()
            )
        return self._is_clean and not self._scene.document.state.alphas

    def _refresh(self) -> None:
        scene = self._scene
        document = self._scene.document
        if not document.is_open:
            return
        for choice, method in zip(self.choices, document.state.panel_methods, strict=True):
            names = SHAPE_METHODS if document.shaping else methods_for(document.state.surface)
            fill_choices(choice, {name: TITLES[name] for name in names}, method)
            choice.setEnabled(document.has_results)
        for panel, status in enumerate(self.statuses):
            status.setText(scene.status(panel))
            status.setToolTip(explained(status.text()))
            self.headers[panel].setVisible(panel in scene.panels)
        self.input_title.setText(scene.title(0))
        self._fit_headers()
        notice = without_flags(scene.engine.problem)
        if not document.has_values and not notice:
            # Its notes may say why it has no colours.
            notice = " ".join(map(without_flags, document.state.surface.notes))
        elif not notice and not document.shaping and self._found_nothing():
            notice = (
                "Auto found no noise, so next to nothing is smoothed. Paint over a blemish with the brush (B) to fill "
                "it, or raise the strength to denoise anyway."
            )
        self.notice.setText(notice)
        self.close_notice.setVisible(not scene.engine.problem)  # it is all that says why there is no result
        self._banner.setVisible(bool(notice) and notice not in self._closed_notices)
