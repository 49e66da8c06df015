"""The tools that paint the mask, local strengths and seams."""

from functools import partial

import numpy as np

from burnish.project import Project
from burnish.repairs import MASK, Hint
from burnish.scan import Mask, Selection, Surface, carried_mask, select_alike, with_charts_for
from burnish_app.view.sight import Mark, Sight
from burnish_app.window.tools.drags import GRIP, Drag
from burnish_app.window.view import BOOST, BRUSH, ERASE, PROTECT, SEAM, Hit, View

# What each brush adds to and takes from, and the name of its stroke.
_STROKES: dict[str, tuple[dict[str, bool], str]] = {
    BRUSH: ({MASK: True}, "brush stroke"),
    ERASE: ({MASK: False, PROTECT: False, BOOST: False, SEAM: False}, "eraser stroke"),
    PROTECT: ({PROTECT: True, BOOST: False}, "protecting stroke"),
    BOOST: ({BOOST: True, PROTECT: False}, "smoothing stroke"),
    SEAM: ({SEAM: True}, "seam stroke"),
}
BRUSH_RADII = (1, 150)
Marks = list[tuple[Sight, Mark]]


class Marking:
    """Marks on the screen, and the cells of the input that lie under them."""

    def __init__(self, canvas: View) -> None:
        self.input = canvas.document.state.surface
        self.shown = canvas.scene.surface
        self.marks: Marks = []

    def under(self, marks: Marks) -> Mask:
        cells = np.concatenate([sight.brushed(mark) for sight, mark in marks])
        return carried_mask(self.shown, self.input, self.shown.cells.nothing.painted(cells))

    def on(self, surface: Surface) -> Mask:
        """The cells under all marks, on the input as it now is. Earlier strokes may have given it more charts."""
        if surface is self.input:
            return self.under(self.marks)
        if not (surface.on_texels and self.input.on_texels):
            return surface.cells.nothing
        sights = {sight: sight.with_charts_of(surface) for sight in dict(self.marks)}
        return surface.cells.nothing.painted(np.concatenate([sights[s].brushed(mark) for s, mark in self.marks]))

    def charted(self, project: Project) -> Project:
        """Faces under the marks that have no texels of their own get some, unless a repair has seen to that."""
        if not (project.surface.on_texels and self.input.on_texels):
            return project
        touched = np.zeros(len(self.shown.faces), bool)
        for sight, mark in self.marks:
            touched[sight.brushed_triangles(mark)] = True
        touched &= ~self.shown.source.recharted
        count = len(project.surface.faces)
        own = np.isin(np.arange(count), self.shown.source.ancestors(count)[touched])
        return project.with_surface(with_charts_for(project.surface, own))

    def masked(self, project: Project) -> Project:
        project = self.charted(project)
        return project.with_selection(Selection(project.surface, self.on(project.surface)))


class Stroke(Drag):
    """A stroke of a brush. With `erases`, it takes away only what its own brush paints."""

    def __init__(self, canvas: View, start: np.ndarray, tool: str, erases: bool = False) -> None:
        super().__init__(canvas, start)
        self._flags, self._label = _STROKES[tool]
        self._before = self.document.state
        if erases and tool != ERASE:
            self._flags = {next(iter(self._flags)): False}
            self._label = _STROKES[ERASE][1]
        self._marking = Marking(canvas)
        self._painted = 0
        self.document.painting = True
        self.move(start)
        self.catch_up()

    def move(self, position: np.ndarray) -> None:
        self._add(self.last, position)
        super().move(position)

    def _add(self, start: np.ndarray, end: np.ndarray) -> None:
        """What passes over a lens goes onto what the lens shows."""
        canvas = self.canvas
        length = np.linalg.norm(end - start)
        if canvas.scene.surface is not self._marking.shown:  # the mesh has changed in mid-stroke
            self._go_on_with_the_new_mesh()
        aim = canvas.aim(end)
        middle = (start + end) / 2
        if length > 1 and any(canvas.aim(place).sight is not aim.sight for place in (start, middle)):
            self._add(start, middle)
            self._add(middle, end)
            return
        radius = max(self.options.brush_radius * canvas.pressure, 0.5) * aim.ratio
        self._marking.marks.append(
            (aim.sight, Mark(aim.place(start), aim.place(end), radius, self.options.paint_through))
        )

    def _go_on_with_the_new_mesh(self) -> None:
        self.catch_up()
        self._check_later()
        self._marking = Marking(self.canvas)
        self._before = self.document.state
        self._painted = 0

    def catch_up(self) -> None:
        state = self.document.state
        marks = self._marking.marks[self._painted :]
        self._painted += len(marks)
        if not marks or state.surface is not self._before.surface:
            return
        stroke = self._marking.under(marks)
        changes = {}
        for name, adds in self._flags.items():
            old = state.recipe.painted.get(name) or state.surface.cells.nothing
            if (stroke - old if adds else stroke & old).any():
                changes[name] = old | stroke if adds else old - stroke
        if changes:
            self.document.edit(self._label, self, **changes)

    def finish(self) -> None:
        super().finish()
        if self.document.state is self._before and any(self._flags.values()) and self._began_on_added_faces():
            self.canvas.said.emit("That place was added by a repair and is invented already, so it takes no paint.")
        self._check_later()

    def _began_on_added_faces(self) -> bool:
        hit, shown = self.canvas.pick(self.start), self.canvas.scene.surface
        count = len(self._before.surface.source.triangles)
        return hit is not None and shown.source.ancestors(count)[shown.parents[hit.triangle]] < 0

    def _check_later(self) -> None:
        state = self.document.state
        if self._marking.marks and state.surface.on_texels and state.surface.has_texture and self._flags.get(MASK):
            painted = state.mask - self._before.mask if state.surface is self._before.surface else None
            amends = painted is not None and painted.any()
            check = partial(_checked, self._marking, painted)
            self.canvas.scene.engine.edits.edit_project("Checking the stroke", self._label, check, amends)


class Enclose(Drag):
    """A lasso, or a rectangle."""

    def __init__(self, canvas: View, start: np.ndarray, is_box: bool, erases: bool) -> None:
        super().__init__(canvas, start)
        self._is_box = is_box
        self.erases = erases
        self.aim = canvas.aim(start)
        self._marking = Marking(canvas)
        self._path = [start]

    def move(self, position: np.ndarray) -> None:
        left, top = self.start
        right, bottom = position
        self._path.append(position)
        box = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self.canvas.drawing = np.array(box if self._is_box else self._path)

    def closed(self, through: bool) -> Mark | None:
        """End the outline. It has no mark if it encloses nothing."""
        corners, self.canvas.drawing = self.canvas.drawing, None
        if corners is None or len(corners) < 3 or np.ptp(corners, axis=0).min() < 2:
            return None
        return Mark.of_polygon(np.array([self.aim.place(corner) for corner in corners]), self.aim.sight.size, through)

    def finish(self) -> None:
        if (mark := self.closed(self.options.paint_through)) is None:
            return
        marking = self._marking
        marking.marks.append((self.aim.sight, mark))

        def erased(project: Project) -> Project:
            return project.with_mask(project.mask - marking.on(project.surface))

        label = "rectangle" if self._is_box else "lasso"
        self.canvas.scene.engine.edits.edit_project("Selecting", label, erased if self.erases else marking.masked)


class Refill(Drag):
    """A click on a fill asks for another try. A drag from it points at where to copy from."""

    def __init__(self, canvas: View, start: np.ndarray, cell: int) -> None:
        super().__init__(canvas, start)
        self._cell = cell

    def move(self, position: np.ndarray) -> None:
        self.canvas.pointing_from = self.start
        super().move(position)

    def finish(self) -> None:
        self.canvas.pointing_from = None
        state = self.document.state
        hit = self.canvas.pick(self.last) if np.linalg.norm(self.last - self.start) > GRIP else None
        cell = hit.cell if hit else -1
        source = None if cell < 0 or self.canvas.scene.engine.missing[cell] else cell
        hint = Hint(self._cell, 1 + max((hint.attempt for hint in state.recipe.denoise.hints), default=0), source)
        self.document.edit(
            "another try" if source is None else "fill from there",
            fill="texture",
            hints=(*state.recipe.denoise.hints, hint),
        )


def select_by_colour(canvas: View, hit: Hit) -> None:
    surface = canvas.document.state.surface
    shown = canvas.scene.surface
    tolerance, connected = canvas.options.colour_tolerance, canvas.options.connected
    if surface.on_texels and (
        hit.triangle >= len(surface.faces)
        or shown.source.recharted[hit.triangle] > surface.source.recharted[hit.triangle]
    ):
        canvas.said.emit("A repair has filled that place already.")
        return

    def with_colour(project: Project) -> Project:
        if project.surface is not surface:
            return project
        if surface.on_texels:
            return project.with_selection(select_alike(surface, hit.triangle, hit.cell, tolerance, connected))
        mask = select_alike(shown, hit.triangle, hit.cell, tolerance, connected).mask
        return project.with_selection(Selection(surface, carried_mask(shown, surface, mask)))

    edits = canvas.scene.engine.edits
    if surface.has_texture or surface.on_texels:
        edits.edit_project("Selecting by colour", "select by colour", with_colour)
    else:
        edits.change_mask("select by colour", lambda state: with_colour(Project(surface, state.recipe)).mask)


def _checked(marking: Marking, painted: Mask | None, project: Project) -> Project:
    """A stroke that `painted` texels which other faces share is painted again, on new charts."""
    if painted is None or project.surface is not marking.input:  # an earlier stroke has brought new charts
        return marking.masked(project)
    if (painted - project.mask).any():  # undone since
        return project
    changed = marking.charted(project.with_mask(project.mask - painted))
    return project if changed.surface is project.surface else marking.masked(changed)
