"""Open an input as the options say."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from burnish_app.cli.terminal import say

if TYPE_CHECKING:
    from burnish.project import Outcome, Project


class Request:
    def __init__(
        self, mask: Path | None, remove: Path | None, field: str | None, faces: int | None, **choices: Any
    ) -> None:
        """`choices` are the values of the repairs' flags."""
        from burnish.project import check_choices

        check_choices(choices)
        self.mask = mask
        self.remove = remove
        self.field = field
        self.faces = faces
        self.choices = choices

    def open(self, path: Path) -> Project:
        """The file as a project, with the mask that was given and still with its own settings."""
        from burnish.formats import load_project, naming, read_triangle_list

        project = load_project(path, self.field, self.faces, texels=True)
        surface = project.surface
        if self.faces and surface.origin.refinement is None:
            reason = "it has that many triangles already" if surface.has_texture else "only a textured mesh is refined"
            say(f"{path.name}: --faces adds no triangles: {reason}.")
        if self.remove is not None:
            with naming(self.remove):
                project = project.with_removed(read_triangle_list(self.remove, surface))
        return project if self.mask is None else _with_mask_file(project, self.mask)


def _with_mask_file(project: Project, path: Path) -> Project:
    from burnish.formats import read_mask
    from burnish.pictures import PICTURE_SUFFIXES
    from burnish.scan import select_mask

    if project.surface.raster is not None and not path.is_dir() and path.suffix.lower() not in PICTURE_SUFFIXES:
        project = project.on_triangles()  # a list can name half a pixel
    surface = project.surface
    return project.with_mask(surface.cells.nothing).with_selection(select_mask(surface, *read_mask(path, surface)))


def write_record(path: Path, outcome: Outcome) -> None:
    """Write the record of changes beside an output that is no export."""
    from burnish.formats import Export, record_files, write_atomically

    write_atomically(record_files(path, Export(outcome)))
