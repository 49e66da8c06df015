"""Reading and writing files. The extension picks the format."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from numpy.typing import ArrayLike

from burnish.errors import BurnishError, FileError, MissingTextureError
from burnish.formats.files import (
    PathLike,
    naming,
    read_bytes,
    require_file,
    require_replaceable,
    same_file,
    write_atomically,
)
from burnish.formats.image.writer import require_image
from burnish.formats.project.document import read_project
from burnish.formats.project.model import SUFFIX, Project
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.salvage import salvaged
from burnish.formats.reading.zip_archive import unpacked
from burnish.formats.writing.export import Export, Repaired
from burnish.formats.writing.record import record_files
from burnish.mesh.source import Source
from burnish.pictures import PICTURE_SUFFIXES
from burnish.progress import ProgressCallback, checkpoint, stage, watched
from burnish.repairs import Outcome
from burnish.scan.fields import choices_of, make_surface, textured_surface, uses_texture
from burnish.scan.image import open_picture
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface

# Extension → the module here that handles it. Each is imported when first needed.
READERS = {".ply": "ply.reader", ".obj": "obj.reader", ".off": "off", ".stl": "stl"}
READERS |= dict.fromkeys((".gltf", ".glb"), "gltf.reader") | dict.fromkeys((".vtk", ".vtp", ".vtu"), "vtk.reader")
READERS |= {".dae": "collada", ".3mf": "threemf", ".zip": "zip"} | dict.fromkeys(
    (".usdz", ".usdc", ".usda", ".usd"), "usd"
)
READERS |= {".msh": "gmsh.reader", ".xdmf": "xdmf", ".xmf": "xdmf"}
WRITERS = {
    ".ply": "ply.writer",
    ".obj": "obj.writer",
    ".glb": "gltf.writer",
    ".gltf": "gltf.writer",
    ".vtp": "vtk.writer",
    ".vtu": "vtk.writer",
}
READERS |= dict.fromkeys(PICTURE_SUFFIXES, "image") | {SUFFIX: "project.document"}
WRITERS |= dict.fromkeys(PICTURE_SUFFIXES, "image.writer") | {SUFFIX: "project.document"}


_IN_ARCHIVES = (
    ".glb",
    ".gltf",
    ".obj",
    ".ply",
    ".usdz",
    ".dae",
    ".3mf",
    ".usdc",
    ".usda",
    ".usd",
    ".vtp",
    ".vtu",
    ".vtk",
    ".off",
    ".stl",
)
_ADVICE = dict.fromkeys(
    (".fbx", ".blend", ".abc", ".3ds", ".x3d", ".wrl"), "Import it into Blender, and export it as glTF Binary (.glb)."
)
_ADVICE |= dict.fromkeys((".ktx2", ".ktx"), "Convert it to PNG with `ktx extract`.") | dict.fromkeys(
    (".7z", ".rar", ".gz"), "Unpack it first."
)


def load(
    path: PathLike,
    field: str | None = None,
    faces: int | None = None,
    *,
    textures: Mapping[str, PathLike] | None = None,
    progress: ProgressCallback | None = None,
) -> Surface:
    """Read a mesh, an image, or the input that a project holds.

    `field` names a scalar array, or the colours to use: "texture", "face", "vertex" or "material".
    `faces` is the number of triangles that a textured mesh is refined to; 0 leaves it as it is.
    `textures` says where to find textures that are not where the file says, by their name in it.
    `progress` can stop the reading by returning False, which raises a `BurnishError`.
    """
    with watched(progress):
        return load_project(path, field, faces, textures).surface


def load_project(
    path: PathLike,
    field: str | None = None,
    faces: int | None = None,
    textures: Mapping[str, PathLike] | None = None,
    needs_textures: bool = True,
    texels: bool = False,
) -> Project:
    """Any file that `load` reads, with the recipe if it has one.

    With `texels` and no `faces`, a texture or an image stays on its texels, and a project as it was saved.
    A missing texture is noted. It is an error only if the file has no other, and `needs_textures` is set.
    """
    path, texels = Path(path), texels and faces is None
    with naming(path):
        require_file(path)
        module = handler(path, READERS, "read")
        if module == READERS[SUFFIX]:
            project = read_project(path)
        elif module == READERS[".png"]:
            project = Project.of(open_picture(read_bytes(path), path.name, (str(path.resolve()),)))
        else:
            with stage(0, 0.3):
                source = _read_mesh(path, module, textures, needs_textures and field in (None, "texture"))
            with stage(0.3, 1):
                checkpoint()
                surface = textured_surface(source) if texels and uses_texture(source, field) else None
                # A palette texture has no area, so its colours live on the triangles.
                return Project.of(
                    surface if surface and surface.atlas.coverage.tiles else make_surface(source, field, faces)
                )
        stays = texels and isinstance(project.surface, TexelSurface) and field in (None, project.surface.origin.field)
        return project if stays else project.on_triangles(field, faces)


def _read_mesh(path: Path, module: str, textures: Mapping[str, PathLike] | None, needs_textures: bool) -> Source:
    source = _read_archive(path, textures) if module == "zip" else _read_with(module, path, Companions(path, textures))
    if needs_textures and (missing := source.missing_textures) and not source.textured_triangles:
        others = " or ".join(f"--field {choice}" for choice in choices_of(source)[:3])
        advice = "Put it beside the mesh" + f", or do without it by {others}" * bool(others)
        raise MissingTextureError(f"The texture {', '.join(map(repr, missing))} was not found. {advice}.")
    return replace(source, name=path.name)


def _read_with(module: str, path: Path, companions: Companions) -> Source:
    source = salvaged(import_module(f"burnish.formats.{module}").read(path, companions))
    return replace(source, files=tuple(companions.files), notes=(*source.notes, *companions.notes))


def _read_archive(path: Path, textures: Mapping[str, PathLike] | None, is_inner: bool = False) -> Source:
    """The model in the format that keeps most, and of those the largest. Downloads may wrap it in a second archive."""
    with unpacked(path) as folder:
        files = sorted(file for file in folder.rglob("*") if file.is_file())
        kinds = (*_IN_ARCHIVES, *[".zip"] * (not is_inner))
        models = sorted(
            (f for f in files if f.suffix.lower() in kinds),
            key=lambda f: (kinds.index(f.suffix.lower()), -f.stat().st_size),
        )
        if not models:
            advice = next(
                (f" It has {f.name}. {_ADVICE[f.suffix.lower()]}" for f in files if f.suffix.lower() in _ADVICE), ""
            )
            raise FileError(f"The archive holds no mesh that Burnish reads.{advice}")
        with naming(model := models[0]):
            require_file(model)
            module = READERS[model.suffix.lower()]
            source = (
                _read_archive(model, textures, True)
                if module == "zip"
                else _read_with(module, model, Companions(model, textures, folder))
            )
        notes = (
            f"Of the archive's {len(models)} models, {model.relative_to(folder)} was read. Unpack it for the others.",
        ) * (len(models) > 1)
        return replace(source, files=(str(path.resolve()),), notes=notes + source.notes)


def save(
    path: PathLike,
    surface: Surface | Repaired,
    result: Outcome | Repaired | ArrayLike | None = None,
    *,
    text: bool = False,
    split_vertices: bool = False,
    textured: bool | None = None,
    lossless: bool | None = None,
    progress: ProgressCallback | None = None,
) -> None:
    """Write `surface` with the values of `result`, or its own. A failed or cancelled write leaves the old file whole.

    `text` writes a text PLY. `split_vertices` gives each triangle its own vertices, for exact flat colours.
    A textured scan saved as OBJ or GLB, or as a `textured` PLY, keeps its own triangles, and the result's change goes
    into its texture. Saved as an image, it gives that texture alone. `lossless` turns a changed JPEG texture into PNG,
    which by default happens only after a fill alone. In the format that it was read from, the original is edited.
    """
    recipe, result = None, surface if isinstance(surface, Repaired) else result
    if isinstance(result, Repaired):
        surface, recipe, result = result.surface, result.recipe, result.result
    assert not isinstance(surface, Repaired)
    with watched(progress), naming(Path(path)):
        write_export(Path(path), Export(surface, result, text, split_vertices, textured, recipe, lossless))


def write_export(path: Path, export: Export, record: Path | None = None) -> list[Path]:
    """Returns the files that were written, `path` last. `record` gets what was invented."""
    with naming(path), _editing(export):
        require_writable(path, export.surface)
        files = import_module(f"burnish.formats.{handler(path, WRITERS, 'write')}").write(path, export)
        records = {} if record is None else record_files(record, export)
        for file in records:
            if file in files or any(same_file(file, name) for name in export.surface.source.files):
                raise FileError(f"The record would replace {file}. Choose another name for it.")
        write_atomically(files := records | files)
        return list(files)


@contextmanager
def _editing(export: Export) -> Iterator[None]:
    """A reader may have forgiven damage that an editor cannot."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        if isinstance(error, BurnishError) or export.surface.source.original is None:
            raise
        raise FileError(
            f"Burnish could not carry over the original file, which may be damaged ({error!r}). Try another format."
        ) from error


def require_writable(path: Path, surface: Surface | None = None) -> None:
    """Fail now, and not after a long solve, if saving `surface` there cannot work."""
    with naming(path):
        module = handler(path, WRITERS, "write")
        if not path.parent.is_dir():
            raise FileError(f"The folder {path.parent} does not exist. Make it or choose another.")
        require_replaceable(path)
        if module == "image.writer" and surface is not None:
            require_image(path, surface)
        if module == "obj.writer" and surface is not None and surface.is_field:
            raise FileError("OBJ cannot hold a field of measured values. Save it as PLY, VTP or VTU.")


def handler(path: Path, handlers: Mapping[str, str], verb: str) -> str:
    if path.suffix.lower() not in handlers:
        what = f"{path.suffix!r} files" if path.suffix else "a file without an extension"
        advice = _ADVICE.get(path.suffix.lower(), "") * (verb == "read") or f"Use one of {' '.join(handlers)}."
        raise FileError(f"Burnish cannot {verb} {what}. {advice}")
    return handlers[path.suffix.lower()]
