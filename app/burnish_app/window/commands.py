"""Every command, declared once: its words, key, icon, effect, and when it can be used."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

import burnish
from burnish.toolkit import Mask, TexelSurface, cell_points, has_texels, masks
from burnish_app.document.state import State
from burnish_app.view.captions import cell_name
from burnish_app.view.painting import ERROR, REMOVED, RESULT
from burnish_app.window import dialogs, tools, view
from burnish_app.window.exports import Exports
from burnish_app.window.files import Files
from burnish_app.window.findings import Findings
from burnish_app.window.guide import Guide
from burnish_app.window.status import StatusBar
from burnish_app.window.view import View

Key = QKeySequence.StandardKey
MOST_RINGS = 5000  # around specks

MENUS = {
    "&File": "open recent - save save_as - export figure - load_mask save_mask - quit",
    "&Edit": "undo redo - grow shrink invert clear specks unseen fill_only - auto best noise reference",
    "&Tools": "orbit brush erase wand refill protect boost lens line - smaller larger - remove_lens clear_lenses",
    "&View": "reset - removed error edges shading smooth triangles - controls theme",
    "&Samples": "samples",
    "&Help": "guide shortcuts about",
}
TOOLBAR = "open save export - orbit brush erase wand refill lens line - undo redo - reset"
GESTURES = {
    "Hold F": "Flip the panel under the pointer to the input",
    "Left-drag": "Use the active tool",
    "Right-drag": "Turn the surface; on a flat one, move it",
    "Middle-drag, Shift-drag": "Move the surface",
    "Wheel": "Zoom to the pointer",
}
ABOUT = (
    f"Burnish {burnish.__version__} removes noise from, and fills gaps in, the colours or values "
    "on triangle meshes.\n\n"
    "The model is from L. Baumgärtner, R. Bergmann, R. Herzog, S. Schmidt and J. Vidal-Núñez, “Total Generalized "
    "Variation for Piecewise Constant Functions on Triangular Meshes with Applications in Imaging”, arXiv:2206.12331."
)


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
    canvas: View
    files: Files
    exports: Exports
    status: StatusBar
    guide: Guide
    findings: Findings
    show_shortcuts: Callable[[], None]


def declare(window: Parts) -> dict[str, Command]:
    files, document = window.files, window.canvas.document
    is_open, has_values = (lambda: document.is_open), (lambda: document.has_values)
    return {
        "open": Command(
            "&Open…",
            files.ask_open,
            key=Key.Open,
            icon="folder-open-outline",
            tip="Open a scan, a mesh, an image or a project",
        ),
        "save": Command(
            "&Save project",
            files.save_project,
            is_open,
            Key.Save,
            "content-save-outline",
            "Keep the input, mask, settings and lenses in one file",
            "Save",
        ),
        "save_as": Command("Save project &as…", partial(files.save_project, True), is_open, "Ctrl+Shift+S"),
        "export": Command(
            "&Export…",
            window.exports.ask_result,
            is_open,
            "Ctrl+E",
            "export-variant",
            "Write a panel's result as a mesh or an image",
        ),
        "figure": Command(
            "Export &figure…",
            window.exports.ask_figure,
            has_values,
            "Ctrl+Shift+E",
            "image-outline",
            "Write the comparison as a large PNG with lenses and captions",
            "Figure…",
        ),
        "quit": Command("&Quit", window.widget.close, key="Ctrl+Q"),
        "undo": Command("&Undo", document.undo, lambda: document.is_open and document.undo_label, Key.Undo, "undo"),
        "redo": Command("&Redo", document.redo, lambda: document.redo_label, Key.Redo, "redo"),
        "guide": Command("Show the &guide", lambda: window.guide.go_to(0)),
        "shortcuts": Command("&Keys and mouse", window.show_shortcuts, key="F1", icon="keyboard-outline"),
        "about": Command("&About Burnish", lambda: dialogs.tell(window.widget, "About Burnish", ABOUT)),
        **_mask_commands(window),
        **_alpha_commands(window),
        **_tool_commands(window),
        **_view_commands(window),
    }


def _mask_commands(window: Parts) -> dict[str, Command]:
    files, document = window.files, window.canvas.document
    has_values, has_mask = (
        (lambda: document.has_values),
        (lambda: document.has_values and document.state.mask.any()),
    )

    def change(label: str, new_mask: Callable[[State], Mask]) -> Callable[[], None]:
        return partial(window.canvas.scene.engine.change_mask, label, new_mask)

    def report_specks(cells: np.ndarray) -> None:
        surface = document.state.surface
        window.canvas.scene.set(
            specks=(document.state.mask, cell_points(surface, cells[:: len(cells) // MOST_RINGS + 1]))
        )
        window.status.say(
            f"Masked specks: {len(cells):,} {cell_name(surface)}s." if len(cells) else "No specks were found."
        )

    return {
        "load_mask": Command("&Load mask…", files.load_mask, has_values),
        "save_mask": Command("Save &mask…", files.save_mask, has_mask),
        "grow": Command(
            "&Grow mask",
            change("grow mask", lambda s: masks.grown(s.surface, s.mask)),
            has_mask,
            "G",
            "arrow-expand-all",
            "Add a ring of texels or triangles",
            "Grow",
        ),
        "shrink": Command(
            "&Shrink mask",
            change("shrink mask", lambda s: masks.grown(s.surface, s.mask, -1)),
            has_mask,
            "Shift+G",
            "arrow-collapse-all",
            "Take away a ring of texels or triangles",
            "Shrink",
        ),
        "invert": Command(
            "&Invert mask",
            change("invert mask", lambda s: masks.inverted(s.surface, s.mask)),
            has_mask,
            "Ctrl+I",
            "invert-colors",
            "Swap what is masked and what is known",
            "Invert",
        ),
        "clear": Command(
            "&Clear mask",
            change("clear mask", lambda s: masks.nothing(s.surface)),
            has_mask,
            "Ctrl+D",
            "close",
            "Unmask everything",
            "Clear",
        ),
        "specks": Command(
            "Find s&pecks",
            lambda: window.canvas.scene.engine.mask_specks(report_specks),
            has_values,
            "K",
            "blur",
            "Mask isolated outliers, such as glints and dead samples",
        ),
        "unseen": Command(
            "Fill &unseen faces",
            window.findings.fill_unseen,
            has_values,
            "U",
            "eye-off-outline",
            "Mask and fill the faces that no photograph reached",
        ),
        "fill_only": Command(
            "&Fill only",
            lambda: document.edit("fill only", fill_only=not document.state.fill_only),
            has_values,
            tip="Fill the mask and keep everything else exactly as it is",
            short="Fill only: keep known data exactly",
            checked=lambda: document.is_open and document.state.fill_only,
        ),
    }


def _alpha_commands(window: Parts) -> dict[str, Command]:
    document = window.canvas.document
    has_values = lambda: document.has_values  # noqa: E731

    def noise() -> None:
        if choice := dialogs.ask_noise(window.widget):
            window.files.add_noise(*choice)

    return {
        "auto": Command(
            "&Automatic alphas",
            document.choose_automatically,
            has_values,
            "A",
            "auto-fix",
            "Estimate the noise and choose the alphas",
            "Auto",
        ),
        "best": Command(
            "Find the &best alphas",
            window.canvas.scene.engine.find_best_alphas,
            lambda: document.has_values and document.state.reference is not None,
            icon="target",
            tip="Search for the alphas with the highest MSSIM against the reference",
        ),
        "noise": Command(
            "Add &noise…",
            noise,
            has_values,
            icon="grain",
            tip="Add seeded Gaussian noise to the clean values",
        ),
        "reference": Command(
            "Load re&ference…",
            window.files.load_reference,
            has_values,
            icon="file-compare",
            tip="Load a clean version of the same mesh",
            short="Reference…",
        ),
    }


def _tool_commands(window: Parts) -> dict[str, Command]:
    canvas, document, options = window.canvas, window.canvas.document, window.canvas.options

    def tool(name: str, text: str, key: str, icon: str, tip: str) -> Command:
        enabled = lambda: document.has_values or name == view.ORBIT  # noqa: E731
        return Command(
            text,
            lambda: canvas.set_options(tool=name),
            enabled,
            key,
            icon,
            tip,
            checked=lambda: options.tool == name,
        )

    def resize(direction: int) -> None:
        radius = options.brush_radius + direction * max(1, options.brush_radius // 5)
        canvas.set_options(brush_radius=int(np.clip(radius, *tools.BRUSH_RADII)))

    def remove_lens() -> None:
        count = len(document.state.lenses)
        tools.remove_lens(canvas, options.selected_lens if 0 <= options.selected_lens < count else count - 1)

    def has_lenses() -> bool:
        return document.is_open and bool(document.state.lenses)

    return {
        "orbit": tool(view.ORBIT, "&Orbit", "Esc", "rotate-orbit", "Drag to turn the surface"),
        "brush": tool(view.BRUSH, "&Brush", "B", "brush", "Paint over what should be filled in"),
        "erase": tool(
            view.ERASE, "&Erase", "E", "eraser", "Paint to take out of the mask, or to undo a local strength"
        ),
        "wand": tool(view.WAND, "By &colour", "W", "eyedropper-variant", "Click a colour to mask it"),
        "refill": tool(
            view.REFILL,
            "Re&fill",
            "H",
            "bandage",
            "Click a fill for another try, or drag from it to where it should copy from",
        ),
        "protect": tool(view.PROTECT, "Pro&tect", "X", "shield-outline", "Paint where nothing should be denoised"),
        "boost": tool(view.BOOST, "Denoise &more", "C", "blur-radial", "Paint where more should be removed"),
        "lens": tool(view.LENS, "&Lens", "L", "magnify", "Magnify the same place in all panels; click to pin"),
        "line": tool(view.LINE, "&Profile", "P", "chart-line-variant", "Draw a line to plot the values along it"),
        "smaller": Command("&Smaller brush", partial(resize, -1), key="["),
        "larger": Command("L&arger brush", partial(resize, 1), key="]"),
        "remove_lens": Command("&Remove lens", remove_lens, has_lenses, "Del"),
        "clear_lenses": Command(
            "Remove all le&nses",
            lambda: document.edit("remove lenses", lenses=()),
            has_lenses,
            icon="magnify-close",
            short="No lenses",
        ),
    }


def _view_commands(window: Parts) -> dict[str, Command]:
    scene, document = window.canvas.scene, window.canvas.document

    def mode(name: str, text: str, key: str, tip: str, enabled: Callable[[], bool]) -> Command:
        return Command(
            text,
            lambda: scene.set(mode=RESULT if scene.mode == name else name),
            enabled,
            key,
            tip=tip,
            checked=lambda: scene.mode == name,
        )

    return {
        "reset": Command(
            "&Reset view",
            lambda: document.move_camera(None),
            lambda: document.is_open,
            "R",
            "fit-to-screen-outline",
            "Show the whole surface",
        ),
        "removed": mode(
            REMOVED,
            "Show what was re&moved",
            "D",
            "Input minus result: it should look like pure noise",
            lambda: document.has_values,
        ),
        "error": mode(
            ERROR,
            "Show the &error map",
            "M",
            "The distance from the reference",
            lambda: document.has_values and document.state.reference is not None,
        ),
        "edges": Command(
            "Show &triangle edges",
            lambda: scene.set(edges=not scene.edges),
            lambda: document.is_open,
            "T",
            checked=lambda: scene.edges,
        ),
        "shading": Command(
            "&Shade the surface",
            lambda: scene.set(shading=not scene.shading),
            lambda: document.has_values,
            "S",
            tip="Shows the shape better, and the values less exactly",
            checked=lambda: scene.shading,
        ),
        "smooth": Command(
            "Smooth &vertex colours",
            lambda: scene.set(smooth=not scene.smooth),
            lambda: document.has_values and document.state.surface.origin.vertex_values is not None,
            tip="Blend the values of the vertices across the triangles, as other programs show the export",
            checked=lambda: scene.smooth,
        ),
        "triangles": Command(
            "Work on triangles, as in the &paper",
            window.files.switch_cells,
            lambda: document.has_values and has_texels(document.state.surface),
            tip="One value for each triangle instead of the texels. The mask carries over",
            short="Work on triangles, as in the paper",
            checked=lambda: document.has_values and not isinstance(document.state.surface, TexelSurface),
        ),
    }
