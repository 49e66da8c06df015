"""Read and write projects."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import BurnishError, FileError
from burnish.formats.archive import Archive, pack
from burnish.formats.files import PathLike, naming, require_file, write_atomically
from burnish.formats.project.model import Project
from burnish.formats.project.texels import describe_mask, describe_texels, rebuild_mask, rebuild_texels
from burnish.formats.stored_source import describe_source, rebuild_source
from burnish.formats.writing.export import Export
from burnish.masks import Mask
from burnish.masks.triangles import checked_mask
from burnish.mesh.geometry import Geometry, checked_geometry, require_in_range
from burnish.mesh.refine import Refinement
from burnish.mesh.source import ALPHA_MODES, Source
from burnish.pictures import Chunks
from burnish.repairs.recipe import SELECTIONS, Hint, Recipe
from burnish.repairs.values import Values, has_cells
from burnish.scan.fields import textured_surface
from burnish.scan.image import open_picture
from burnish.scan.pages import texture_shapes
from burnish.scan.surface import Origin, Surface, checked_values
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.texture_files import texture_bytes
from burnish.settings import Settings
from burnish.texture.charts import WRAPS
from burnish.texture.selection import TexelMask
from burnish.texture.store import Texels

FORMAT, VERSION = "burnish-project", 2


def save_project(path: PathLike, project: Project, compress: bool = True) -> None:
    with naming(Path(path)):
        write_atomically({Path(path): [pack(_describe(project), compress)]})


def save_edits(path: Path, project: Project, base: str) -> None:
    """Only the recipe and the view, which are small, to go with a whole project whose view has this `base`."""
    with naming(path):
        write_atomically({path: [pack({"base": base} | _describe_edits(project))]})


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    """A result is stored as what makes it: the input and the recipe."""
    if export.result is not None:
        project = Project(export.surface, export.recipe or Recipe(export.mask, export.result.settings))
    elif export.values is None or np.array_equal(export.values, export.surface.required_values(), equal_nan=True):
        project = Project.of(export.surface)
    else:
        project = Project.of(export.surface.with_values(export.values))
    return {path: [pack(_describe(project))]}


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
                document = _upgraded(archive.document())
            if edits is not None and edits.exists():
                with closing(Archive(edits)) as archive:
                    newer = archive.document()
                document |= newer if newer["base"] == document["view"].get("base") else {}
            return _rebuild(document, path)
        except (BurnishError, MemoryError, PermissionError, ImportError):
            raise
        except Exception as error:  # whatever zipfile, zlib, json or numpy make of the damage
            raise FileError(f"This is not a Burnish project, or it is damaged ({error}). Use a backup.") from error


def _upgraded(document: dict[str, Any]) -> dict[str, Any]:
    if document["version"] == 1:
        settings = document["settings"] or [asdict(Settings())]
        recipe = {"mask": document["mask"], "settings": settings[0], "fill": "smooth", "hints": []}
        document |= {"version": 2, "texels": None, "recipe": recipe, "other_settings": settings[1:]}
    return document


def _describe(project: Project) -> dict[str, Any]:
    surface, origin, reference = project.surface, project.surface.origin, project.reference
    refined = origin.refinement and {"points": surface.points, "faces": surface.faces, **vars(origin.refinement)}
    on_texels = isinstance(surface, TexelSurface)
    return {
        "format": FORMAT,
        "version": VERSION,
        "source": describe_source(surface.source),
        "texels": describe_texels(surface.texels, surface) if isinstance(surface, TexelSurface) else None,
        "refined": refined,
        "values": None if on_texels else surface.values,
        "vertex_values": origin.vertex_values,
        "kind": origin.kind,
        "field": origin.field,
        "notes": origin.notes,
        "reference": describe_texels(reference, surface) if isinstance(reference, Texels) else reference,
    } | _describe_edits(project)


def _describe_edits(project: Project) -> dict[str, Any]:
    selections = {
        name: describe_mask(mask) if isinstance(mask, TexelMask) else mask
        for name, mask in project.recipe.selections.items()
    }
    return {
        "recipe": vars(project.recipe) | selections | {"settings": asdict(project.recipe.settings)},
        "other_settings": [asdict(settings) for settings in project.other_settings],
        "view": project.view,
    }


def _rebuild(document: dict[str, Any], path: Path) -> Project:
    source = rebuild_source(document["source"] | {"files": (str(path.resolve()),)})
    recipe, on_texels = document["recipe"], document["texels"] is not None
    geometry = checked_geometry(source.points, source.triangles)
    _check_source(source, on_texels)
    surface: Surface
    reference: Values | None
    as_mask: Callable[[Any], Mask]
    if on_texels:
        read = (
            textured_surface(source)
            if source.raster is None
            else open_picture(texture_bytes(source.materials[0]), source.name, source.files)
        )
        surface = read.with_texels(rebuild_texels(document["texels"], read))
        reference = None if document["reference"] is None else rebuild_texels(document["reference"], read)
        as_mask = partial(rebuild_mask, surface=read)
    else:
        surface, reference = _rebuild_triangles(document, source, geometry)
        as_mask = partial(checked_mask, surface)
    others = tuple(Settings(**entry) for entry in document["other_settings"])
    hints = tuple(Hint(*entry) for entry in recipe["hints"])
    cells = np.array([cell for hint in hints for cell in (hint.cell, hint.source) if cell is not None], np.int64)
    if not all(isinstance(part, int) for hint in hints for part in (*hint[:2], hint.source or 0)) or not has_cells(
        surface, cells
    ):
        raise ValueError("a hint for a fill is not valid")
    parts: dict[str, Any] = {"settings": Settings(**recipe["settings"]), "hints": hints}
    parts |= {name: as_mask(recipe[name]) for name in SELECTIONS if name == "mask" or recipe.get(name) is not None}
    return Project(surface, Recipe(**recipe | parts), others, reference, dict(document["view"]))


def _rebuild_triangles(
    document: dict[str, Any], source: Source, geometry: Geometry
) -> tuple[Surface, np.ndarray | None]:
    refinement = None
    if refined := document["refined"]:
        geometry = checked_geometry(refined["points"], refined["faces"])
        _expect(len(geometry.faces), (refined["parents"], ()), (refined["corners"], (3, 2)))
        require_in_range(refined["parents"], len(source.triangles), "triangle")
        refinement = Refinement(refined["parents"].astype(np.int32), refined["corners"].astype(np.float32))
    values, reference = (
        None if document[key] is None else checked_values(document[key], len(geometry.faces), False)
        for key in ("values", "reference")
    )
    channels = () if values is None else values.shape[1:]
    _expect(len(geometry.faces), (reference, channels))
    _expect(len(geometry.points), (document["vertex_values"], channels))
    if document["kind"] not in (("none",) if values is None else ("vertex", "face", "texture", "field")):
        raise ValueError("the kind of its values is unknown")
    notes = tuple(map(str, document["notes"]))
    kind, shapes = document["kind"], texture_shapes(source) if document["kind"] == "texture" else None
    origin = Origin(source, kind, str(document["field"]), refinement, document["vertex_values"], notes, shapes)
    return Surface.assemble(geometry, values, origin), reference


def _check_source(source: Source, on_texels: bool) -> None:
    """Compiled code trusts these sizes."""
    count, raster = len(source.triangles), source.raster
    _expect(len(source.points), (source.points, (3,)), (source.vertex_colours, (3,)))
    _expect(
        count,
        (source.uvs, (3, 2)),
        (source.material_numbers, ()),
        (source.polygons, ()),
        (source.mended, ()),
        (source.part_numbers, ()),
    )
    _expect(count, (source.face_colours, () if raster and np.ndim(source.face_colours) == 1 else (3,)))  # type: ignore[arg-type]
    for length, data in ((len(source.points), source.vertex_data), (count, source.face_data)):
        _expect(length, *((array, array.shape[1:2]) for array in data.values()))
    whole = (source.material_numbers, source.polygons, source.mended, source.part_numbers)
    if any(array is not None and array.dtype.kind not in "iu" for array in whole) or not 0 <= source.added_points < len(
        source.points
    ):
        raise ValueError("a list of numbers has the wrong type")
    if source.part_numbers is not None:
        require_in_range(source.part_numbers, len(source.parts), "part")
    if raster and (raster.bits not in (8, 16, 32, 64) or np.dtype(raster.number_type or "u1").kind not in "iuf"):
        raise ValueError("its pixels have no known type")
    if source.material_numbers is not None:
        require_in_range(source.material_numbers + 1, len(source.materials) + 1, "material")
    if source.triangles.dtype != np.int32 or (raster and not on_texels and 2 * raster.height * raster.width != count):
        raise ValueError("its triangles do not fit")
    for material in source.materials:
        sizes = (
            len(material.tint),
            len(material.uv_transform),
            len(material.colour or "rgb"),
            len(material.wrap),
        )
        if (
            sizes != (3, 6, 3, 2)
            or not set(material.wrap) <= set(WRAPS)
            or material.alpha_mode not in ALPHA_MODES
            or not 0 <= (material.template or 0) < len(source.materials)
        ):
            raise ValueError("a material is not valid")


def _expect(length: int, *arrays: tuple[np.ndarray | None, tuple[int, ...]]) -> None:
    for array, rest in arrays:
        if array is not None and array.shape != (length, *rest):
            raise ValueError(f"an array has the shape {array.shape}, not {(length, *rest)}")
