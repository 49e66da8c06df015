"""Pinning, moving, resizing and removing lenses."""

from dataclasses import replace

import numpy as np

from burnish_app.view.lenses import MOST_LENSES, RADII, Lens, set_aside
from burnish_app.window.tools.drags import GRIP, Drag
from burnish_app.window.view import LENS, ORBIT, View

BADGE_RADIUS = 9


class AdjustLens(Drag):
    """Move a pinned lens, or resize it by its ring."""

    def __init__(self, canvas: View, start: np.ndarray, number: int, resizes: bool, label: str = "") -> None:
        super().__init__(canvas, start)
        self._number = number
        self._resizes = resizes
        self._label = label or ("resize lens" if resizes else "move lens")
        self.options.selected_lens = number

    def move(self, position: np.ndarray) -> None:
        lenses = list(self.document.state.lenses)
        camera = self.canvas.camera
        size = self.canvas.panel_size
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


class PinLens(AdjustLens):
    """A drag puts the new lens where it ends, and a click beside the surface."""

    def __init__(self, canvas: View, start: np.ndarray, number: int) -> None:
        super().__init__(canvas, start, number, False, "pin lens")

    def finish(self) -> None:
        lenses = self.document.state.lenses
        if len(lenses) == self._number + 1 and np.linalg.norm(self.last - self.start) < GRIP:
            aside = set_aside(lenses[-1], lenses[:-1], self.canvas.sight)
            self.document.edit(self._label, self, lenses=(*lenses[:-1], aside))
        super().finish()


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
        if distance <= radius + GRIP:
            return number, "ring" if distance >= radius - GRIP else "glass"
    return None


def remove_lens(canvas: View, number: int) -> None:
    lenses = canvas.document.state.lenses
    canvas.options.selected_lens = -1
    canvas.document.edit("remove lens", lenses=lenses[:number] + lenses[number + 1 :])


def pin_lens(canvas: View, position: np.ndarray) -> Drag | None:
    lenses = canvas.document.state.lenses
    options = canvas.options
    if len(lenses) == MOST_LENSES:
        canvas.said.emit(f"{MOST_LENSES} lenses are pinned. Remove one with its × to pin another.")
        return None
    if not (hit := canvas.pick(position, False)):
        return None
    drag = PinLens(canvas, position, len(lenses))
    canvas.document.edit(
        "pin lens",
        drag,
        lenses=(
            *lenses,
            Lens(hit.point, options.lens_zoom, number=min(set(range(MOST_LENSES)) - {lens.number for lens in lenses})),
        ),
    )
    return drag
