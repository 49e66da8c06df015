"""What the panels show: the document's values and results as paint and captions."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from burnish.repairs import MASK
from burnish.scan import Mask, Surface, Values
from burnish.settings import TITLES
from burnish.solver import CONVERGED
from burnish_app.document.cutter import Cutter
from burnish_app.document.engine import Engine
from burnish_app.document.results import INPUT
from burnish_app.document.switches import Switches
from burnish_app.view import palette
from burnish_app.view.camera import Vector
from burnish_app.view.captions import input_title, move_caption, score_caption
from burnish_app.view.layouts import LAYOUTS, PANELS
from burnish_app.view.memo import Memo
from burnish_app.view.paint import ERROR, REMOVED, RESULT, Look, Paint, Painter, Shown
from burnish_app.view.profile import Profile
from burnish_app.view.relief import Relief, distance_scale, heights_along
from burnish_app.view.viewpoints import first_light, home_camera

PAINTING_SECONDS = 0.012  # for each panel of a frame; tiles that are left follow in the next


class Scene(QObject):
    changed = Signal()  # only while something is open
    covered = Signal()

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self.engine = engine
        self.document = engine.document
        self.switches = Switches(engine)
        self.cutter = Cutter(self.switches)
        self.mode = RESULT
        self.edges = self.shading = self.smooth = False
        self.specks: tuple[Mask, np.ndarray] | None = None  # a mask, and the points of the specks just added to it
        self.colour_map = "viridis"
        self.mask_opacity = 1.0
        self.hides_mask = False
        self.limits: tuple[float, float] | None = None  # of a field's colour map
        self.light: Vector | None = None  # None until it is moved
        self.favourite = ""  # the method that was last chosen above a panel
        self.tracing = False  # a profile is being drawn
        self.opening = ""  # the name of the file that is on its way
        self.flipped: tuple[int, ...] = ()  # panels that show the input for the moment
        self._memo = Memo()
        self._prepared: tuple[Surface, list[Painter]] | None = None
        self._again = QTimer(self, singleShot=True, interval=0)
        self._again.timeout.connect(self.changed)
        engine.prepared.connect(self.prepare)
        engine.updated.connect(self.changed)
        self.document.opened.connect(self._reset)

    @property
    def surface(self) -> Surface:
        """The mesh that all panels show."""
        return self.engine.surface

    @property
    def profile(self) -> Profile | None:
        profile = self.document.state.profile
        return profile if profile is not None and profile.lies_on(self.surface) else None

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            setattr(self, name, value)
        if self.document.is_open:
            self.changed.emit()

    def cover(self, opening: str) -> None:
        self.opening = opening
        self.covered.emit()

    def prepare(self, surface: Surface, painters: list[Painter]) -> None:
        """Keep the painters for a surface that is about to be shown."""
        self._prepared = surface, painters

    def _reset(self) -> None:
        self._memo.clear()
        self.specks = None
        self.mode = RESULT
        self.limits = None
        self.light = None
        self.tracing = False
        if self.document.state.surface.raster is not None:  # it has no switches for these
            self.shading = self.edges = False

    @property
    def main_panel(self) -> int:
        """The result that the user is most likely to want."""
        return max(self.panels, key=lambda panel: (panel > 0 and self.method(panel) == self.favourite, panel))

    @property
    def panels(self) -> tuple[int, ...]:
        return LAYOUTS[self.document.layout]

    def light_direction(self) -> Vector:
        """The light's direction. At first it is above the left shoulder of whoever sees the surface as it opens."""
        surface = self.document.state.surface
        return self.light or self._memo.recall("light", (surface,), lambda: first_light(home_camera(surface, (1, 1))))

    def method(self, panel: int) -> str:
        return self.document.state.panel_methods[panel - 1] if panel else INPUT

    def title(self, panel: int) -> str:
        return (
            TITLES[self.method(panel)] if panel else input_title(None if self.document.shaping else self.engine.noise)
        )

    def values(self, panel: int) -> Values:
        output = self.engine.outputs.get(self.method(panel))
        surface = self.surface
        return self._memo.recall("input", (surface,), lambda: surface.cells.values) if output is None else output.values

    @property
    def look(self) -> Look:
        mode = RESULT if self.mode == ERROR and self.engine.reference is None else self.mode
        opacity = 0.0 if self.hides_mask and not self.document.painting else self.mask_opacity
        return Look(
            mode, self.colour_map, self.limits, opacity, self.light_direction() if self.shading else None, self.smooth
        )

    def relief(self, panel: int) -> Relief:
        output = self.engine.shapes.get(self.method(panel))
        surface = self.surface
        return output.relief if output else self._memo.recall("relief", (surface,), lambda: Relief.of_input(surface))

    def heights(self) -> list[np.ndarray]:
        """Along the profile, for the input and each result that is shown."""
        profile = self.profile
        assert profile is not None
        reliefs = [self.relief(panel) for panel in sorted({0, *self.panels})]
        padded = (profile, *reliefs, None, None)[: PANELS + 1]
        return self._memo.recall("heights", padded, lambda: heights_along(profile, reliefs))

    def _shape_paint(self, panel: int) -> Paint:
        relief, light = self.relief(panel), self.light_direction()
        scale = self.scale() if self.mode == REMOVED and panel else None
        mask = self.marked(panel) if self.look.mask_opacity else None

        def make() -> Paint:
            return relief.paint(light, scale, None if mask is None else self.surface.cells.triangles_of(mask))

        return self._memo.recall(("shape", panel), (relief, light, scale, mask), make)

    def scale(self) -> palette.Scale:
        if self.document.shaping:
            reliefs = self.relief(1), self.relief(2)
            unit = self.document.state.surface.source.unit
            scale = self._memo.recall("distances", reliefs, lambda: distance_scale(reliefs, unit))
            return scale if self.mode == REMOVED else palette.Scale(0.0, 1.0)
        surface = self.document.state.surface
        look = self.look
        return self._memo.recall("scale", (surface, *look[:3]), lambda: look.scale(surface))

    def _painters(self, surface: Surface) -> list[Painter]:
        prepared, self._prepared = self._prepared, None
        return prepared[1] if prepared and prepared[0] is surface else [Painter(surface) for _ in range(PANELS)]

    def paint(self, panel: int, tiles: Iterable[int] | None = None) -> Paint:
        """A panel's paint, which is the same object for as long as nothing changes.

        Of a texture, only `tiles` need be up to date.
        """
        surface = self.surface
        if self.document.shaping:
            return self._shape_paint(0 if panel in self.flipped else panel)
        if surface.values is None:
            return self._memo.recall("bare", (surface,), lambda: Painter(surface)).bare(self.light_direction())
        panel = 0 if panel in self.flipped else panel
        output = self.engine.outputs.get(self.method(panel))
        shown = Shown(
            self.values(panel),
            self.engine.reference,
            self.marked(panel),
            None if output is None else output.outcome.surface.origin.vertex_values,
            panel > 0,
        )
        painter = self._memo.recall("painters", (surface,), lambda: self._painters(surface))[panel]
        paint = painter.paint(shown, self.look, tiles, PAINTING_SECONDS)
        if paint.unfinished:
            self._again.start()
        return paint

    def marked(self, panel: int) -> Mask | None:
        """What to tint: all of the mask in the input, and in a result what is not filled yet."""
        panel = 0 if panel in self.flipped else panel
        if self.document.shaping:
            painted = self.engine.selection(MASK) if panel == 0 or self.document.painting else None
            return painted if painted is not None and painted.any() else None
        mask = self.engine.missing
        output = self.engine.outputs.get(self.method(panel))
        filled = None if output is None else output.outcome.missing

        def unfilled() -> Mask | None:
            marked = mask if filled is None else mask - filled
            return marked if marked.any() else None

        return self._memo.recall(("marked", panel), (mask, filled), unfilled)

    def status(self, panel: int) -> str:
        method = self.method(panel)
        if not self.document.has_results:
            return ""
        if panel in self.flipped:
            return "showing the input"
        if panel and not self.engine.is_current(method):
            if self.engine.problem:
                return "no result"
            if not self.engine.workers.solving.busy and not self.document.painting:
                return "preview, stopped"
            is_shown = method in (self.engine.shapes if self.document.shaping else self.engine.outputs)
            return "preview" if is_shown else "solving…"
        if self.document.shaping:
            return move_caption(self.relief(panel).distances, self.document.state.surface.source.unit)
        if panel and self.engine.outputs[method].outcome.status != CONVERGED:
            return "not converged"
        caption = score_caption(self.engine.scores.get(method))
        return f"fill only   {caption}".strip() if panel and self.document.state.fill_only else caption

    def readout(self, triangle: int, cell: int) -> str:
        surface = self.surface
        if self.document.shaping:
            corners = surface.faces[triangle]
            moves = ((self.title(panel), self.relief(panel).distances) for panel in self.panels)
            parts = [f"{title}: {moved[corners].mean():+.3g}" for title, moved in moves if moved is not None]
            return "     ".join([f"Triangle {triangle}", *parts])
        if surface.values is None or cell < 0:
            return f"Triangle {triangle}"
        name = surface.cells.name_of(cell)
        parts = [f"{name} (masked)" if self.engine.missing[cell] else name]
        for panel in sorted({0, *self.panels}):
            (value,) = surface.cells.read(self.values(panel), np.array([cell]))
            text = f"{value[0]:.6g}" if surface.is_field else ", ".join(f"{255 * level:.0f}" for level in value)
            parts.append(f"{self.title(panel)}: {text}")
        return "     ".join(parts)
