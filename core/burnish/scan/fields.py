"""Choose which of a file's colours or arrays a surface carries."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burnish.errors import InputError
from burnish.mesh.geometry import LARGEST_NUMBER, Geometry, checked_geometry, corner_means
from burnish.mesh.source import MULTIPLIER, NORMALS, Source
from burnish.pictures.colour import UNCOLOURED, to_unit
from burnish.progress import stage
from burnish.scan.pages import (
    decode_pages,
    material_pages,
    refine_for_texture,
    sample_textures,
    texture_notes,
    texture_shapes,
)
from burnish.scan.surface import Origin, Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.atlas import Atlas
from burnish.texture.store import Texels

ALIKE = 0.03  # the mean difference up to which vertex and face colours are one picture, blurred
COLOUR_CHOICES = ("texture", "face", "vertex", "material")  # best first
_NOT_MEASURED = re.compile(
    rf"{'|'.join(NORMALS)}|{MULTIPLIER}|texture_[stuv]|texnumber|vtk(Ghost|Original).*|Normals|TCoords|TextureCoord.*",
    re.IGNORECASE,
)
# Whole numbers are taken for labels, and not denoised unasked, unless they are called something like this.
_MEASURED = re.compile(r"intens|quality|scalar|value|confiden|gr[ae]y|lumin|reflect|temp|height|depth", re.IGNORECASE)


class Field(NamedTuple):
    values: np.ndarray
    on_vertices: bool


def fields_of(source: Source) -> dict[str, Field]:
    """The scalar arrays by name, those most likely to be measurements first. Components are `name[k]`."""
    fields: dict[str, Field] = {}
    has_opacity = any(part is not None for part in (source.vertex_colours, source.face_colours, source.raster))
    for on_vertices, arrays in ((False, source.face_data), (True, source.vertex_data)):
        for name, array in arrays.items():
            if not _NOT_MEASURED.fullmatch(name) and not (name == "alpha" and has_opacity):
                parts = {name: array} if array.ndim == 1 else {f"{name}[{k}]": c for k, c in enumerate(array.T)}
                for part, values in parts.items():
                    taken = part in fields or part in COLOUR_CHOICES
                    fields[f"{'vertex' if on_vertices else 'face'}:{part}" if taken else part] = Field(
                        values, on_vertices
                    )
    return dict(sorted(fields.items(), key=lambda item: (item[1].values.dtype.kind != "f", item[0].endswith("]"))))


def array_name(field: str) -> str:
    """The name in the file of one of `fields_of`, which may have its side before it."""
    return field.removeprefix("vertex:").removeprefix("face:")


def choices_of(source: Source) -> list[str]:
    """Everything that `field` may name."""
    present = (
        bool(source.textured_triangles),
        source.face_colours is not None,
        source.vertex_colours is not None,
        _material_colours(source) is not None,
    )
    return [name for name, there in zip(COLOUR_CHOICES, present, strict=True) if there] + list(fields_of(source))


def make_surface(
    source: Source, field: str | None = None, budget: int | None = None, texels: Texels | None = None
) -> Surface:
    """A surface with its values on triangles. `texels` take the place of the textures' files."""
    if budget is not None and (not isinstance(budget, int | np.integer) or budget < 0):
        raise InputError(f"The triangle budget (faces) must be a whole number, zero or more, not {budget!r}.")
    surface = _unedited_surface(source, field, budget, texels)
    return surface.with_source(surface.source) if not source.edit.is_empty else surface


def _unedited_surface(source: Source, field: str | None, budget: int | None, texels: Texels | None) -> Surface:
    source, geometry, choice, notes = _prepare(source, field)
    if choice == "":
        return Surface.assemble(geometry, None, Origin(source, "none", notes=notes))
    if choice != "texture":
        values, at_vertices = _plain_values(source, choice)
        kind = {"material": "face"}.get(choice, choice) if choice in COLOUR_CHOICES else "field"
        return Surface.assemble(geometry, values, Origin(source, kind, choice, None, at_vertices, notes))
    values = _stand_ins(source)
    with stage(0, 0.3):
        geometry, refinement, more = refine_for_texture(source, geometry, budget)
    values = values if refinement is None else values[refinement.parents]
    with stage(0.3, 1):
        sample_textures(source, refinement, values, texels)
    origin = Origin(source, "texture", choice, refinement, None, notes + more, texture_shapes(source))
    return Surface.assemble(geometry, values, origin)


def uses_texture(source: Source, field: str | None) -> bool:
    return _choose(source, field)[0] == "texture"


def textured_surface(source: Source, texels: Texels | None = None) -> TexelSurface:
    source, unedited, choice, notes = _prepare(source, "texture")
    geometry = source.edit.applied(unedited, None, source.triangles)
    texels = texels or decode_pages(source)
    atlas = Atlas(source, geometry, material_pages(source), texels.tiling)
    origin = Origin(source, "texture", choice, notes=notes, unedited=unedited)
    return TexelSurface.build(geometry, _stand_ins(source), origin, atlas, texels)


def _prepare(source: Source, field: str | None) -> tuple[Source, Geometry, str, tuple[str, ...]]:
    geometry = checked_geometry(source.points, source.triangles)
    if source.triangles is not geometry.faces:
        source = replace(source, triangles=geometry.faces)
    choice, notes = _choose(source, field)
    notes += tuple(
        f"The texture {name!r} was not found; plain colours stand in for it." for name in source.missing_textures
    )
    return source, geometry, choice, notes + (texture_notes(source) if choice == "texture" else ())


def _stand_ins(source: Source) -> np.ndarray:
    """The colours of triangles without a texture."""
    others = [name for name in choices_of(source) if name in COLOUR_CHOICES[1:]]
    return _plain_values(source, others[0])[0] if others else np.full(source.triangles.shape, UNCOLOURED)


def _choose(source: Source, field: str | None) -> tuple[str, tuple[str, ...]]:
    choices = choices_of(source)
    if field is not None:
        if field not in choices:
            raise InputError(f"There is no field {field!r}. The file has: {', '.join(choices) or 'none'}.")
        return field, ()
    blank = [name for name in choices if name in COLOUR_CHOICES[1:] and is_one_grey(_stored_colours(source, name))]
    colours = [name for name in choices if name in COLOUR_CHOICES and name not in blank]
    painted_blank = [name for name in blank if name != "material"]
    preferred = [source.preferred_field] if source.preferred_field in choices else []
    choice = next(iter(preferred + colours + painted_blank + _measurements(source) + blank), "")
    others = [name for name in choices if name not in (choice, f"vertex:{choice}", *blank)]
    if choice == "face" and "vertex" in colours and not colours_agree(source):
        return choice, (
            "Using the face colours. The vertex colours show something else: a PLY that was one keeps them, "
            "and in other "
            "exports they are replaced. Choose with --field: vertex.",
        )
    if not others or choice in colours:
        return choice, ()
    if choice in blank:
        using = "The colours are all one grey. "
    elif choice:
        using = f"Using the field {choice!r}. "
    else:
        using = ""
    return choice, (f"{using}Choose with --field: {', '.join(others)}.",)


def colours_agree(source: Source) -> bool:
    """Whether its vertex colours and its face colours are one picture, as Burnish and MeshLab write them."""
    if source.vertex_colours is None or source.face_colours is None:
        return False
    corners = source.triangles.ravel()
    faces = to_unit(source.face_colours).reshape(len(source.triangles), -1)
    counts = np.bincount(corners, minlength=len(source.points))
    means = np.column_stack([np.bincount(corners, channel.repeat(3), len(counts)) for channel in faces.T])[counts > 0]
    at_vertices = to_unit(source.vertex_colours)
    apart = (
        np.abs(means / counts[counts > 0, None] - at_vertices[counts > 0]),
        np.abs(faces - corner_means(at_vertices, source.triangles)),
    )
    return bool(min(np.nan_to_num(differences).mean() for differences in apart) < ALIKE)


def _measurements(source: Source) -> list[str]:
    """The fields that are neither labels nor texture coordinates."""
    fields = fields_of(source)
    coordinates = [name for pair in ("st", "uv") if set(pair) <= set(fields) for name in pair]
    measured = [name for name in fields if fields[name].values.dtype.kind == "f" or _MEASURED.search(name)]
    return [name for name in measured if name not in coordinates]


def is_one_grey(colours: np.ndarray) -> bool:
    """Whether all colours are one grey, which programs write where a mesh has none."""
    return bool((colours == colours.flat[0]).all())


def _stored_colours(source: Source, choice: str) -> np.ndarray:
    stored = {"face": source.face_colours, "vertex": source.vertex_colours}.get(choice)
    stored = _material_colours(source) if stored is None else stored
    assert stored is not None
    return stored


def _plain_values(source: Source, choice: str) -> tuple[np.ndarray, np.ndarray | None]:
    """The chosen values per triangle, and per vertex if that is where they are stored."""
    if choice in COLOUR_CHOICES:
        stored = _stored_colours(source, choice)
        values = to_unit(stored)
        on_vertices = choice == "vertex"
    else:
        stored, on_vertices = fields_of(source)[choice]
        with np.errstate(invalid="ignore"):
            values = stored.astype(np.float64)
    if stored.dtype.kind == "f":
        values[~(np.abs(values) < LARGEST_NUMBER)] = np.nan
    values = np.ascontiguousarray(values)
    if not on_vertices:
        return values, None
    return corner_means(values.reshape(len(values), -1), source.triangles).reshape(-1, *values.shape[1:]), values


def _material_colours(source: Source) -> np.ndarray | None:
    if source.material_numbers is None:
        return None
    colours = [material.colour for material in source.materials] + [None]
    # A texture's own material colour is only a stand-in for it.
    plain = np.array([colour is not None for colour in colours])[source.material_numbers]
    for triangles in source.textured_triangles.values():
        plain[triangles] = False
    if not plain.any():
        return None
    return np.array([colour or (UNCOLOURED,) * 3 for colour in colours])[source.material_numbers]
