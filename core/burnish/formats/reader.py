"""Read any file as a project."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

from burnish.errors import FileError, MissingTextureError
from burnish.formats.files import PathLike, naming, read_bytes, require_file
from burnish.formats.project.document import read_project
from burnish.formats.reading.companions import Companions
from burnish.formats.reading.salvage import salvaged
from burnish.formats.reading.zip_archive import unpacked
from burnish.formats.table import ADVICE, READERS, SUFFIX, handler
from burnish.mesh.source import Source
from burnish.progress import checkpoint, stage
from burnish.project.project import Project
from burnish.scan.fields import choices_of, make_surface, textured_surface, uses_texture
from burnish.scan.image import open_picture

# The formats that keep most come first.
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


def load_project(
    path: PathLike,
    field: str | None = None,
    faces: int | None = None,
    textures: Mapping[str, PathLike] | None = None,
    needs_textures: bool = True,
    texels: bool = False,
) -> Project:
    """A project from any file that `load` reads, with the file's recipe if it has one.

    With `texels` and no `faces`, a texture or an image stays on its texels, and a project as it was saved.
    A missing texture is noted. It is an error only if the file has no other, and `needs_textures` is set.
    """
    path = Path(path)
    texels = texels and faces is None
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
        stays = texels and project.surface.on_texels and field in (None, project.surface.origin.field)
        return project if stays else project.on_triangles(field, faces)


def _read_mesh(path: Path, module: str, textures: Mapping[str, PathLike] | None, needs_textures: bool) -> Source:
    source = _read_archive(path, textures) if module == "zip" else _read_with(module, path, Companions(path, textures))
    if needs_textures and (missing := source.missing_textures) and not source.textured_triangles:
        others = " or ".join(f"--field {choice}" for choice in choices_of(source)[:3])
        advice = f"Put it beside the mesh, or do without it by {others}" if others else "Put it beside the mesh"
        raise MissingTextureError(f"The texture {', '.join(map(repr, missing))} was not found. {advice}.")
    return replace(source, name=path.name)


def _read_with(module: str, path: Path, companions: Companions) -> Source:
    source = salvaged(import_module(f"burnish.formats.{module}").read(path, companions))
    return replace(source, files=tuple(companions.files), notes=(*source.notes, *companions.notes))


def _read_archive(path: Path, textures: Mapping[str, PathLike] | None, outer: Path | None = None) -> Source:
    """The model in the format that keeps most, and of those the largest. Point clouds come last.

    Downloads may wrap it in a second archive, and keep its textures in the `outer` one.
    """
    with unpacked(path, outer) as folder:
        files = sorted(file for file in folder.rglob("*") if file.is_file())
        kinds = _IN_ARCHIVES if outer else (*_IN_ARCHIVES, ".zip")
        models = sorted(
            (f for f in files if f.suffix.lower() in kinds),
            key=lambda f: (kinds.index(f.suffix.lower()), -f.stat().st_size),
        )
        if not models:
            advice = next(
                (f" It has {f.name}. {ADVICE[f.suffix.lower()]}" for f in files if f.suffix.lower() in ADVICE), ""
            )
            raise FileError(f"The archive holds no mesh that Burnish reads.{advice}")
        for model in models:
            with naming(model):
                require_file(model)
                module = READERS[model.suffix.lower()]
                source = (
                    _read_archive(model, textures, folder)
                    if module == "zip"
                    else _read_with(module, model, Companions(model, textures, outer or folder))
                )
            if len(source.triangles):
                break
        if len(models) > 1:
            name = unquote(str(model.relative_to(folder)))
            note = f"Of the archive's {len(models)} models, {name} was read. Unpack it for the others."
            source = replace(source, notes=(note, *source.notes))
        return replace(source, files=(str(path.resolve()),))
