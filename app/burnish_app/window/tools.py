"""What a left-drag does. Positions are a panel's own, in the window's logical pixels."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from burnish.toolkit import (
    Hint,
    Project,
    TexelSurface,
    masking_patch,
    masks,
    with_charts_for,
)
from burnish_app.view.lenses import MOST_LENSES, RADII, Lens
from burnish_app.view.profile import trace
from burnish_app.view.sight import Sight
from burnish_app.window.view import BOOST, BRUSH, BRUSHES, ERASE, LENS, LINE, ORBIT, PROTECT, REFILL, View

# What each brush adds to and takes from, and the name of its stroke.
_STROKES: dict[str, tuple[dict[str, bool], str]] = {
    BRUSH: ({"mask": True}, "brush stroke"),
    ERASE: ({"mask": False, PROTECT: False, BOOST: False}, "eraser stroke"),
    PROTECT: ({PROTECT: True, BOOST: False}, "protecting stroke"),
    BOOST: ({BOOST: True, PROTECT: False}, "smoothing stroke"),
}
BRUSH_RADII = (1, 150)
RING_GRIP, BADGE_RADIUS = 7, 9


class Drag:
    def __init__(self, canvas: View, start: np.ndarray) -> None:
        self.canvas, self.document, self.options = canvas, canvas.document, canvas.options
        self.start = self.last = start

    def move(self, position: np.ndarray) -> None:
        self.last = position

    def finish(self) -> None:
        self.document.end_gesture()


class Pan(Drag):
    def move(self, position: np.ndarray) -> None:
        dx, dy = position - self.last
        self.document.move_camera(self.canvas.camera.panned(dx, dy, self.canvas.panel_size))
        super().move(position)


class Orbit(Drag):
    def __init__(self, canvas: View, start: np.ndarray) -> None:
        super().__init__(canvas, start)
        # Zoomed in, turn around the spot in view; otherwise around the whole object.
        middle = canvas.pick(np.divide(canvas.panel_size, 2))
        close = canvas.camera.radius < 0.6 * canvas.home.radius
        self._pivot = middle[1] if middle and close else canvas.home.focus

    def move(self, position: np.ndarray) -> None:
        dx, dy = position - self.last
        self.document.move_camera(self.canvas.camera.orbited(dx, dy, self.canvas.panel_size, self._pivot))
        super().move(position)


class Stroke(Drag):
    def __init__(self, canvas: View, start: np.ndarray, tool: str) -> None:
        super().__init__(canvas, start)
        self._tool, self._before = tool, self.document.state
        self._segments: list[tuple[Sight, tuple[Any, ...]]] = []
        self.document.painting = True
        self.move(start)

    def move(self, position: np.ndarray) -> None:
        ratio, state = self.canvas.ratio, self.document.state
        radius, through = self.options.brush_radius * ratio, self.options.paint_through
        segment = tuple(self.last * ratio), tuple(position * ratio), radius, through
        self._segments.append((self.canvas.sight, segment))
        cells = self.canvas.sight.brushed(*segment)
        (flags, label), changes = _STROKES[self._tool], {}
        for name, flag in flags.items():
            old = state.recipe.selections.get(name, masks.nothing(state.surface) if flag else None)
            if old is not None and (new := masks.painted(old, cells, flag)) is not old:
                changes[name] = new
        if changes:
            self.document.edit(label, self, **changes)
        super().move(position)

    def finish(self) -> None:
        super().finish()
        surface = self._before.surface
        if (
            isinstance(surface, TexelSurface)
            and surface.raster is None
            and self._tool == BRUSH
            and self.document.state.surface is surface
        ):
            painted = masks.without(self.document.state.mask, self._before.mask)
            self.canvas.scene.engine.edit_project(
                "Checking the stroke", "brush stroke", partial(self._on_own_texels, painted), bool(painted.any())
            )

    def _on_own_texels(self, painted: Any, project: Project) -> Project:
        """Where the brush met faces without texels of their own, they get some, and the stroke is painted again."""
        if project.surface is not self._before.surface or masks.without(painted, project.mask).any():  # undone since
            return project
        touched = np.zeros(len(project.surface.faces), bool)
        for sight, segment in self._segments:
            touched[sight.brushed_triangles(*segment)] = True
        changed = with_charts_for(project.with_mask(masks.without(project.mask, painted)), touched)
        if changed.surface is project.surface:
            return project
        mask, sights = (
            changed.mask,
            {sight: Sight.of(changed.surface, sight.camera, sight.size) for sight, _ in self._segments},
        )
        for sight, segment in self._segments:
            mask = masks.painted(mask, sights[sight].brushed(*segment), True)
        return changed.with_mask(mask)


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
        hit = self.canvas.pick(self.last) if np.linalg.norm(self.last - self.start) > RING_GRIP else None
        cell = self.canvas.cell_at(hit[0], self.last) if hit else -1
        source = None if cell < 0 or state.mask[cell] else cell
        hint = Hint(self._cell, 1 + max((hint.attempt for hint in state.recipe.hints), default=0), source)
        self.document.edit(
            "another try" if source is None else "fill from there", fill="texture", hints=(*state.recipe.hints, hint)
        )


class DrawLine(Drag):
    def move(self, position: np.ndarray) -> None:
        ratio = self.canvas.ratio
        if profile := trace(self.canvas.sight, tuple(self.start * ratio), tuple(position * ratio)):
            self.document.edit("line", self, profile=profile)


class AdjustLens(Drag):
    """Move a pinned lens, or resize it by its ring."""

    def __init__(self, canvas: View, start: np.ndarray, number: int, resizes: bool, label: str = "") -> None:
        super().__init__(canvas, start)
        self._number, self._resizes, self._label = (
            number,
            resizes,
            label or ("resize lens" if resizes else "move lens"),
        )
        self.options.selected_lens = number

    def move(self, position: np.ndarray) -> None:
        lenses, camera, size = list(self.document.state.lenses), self.canvas.camera, self.canvas.panel_size
        if self._number >= len(lenses):  # undone in mid-drag
            return
        lens = lenses[self._number]
        centre = lens.centre(camera, size)
        if self._resizes:
            radius = float(np.clip(np.linalg.norm(position - centre) / min(size), *RADII))
            lenses[self._number] = replace(lens, radius=radius)
        else:
            lenses[self._number] = lens.moved_to(centre + position - self.last, camera, size)
        self.document.edit(self._label, self, lenses=tuple(lenses))
        super().move(position)


def badge_centre(centre: np.ndarray, radius: float) -> np.ndarray:
    """Where a lens's close button is."""
    return centre + radius * np.array([0.707, -0.707])


def lens_at(canvas: View, position: np.ndarray) -> tuple[int, str] | None:
    """The topmost pinned lens under the pointer, and its part: badge, ring or glass."""
    if canvas.options.tool not in (ORBIT, LENS):
        return None
    for number, lens in reversed(list(enumerate(canvas.document.state.lenses))):
        centre, radius = lens.centre(canvas.camera, canvas.panel_size), lens.radius * min(canvas.panel_size)
        distance = np.linalg.norm(position - centre)
        if np.linalg.norm(position - badge_centre(centre, radius)) <= BADGE_RADIUS + 2:
            return number, "badge"
        if distance <= radius + RING_GRIP:
            return number, "ring" if distance >= radius - RING_GRIP else "glass"
    return None


def remove_lens(canvas: View, number: int) -> None:
    lenses = canvas.document.state.lenses
    canvas.options.selected_lens = -1
    canvas.document.edit("remove lens", lenses=lenses[:number] + lenses[number + 1 :])


def begin(canvas: View, position: np.ndarray) -> Drag | None:
    """Act on a left press, and return what follows the pointer from there."""
    tool = canvas.options.tool if canvas.document.has_values else ORBIT
    if grabbed := lens_at(canvas, position):
        if grabbed[1] != "badge":
            return AdjustLens(canvas, position, grabbed[0], grabbed[1] == "ring")
        remove_lens(canvas, grabbed[0])
    elif tool == ORBIT:
        return Pan(canvas, position) if canvas.is_flat else Orbit(canvas, position)
    elif tool in BRUSHES:
        return Stroke(canvas, position, tool)
    elif tool == LINE:
        return DrawLine(canvas, position)
    elif tool == LENS:
        return _pin_lens(canvas, position)
    elif hit := canvas.pick(position):
        cell = canvas.cell_at(hit[0], position)
        if tool != REFILL:
            _select_by_colour(canvas, hit[0], cell)
        elif cell >= 0 and canvas.document.state.mask[cell]:
            return Refill(canvas, position, cell)
        else:
            canvas.said.emit("Click a filled place for another try, or drag from it to where it should copy from.")
    return None


def _pin_lens(canvas: View, position: np.ndarray) -> Drag | None:
    lenses, options = canvas.document.state.lenses, canvas.options
    if len(lenses) == MOST_LENSES:
        canvas.said.emit(f"{MOST_LENSES} lenses are pinned. Remove one with its × to pin another.")
        return None
    if not (hit := canvas.pick(position)):
        return None
    drag = AdjustLens(canvas, position, len(lenses), False, "pin lens")
    canvas.document.edit("pin lens", drag, lenses=(*lenses, Lens(hit[1], options.lens_zoom)))
    return drag


def _select_by_colour(canvas: View, triangle: int, cell: int) -> None:
    surface, tolerance, connected = (
        canvas.document.state.surface,
        canvas.options.colour_tolerance,
        canvas.options.connected,
    )

    def with_colour(project: Project) -> Project:
        return masking_patch(project, triangle, cell, tolerance, connected) if project.surface is surface else project

    if surface.origin.kind == "texture" or isinstance(surface, TexelSurface):
        canvas.scene.engine.edit_project("Selecting by colour", "select by colour", with_colour)
    else:
        canvas.scene.engine.change_mask(
            "select by colour", lambda state: with_colour(Project(surface, state.recipe)).mask
        )
