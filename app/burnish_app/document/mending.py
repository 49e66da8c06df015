"""The repairs that the window offers, each as one step of undo."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from burnish.toolkit import (
    Preparation,
    Project,
    Rim,
    TexelSurface,
    closing_holes,
    closing_notes,
    masked_triangles,
    unmasking_triangles,
    unseen_triangles,
)
from burnish_app.document.engine import Engine


class Mending(QObject):
    said = Signal(str)

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self.engine, self.document = engine, engine.document
        self._unseen: tuple[object, object, bool] = (None, None, False)

    @property
    def has_charts(self) -> bool:
        surface = self.document.state.surface
        return isinstance(surface, TexelSurface) and surface.raster is None

    @property
    def fills_unseen(self) -> bool:
        state, found = self.document.state, self.engine.diagnosis
        if found is None or len(found.unseen) != len(state.surface.faces) or not found.unseen.any():
            return False
        if self._unseen[0] is not found or (self._unseen[1] is not state.mask and not self.document.painting):
            share = masked_triangles(Project(state.surface, state.recipe))[found.unseen].mean()
            self._unseen = found, state.mask, bool(share > 0.5)
        return self._unseen[2]

    def repair(self) -> None:
        state, levels = self.document.state, self.has_charts

        def change(project: Project) -> Project:
            project, _ = Preparation(mask_unseen=True).apply(project)
            fill = "smooth" if project.surface.is_field else "texture"
            return replace(
                project, recipe=replace(project.recipe.with_settings(fill_only=False), fill=fill, level_seams=levels)
            )

        other = next((method for method in state.methods if method != "adaptive"), "tgv")
        self.engine.edit_project("Repairing", "repair", change, methods=(other, "adaptive"))

    def switch_unseen(self) -> None:
        def fill(project: Project) -> Project:
            project, notes = Preparation(mask_unseen=True).apply(project)
            self.said.emit(" ".join(notes))
            return project

        def leave(project: Project) -> Project:
            return unmasking_triangles(project, unseen_triangles(project.surface))

        label, change = ("leave unseen faces", leave) if self.fills_unseen else ("fill unseen faces", fill)
        self.engine.edit_project("Masking unseen faces", label, change)

    def switch_levelling(self) -> None:
        self.document.edit("level seams", level_seams=not self.document.state.recipe.level_seams)

    def close(self, holes: Sequence[Rim], too_large: int = 0) -> None:
        faces = len(self.document.state.surface.source.triangles)

        def change(project: Project) -> Project:
            if len(project.surface.source.triangles) != faces:  # others were closed meanwhile, and perhaps these
                self.said.emit("The mesh has changed meanwhile. Click the hole again.")
                return project
            project, patches = closing_holes(project, holes)
            self.said.emit(
                " ".join(closing_notes(project.surface, patches, too_large)).replace(" (--largest-hole)", "")
            )
            return project

        self.engine.edit_project("Closing holes", "close holes" if len(holes) > 1 else "close hole", change)

    def close_all(self, largest: float) -> None:
        if (found := self.engine.diagnosis) is not None:
            small = [rim for rim in found.holes if rim.size <= largest]
            self.close(small, len(found.holes) - len(small))
