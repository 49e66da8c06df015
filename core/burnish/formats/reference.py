"""Load the clean version of a surface, to score it against."""

from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.files import PathLike, naming
from burnish.formats.reader import load_project
from burnish.formats.table import SUFFIX
from burnish.pictures import PICTURE_SUFFIXES
from burnish.pictures.colour import as_rgb
from burnish.scan.cells import Values
from burnish.scan.conversion import on_texels
from burnish.scan.fields import choices_of, make_surface
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.store import Texels


def load_reference(path: PathLike, surface: Surface, field: str | None = None) -> Values:
    """Texels, or one value for each of `surface`'s triangles. For those, a textured file is refined to match."""
    path = Path(path)
    if isinstance(surface, TexelSurface):
        return _texels_like(path, surface, field)
    is_project = path.suffix.lower() == SUFFIX
    wanted = surface.required_values()
    project = load_project(path, field, None if is_project else 0)
    clean = project.surface
    with naming(path):
        if not is_project and field is None and surface.is_field and surface.origin.field in choices_of(clean.source):
            clean = make_surface(clean.source, surface.origin.field)
        if clean.has_texture and len(clean.faces) != len(wanted):
            clean = make_surface(clean.source, "texture", len(wanted))
        if not _same_triangles(clean, surface):
            raise FileError(
                f"This is another mesh: its {len(clean.faces):,} triangles are not the {len(wanted):,} that it is "
                "compared with, in the same order. Use a clean version of the same mesh."
            )
        values = project.reference if isinstance(project.reference, np.ndarray) else clean.required_values()
        if values.ndim < wanted.ndim and not clean.is_field:
            values = as_rgb(values)
        elif values.ndim > wanted.ndim and np.ptp(values, axis=1).max() == 0:
            values = values[:, 0]  # grey that was saved as RGB
        if values.shape != wanted.shape:
            raise FileError("One of the two has colours and the other a field. Choose alike ones with --field.")
        return values


def _texels_like(path: Path, surface: TexelSurface, field: str | None) -> Texels:
    project = load_project(
        path, field if surface.raster is None and path.suffix.lower() not in PICTURE_SUFFIXES else None, texels=True
    )
    clean = project.surface
    with naming(path):
        if isinstance(project.reference, np.ndarray) and clean.raster is not None:
            clean = clean.with_values(project.reference)
        texels = (
            project.reference
            if isinstance(project.reference, Texels)
            else on_texels(clean).texels
            if clean.has_texels
            else None
        )
        if texels is None or not np.array_equal(texels.tiling.table, surface.atlas.tiling.table):
            raise FileError(
                "This is another mesh or image: it has no pictures of the same sizes as the one that it is compared "
                "with. Use a clean version of that one. To compare on triangles, give a triangle budget (--faces)."
            )
        if clean.is_field != surface.is_field:
            raise FileError("One of the two has colours and the other a field. Choose alike ones.")
    if texels.channels == surface.texels.channels:
        return texels
    pictures = (texels.picture(page) for page in range(len(texels.pages)))
    return Texels.of([np.repeat(picture[..., :1], surface.texels.channels, axis=2) for picture in pictures])


def _same_triangles(first: Surface, second: Surface) -> bool:
    """Whether the triangles have the same vertex numbers, or lie at the same places, as after splitting vertices."""
    if len(first.faces) != len(second.faces):
        return False
    slack = 1e-4 * np.abs(second.points).max()
    return np.array_equal(first.faces, second.faces) or np.allclose(
        first.geometry.centroids, second.geometry.centroids, 0, slack
    )
