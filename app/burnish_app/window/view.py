"""What the camera sees in the panels, and the state of the tools. The canvas adds painting and the mouse."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtWidgets import QWidget

from burnish.toolkit import LARGEST_PATCH
from burnish_app.document.solving import Focus
from burnish_app.view.camera import Camera, Size, Vector, home_camera, is_flat
from burnish_app.view.lenses import Lens
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.sight import Sight
from burnish_app.window.scene import PANELS, Scene

ORBIT, BRUSH, ERASE, WAND, REFILL, LENS, LINE = "orbit", "brush", "erase", "wand", "refill", "lens", "line"
PROTECT, BOOST = "protected", "boosted"  # these two brushes are named like what they paint
BRUSHES = (BRUSH, ERASE, PROTECT, BOOST)
REFOCUS_DELAY = 60  # milliseconds


@dataclass
class ToolOptions:
    tool: str = ORBIT
    brush_radius: int = 16
    paint_through: bool = False
    colour_tolerance: float = 0.1
    connected: bool = True
    lens_zoom: float = 4.0
    selected_lens: int = -1  # the one that the zoom control acts on


class CloseUp(NamedTuple):
    sight: Sight
    hidden: bool


class View(QWidget):
    said = Signal(str)
    options_changed = Signal()

    def __init__(self, scene: Scene, parent: QWidget) -> None:
        super().__init__(parent)
        self.scene, self.document = scene, scene.document
        self.options = ToolOptions()
        self.pointer: np.ndarray | None = None
        self.pointer_panel = 0
        self.pointing_from: np.ndarray | None = None  # where a drag to the source of a fill began
        self.is_flat = False
        self.last_look: Lens | None = None  # of the lens that follows the pointer
        self._home: Camera | None = None
        self._sight: Sight | None = None
        self._close_ups: dict[tuple[object, ...], CloseUp] = {}
        self._refocus = QTimer(self, singleShot=True, interval=REFOCUS_DELAY)
        self._refocus.timeout.connect(scene.engine.refocus)
        self.document.opened.connect(self._opened)
        for signal in (self.document.camera_moved, self.document.changed):
            signal.connect(self._refocus.start)
        scene.engine.find_focus = self.focus

    def _opened(self) -> None:
        self._home = self._sight = self.last_look = None
        self.is_flat = is_flat(self.document.state.surface)
        self.set_options(selected_lens=-1, tool=self.options.tool if self.document.has_values else ORBIT)

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            setattr(self.options, name, value)
        self.options_changed.emit()

    @property
    def ratio(self) -> float:
        return self.devicePixelRatioF()

    @property
    def panel_size(self) -> Size:
        return max(self.width() // PANELS, 8), max(self.height(), 8)

    @property
    def home(self) -> Camera:
        self._home = self._home or home_camera(self.document.state.surface, self.panel_size)
        return self._home

    @property
    def camera(self) -> Camera:
        return self.document.camera or self.home

    @property
    def sight(self) -> Sight:
        """In device pixels."""
        geometry, sight = drawn_geometry(self.document.state.surface), self._sight
        size = round(self.panel_size[0] * self.ratio), round(self.panel_size[1] * self.ratio)
        if sight is None or (sight.geometry, sight.camera, sight.size) != (geometry, self.camera, size):
            sight = self._sight = Sight.of(self.document.state.surface, self.camera, size)
        return sight

    def pick(self, position: np.ndarray) -> tuple[int, Vector] | None:
        x, y = position * self.ratio
        return self.sight.pick(x, y)

    def cell_at(self, triangle: int, position: np.ndarray) -> int:
        return int(self.sight.cells_at(np.array([triangle]), position[None] * self.ratio)[0])

    def close_up(self, lens: Lens) -> CloseUp:
        sight = self.sight
        key = sight.geometry, sight.camera, sight.size, lens.point, lens.zoom, lens.radius
        found = self._close_ups.pop(key, None) or CloseUp(lens.sight(sight), sight.hides(lens.point))
        self._close_ups = dict([*self._close_ups.items(), (key, found)][-6:])
        return found

    def look_at(self, lens: Lens) -> None:
        if lens != self.last_look and not self._refocus.isActive():
            self._refocus.start()
        self.last_look = lens

    def focus(self) -> Focus:
        """On triangles, only what is few enough for a preview: a zoomed-in view, or else what is under the lenses."""
        if not self.isVisible() or not (self.sight.atlas or self.scene.engine.outputs):
            return Focus()
        lenses = [
            *self.document.state.lenses,
            *([self.last_look] if self.last_look and self.options.tool == LENS else []),
        ]
        seen = self.sight.visible
        if self.sight.atlas or len(seen) > LARGEST_PATCH // 2:
            magnified = np.unique(np.concatenate([seen[:0], *(self.close_up(lens).sight.visible for lens in lenses)]))
            if self.sight.atlas:
                return Focus(*(np.intersect1d(tiles, self.sight.atlas.coverage.tiles) for tiles in (magnified, seen)))
            seen = magnified
        # On a small mesh the whole solve is as quick.
        return Focus(view=seen) if 4 * len(seen) < len(self.document.state.mask) else Focus()

    def resizeEvent(self, event: QEvent) -> None:
        self._home = None
