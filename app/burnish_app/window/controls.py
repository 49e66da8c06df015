"""The side panel: the alphas on top, and tabs for the mask, the view, scores and the mesh."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFrame,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from burnish.toolkit import MAX_TRIANGLES, TexelSurface, choices_of, has_texels
from burnish_app.view.captions import cell_name, size_caption, without_flags
from burnish_app.view.lenses import ZOOMS
from burnish_app.view.see_through import drawn_geometry
from burnish_app.window import tools, view
from burnish_app.window.alphas import AlphaControls
from burnish_app.window.canvas import Canvas
from burnish_app.window.files import Files
from burnish_app.window.widgets import LogSlider, Text, button, fill_choices, row

COLOUR_MAPS = ("viridis", "gray", "magma", "cividis", "coolwarm", "turbo")


def _column(*widgets: QWidget, margin: int = 8) -> QWidget:
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(5)
    for widget in widgets:
        layout.addWidget(widget)
    layout.addStretch()
    return page


class Controls(QScrollArea):
    def __init__(self, canvas: Canvas, files: Files, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._canvas, self._document, self._files, self._actions = canvas, canvas.document, files, actions
        self._followers: list[Callable[[], None]] = []
        self._tool = canvas.options.tool
        self._described: tuple[object, ...] = ()
        self.alphas = AlphaControls(canvas, actions["auto"])
        self.tabs = QTabWidget()
        pages = {
            "Mask": self._mask_page(),
            "View": self._view_page(),
            "Score": self._score_page(),
            "Mesh": self._mesh_page(),
        }
        for title, page in pages.items():
            self.tabs.addTab(page, title)
        content = QWidget()
        layout = QVBoxLayout(content)
        layout.setContentsMargins(0, 0, 4, 0)
        layout.addWidget(self.alphas)
        if (inner := self.alphas.layout()) is not None:
            inner.addWidget(self._buttons("protect", "boost"))
        layout.addWidget(self.tabs, 1)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(content.minimumSizeHint().width() + 24)
        content.hide()  # until there is something to control
        self._document.opened.connect(content.show)
        canvas.scene.changed.connect(self._refresh)
        canvas.options_changed.connect(self._refresh)

    def _buttons(self, *names: str) -> QWidget:
        return row(*(button(self._actions[name]) for name in names))

    def _option_slider(
        self, option: str, name: str, limits: tuple[float, float], tip: str, kind: Callable[[float], float]
    ) -> LogSlider:
        slider = LogSlider(name, *limits, tip)
        slider.label.setMinimumWidth(self.fontMetrics().horizontalAdvance("Colour range"))
        slider.moved.connect(lambda value: self._canvas.set_options(**{option: kind(value)}))
        self._followers.append(lambda: slider.set_value(getattr(self._canvas.options, option)))
        return slider

    def _check(self, text: str, tip: str, get: Callable[[], bool], put: Callable[[bool], None]) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(tip)
        box.clicked.connect(lambda: put(box.isChecked()))
        self._followers.append(lambda: box.setChecked(get()))
        return box

    def _action_check(self, name: str) -> QCheckBox:
        action = self._actions[name]
        box = self._check(action.iconText(), action.toolTip(), action.isChecked, lambda _: action.trigger())
        self._followers.append(lambda: box.setEnabled(action.isEnabled()))
        return box

    def _mask_page(self) -> QWidget:
        canvas, options = self._canvas, self._canvas.options
        self.masked = Text(faint=True)
        self.fill = QComboBox()
        self.fill.setToolTip("Texture copies detail from nearby. Smooth is the model's own fill, and invents none.")
        self.fill.activated.connect(lambda index: self._document.edit("kind of fill", fill=self.fill.itemData(index)))
        fills = {"texture": "Texture from nearby", "smooth": "A smooth blend"}
        self._followers.append(lambda: fill_choices(self.fill, fills, self._document.state.recipe.fill))
        self.fill_only = self._action_check("fill_only")
        self.through = self._check(
            "Paint through",
            "Also paint what is hidden behind what you see",
            lambda: options.paint_through,
            lambda on: canvas.set_options(paint_through=on),
        )
        self.connected = self._check(
            "Connected only",
            "Select by colour only the patch that you click, not that colour everywhere",
            lambda: options.connected,
            lambda on: canvas.set_options(connected=on),
        )
        return _column(
            self._option_slider(
                "brush_radius", "Brush size", tools.BRUSH_RADII, "The radius in pixels; also [ and ]", round
            ),
            self.through,
            self._option_slider(
                "colour_tolerance",
                "Colour range",
                (0.002, 1.0),
                "How far from the clicked colour a selection reaches",
                float,
            ),
            self.connected,
            self._buttons("grow", "shrink"),
            self._buttons("invert", "clear"),
            self._buttons("specks"),
            self._buttons("unseen"),
            row(Text("Fill with", wraps=False), self.fill, stretch=1),
            self.fill_only,
            self.masked,
        )

    def _view_page(self) -> QWidget:
        self.zoom = self._option_slider(
            "lens_zoom", "Lens zoom", ZOOMS, "For new lenses and the one last touched", round
        )
        self.zoom.moved.connect(self._zoom_lens)
        self.zoom.released.connect(self._document.end_gesture)
        self.colour_map = QComboBox()
        self.colour_map.addItems(COLOUR_MAPS)
        self.colour_map.textActivated.connect(lambda name: self._canvas.scene.set(colour_map=name))
        self._colour_map_row = row(Text("Colour map", wraps=False), self.colour_map, stretch=1)
        hint = "Click with the lens to pin it. Drag it aside, or drag its ring to resize it."
        hint += " Hold F to flip a panel to the input."
        return _column(
            self.zoom,
            *map(self._action_check, ("removed", "edges", "shading", "smooth")),
            self._colour_map_row,
            self._buttons("clear_lenses", "figure"),
            Text(hint, faint=True),
        )

    def _zoom_lens(self) -> None:
        lenses, options = list(self._document.state.lenses), self._canvas.options
        if 0 <= (number := options.selected_lens) < len(lenses) and lenses[number].zoom != options.lens_zoom:
            lenses[number] = replace(lenses[number], zoom=float(options.lens_zoom))
            self._document.edit("lens zoom", self.zoom, lenses=tuple(lenses))

    def _score_page(self) -> QWidget:
        hint = "With a clean reference, each panel shows its MSSIM and PSNR."
        hint += " Adding noise makes the present values the reference."
        return _column(
            self._buttons("noise", "reference"),
            self._buttons("best"),
            self._action_check("error"),
            Text(hint, faint=True),
        )

    def _mesh_page(self) -> QWidget:
        self.field = QComboBox()
        self.field.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.field.activated.connect(lambda index: self._files.choose_field(self.field.itemData(index)))
        self.budget = QSpinBox()
        self.budget.setRange(0, MAX_TRIANGLES)
        self.budget.setSingleStep(100_000)
        self.budget.setGroupSeparatorShown(True)
        self.budget.setToolTip("How many triangles carry the texture. The mask carries over.")
        self.refine = QPushButton("Refine")
        self.refine.clicked.connect(lambda: self._files.refine(self.budget.value()))
        self.budget.lineEdit().returnPressed.connect(self.refine.click)
        self._field_row = row(Text("Values", wraps=False), self.field, stretch=1)
        self._budget_row = row(Text("Budget", wraps=False), self.budget, self.refine, stretch=1)
        self.facts = Text()
        self.facts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.facts.shrink_freely()
        self.on_triangles = self._action_check("triangles")
        return _column(self._field_row, self.on_triangles, self._budget_row, self.facts)

    def _refresh(self) -> None:
        if not self._document.is_open:
            return
        state, tool = self._document.state, self._canvas.options.tool
        for follow in self._followers:
            follow()
        if tool != self._tool and tool not in (view.ORBIT, view.LINE):
            self.tabs.setCurrentIndex(int(tool == view.LENS))
        self._tool = tool
        masked = f"{state.mask.sum():,} {cell_name(state.surface)}s are masked."
        self.masked.setText(masked if state.mask.any() else "Paint over what is damaged or missing.")
        self._colour_map_row.setVisible(state.surface.is_field)
        results = [output.result for output in self._canvas.scene.engine.outputs.values() if output.result]
        described = state.surface, *dict.fromkeys(note for result in results for note in result.notes)
        if described != self._described:
            self._describe(described[1:], described[:1] != self._described[:1])
            self._described = described

    def _describe(self, result_notes: tuple[object, ...], new_surface: bool) -> None:
        surface = self._document.state.surface
        mesh, choices = surface.geometry.mesh, choices_of(surface.source)
        pieces, on_texels = mesh.pieces[1], isinstance(surface, TexelSurface)
        choices = [] if surface.raster else choices
        lines = [
            f"{len(surface.faces):,} triangles in {pieces:,} piece{'s' * (pieces != 1)}",
            f"{len(surface.points):,} vertices",
        ]
        if surface.origin.refinement is not None:
            lines.append(f"Refined from {len(surface.source.triangles):,} triangles")
        if drawn_geometry(surface) is not surface.geometry:
            lines.append("See-through parts without a texture are not drawn")
        if surface.raster is not None:
            lines = lines * (not on_texels) + [
                f"{surface.raster.width} × {surface.raster.height} pixels, {surface.raster.bits} bits"
            ]
        elif on_texels:
            lines.append(size_caption(surface))
        lines += [f"• {without_flags(str(note))}" for note in (*mesh.repairs.describe(), *surface.notes, *result_notes)]
        self.facts.setText("\n".join(lines))
        if new_surface:
            fill_choices(self.field, {name: name for name in choices}, surface.origin.field)
            self._field_row.setVisible(len(choices) > (surface.values is not None))
            self._budget_row.setVisible(surface.origin.kind == "texture" and not on_texels)
            self.on_triangles.setVisible(has_texels(surface))
            self.budget.setValue(len(surface.faces))
            if len(choices) > 1 and surface.origin.kind in ("field", "none"):
                self.tabs.setCurrentIndex(self.tabs.count() - 1)
