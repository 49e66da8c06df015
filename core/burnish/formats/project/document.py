"""The `.burnish` project file. `docs/project-file.md` describes it."""

from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from burnish.errors import BurnishError, FileError
from burnish.formats.common.archive import Archive, pack
from burnish.formats.common.export import Export
from burnish.formats.common.files import Chunks, PathLike, naming, require_file, write_atomically
from burnish.formats.common.stored_source import describe_source, rebuild_source
from burnish.formats.common.texturing import texture_shapes
from burnish.masks.triangles import checked_mask
from burnish.mesh.refine import Refinement
from burnish.mesh.source import Source
from burnish.mesh.surface import Origin, Surface, checked_geometry, checked_values, require_in_range
from burnish.settings import Settings
from burnish.texture.sampling import WRAPS

SUFFIX = ".burnish"
FORMAT, VERSION = "burnish-project", 1


@dataclass(frozen=True, eq=False)
class Project:
    surface: Surface
    mask: np.ndarray
    settings: tuple[Settings, ...] = ()  # one for each method that has been set; the first is the default
    reference: np.ndarray | None = None
    view: dict[str, Any] = field(default_factory=dict)  # panels, lenses and camera; the window's to interpret

    @classmethod
    def of_sample(cls, surface: Surface, reference: np.ndarray, mask: np.ndarray | None) -> "Project":
        return cls(surface, checked_mask(surface, mask), reference=reference)

    def settings_for(self, method: str | None) -> Settings:
        default = self.settings[0] if self.settings else Settings()
        unset = Settings(method or default.method, fill_only=default.fill_only, tolerance=default.tolerance)
        return next((settings for settings in self.settings if settings.method == unset.method), unset)


def save_project(path: PathLike, project: Project, compress: bool = True) -> None:
    with naming(Path(path)):
        write_atomically({Path(path): [pack(_describe(project), compress)]})


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    """A result is stored as what makes it: the input, the mask and the settings."""
    if export.result is not None:
        project = Project(export.surface, export.mask, (export.result.settings,))
    elif export.values is None or np.array_equal(export.values, export.surface.required_values(), equal_nan=True):
        project = Project(export.surface, export.mask)
    else:
        project = Project(export.surface.with_values(export.values), export.mask)
    return {path: [pack(_describe(project))]}


def read_project(path: Path) -> Project:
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
                return _rebuild(archive.document(), path)
        except (BurnishError, MemoryError, PermissionError):
            raise
        except Exception as error:  # whatever zipfile, zlib, json or numpy make of the damage
            raise FileError(f"This is not a Burnish project, or it is damaged ({error}). Use a backup.") from error


def _describe(project: Project) -> dict[str, Any]:
    surface, origin = project.surface, project.surface.origin
    refined = origin.refinement and {
        "points": surface.points,
        "faces": surface.faces,
        **vars(origin.refinement),
    }
    return {
        "format": FORMAT,
        "version": VERSION,
        "source": describe_source(surface.source),
        "refined": refined,
        "values": surface.values,
        "vertex_values": origin.vertex_values,
        "kind": origin.kind,
        "field": origin.field,
        "notes": origin.notes,
        "mask": project.mask,
        "reference": project.reference,
        "settings": [asdict(settings) for settings in project.settings],
        "view": project.view,
    }


def _rebuild(document: dict[str, Any], path: Path) -> Project:
    source = rebuild_source(document["source"] | {"files": (str(path.resolve()),)})
    geometry = checked_geometry(source.points, source.triangles)
    _check_source(source)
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
    surface = Surface.assemble(geometry, values, origin)
    settings = tuple(Settings(**entry) for entry in document["settings"])
    return Project(surface, checked_mask(surface, document["mask"]), settings, reference, dict(document["view"]))


def _check_source(source: Source) -> None:
    """Compiled code trusts these sizes."""
    count, raster = len(source.triangles), source.raster
    _expect(len(source.points), (source.points, (3,)), (source.vertex_colours, (3,)))
    _expect(count, (source.uvs, (3, 2)), (source.material_numbers, ()), (source.polygons, ()))
    _expect(count, (source.face_colours, () if raster and np.ndim(source.face_colours) == 1 else (3,)))  # type: ignore[arg-type]
    for length, data in ((len(source.points), source.vertex_data), (count, source.face_data)):
        _expect(length, *((array, array.shape[1:2]) for array in data.values()))
    if source.material_numbers is not None:
        require_in_range(source.material_numbers + 1, len(source.materials) + 1, "material")
    if source.triangles.dtype != np.int32 or (raster and 2 * raster.height * raster.width != count):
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
            or not isinstance(material.opacity, int | float)
        ):
            raise ValueError("a material is not valid")


def _expect(length: int, *arrays: tuple[np.ndarray | None, tuple[int, ...]]) -> None:
    for array, rest in arrays:
        if array is not None and array.shape != (length, *rest):
            raise ValueError(f"an array has the shape {array.shape}, not {(length, *rest)}")
