"""The tools that choose what to remove: a brush, an outline, and the cutting plane with its handles."""

from typing import NamedTuple

import numpy as np

from burnish.mesh import Plane
from burnish_app.view.camera import circle_around
from burnish_app.view.sight import Mark
from burnish_app.window.tools.brushes import Enclose
from burnish_app.window.tools.drags import GRIP, Drag, Orbit
from burnish_app.window.view import CUT_BOX, CUT_BRUSH, CUT_LASSO, PIECE, PLANE, View

HANDLE = 9  # pixels
ARM = 0.22  # the length of the handle that tilts the plane, as a share of the panel


class SelectingStroke(Drag):
    def __init__(self, canvas: View, start: np.ndarray, erases: bool) -> None:
        super().__init__(canvas, start)
        self._adds = not erases
        self.move(start)

    def move(self, position: np.ndarray) -> None:
        aim = self.canvas.aim(position)
        radius = max(self.options.brush_radius * self.canvas.pressure, 0.5) * aim.ratio
        mark = Mark(aim.place(self.last), aim.place(position), radius, self.options.paint_through)
        self.canvas.scene.cutter.select(aim.sight.brushed_triangles(mark), self._adds, self)
        super().move(position)


class SelectingOutline(Enclose):
    def finish(self) -> None:
        if (mark := self.closed(self.options.select_through)) is not None:
            self.canvas.scene.cutter.select(self.aim.sight.brushed_triangles(mark), not self.erases)


class Handles(NamedTuple):
    """Of the cutting plane, in space."""

    centre: np.ndarray  # drag it to shift the plane
    tip: np.ndarray  # and this to tilt it
    rim: np.ndarray  # a circle in the plane


def handles(canvas: View) -> Handles | None:
    cutter = canvas.scene.cutter
    if (plane := cutter.plane) is None:
        return None
    points = cutter.shown_points[:: len(cutter.shown_points) // 5000 + 1]
    centre = plane.foot(points.mean(axis=0))
    radius = np.quantile(np.linalg.norm(plane.foot(points) - centre, axis=1), 0.9)
    return Handles(centre, centre + _arm(canvas) * plane.normal, centre + radius * circle_around(plane.normal))


def _arm(canvas: View) -> float:
    return ARM * min(canvas.panel_size) / canvas.camera.scale(canvas.panel_size)


class MovePlane(Drag):
    def __init__(self, canvas: View, start: np.ndarray, own: Handles, tilts: bool) -> None:
        super().__init__(canvas, start)
        self._handles, self._tilts = own, tilts

    def move(self, position: np.ndarray) -> None:
        camera, arm = self.canvas.camera, _arm(self.canvas)
        centre, tip, _ = self._handles
        normal = (tip - centre) / arm
        shift = (position - self.start) / camera.scale(self.canvas.panel_size)
        if self._tilts:
            normal = normal + shift @ camera.axes[:2] / arm
        else:
            on_screen = camera.axes[:2] @ normal
            # Seen from straight above, the normal has no direction on the screen; dragging upwards then raises it.
            along = on_screen / (on_screen @ on_screen) if on_screen @ on_screen > 0.05 else np.array([0.0, -1.0])
            centre = centre + (shift @ along) * normal
        self.canvas.scene.cutter.move_plane(Plane.through(centre, normal), self)


def begin_cut(canvas: View, position: np.ndarray, erases: bool) -> Drag | None:
    tool = canvas.options.tool
    if tool == CUT_BRUSH:
        return SelectingStroke(canvas, position, erases)
    if tool in (CUT_LASSO, CUT_BOX):
        return SelectingOutline(canvas, position, tool == CUT_BOX, erases)
    if tool == PIECE and (hit := canvas.pick(position)):
        canvas.scene.cutter.select_piece(hit.triangle, not erases)
        return None
    if tool == PLANE and (own := handles(canvas)):
        apart = np.linalg.norm(canvas.camera.project(np.array(own[:2]), canvas.panel_size)[:, :2] - position, axis=1)
        if apart.min() <= HANDLE + GRIP:
            return MovePlane(canvas, position, own, bool(apart[1] < apart[0] - 1))
    return Orbit(canvas, position)
