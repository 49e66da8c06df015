"""Reading and writing files. The extension picks the format."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import FileError, MissingTextureError
from burnish.formats.common.export import Export
from burnish.formats.common.fields import choices_of, make_surface
from burnish.formats.common.files import Companions, PathLike, naming, require_file, write_atomically
from burnish.formats.common.pictures import PICTURE_SUFFIXES
from burnish.formats.image import require_image
from burnish.formats.project.document import SUFFIX, Project, read_project
from burnish.masks.triangles import carry_over
from burnish.mesh.surface import Surface
from burnish.solver.result import Result

# Extension → the module here that handles it. Each is imported when first needed.
READERS = {".ply": "ply.reader", ".obj": "obj.reader", ".off": "off", ".stl": "stl"}
READERS |= dict.fromkeys((".gltf", ".glb"), "gltf.reader") | dict.fromkeys((".vtk", ".vtp", ".vtu"), "vtk.reader")
READERS |= {".msh": "gmsh.reader", ".xdmf": "xdmf", ".xmf": "xdmf"}
WRITERS = {
    ".ply": "ply.writer",
    ".obj": "obj.writer",
    ".glb": "gltf.writer",
    ".vtp": "vtk.writer",
    ".vtu": "vtk.writer",
}
for _handlers in (READERS, WRITERS):
    _handlers |= dict.fromkeys(PICTURE_SUFFIXES, "image") | {SUFFIX: "project.document"}


def load(
    path: PathLike,
    field: str | None = None,
    faces: int | None = None,
    *,
    textures: Mapping[str, PathLike] | None = None,
) -> Surface:
    """Read a mesh, an image, or the input that a project holds.

    `field` names a scalar array, or the colours to use: "texture", "face", "vertex" or "material".
    `faces` is the number of triangles that a textured mesh is refined to; 0 leaves it as it is.
    `textures` says where to find textures that are not where the file says, by their name in it.
    """
    return load_project(path, field, faces, textures).surface


def load_project(
    path: PathLike,
    field: str | None = None,
    faces: int | None = None,
    textures: Mapping[str, PathLike] | None = None,
    needs_textures: bool = True,
) -> Project:
    """Any file that `load` reads, with the mask and settings if it has any.

    A missing texture is noted. It is an error only if the file has no other, and `needs_textures` is set.
    """
    path = Path(path)
    with naming(path):
        require_file(path)
        module = handler(path, READERS, "read")
        if module == READERS[SUFFIX]:
            return resampled(read_project(path), field, faces)
        companions = Companions(path, textures)
        source = import_module(f"burnish.formats.{module}").read(path, companions)
        missing = source.missing_textures
        if needs_textures and missing and not source.textured_triangles and field in (None, "texture"):
            others = " or ".join(f"--field {choice}" for choice in choices_of(source)[:3])
            advice = "Put it beside the mesh" + f", or do without it by {others}" * bool(others)
            raise MissingTextureError(f"The texture {', '.join(map(repr, missing))} was not found. {advice}.")
        surface = make_surface(replace(source, name=path.name, files=tuple(companions.files)), field, faces)
        return Project(surface, np.zeros(len(surface.faces), bool))


def resampled(project: Project, field: str | None, faces: int | None) -> Project:
    """The project with another field or triangle budget. The mask carries over."""
    old = project.surface
    if field in (None, old.origin.field) and (faces is None or old.origin.kind != "texture"):
        return project
    new = make_surface(old.source, field or old.origin.field, faces)
    same = old.origin.refinement is None and new.origin.refinement is None
    return replace(
        project,
        surface=new,
        mask=project.mask if same else carry_over(old, new, project.mask),
        reference=None,
    )


def save(
    path: PathLike,
    surface: Surface,
    result: Result | ArrayLike | None = None,
    *,
    text: bool = False,
    split_vertices: bool = False,
) -> None:
    """Write `surface` with the values of `result`, or its own. A failed write leaves the old file whole.

    `text` writes a text PLY. `split_vertices` gives each triangle its own vertices, for exact flat colours.
    A textured scan saved as OBJ or GLB keeps its own triangles, and the result goes into its texture.
    """
    path = Path(path)
    with naming(path):
        export = Export(surface, result, text, split_vertices)
        require_writable(path, export.surface)
        writer = import_module(f"burnish.formats.{handler(path, WRITERS, 'write')}")
        write_atomically(writer.write(path, export))


def require_writable(path: Path, surface: Surface | None = None) -> None:
    """Fail now, and not after a long solve, if saving `surface` there cannot work."""
    with naming(path):
        module = handler(path, WRITERS, "write")
        if not path.parent.is_dir():
            raise FileError(f"The folder {path.parent} does not exist. Make it or choose another.")
        if module == "image" and surface is not None:
            require_image(path, surface)
        if module == "obj.writer" and surface is not None and surface.is_field:
            raise FileError("OBJ cannot hold a field of measured values. Save it as PLY, VTP or VTU.")


def handler(path: Path, handlers: Mapping[str, str], verb: str) -> str:
    if path.suffix.lower() not in handlers:
        what = f"{path.suffix!r} files" if path.suffix else "a file without an extension"
        raise FileError(f"Burnish cannot {verb} {what}. Use one of {' '.join(handlers)}.")
    return handlers[path.suffix.lower()]
