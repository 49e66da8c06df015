"""Ask which panel to export, and as what."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QWidget

from burnish.formats import WRITERS, Export, jpeg_sizes, loss_note
from burnish.pictures import PICTURE_SUFFIXES
from burnish.project import Outcome
from burnish.scan import Surface
from burnish_app.suffixes import SCENES
from burnish_app.window.dialogs import Form, ask_save, file_filter
from burnish_app.window.widgets import CheckBox, Text, fill_choices, row

_SPELLINGS = {".tiff": ".tif", ".jpeg": ".jpg"}
_PLY_COLOURS = {
    "own": "Where the input has them",
    "vertex": "On the vertices",
    "face": "On the faces, which is the exact result",
    "both": "On both",
}


class Format(NamedTuple):
    suffix: str
    title: str
    textured: bool = False  # the scan's own mesh with its texture


class ExportChoice(NamedTuple):
    panel: int  # 0 is the input
    path: Path
    text: bool = False
    split_vertices: bool = False
    textured: bool = False
    record: bool = False  # of what was invented
    lossless: bool | None = None
    ply_colours: str = "own"

    @property
    def record_path(self) -> Path | None:
        in_picture = self.textured or self.path.suffix.lower() in PICTURE_SUFFIXES
        return (
            self.path.with_name(f"{self.path.stem}-changes.{'png' if in_picture else 'txt'}") if self.record else None
        )


def formats_for(surface: Surface) -> list[Format]:
    """The first is the one that keeps most of what the input had."""
    own = Path(surface.source.name).suffix.lower()
    original = surface.source.original
    own = original.kind if own == ".zip" and original else own
    if own in SCENES:
        own = ".glb"
    elif own == ".vtk":
        own = ".vtu"
    formats = [
        Format(suffix, suffix[1:].upper()) for suffix in (".ply", ".obj", ".glb", ".gltf", ".usdz", ".vtp", ".vtu")
    ]
    images = [Format(".png", "PNG"), Format(".tif", "TIFF"), Format(".jpg", "JPEG")]
    if own == ".exr":
        images.append(Format(".exr", "EXR"))
    if (raster := surface.raster) is not None:
        formats = images + formats
        is_tiff = raster.number_type or raster.geo_tags or own.startswith(".tif")
        own = ".tif" if is_tiff else own if own == ".exr" else ".png"  # JPEG would lose more
    elif surface.has_texture:
        formats = [
            *(
                Format(suffix, f"{suffix[1:].upper()}, the scan's own mesh and its texture", True)
                for suffix in (".glb", ".gltf", ".obj", ".ply", ".usdz")
            ),
            *(
                Format(suffix, f"{suffix[1:].upper()}, a finer mesh with colours and no texture")
                for suffix in (".ply", ".vtp", ".vtu")
            ),
            *(Format(image.suffix, f"{image.title}, the texture alone") for image in images),
        ]
    if surface.raster is None:
        formats.append(Format(".stl", "STL, with no texture"))
    if surface.is_field:
        formats = [entry for entry in formats if entry.suffix not in (".obj", ".usdz", ".png", ".jpg")]
    first = next((entry for entry in formats if entry.suffix == own), formats[0])
    return [first, *(entry for entry in formats if entry is not first)]


class ExportDialog(Form):
    def __init__(
        self,
        parent: QWidget,
        surface: Surface,
        titles: Sequence[str],
        suggestion: Path,
        textured: bool = True,
        fills_only: bool = False,
    ) -> None:
        super().__init__(parent, "Export")
        self.setMinimumWidth(540)
        self._surface = surface
        self._folder = suggestion.parent
        self._formats = formats_for(surface)
        self.panel = QComboBox()
        self.kind = QComboBox()
        self.panel.addItems(titles)
        self.kind.addItems([entry.title for entry in self._formats])
        wanted = [
            number
            for number, entry in enumerate(self._formats)
            if (entry.suffix, entry.textured) == (suggestion.suffix, textured)
        ]
        self.kind.setCurrentIndex(next(iter(wanted), 0))
        self.path = QLineEdit(str(suggestion))
        browse = QPushButton("Browse…", autoDefault=False)
        self.text = CheckBox("Write the PLY as text")
        self.split = CheckBox("Split vertices, for exact flat colours in any viewer")
        self.form.addRow("Panel", self.panel)
        self.form.addRow("Format", self.kind)
        self.form.addRow("File", row(self.path, browse, stretch=0))
        self.pictures = QComboBox()
        self.losses = Text()
        if sizes := jpeg_sizes(surface):
            self.pictures.addItems(
                [
                    f"{name}, about {size / 1e6:.1f} MB"
                    for name, size in zip(("JPEG", "Without loss, as PNG"), sizes, strict=True)
                ]
            )
            self.pictures.setCurrentIndex(fills_only)
            self.form.addRow("Changed textures", self.pictures)
        self.colours = QComboBox()
        fill_choices(self.colours, _PLY_COLOURS, "own")
        self.form.addRow("PLY colours", self.colours)
        self.form.addRow("", self.split)
        self.form.addRow("", self.text)
        self.record = CheckBox("Also write a record of what was invented")
        self.form.addRow("", self.record)
        self.form.addRow("", self.losses)
        self.losses.setMinimumHeight(3 * self.fontMetrics().height())
        self.split.toggled.connect(self._follow_suffix)
        self.form.addRow("", Text("The solve is finished first, if it is still running.", faint=True))
        browse.clicked.connect(self._browse)
        self.kind.activated.connect(self._change_suffix)
        self.path.textChanged.connect(self._follow_suffix)
        self._follow_suffix()
        self.path.setFocus()
        self.path.setSelection(len(str(suggestion)) - len(suggestion.name), len(suggestion.stem))

    @property
    def _format(self) -> Format:
        return self._formats[self.kind.currentIndex()]

    def _chosen_path(self) -> Path:
        path = self._folder / os.path.expanduser(self.path.text().strip() or "result")  # noqa: PTH111 (`~old.ply` is a name)
        return path if path.suffix.lower() in WRITERS else Path(f"{path}{self._format.suffix}")

    def _change_suffix(self) -> None:
        self.path.setText(str(self._chosen_path().with_suffix(self._format.suffix)))
        self._follow_suffix()

    def _follow_suffix(self) -> None:
        suffix = self._chosen_path().suffix.lower()
        suffixes = [entry.suffix for entry in self._formats]
        if (suffix := _SPELLINGS.get(suffix, suffix)) != self._format.suffix and suffix in suffixes:
            self.kind.setCurrentIndex(suffixes.index(suffix))
        self.form.setRowVisible(self.text, suffix == ".ply")
        self.form.setRowVisible(self.split, suffix not in PICTURE_SUFFIXES and not self._format.textured)
        if self.pictures.count():
            self.form.setRowVisible(self.pictures, self._format.textured)
        has_colours = self._surface.values is not None and not self._surface.is_field
        self.form.setRowVisible(self.colours, suffix == ".ply" and has_colours and not self._format.textured)
        export = Export(
            Outcome.unrepaired(self._surface), split=self._is_checked(self.split), own_mesh=self._format.textured
        )
        self.losses.setText(loss_note(self._chosen_path(), export))

    def _browse(self) -> None:
        kinds = file_filter("Meshes and images", WRITERS)
        if path := ask_save(self, "Export", self._chosen_path(), kinds, confirms=False):
            self.path.setText(str(path))

    def choice(self, may_write: Callable[[Path], bool]) -> ExportChoice | None:
        """The dialog stays open for another name if a file may not be written."""
        self.may_accept = lambda: all(map(may_write, filter(None, (self._choice().path, self._choice().record_path))))
        return self._choice() if self.run("Export") else None

    def _is_checked(self, box: CheckBox) -> bool:
        return self.form.isRowVisible(box) and box.isChecked()

    def _choice(self) -> ExportChoice:
        return ExportChoice(
            self.panel.currentIndex(),
            self._chosen_path(),
            self._is_checked(self.text),
            self._is_checked(self.split),
            self._format.textured,
            self.record.isChecked(),
            bool(self.pictures.currentIndex()) if self.pictures.count() else None,
            self.colours.currentData(),
        )
