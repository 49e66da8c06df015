"""The commands that change only what is seen."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSettings

from burnish_app.view import layouts
from burnish_app.view.paint import ERROR, REMOVED, RESULT
from burnish_app.view.viewpoints import AXES
from burnish_app.window.commands.command import Command, Parts

LAYOUT_KEY = "panels/layout"
ZOOM_STEP = 1.4


def view_commands(window: Parts) -> dict[str, Command]:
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

    def layout(name: str, text: str, key: str, icon: str) -> Command:
        def choose() -> None:
            QSettings().setValue(LAYOUT_KEY, name)
            document.lay_out(name)

        return Command(text, choose, key=key, icon=icon, checked=lambda: document.layout == name)

    return {
        "one": layout(layouts.ONE, "&One large view", "F5", "square-outline"),
        "wipe": layout(layouts.WIPE, "Before and after, with a &wipe", "F6", "compare"),
        "two": layout(layouts.TWO, "Two panels", "F7", "book-open-blank-variant"),
        "three": layout(layouts.THREE, "Three panels", "F8", "view-column-outline"),
        "removed": mode(
            REMOVED,
            "Show what was re&moved",
            "D",
            "Input minus result: it should look like pure noise",
            lambda: document.has_results,
        ),
        "error": mode(
            ERROR,
            "Show the &error map",
            "M",
            "The distance from the reference",
            lambda: document.has_values and not document.shaping and document.state.reference is not None,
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
            window.inputs.switch_cells,
            lambda: document.has_values and document.state.surface.has_texels,
            tip="One value for each triangle instead of the texels. The mask carries over",
            short="Work on triangles, as in the paper",
            checked=lambda: document.has_values and not document.state.surface.on_texels,
        ),
    }


def camera_commands(window: Parts) -> dict[str, Command]:
    canvas = window.canvas
    document = window.canvas.document
    navigator = window.canvas.navigator

    def is_open() -> bool:
        return document.is_open

    def is_solid() -> bool:
        return document.is_open and not canvas.is_flat

    sides = {"front": "1", "back": "Ctrl+1", "right": "3", "left": "Ctrl+3", "top": "7", "bottom": "Ctrl+7"}

    def up_axis(name: str) -> Command:
        axis = AXES[name]
        return Command(
            name.upper(),
            partial(navigator.reset, axis),
            is_solid,
            checked=lambda: is_solid() and canvas.camera.vertical == axis,
        )

    return {
        "reset": Command(
            "&Reset view", navigator.reset, is_open, "R", "fit-to-screen-outline", "Show the whole surface"
        ),
        "to_mask": Command(
            "Zoom to the &mask", navigator.zoom_to_mask, lambda: is_open() and canvas.scene.engine.missing.any(), "."
        ),
        "actual": Command(
            "One pi&xel for each texel",
            navigator.actual_size,
            lambda: is_open() and document.state.surface.on_texels,
            "0",
        ),
        "zoom_in": Command("Zoom &in", partial(navigator.zoom, ZOOM_STEP), is_open, "+; ="),
        "zoom_out": Command("Zoom &out", partial(navigator.zoom, 1 / ZOOM_STEP), is_open, "-"),
        "perspective": Command(
            "&Perspective",
            navigator.switch_perspective,
            is_solid,
            "5",
            checked=lambda: is_solid() and bool(canvas.camera.distance),
        ),
        "back_faces": Command(
            "&Hide back faces",
            lambda: navigator.change(culls=not canvas.camera.culls),
            is_solid,
            "Shift+B",
            tip="Look into a room from outside, and paint there",
            checked=lambda: is_solid() and canvas.camera.culls,
        ),
        "turntable": Command(
            "&Turntable",
            lambda: canvas.set_options(turntable=not canvas.options.turntable),
            tip="Keep the scan upright while it turns",
            checked=lambda: canvas.options.turntable,
        ),
        **{
            side: Command(f"From the {side}", partial(navigator.look_from, side), is_solid, key)
            for side, key in sides.items()
        },
        **{f"up{name}": up_axis(name) for name in AXES},
    }
