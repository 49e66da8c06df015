"""What the camera sees in the panels, and the state of the tools. The canvas adds painting and the mouse."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from burnish.repairs import BOOSTED, PROTECTED, SEAMS, Focus
from burnish.solver import LARGEST_PREVIEW
from burnish_app.view import layouts
from burnish_app.view.camera import Camera, Size, Vector
from burnish_app.view.lenses import MOST_LENSES, Lens
from burnish_app.view.memo import Memo
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.sight import Sight
from burnish_app.view.viewpoints import home_camera, is_flat
from burnish_app.window.scene import Scene

ORBIT, BRUSH, ERASE, WAND, REFILL, LENS, LINE = "orbit", "brush", "erase", "wand", "refill", "lens", "line"
LASSO, BOX, HOLE, LIGHT = "lasso", "box", "hole", "light"
PROTECT, BOOST, SEAM = PROTECTED, BOOSTED, SEAMS  # these brushes are named like what they paint
BRUSHES = (BRUSH, ERASE, PROTECT, BOOST, SEAM)
MASKING = (BRUSH, ERASE, LASSO, BOX, WAND, REFILL)
CUT_BRUSH, CUT_LASSO, CUT_BOX, PIECE, PLANE = "cut_brush", "cut_lasso", "cut_box", "piece", "plane"
CUTTING = (CUT_BRUSH, CUT_LASSO, CUT_BOX, PIECE, PLANE)
ON_SHAPES = (BRUSH, ERASE, LASSO, BOX, PROTECT, BOOST, LENS, LINE)
ON_BARE = (ORBIT, LIGHT, HOLE, *CUTTING)  # these work on a mesh without colours too
MOST_CLOSE_UPS = MOST_LENSES + 2  # and the lens at the pointer, where it is and where it was
REFOCUS_DELAY = 60  # milliseconds
MOVING_FOR = 150  # milliseconds


@dataclass
class ToolOptions:
    tool: str = ORBIT
    brush_radius: int = 16
    paint_through: bool = False
    select_through: bool = True
    colour_tolerance: float = 0.1
    connected: bool = True
    speck_sensitivity: float = 1.0
    shows_findings: bool = False
    shows_cuts: bool = False  # those that are offered
    shows_history: bool = False
    lens_zoom: float = 4.0
    selected_lens: int = -1  # the one that the zoom control acts on
    turntable: bool = True
    wipe: float = 0.5


class Aim(NamedTuple):
    """What a position in a panel points at: the surface, or its picture in a lens."""

    sight: Sight
    origin: np.ndarray  # of that sight, in the panel
    ratio: float

    def place(self, position: np.ndarray) -> tuple[float, float]:
        x, y = (position - self.origin) * self.ratio
        return x, y


class Hit(NamedTuple):
    triangle: int
    point: Vector
    cell: int


class CloseUp(NamedTuple):
    sight: Sight
    hidden: bool


class View(QWidget):
    said = Signal(str)
    options_changed = Signal()

    def __init__(self, scene: Scene, parent: QWidget) -> None:
        super().__init__(parent)
        self.scene = scene
        self.document = scene.document
        self.options = ToolOptions()
        self.pointer: np.ndarray | None = None
        self.pointer_panel = 0
        self.pointing_from: np.ndarray | None = None  # where a drag to the source of a fill began
        self.drawing: np.ndarray | None = None  # the corners of a lasso or a rectangle
        self.pivot: Vector | None = None
        self.pressure = 1.0  # of a pen
        self.is_flat = False
        self.last_look: Lens | None = None  # of the lens that follows the pointer
        self._home: tuple[Size, Camera] | None = None
        self._sight: Sight | None = None
        self._close_ups = Memo(MOST_CLOSE_UPS)
        self._refocus = QTimer(self, singleShot=True, interval=REFOCUS_DELAY)
        self._refocus.timeout.connect(scene.engine.refocus)
        self.moving = QTimer(self, singleShot=True, interval=MOVING_FOR)  # runs while the camera moves
        self.document.camera_moved.connect(self.moving.start)
        self.document.opened.connect(self._opened)
        scene.engine.reshaped.connect(self._reshaped)
        scene.engine.restored.connect(lambda: self._look_anew(self.document.camera))
        for signal in (self.document.camera_moved, self.document.changed):
            signal.connect(self._refocus.start)
        scene.engine.find_focus = self.focus

    def _opened(self) -> None:
        self._home = self._sight = self.last_look = self.pivot = None
        self._close_ups.clear()
        self.is_flat = is_flat(self.document.state.surface)
        self.set_options(selected_lens=-1, tool=ORBIT)

    def _reshaped(self, was_placed: bool) -> None:
        """The view follows a mesh that has been stood up. Otherwise it holds still, and Reset frames what is left."""
        self._look_anew(None if was_placed else self.camera)

    def _look_anew(self, camera: Camera | None) -> None:
        self._home = self.pivot = None
        self.document.move_camera(camera)

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            setattr(self.options, name, value)
        self.options_changed.emit()

    def can_use(self, tool: str) -> bool:
        if self.document.shaping:
            return tool in (*ON_BARE, *ON_SHAPES)
        return self.document.has_values or tool in ON_BARE

    @property
    def ratio(self) -> float:
        return self.devicePixelRatioF()

    @property
    def panel_size(self) -> Size:
        return max(self.width() // layouts.columns(self.document.layout), 8), max(self.height(), 8)

    @property
    def slots(self) -> list[layouts.Slot]:
        return layouts.slots(self.document.layout, self.panel_size[0], self.options.wipe)

    @property
    def home(self) -> Camera:
        if self._home is None or self._home[0] != self.panel_size:
            self._home = self.panel_size, home_camera(self.scene.surface, self.panel_size)
        return self._home[1]

    @property
    def camera(self) -> Camera:
        return self.document.camera or self.home

    @property
    def sight(self) -> Sight:
        """The sight of the surface, in device pixels."""
        geometry = drawn_geometry(self.scene.surface)
        sight = self._sight
        size = round(self.panel_size[0] * self.ratio), round(self.panel_size[1] * self.ratio)
        if sight is None or (sight.geometry, sight.camera, sight.size) != (geometry, self.camera, size):
            sight = self._sight = Sight.of(self.scene.surface, self.camera, size)
        return sight

    def aim(self, position: np.ndarray, through_lenses: bool = True) -> Aim:
        for lens in reversed(self.document.state.lenses if through_lenses else ()):
            centre, radius = lens.centre(self.camera, self.panel_size), lens.radius * min(self.panel_size)
            if np.linalg.norm(position - centre) <= radius and not (close_up := self.close_up(lens)).hidden:
                return Aim(close_up.sight, centre - radius, close_up.sight.size[0] / (2 * radius))
        return Aim(self.sight, np.zeros(2), self.ratio)

    def pick(self, position: np.ndarray, through_lenses: bool = True) -> Hit | None:
        aim = self.aim(position, through_lenses)
        if (found := aim.sight.pick(*aim.place(position))) is None:
            return None
        return Hit(*found, int(aim.sight.cells_at(np.array([found[0]]), np.array([aim.place(position)]))[0]))

    def close_up(self, lens: Lens) -> CloseUp:
        sight = self.sight
        key = sight.geometry, sight.camera, sight.size, lens.point, lens.zoom, lens.radius
        return self._close_ups.recall(key, (), lambda: CloseUp(lens.sight(sight), sight.hides(lens.point)))

    def look_at(self, lens: Lens) -> None:
        if lens != self.last_look and not self._refocus.isActive():
            self._refocus.start()
        self.last_look = lens

    def focus(self) -> Focus:
        """What to solve first.

        On triangles, only what is few enough for a preview: a zoomed-in view, or else what is under the lenses.
        """
        if not self.isVisible() or not (self.sight.atlas or self.scene.engine.outputs or self.document.shaping):
            return Focus()
        lenses = [
            *self.document.state.lenses,
            *([self.last_look] if self.last_look and self.options.tool == LENS else []),
        ]
        if self.document.shaping:
            close_ups = [self.close_up(lens).sight for lens in lenses]
            return Focus(self._triangles_in(close_ups), self._triangles_in([self.sight]))
        seen = self.sight.visible
        if self.sight.atlas or len(seen) > LARGEST_PREVIEW // 2:
            magnified = np.unique(np.concatenate([seen[:0], *(self.close_up(lens).sight.visible for lens in lenses)]))
            if self.sight.atlas:
                return Focus(*(np.intersect1d(tiles, self.sight.atlas.coverage.tiles) for tiles in (magnified, seen)))
            seen = magnified
        # On a small mesh the whole solve is as quick.
        return Focus(view=seen) if 4 * len(seen) < len(self.scene.surface.faces) else Focus()

    def _triangles_in(self, sights: list[Sight]) -> np.ndarray:
        """Those of the file that show in any of them."""
        seen = np.zeros(len(self.scene.surface.faces) + 1, bool)
        for sight in sights:
            seen[sight.triangles] = True
        return np.unique(self.scene.surface.parents[seen[:-1]])
