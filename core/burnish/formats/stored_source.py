"""A `Source` as an entry of an archive, for projects and for readers in another process."""

from collections.abc import Sequence
from dataclasses import is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from burnish.mesh.edit import MeshEdit
from burnish.mesh.plane import Plane
from burnish.mesh.source import Material, Original, Raster, Source

# The keys are listed by hand, so that renaming a field cannot change the format unnoticed.
_PLAIN_KEYS = (
    "points", "triangles", "polygons", "vertex_colours", "face_colours", "uvs", "material_numbers", "preferred_field",
    "part_numbers", "up", "unit",
)  # fmt: skip
_MATERIAL_KEYS = (
    "name", "colour", "texture_name", "texture", "tint", "wrap", "uv_transform", "opacity", "alpha_mode", "unlit",
    "designed", "maps", "template", "roughness", "metallic",
)  # fmt: skip
_RASTER_KEYS = ("height", "width", "bits", "number_type", "white", "profile", "geo_tags")
_EDIT_KEYS = (
    "moved",
    "removed",
    "recharted",
    "copied",
    "unseen",
    "finished",
    "added_points",
    "added_triangles",
    "vacated",
    "piece_of",
    "cut_edges",
    "cut_shares",
    "former_triangles",
    "former_uvs",
    "former_materials",
    "floor",
    "placement",
)


def describe_source(source: Source) -> dict[str, Any]:
    original = source.original
    return _described(source, _PLAIN_KEYS) | {
        "name": source.name,
        "notes": source.notes,
        "parts": source.parts,
        "vertex_data": list(source.vertex_data.items()),
        "face_data": list(source.face_data.items()),
        "credits": list(source.credits.items()),
        "materials": [_described(material, _MATERIAL_KEYS) for material in source.materials],
        "raster": source.raster and _described(source.raster, _RASTER_KEYS),
        "edit": _described(source.edit, _EDIT_KEYS),
        "original": original
        and {
            "kind": original.kind,
            "data": original.data,
            "files": list(original.files.items()),
            "unread": original.unread,
        },
    }


def _described(record: object, keys: Sequence[str]) -> dict[str, Any]:
    return {key: getattr(record, key) for key in keys}


def _fields_in(entry: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """The fields that are stored. Older versions lack some, which then take their defaults."""
    if not isinstance(entry, dict):
        raise ValueError("an entry of its source has the wrong type")
    return {key: tuple(entry[key]) if isinstance(entry[key], list) else entry[key] for key in keys if key in entry}


def rebuild_source(entry: dict[str, Any], files: tuple[str, ...] = ()) -> Source:
    original = entry.get("original")
    source = Source(
        **_fields_in(entry, _PLAIN_KEYS),
        name=str(entry["name"]),
        files=files,
        notes=tuple(map(str, entry["notes"])),
        parts=tuple(entry.get("parts", ())),
        vertex_data={str(name): array for name, array in entry["vertex_data"]},
        face_data={str(name): array for name, array in entry["face_data"]},
        credits=dict(entry.get("credits", ())),
        materials=tuple(Material(**_fields_in(material, _MATERIAL_KEYS)) for material in entry["materials"]),
        raster=entry["raster"] and Raster(**_fields_in(entry["raster"], _RASTER_KEYS)),
        edit=_edit_in(entry["edit"]),
        original=original
        and Original(original["kind"], original["data"], dict(original["files"]), tuple(original["unread"])),
    )
    _require_types(source)
    return source


def _require_types(record: Any) -> None:
    for name, wanted in get_type_hints(type(record)).items():
        if not _is_a(getattr(record, name), wanted):
            raise ValueError(f"its {name} has the wrong type")


def _is_a(value: Any, wanted: Any) -> bool:
    kind = get_origin(wanted)
    inner = get_args(wanted)
    if kind is UnionType:
        return any(_is_a(value, choice) for choice in inner)
    if kind in (tuple, Sequence):
        return isinstance(value, tuple | list) and all(_is_a(item, inner[0]) for item in value)
    if kind is dict:
        return isinstance(value, dict) and all(_is_a(k, inner[0]) and _is_a(v, inner[1]) for k, v in value.items())
    if wanted is float:
        return isinstance(value, int | float) and abs(value) < 1e300
    if is_dataclass(value):
        _require_types(value)
    return wanted is Any or isinstance(value, kind or wanted)


def _edit_in(entry: dict[str, Any]) -> MeshEdit:
    parts = _fields_in(entry, _EDIT_KEYS)
    if parts.get("floor") is not None:
        parts["floor"] = Plane(*map(float, parts["floor"]))
    return MeshEdit(**parts)
