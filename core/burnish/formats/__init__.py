"""Reading and writing files. The extension picks the format."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from numpy.typing import ArrayLike

from burnish.errors import FileError
from burnish.formats.export import Export
from burnish.formats.fields import make_surface
from burnish.formats.files import Companions, PathLike, naming, require_file, write_atomically
from burnish.mesh.source import Source
from burnish.mesh.surface import Surface
from burnish.solver.result import Result

# Extension → the module here that handles it. Each is imported when first needed.
READERS = {".ply": "ply", ".obj": "obj"}
WRITERS = {".ply": "ply_writer"}


def load(
    path: PathLike,
    field: str | None = None,
    faces: int | None = None,
    *,
    textures: Mapping[str, PathLike] | None = None,
) -> Surface:
    """Read a mesh or an image.

    `field` names a scalar array, or the colours to use: "texture", "face", "vertex" or "material".
    `faces` is the number of triangles that a textured mesh is refined to; 0 leaves it as it is.
    `textures` says where to find textures that are not where the file says, by their name in it.
    """
    path = Path(path)
    with naming(path):
        return make_surface(read_source(path, textures), field, faces)


def read_source(path: Path, textures: Mapping[str, PathLike] | None = None) -> Source:
    require_file(path)
    companions = Companions(path, textures)
    source = import_module(f"burnish.formats.{handler(path, READERS, 'read')}").read(path, companions)
    return replace(source, name=path.name, files=tuple(companions.files))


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


def handler(path: Path, handlers: Mapping[str, str], verb: str) -> str:
    if path.suffix.lower() not in handlers:
        what = f"{path.suffix!r} files" if path.suffix else "a file without an extension"
        raise FileError(f"Burnish cannot {verb} {what}. Use one of {' '.join(handlers)}.")
    return handlers[path.suffix.lower()]
