"""The tools that paint the mask, local strengths and seams."""

from functools import partial
from typing import Any

import numpy as np

from burnish.toolkit import Hint, Project, TexelSurface, masking_patch, masks, with_charts_for
from burnish_app.view.sight import Mark, Sight
from burnish_app.window.tools.drags import GRIP, Drag
from burnish_app.window.view import BOOST, BRUSH, ERASE, PROTECT, SEAM, Hit, View

# What each brush adds to and takes from, and the name of its stroke.
_STROKES: dict[str, tuple[dict[str, bool], str]] = {
    BRUSH: ({"mask": True}, "brush stroke"),
    ERASE: ({"mask": False, PROTECT: False, BOOST: False, SEAM: False}, "eraser stroke"),
    PROTECT: ({PROTECT: True, BOOST: False}, "protecting stroke"),
    BOOST: ({BOOST: True, PROTECT: False}, "smoothing stroke"),
    SEAM: ({SEAM: True}, "seam stroke"),
}
BRUSH_RADII = (1, 150)
Marks = list[tuple[Sight, Mark]]


def _on_own_texels(project: Project, marks: Marks) -> Project:
    """With the marks in its mask. Faces under them that have no texels of their own get some first."""
    surface = project.surface
    if isinstance(surface, TexelSurface) and surface.raster is None:
        touched = np.zeros(len(surface.faces), bool)
        for sight, mark in marks:
            touched[sight.brushed_triangles(mark)] = True
        project = with_charts_for(project, touched)
    return _painted(project, marks, True)


def _painted(project: Project, marks: Marks, flag: bool) -> Project:
    sights = {sight: Sight.of(project.surface, sight.camera, sight.size) for sight in dict(marks)}
    cells = np.concatenate([sights[sight].brushed(mark) for sight, mark in marks])
    return project.with_mask(masks.painted(project.mask, cells, flag))


class Stroke(Drag):
    """With `erases`, it takes away only what its own brush paints."""

    def __init__(self, canvas: View, start: np.ndarray, tool: str, erases: bool = False) -> None:
        super().__init__(canvas, start)
        (self._flags, self._label), self._before = _STROKES[tool], self.document.state
        if erases and tool != ERASE:
            self._flags, self._label = {next(iter(self._flags)): False}, _STROKES[ERASE][1]
        self._marks: Marks = []
        self._painted = 0
        self.document.painting = True
        self.move(start)
        self.catch_up()

    def move(self, position: np.ndarray) -> None:
        self._add(self.last, position)
        super().move(position)

    def _add(self, start: np.ndarray, end: np.ndarray) -> None:
        """What passes over a lens goes onto what the lens shows."""
        canvas, length = self.canvas, np.linalg.norm(end - start)
        aim, middle = canvas.aim(end), (start + end) / 2
        if length > 1 and any(canvas.aim(place).sight is not aim.sight for place in (start, middle)):
            self._add(start, middle)
            self._add(middle, end)
            return
        radius = max(self.options.brush_radius * canvas.pressure, 0.5) * aim.ratio
        self._marks.append((aim.sight, Mark(aim.place(start), aim.place(end), radius, self.options.paint_through)))

    def catch_up(self) -> None:
        marks, self._painted, state = self._marks[self._painted :], len(self._marks), self.document.state
        if not marks or state.surface is not self._before.surface:
            return
        cells, changes = np.concatenate([sight.brushed(mark) for sight, mark in marks]), {}
        for name, flag in self._flags.items():
            old = state.recipe.selections.get(name, masks.nothing(state.surface) if flag else None)
            if old is not None and (new := masks.painted(old, cells, flag)) is not old:
                changes[name] = new
        if changes:
            self.document.edit(self._label, self, **changes)

    def finish(self) -> None:
        super().finish()
        surface = self.document.state.surface
        if isinstance(surface, TexelSurface) and surface.raster is None and self._flags.get("mask"):
            same = surface is self._before.surface
            painted = masks.without(self.document.state.mask, self._before.mask) if same else None
            amends = painted is not None and bool(painted.any())
            self.canvas.scene.engine.edit_project(
                "Checking the stroke", self._label, partial(self._check, painted), amends
            )

    def _check(self, painted: Any, project: Project) -> Project:
        if len(project.surface.faces) != len(self._before.surface.faces):
            return project
        if painted is None or project.surface is not self._before.surface:  # an earlier stroke has brought new charts
            return _on_own_texels(project, self._marks)
        if masks.without(painted, project.mask).any():  # undone since
            return project
        touched = np.zeros(len(project.surface.faces), bool)
        for sight, mark in self._marks:
            touched[sight.brushed_triangles(mark)] = True
        changed = with_charts_for(project.with_mask(masks.without(project.mask, painted)), touched)
        return project if changed.surface is project.surface else _painted(changed, self._marks, True)


class Enclose(Drag):
    """A lasso, or a rectangle."""

    def __init__(self, canvas: View, start: np.ndarray, is_box: bool, erases: bool) -> None:
        super().__init__(canvas, start)
        self._is_box, self._erases, self._aim, self._path = is_box, erases, canvas.aim(start), [start]

    def move(self, position: np.ndarray) -> None:
        (left, top), (right, bottom) = self.start, position
        self._path.append(position)
        box = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self.canvas.drawing = np.array(box if self._is_box else self._path)

    def finish(self) -> None:
        corners, self.canvas.drawing, aim, surface = self.canvas.drawing, None, self._aim, self.document.state.surface
        if corners is None or len(corners) < 3 or np.ptp(corners, axis=0).min() < 2:
            return
        mark = Mark.of_polygon(
            np.array([aim.place(corner) for corner in corners]), aim.sight.size, self.options.paint_through
        )

        def change(project: Project) -> Project:
            if len(project.surface.faces) != len(surface.faces):
                return project
            return (
                _painted(project, [(aim.sight, mark)], False)
                if self._erases
                else _on_own_texels(project, [(aim.sight, mark)])
            )

        self.canvas.scene.engine.edit_project("Selecting", "rectangle" if self._is_box else "lasso", change)


class Refill(Drag):
    """A click on a fill asks for another try. A drag from it points at where to copy from."""

    def __init__(self, canvas: View, start: np.ndarray, cell: int) -> None:
        super().__init__(canvas, start)
        self._cell = cell

    def move(self, position: np.ndarray) -> None:
        self.canvas.pointing_from = self.start
        super().move(position)

    def finish(self) -> None:
        self.canvas.pointing_from, state = None, self.document.state
        hit = self.canvas.pick(self.last) if np.linalg.norm(self.last - self.start) > GRIP else None
        cell = hit.cell if hit else -1
        source = None if cell < 0 or state.mask[cell] else cell
        hint = Hint(self._cell, 1 + max((hint.attempt for hint in state.recipe.hints), default=0), source)
        self.document.edit(
            "another try" if source is None else "fill from there", fill="texture", hints=(*state.recipe.hints, hint)
        )


def select_by_colour(canvas: View, hit: Hit) -> None:
    surface, tolerance, connected = (
        canvas.document.state.surface,
        canvas.options.colour_tolerance,
        canvas.options.connected,
    )

    def with_colour(project: Project) -> Project:
        return (
            masking_patch(project, hit.triangle, hit.cell, tolerance, connected)
            if project.surface is surface
            else project
        )

    if surface.origin.kind == "texture" or isinstance(surface, TexelSurface):
        canvas.scene.engine.edit_project("Selecting by colour", "select by colour", with_colour)
    else:
        canvas.scene.engine.change_mask(
            "select by colour", lambda state: with_colour(Project(surface, state.recipe)).mask
        )
