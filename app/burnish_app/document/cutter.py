"""Removing parts by hand: a selection of triangles and a cutting plane, which are tinted until they are acted on."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from burnish.mesh import Plane, label_regions
from burnish.project import Project
from burnish.repairs import CutPlane, Memory
from burnish.scan import TriangleMask
from burnish_app.document.switches import Switches
from burnish_app.view.paint import REMOVED

FIRST_CUT = 0.1  # of the scan's height


class Cutter(QObject):
    said = Signal(str)

    def __init__(self, switches: Switches) -> None:
        super().__init__()
        self._switches = switches
        self._engine, self._document = switches.engine, switches.document
        self._memory = Memory()
        self._document.opened.connect(self._forget)

    def _forget(self) -> None:
        self._memory = Memory()

    @property
    def has_selection(self) -> bool:
        return self._document.is_open and self._document.state.selected is not None

    @property
    def _ancestors(self) -> np.ndarray:
        """For each triangle that is shown, the input's own that it belongs to; -1 for a patch."""
        shown, count = self._engine.surface, len(self._document.state.surface.source.triangles)
        return self._memory.recall("ancestors", (shown,), lambda: shown.source.ancestors(count)[shown.parents])

    def select(self, triangles: np.ndarray, adds: bool, gesture: object = None) -> None:
        """`triangles` are numbers on the surface that is shown."""
        state = self._document.state
        old = np.zeros(len(state.surface.source.triangles), bool) if state.selected is None else state.selected.flags
        chosen = self._ancestors[triangles]
        chosen = chosen[chosen >= 0]
        if (old[chosen] != adds).any():
            new = old.copy()
            new[chosen] = adds
            self._document.edit("selection", gesture, selected=TriangleMask(new) if new.any() else None)

    def select_piece(self, triangle: int, adds: bool) -> None:
        shown = self._engine.surface
        everything = np.ones(len(shown.faces), bool)
        pieces = self._memory.recall(
            "pieces", (shown,), lambda: label_regions(shown.geometry.neighbours, everything)[0]
        )
        self.select(np.flatnonzero(pieces == pieces[triangle]), adds)

    def delete(self, keeps_selection: bool = False) -> None:
        state, shown = self._document.state, self._engine.surface
        assert state.selected is not None
        flags = ~state.selected.flags if keeps_selection else state.selected.flags
        earlier = state.recipe.painted.get(REMOVED)
        left = ~(flags | state.surface.source.removed | (False if earlier is None else np.asarray(earlier)))
        if self._engine.shape.project.recipe.agrees_on("remove", state.recipe):  # or what is shown is out of date
            left = np.append(left, False)[self._ancestors[~shown.source.removed[shown.parents]]]
        if not left.any():
            self.said.emit("That would remove everything.")
            return
        recipe = Project(state.surface, state.recipe).with_removed(flags).recipe
        label = "keep only the selection" if keeps_selection else "delete"
        self._document.edit(label, recipe=recipe, selected=None, profile=None)

    @property
    def plane(self) -> Plane | None:
        """The cutting plane, where it lies among what is shown."""
        plane = self._document.state.plane
        return plane and plane.placed(self._engine.surface.source.edit.placement)

    def move_plane(self, plane: Plane, gesture: object = None) -> None:
        placement = self._engine.surface.source.edit.placement
        unplaced = plane.placed(None if placement is None else np.linalg.inv(placement))
        self._document.edit("cutting plane", gesture, plane=unplaced)

    def start_plane(self, up: np.ndarray) -> None:
        """At the ground that was found, or else across `up`, a little above the lowest point."""
        found = [finding.plane for finding in (self._engine.findings or {}).values() if finding.plane]
        if found:
            self._document.edit("cutting plane", plane=found[0])
        else:
            heights = self.shown_points @ up
            self.move_plane(Plane.through(up * (heights.min() + FIRST_CUT * np.ptp(heights)), up))

    @property
    def shown_points(self) -> np.ndarray:
        """The centres of the triangles that are left."""
        shown = self._engine.surface
        return self._memory.recall("centres", (shown,), lambda: shown.geometry.centroids[shown.geometry.positions >= 0])

    def cut(self) -> None:
        state, plane = self._document.state, self.plane
        assert state.plane is not None and plane is not None
        if (plane.heights(self.shown_points) <= 0).all():
            self.said.emit("That would remove everything. Flip the plane, or move it.")
            return
        earlier = state.recipe.repairs.get(CutPlane.name, CutPlane())
        assert isinstance(earlier, CutPlane)
        self._document.edit(
            "cut", recipe=state.recipe.with_repair(earlier.with_plane(state.plane)), plane=None, profile=None
        )

    def tinted(self, with_plane: bool) -> np.ndarray | None:
        """Flags the shown triangles that Delete or Cut would remove; the same array for as long as nothing changes."""
        state, shown = self._document.state, self._engine.surface
        plane = self.plane if with_plane else None
        if state.selected is None and plane is None:
            return None

        def flags() -> np.ndarray:
            if plane is not None:
                return plane.heights(shown.geometry.centroids) < 0
            return np.append(np.asarray(state.selected), False)[self._ancestors]

        return self._memory.recall("tinted", (shown, state.selected, plane), flags)

    @property
    def offered(self) -> np.ndarray | None:
        """Flags those that the repairs which are off would remove."""
        on = self._document.state.recipe.repairs
        offers = [found for name, found in (self._engine.findings or {}).items() if name not in on]
        doomed = [found.doomed for found in offers if found.doomed is not None]
        if not doomed:
            return None
        inputs = self._engine.surface, *offers
        return self._memory.recall("offered", inputs, lambda: np.append(np.any(doomed, axis=0), False)[self._ancestors])
