"""The commands that remove parts of the mesh by hand."""

from functools import partial

import numpy as np

from burnish_app.window import view
from burnish_app.window.commands.command import Command, Parts


def cut_commands(window: Parts) -> dict[str, Command]:
    canvas, document = window.canvas, window.canvas.document
    cutter, switches = canvas.scene.cutter, canvas.scene.switches

    def has_mesh() -> bool:
        return document.is_open and document.state.surface.raster is None

    def has_plane() -> bool:
        return document.is_open and document.state.plane is not None and canvas.options.tool == view.PLANE

    def choose(name: str) -> None:
        if name == view.PLANE and document.state.plane is None:
            cutter.start_plane(np.array(canvas.camera.vertical or canvas.camera.up, float))
        canvas.set_options(tool=name)

    def tool(name: str, text: str, short: str, key: str, icon: str, tip: str) -> Command:
        return Command(
            text, partial(choose, name), has_mesh, key, icon, tip, short, lambda: canvas.options.tool == name
        )

    def flip() -> None:
        assert cutter.plane is not None
        cutter.move_plane(cutter.plane.flipped())

    def cut() -> None:
        cutter.cut()
        if document.state.plane is None:
            canvas.set_options(tool=view.ORBIT)

    def has_selection() -> bool:
        return cutter.has_selection

    return {
        "cut_out": Command(
            "Cut the &object out",
            switches.cut_out,
            has_mesh,
            icon="content-cut",
            tip="Remove the ground, fragments and ragged rim, close the base and the holes, and stand it upright",
        ),
        "cut_brush": tool(
            view.CUT_BRUSH, "Select with the &brush", "Brush", "", "brush-variant", "Paint what should go"
        ),
        "cut_lasso": tool(view.CUT_LASSO, "Select with the &lasso", "Lasso", "", "lasso", "Draw around what should go"),
        "cut_box": tool(
            view.CUT_BOX, "Select a &rectangle", "Rectangle", "", "selection", "Drag around what should go"
        ),
        "piece": tool(
            view.PIECE, "Select a &piece", "Piece", "V", "puzzle-outline", "Click a piece that hangs together"
        ),
        "plane": tool(
            view.PLANE,
            "Cutting p&lane",
            "Cutting plane",
            "Y",
            "box-cutter",
            "Drag the blue handle to shift it, and the yellow one to tilt it",
        ),
        "delete": Command("&Delete the selection", cutter.delete, has_selection, "Backspace", short="Delete"),
        "keep": Command(
            "&Keep only the selection", partial(cutter.delete, True), has_selection, short="Keep only this"
        ),
        "deselect": Command(
            "Select &nothing", lambda: document.edit("select nothing", selected=None), has_selection, short="Clear"
        ),
        "flip": Command("&Flip the plane", flip, has_plane, short="Flip"),
        "cut": Command("&Cut along the plane", cut, has_plane, tip="Remove what is tinted", short="Cut"),
    }
