"""The pipeline of the document's surface, and those of the surfaces before it, so that undo need not solve again."""

from pathlib import Path

from PySide6.QtCore import QStandardPaths

from burnish.project import Pipeline
from burnish.scan import Surface, TexelSurface
from burnish_app.document.document import Document

EARLIER_SURFACES = 3  # whose results are kept, since any stroke on a texture may give faces new charts
SMALL_IN_TILES = 512  # two textures of 4,096²; with more, those results could take gigabytes, and only one is kept


def solved_folder() -> Path:
    """Where the results of saved projects are kept."""
    return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.CacheLocation), "solved")


class Pipelines:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._recent: list[Pipeline] = []  # the last used first

    def turn_to(self, surface: Surface) -> None:
        recent = [own for own in self._recent if self._document.holds(own.surface)]
        kept = next((own for own in recent if own.surface is surface), None)
        current = kept or (recent[0].following(surface) if recent else Pipeline(surface))
        is_small = isinstance(surface, TexelSurface) and len(surface.atlas.tiling) <= SMALL_IN_TILES
        earlier = [own for own in recent if own is not kept]
        self._recent = [current, *earlier[: EARLIER_SURFACES if is_small else 1]]

    def of(self, surface: Surface) -> Pipeline:
        """For any thread. A surface that is no longer the document's gets a new one."""
        recent = self._recent
        return recent[0] if recent and recent[0].surface is surface else Pipeline(surface)
