"""Reading and writing files. The extension picks the format."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from burnish.errors import FileError
from burnish.formats.export import Export
from burnish.formats.fields import make_surface
from burnish.formats.files import Companions, PathLike, naming, require_file, write_atomically
from burnish.formats.image import require_image
from burnish.formats.pictures import PICTURE_SUFFIXES
from burnish.formats.project import SUFFIX, Project, read_project
from burnish.mesh.selection import carry_over
from burnish.mesh.surface import Surface
from burnish.solver.result import Result

# Extension → the module here that handles it. Each is imported when first needed.
READERS = {".ply": "ply", ".obj": "obj"}
READERS |= dict.fromkeys(PICTURE_SUFFIXES, "image") | {SUFFIX: "project"}
WRITERS = {".ply": "ply_writer"}
WRITERS |= dict.fromkeys(PICTURE_SUFFIXES, "image") | {SUFFIX: "project"}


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
) -> Project:
    """Any file that `load` reads, with the mask and settings if it has any."""
    path = Path(path)
    with naming(path):
        require_file(path)
        module = handler(path, READERS, "read")
        if module == "project":
            return resampled(read_project(path), field, faces)
        companions = Companions(path, textures)
        source = import_module(f"burnish.formats.{module}").read(path, companions)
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
    """
    path = Path(path)
    with naming(path):
        writer = import_module(f"burnish.formats.{handler(path, WRITERS, 'write')}")
        write_atomically(writer.write(path, Export(surface, result, text, split_vertices, False)))


def require_writable(path: Path, surface: Surface | None = None) -> None:
    """Fail now, and not after a long solve, if saving `surface` there cannot work."""
    with naming(path):
        module = handler(path, WRITERS, "write")
        if not path.parent.is_dir():
            raise FileError(f"The folder {path.parent} does not exist. Make it or choose another.")
        if module == "image" and surface is not None:
            require_image(path, surface)


def handler(path: Path, handlers: Mapping[str, str], verb: str) -> str:
    if path.suffix.lower() not in handlers:
        what = f"{path.suffix!r} files" if path.suffix else "a file without an extension"
        raise FileError(f"Burnish cannot {verb} {what}. Use one of {' '.join(handlers)}.")
    return handlers[path.suffix.lower()]
