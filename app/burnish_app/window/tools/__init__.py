"""What a press of the left button does."""

import numpy as np

from burnish_app.view.layouts import WIPE
from burnish_app.window import view
from burnish_app.window.tools.brushes import Enclose, Refill, Stroke, select_by_colour
from burnish_app.window.tools.cuts import begin_cut
from burnish_app.window.tools.drags import GRIP, Drag, DrawLine, MoveLight, MoveWipe, Orbit
from burnish_app.window.tools.holes import hole_at
from burnish_app.window.tools.lenses import AdjustLens, lens_at, pin_lens, remove_lens
from burnish_app.window.view import View

WIPE_HANDLE = 16  # pixels


def on_wipe(canvas: View, position: np.ndarray) -> bool:
    """The whole line can be dragged while the tool only turns the surface; otherwise only its handle."""
    if canvas.document.layout != WIPE:
        return False
    offset = position - (canvas.slots[0].right, canvas.panel_size[1] / 2)
    return bool(np.linalg.norm(offset) <= WIPE_HANDLE or (abs(offset[0]) <= GRIP and canvas.options.tool == view.ORBIT))


def begin(canvas: View, position: np.ndarray, erases: bool) -> Drag | None:
    """Act on the press, and return what follows the pointer from there."""
    tool = canvas.options.tool if canvas.can_use(canvas.options.tool) else view.ORBIT
    if on_wipe(canvas, position):
        return MoveWipe(canvas, position)
    if grabbed := lens_at(canvas, position):
        if grabbed[1] != "badge":
            return AdjustLens(canvas, position, grabbed[0], grabbed[1] == "ring")
        remove_lens(canvas, grabbed[0])
    elif tool in view.CUTTING:
        return begin_cut(canvas, position, erases)
    elif tool in view.BRUSHES:
        return Stroke(canvas, position, tool, erases)
    elif tool in (view.LASSO, view.BOX):
        return Enclose(canvas, position, tool == view.BOX, erases)
    elif tool in (drags := {view.ORBIT: Orbit, view.LINE: DrawLine, view.LIGHT: MoveLight}):
        return drags[tool](canvas, position)
    elif tool == view.LENS:
        return pin_lens(canvas, position)
    elif tool == view.HOLE:
        if rim := hole_at(canvas, position):
            canvas.scene.switches.close_hole(rim)
        else:
            canvas.said.emit("Click inside an outlined hole to close it.")
    elif hit := canvas.pick(position):
        if tool != view.REFILL:
            select_by_colour(canvas, hit)
        elif hit.cell >= 0 and canvas.scene.engine.missing[hit.cell]:
            return Refill(canvas, position, hit.cell)
        else:
            canvas.said.emit("Click a filled place for another try, or drag from it to where it should copy from.")
    return None
