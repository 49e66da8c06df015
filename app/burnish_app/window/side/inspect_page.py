"""The page for looking: what the file holds, how it is drawn, and scores."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QPushButton, QSpinBox

from burnish.limits import MAX_TRIANGLES
from burnish.repairs import Denoise
from burnish.scan import choices_of
from burnish_app.view.captions import explained, mesh_caption, size_caption, without_flags
from burnish_app.view.lenses import ZOOMS
from burnish_app.window.canvas import Canvas
from burnish_app.window.inputs import Inputs
from burnish_app.window.side.page import Page
from burnish_app.window.widgets import NumberBox, Text, fill_choices, row

COLOUR_MAPS = ("viridis", "gray", "magma", "cividis", "coolwarm", "turbo")


class InspectPage(Page):
    def __init__(self, canvas: Canvas, actions: Mapping[str, QAction], inputs: Inputs) -> None:
        super().__init__(canvas, actions)
        self._described: tuple[object, ...] = ()
        self.document.opened.connect(self._forget)
        self.zoom = self.option_slider(
            "lens_zoom", "Lens zoom", ZOOMS, "For new lenses and the one last touched", round
        )
        self.zoom.moved.connect(self._zoom_lens)
        self.zoom.released.connect(self.document.end_gesture)
        navigator = canvas.navigator
        self.cut = self.share_slider(
            "Cut away",
            "Hide the front of the scan, to see and paint inside it",
            lambda: navigator.cut_share,
            navigator.cut_away,
        )
        self.colour_map = QComboBox()
        self.limits = [NumberBox(), NumberBox()]
        self.whole_range = QPushButton("All")
        self.colour_map.addItems(COLOUR_MAPS)
        self.colour_map.textActivated.connect(lambda name: self.scene.set(colour_map=name))
        self.whole_range.clicked.connect(lambda: self.scene.set(limits=None))
        self.whole_range.setMaximumWidth(40)
        for box, name in zip(self.limits, ("Lowest value shown", "Highest value shown"), strict=True):
            box.take_any_number(name)
            box.valueChanged.connect(self._set_limits)
        self.field = QComboBox()
        self.field.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.field.activated.connect(lambda index: inputs.choose_field(self.field.itemData(index)))
        self.budget = QSpinBox(maximum=MAX_TRIANGLES, singleStep=100_000)
        self.refine = QPushButton("Refine")
        self.budget.setGroupSeparatorShown(True)
        self.budget.setToolTip("How many triangles carry the texture. The mask carries over.")
        self.refine.clicked.connect(lambda: inputs.refine(self.budget.value()))
        self.budget.lineEdit().returnPressed.connect(self.refine.click)
        self._field_row = row(self.label("Values"), self.field, stretch=1)
        self._budget_row = row(Text("Budget", wraps=False), self.budget, self.refine, stretch=1)
        self.facts = Text()
        self.on_triangles = self.check("triangles")
        self._cells_row = self.group(self.on_triangles)
        self.facts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.facts.shrink_freely()

        def is_field() -> bool:
            return self.shows_values() and self.document.state.surface.is_field

        def has_edges() -> bool:
            surface = self.document.state.surface
            return surface.raster is None or not surface.on_texels

        scores = self.group(
            "Scores",
            Text(
                "With a clean reference, each panel shows how alike it looks (MSSIM, at best 1) "
                "and how small its error is (PSNR, in dB).",
                faint=True,
            ),
            self.buttons("noise", "reference"),
            self.buttons("best"),
            self.check("error"),
        )
        smooth = self.only_if(actions["smooth"].isEnabled, self.group(self.check("smooth")))
        self.lay_out(
            self.facts,
            self.only_if(
                lambda: not (self.document.shaping and self.document.has_values),
                self.group(self._field_row, self._cells_row, self._budget_row),
            ),
            "Display",
            self.only_if(is_field, row(self.label("Colour map"), self.colour_map, stretch=1)),
            self.only_if(is_field, row(Text("Range", wraps=False), *self.limits, self.whole_range)),
            self.zoom,
            self.check("removed"),
            self.only_if(has_edges, self.group(self.check("edges"))),
            self.only_if(self.shows_values, self.group(smooth, self.check("shading"))),
            self.check("back_faces"),
            self.only_if(lambda: not canvas.is_flat, row(self.label("Cut away"), self.cut, stretch=1)),
            self.buttons("light", "clear_lenses"),
            self.only_if(self.shows_values, scores),
        )

    def _forget(self) -> None:
        """Or a page that is not shown would keep closed work in memory."""
        self._described = ()

    def _set_limits(self) -> None:
        low, high = (box.value() for box in self.limits)
        self.scene.set(limits=(low, high) if low < high else self.scene.limits)

    def _zoom_lens(self) -> None:
        lenses = list(self.document.state.lenses)
        options = self.canvas.options
        if 0 <= (number := options.selected_lens) < len(lenses) and lenses[number].zoom != options.lens_zoom:
            lenses[number] = replace(lenses[number], zoom=float(options.lens_zoom))
            self.document.edit("lens zoom", self.zoom, lenses=tuple(lenses))

    def refresh(self) -> None:
        super().refresh()
        surface = self.document.state.surface
        done = self.scene.engine.done(Denoise.name)
        notes = done.notes if done else ()
        described = surface, self.scene.surface, notes
        if described != self._described:
            self._describe(notes, described[:1] != self._described[:1])
            self._described = described
        if surface.is_field and self.scene.look.mode == "result":
            for box, value in zip(self.limits, (self.scene.scale().low, self.scene.scale().high), strict=True):
                if box.value() != value and not (box.hasFocus() and box.lineEdit().isModified()):
                    with QSignalBlocker(box):
                        box.setValue(value)

    def _describe(self, result_notes: tuple[str, ...], new_surface: bool) -> None:
        surface = self.document.state.surface
        mesh = surface.geometry.mesh
        choices = choices_of(surface.source)
        on_texels = surface.on_texels
        choices = [] if surface.raster else choices
        before, after = mesh_caption(surface), mesh_caption(self.scene.surface)
        lines = [before, f"{len(surface.points):,} vertices"]
        if after != before:
            lines = [f"Now {after}", f"The input: {before}, {lines[1]}"]
        if surface.origin.refinement is not None:
            lines.append(f"Refined from {len(surface.source.triangles):,} triangles")
        if surface.raster is not None:
            size = f"{surface.raster.width} × {surface.raster.height} pixels, {surface.raster.bits} bits"
            lines = [size] if on_texels else [*lines, size]
        elif on_texels:
            lines.append(size_caption(surface))
        lines += [f"• {without_flags(note)}" for note in (*mesh.repairs.describe(), *surface.notes, *result_notes)]
        self.facts.setText("\n".join(lines))
        self.facts.setToolTip(explained(self.facts.text()))
        if new_surface:
            fill_choices(self.field, {name: name for name in choices}, surface.origin.field)
            self._field_row.setVisible(len(choices) > (surface.values is not None))
            self._budget_row.setVisible(surface.has_texture and not on_texels)
            self._cells_row.setVisible(surface.has_texels)
            self.budget.setValue(len(surface.faces))
