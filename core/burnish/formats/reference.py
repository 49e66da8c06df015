"""Load the clean version of a surface, to score it against."""

from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats import load_project
from burnish.formats.common.fields import choices_of, make_surface
from burnish.formats.common.files import PathLike, naming
from burnish.formats.project.document import SUFFIX
from burnish.mesh.colour import as_rgb
from burnish.mesh.surface import Surface


def load_reference(path: PathLike, surface: Surface, field: str | None = None) -> np.ndarray:
    """One value for each of `surface`'s triangles. A textured file is refined to match."""
    path = Path(path)
    is_project, wanted = path.suffix.lower() == SUFFIX, surface.required_values()
    project = load_project(path, field, None if is_project else 0)
    clean = project.surface
    with naming(path):
        if not is_project and field is None and surface.is_field and surface.origin.field in choices_of(clean.source):
            clean = make_surface(clean.source, surface.origin.field)
        if clean.origin.kind == "texture" and len(clean.faces) != len(wanted):
            clean = make_surface(clean.source, "texture", len(wanted))
        if not _same_triangles(clean, surface):
            raise FileError(
                f"This is another mesh: its {len(clean.faces):,} triangles are not the {len(wanted):,} that it is "
                "compared with, in the same order. Use a clean version of the same mesh."
            )
        values = clean.required_values() if project.reference is None else project.reference
        if values.ndim < wanted.ndim and not clean.is_field:
            values = as_rgb(values)
        elif values.ndim > wanted.ndim and np.ptp(values, axis=1).max() == 0:
            values = values[:, 0]  # grey that was saved as RGB
        if values.shape != wanted.shape:
            raise FileError("One of the two has colours and the other a field. Choose alike ones with --field.")
        return values


def _same_triangles(first: Surface, second: Surface) -> bool:
    """The same vertex numbers, or the same places, as after splitting vertices."""
    if len(first.faces) != len(second.faces):
        return False
    slack = 1e-4 * np.abs(second.points).max()
    return np.array_equal(first.faces, second.faces) or np.allclose(
        first.geometry.centroids, second.geometry.centroids, 0, slack
    )
