"""Read and write projects."""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import BurnishError, FileError
from burnish.formats.archive import Archive, pack
from burnish.formats.files import PathLike, naming, require_file, write_atomically
from burnish.formats.project.checks import check_source, require_shapes
from burnish.formats.project.migrations import upgraded
from burnish.formats.project.texels import describe_mask, describe_texels, rebuild_mask, rebuild_texels
from burnish.formats.stored_source import describe_source, rebuild_source
from burnish.formats.writing.export import Export
from burnish.mesh.geometry import Geometry, checked_geometry, require_in_range
from burnish.mesh.refinement import Refinement
from burnish.mesh.source import Source
from burnish.pictures import Chunks
from burnish.project.project import Project
from burnish.project.recipe import Recipe
from burnish.repairs.applied import AppliedFills
from burnish.repairs.base import MASK, REMOVED
from burnish.repairs.table import REPAIRS, brushes
from burnish.scan.cells import Mask, Values
from burnish.scan.fields import textured_surface
from burnish.scan.image import open_picture
from burnish.scan.pages import texture_shapes
from burnish.scan.surface import Origin, Surface, checked_values
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import texture_bytes
from burnish.scan.triangle_cells import TriangleMask, checked_mask
from burnish.settings import Settings
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels

FORMAT = "burnish-project"
VERSION = 3
_SETTINGS_KEYS = ("method", "alpha1", "alpha0", "units", "fill_only", "tolerance")


def save_project(path: PathLike, project: Project, compress: bool = True) -> None:
    with naming(Path(path)):
        write_atomically({Path(path): [pack(_describe(project), compress)]})


def save_edits(path: Path, project: Project, base: str) -> None:
    """Write only the recipe and the view, which are small, to go with a whole project whose view has this `base`."""
    with naming(path):
        write_atomically({path: [pack({"base": base} | _describe_edits(project))]})


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    """A result is stored as what makes it: the input and the recipe."""
    return {path: [pack(_describe(export.outcome.project))]}


def name_in(path: Path) -> str:
    """The name of the file that a project was made from, or nothing if it cannot be read."""
    with suppress(Exception), closing(Archive(path)) as archive:  # opening it will say what is wrong
        return str(archive.outline()["source"]["name"])
    return ""


def read_project(path: Path, edits: Path | None = None) -> Project:
    """`edits` are used if they exist and were saved for this very file."""
    with naming(path):
        require_file(path)
        try:
            with closing(Archive(path)) as archive:
                outline = archive.outline()
                if outline["format"] != FORMAT or outline["version"] < 1:
                    raise ValueError("it is of another format")
                if outline["version"] > VERSION:
                    raise FileError(
                        f"This project has format version {outline['version']}, from a newer Burnish; "
                        f"this one reads up to version {VERSION}. Update Burnish."
                    )
                document = archive.document()
            if edits is not None and edits.exists():
                with closing(Archive(edits)) as archive:
                    newer = archive.document()
                document |= newer if newer["base"] == document["view"].get("base") else {}
            return _rebuild(upgraded(document), path)
        except (BurnishError, MemoryError, PermissionError, ImportError):
            raise
        except Exception as error:  # whatever zipfile, zlib, json or numpy make of the damage
            raise FileError(f"This is not a Burnish project, or it is damaged ({error}). Use a backup.") from error


def _describe(project: Project) -> dict[str, Any]:
    surface = project.surface
    origin = project.surface.origin
    reference = project.reference
    mesh = surface.unedited_geometry
    refined = origin.refinement and {
        "points": mesh.points,
        "faces": mesh.faces,
        "parents": origin.refinement.parents,
        "corners": origin.refinement.corners,
    }
    return {
        "format": FORMAT,
        "version": VERSION,
        "source": describe_source(surface.source),
        "texels": describe_texels(surface.texels, surface) if isinstance(surface, TexelSurface) else None,
        "refined": refined,
        "values": None if surface.on_texels else surface.values,
        "vertex_values": origin.vertex_values,
        "kind": origin.kind,
        "field": origin.field,
        "notes": origin.notes,
        "reference": describe_texels(reference, surface) if isinstance(reference, Texels) else reference,
    } | _describe_edits(project)


def _describe_edits(project: Project) -> dict[str, Any]:
    recipe = project.recipe
    # A setting's name is its flag, which is promised for good, so it serves as its key too.
    repairs = {name: vars(repair) for name, repair in recipe.repairs.items()}
    painted = {
        name: describe_mask(mask) if isinstance(mask, TexelMask) else np.asarray(mask)
        for name, mask in recipe.painted.items()
    }
    return {
        "recipe": {"repairs": repairs, "painted": painted},
        "other_settings": [{key: getattr(other, key) for key in _SETTINGS_KEYS} for other in project.other_settings],
        "view": project.view,
    }


def _rebuild(document: dict[str, Any], path: Path) -> Project:
    source = rebuild_source(document["source"], (str(path.resolve()),))
    on_texels = document["texels"] is not None
    geometry = checked_geometry(source.points, source.triangles)
    check_source(source, on_texels)
    surface: Surface
    reference: Values | None
    as_mask: Callable[[Any], Mask]
    if on_texels:
        read = (
            textured_surface(source)
            if source.raster is None
            else open_picture(texture_bytes(source.materials[0]), source.name, source.files)
        )
        surface = read.with_input(rebuild_texels(document["texels"], read))
        reference = None if document["reference"] is None else rebuild_texels(document["reference"], read)
        as_mask = partial(rebuild_mask, surface=read)
    else:
        surface, reference = _rebuild_triangles(document, source, geometry)
        as_mask = partial(_triangle_mask, surface)
    others = tuple(Settings(**entry) for entry in document["other_settings"])
    return Project(
        surface, _rebuild_recipe(document["recipe"], as_mask, source), others, reference, dict(document["view"])
    )


def _rebuild_recipe(entry: dict[str, Any], as_mask: Callable[[Any], Mask], source: Source) -> Recipe:
    kinds = {kind.name: kind for kind in REPAIRS}
    applied = AppliedFills(**entry["repairs"].get(AppliedFills.name, {})).masks
    if not entry["painted"].keys() >= set(applied):
        raise ValueError("an applied fill has no mask")
    if unknown := sorted({*entry["repairs"], *entry["painted"]} - {*kinds, *brushes(), *applied}):
        raise FileError(f"This project uses {unknown[0]!r}, which this Burnish does not have. Update Burnish.")
    repairs = [kinds[name](**settings) for name, settings in entry["repairs"].items()]
    painted = {name: as_mask(stored) for name, stored in entry["painted"].items() if name != REMOVED}
    if (removed := entry["painted"].get(REMOVED)) is not None:
        require_shapes(len(source.triangles), (removed, ()))
        painted[REMOVED] = TriangleMask(removed.astype(bool))
    return Recipe.of(painted[MASK], *repairs).with_painted(**painted)


def _triangle_mask(surface: Surface, stored: np.ndarray) -> TriangleMask:
    return TriangleMask(checked_mask(surface, stored))


def _rebuild_triangles(
    document: dict[str, Any], source: Source, geometry: Geometry
) -> tuple[Surface, np.ndarray | None]:
    refinement = None
    if refined := document["refined"]:
        geometry = checked_geometry(refined["points"], refined["faces"])
        require_shapes(len(geometry.faces), (refined["parents"], ()), (refined["corners"], (3, 2)))
        require_in_range(refined["parents"], len(source.triangles), "triangle")
        refinement = Refinement(refined["parents"].astype(np.int32), refined["corners"].astype(np.float32))
    values, reference = (
        None if document[key] is None else checked_values(document[key], len(geometry.faces), False)
        for key in ("values", "reference")
    )
    channels = () if values is None else values.shape[1:]
    require_shapes(len(geometry.faces), (reference, channels))
    require_shapes(len(geometry.points), (document["vertex_values"], channels))
    if document["kind"] not in (("none",) if values is None else ("vertex", "face", "texture", "field")):
        raise ValueError("the kind of its values is unknown")
    notes = tuple(map(str, document["notes"]))
    kind = document["kind"]
    shapes = texture_shapes(source) if document["kind"] == "texture" else None
    origin = Origin(source, kind, str(document["field"]), refinement, document["vertex_values"], notes, shapes)
    return Surface.assemble(geometry, values, origin).with_source(source), reference
