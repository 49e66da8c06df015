"""The commands that change the work: the mask, the strength, the repairs and the tools."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from burnish.repairs import REPAIRS, CloseHoles, Repair, SmoothShape
from burnish.scan import Mask
from burnish_app.document.state import State
from burnish_app.window import dialogs, view
from burnish_app.window.commands.command import Command, Parts
from burnish_app.window.tools import lenses
from burnish_app.window.tools.brushes import BRUSH_RADII

_SWITCH_KEYS = {"mask_unseen": "U"}
MOST_RINGS = 5000  # around specks


def mask_commands(window: Parts) -> dict[str, Command]:
    inputs = window.inputs
    document = window.canvas.document
    scene = window.canvas.scene

    def has_values() -> bool:
        return document.has_values

    def has_mask() -> bool:
        return document.has_results and document.state.mask.any()

    def change(label: str, new_mask: Callable[[State], Mask]) -> Callable[[], None]:
        return partial(window.canvas.scene.engine.edits.change_mask, label, new_mask)

    def report_specks(cells: np.ndarray) -> None:
        surface = document.state.surface
        window.canvas.scene.set(
            specks=(document.state.mask, surface.cells.points_of(cells[:: len(cells) // MOST_RINGS + 1]))
        )
        window.status.say(
            f"Masked specks: {len(cells):,} {surface.cells.noun}s." if len(cells) else "No specks were found."
        )

    return {
        "load_mask": Command("&Load mask…", inputs.load_mask, has_values),
        "save_mask": Command("Save &mask…", inputs.save_mask, has_mask),
        "grow": Command(
            "&Grow mask",
            change("grow mask", lambda s: s.surface.cells.grown(s.mask)),
            has_mask,
            "G",
            "arrow-expand-all",
            "Add a ring of texels or triangles",
            "Grow",
        ),
        "shrink": Command(
            "&Shrink mask",
            change("shrink mask", lambda s: s.surface.cells.grown(s.mask, -1)),
            has_mask,
            "Shift+G",
            "arrow-collapse-all",
            "Take away a ring of texels or triangles",
            "Shrink",
        ),
        "invert": Command(
            "&Invert mask",
            change("invert mask", lambda s: s.surface.cells.everything - s.mask),
            has_mask,
            "Ctrl+I",
            "invert-colors",
            "Swap what is masked and what is known",
            "Invert",
        ),
        "clear": Command(
            "&Clear mask",
            change("clear mask", lambda s: s.surface.cells.nothing),
            has_mask,
            "Ctrl+D",
            "close",
            "Unmask everything. Applied fills stay",
            "Clear",
        ),
        "apply": Command(
            "A&pply the fill",
            lambda: scene.switches.apply_fill(
                document.state.methods[1] if document.shaping else scene.method(scene.main_panel)
            ),
            has_mask,
            "Ctrl+Return; Ctrl+Enter",
            "check",
            "Keep the fill as it is, and start a fresh mask",
            "Apply",
        ),
        "reopen": Command(
            "Re&open the last fill",
            scene.switches.reopen_fill,
            lambda: document.is_open and document.state.recipe.applied.fills,
            tip="Put the fill that was applied last back into the mask",
            short="Reopen the last",
        ),
        "find_specks": Command(
            "Find s&pecks",
            lambda: window.canvas.scene.engine.mask_specks(window.canvas.options.speck_sensitivity, report_specks),
            has_values,
            "K",
            "blur",
            "Mask isolated outliers, such as glints and dead samples",
        ),
        "hide_mask": Command(
            "&Hide the mask",
            lambda: scene.set(hides_mask=not scene.hides_mask),
            has_values,
            "Q",
            checked=lambda: scene.hides_mask,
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


def alpha_commands(window: Parts) -> dict[str, Command]:
    document = window.canvas.document

    def has_values() -> bool:
        return document.has_values

    def noise() -> None:
        if choice := dialogs.ask_noise(window.widget):
            window.inputs.add_noise(*choice)

    return {
        "auto": Command(
            "&Automatic strength",
            window.canvas.scene.switches.choose_automatically,
            lambda: document.has_results,
            "A",
            "tune-variant",
            "Estimate the noise and set the sliders",
            "Auto",
        ),
        "best": Command(
            "Find the &best strength",
            window.canvas.scene.engine.find_best_alphas,
            lambda: document.has_values and not document.shaping and document.state.reference is not None,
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
            window.inputs.load_reference,
            has_values,
            icon="file-compare",
            tip="Load a clean version of the same mesh",
            short="Reference…",
        ),
    }


def tool_commands(window: Parts) -> dict[str, Command]:
    canvas = window.canvas
    document = window.canvas.document
    options = window.canvas.options

    def tool(name: str, text: str, key: str, icon: str, tip: str) -> Command:
        def enabled() -> bool:
            if name == view.HOLE:
                return canvas.scene.switches.fits(CloseHoles)
            return canvas.can_use(name)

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
        canvas.set_options(brush_radius=int(np.clip(radius, *BRUSH_RADII)))

    def remove_lens() -> None:
        count = len(document.state.lenses)
        lenses.remove_lens(canvas, options.selected_lens if 0 <= options.selected_lens < count else count - 1)

    def has_lenses() -> bool:
        return document.is_open and bool(document.state.lenses)

    return {
        "orbit": tool(view.ORBIT, "&Orbit", "Esc", "rotate-orbit", "Drag to turn the surface"),
        "brush": tool(view.BRUSH, "&Brush", "B", "brush", "Paint over what should be filled in"),
        "lasso": tool(view.LASSO, "L&asso", "O", "lasso", "Draw around what should be filled in"),
        "box": tool(view.BOX, "&Rectangle", "I", "selection", "Drag a rectangle around what should be filled in"),
        "seam": tool(
            view.SEAM, "&Seam brush", "J", "compare-horizontal", "Paint along a step in brightness to level it"
        ),
        "hole": tool(
            view.HOLE, "Close a &hole", "N", "circle-off-outline", "Click an outlined hole to patch and fill it"
        ),
        "light": tool(
            view.LIGHT,
            "Move li&ght",
            "Shift+S",
            "lightbulb-on-outline",
            "Drag to move the light that shades the surface",
        ),
        "erase": tool(view.ERASE, "&Erase", "E", "eraser", "Paint to take out of the mask, or to undo another brush"),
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
            short="Clear lenses",
        ),
    }


def repair_commands(window: Parts) -> dict[str, Command]:
    """A switch for each repair of the table, under the repair's own name."""
    switches = window.canvas.scene.switches
    document = window.canvas.document

    def switch(kind: type[Repair]) -> Command:
        return Command(
            kind.title,
            partial(switches.switch, kind),
            lambda: switches.fits(kind) or switches.is_on(kind),
            _SWITCH_KEYS.get(kind.name, ""),
            tip="" if kind.has_tool else kind.help(),
            checked=partial(switches.is_on, kind),
        )

    return {
        "repair": Command(
            "&Repair",
            switches.repair,
            lambda: document.has_values,
            "Ctrl+R",
            "auto-fix",
            "Fill unseen faces, level the seams and remove the noise, in one go",
        ),
        "shape": Command(
            "Compare &shapes",
            lambda: switches.show_shape(not document.shaping),
            lambda: document.has_values and switches.fits(SmoothShape),
            "Z",
            "cube-outline",
            "Denoise the shape, and show it in place of the colours",
            "Shape",
            lambda: document.shaping,
        ),
        "close_all": Command(
            "Close all &holes",
            switches.close_all_holes,
            lambda: document.is_open and switches.engine.open_holes,
            tip="Patch every hole up to the largest size with new triangles, and fill those",
            short="Close all",
        ),
        **{kind.name: switch(kind) for kind in REPAIRS if not kind.always},
    }
