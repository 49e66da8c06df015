"""A `Source` as an entry of an archive, for projects and for readers in another process."""

from collections.abc import Sequence
from dataclasses import asdict, fields, is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from burnish.mesh.source import Material, Original, Raster, Source


def describe_source(source: Source) -> dict[str, Any]:
    parts = {part.name: getattr(source, part.name) for part in fields(Source) if part.name != "files"}
    return parts | {
        "vertex_data": list(source.vertex_data.items()),
        "face_data": list(source.face_data.items()),
        "materials": [vars(material) for material in source.materials],
        "raster": source.raster and asdict(source.raster),
        "credits": list(source.credits.items()),
        "original": source.original and vars(source.original) | {"files": list(source.original.files.items())},
    }


def rebuild_source(entry: dict[str, Any]) -> Source:
    materials: list[dict[str, Any]] = [
        {k: tuple(v) if isinstance(v, list) else v for k, v in m.items()} for m in entry["materials"]
    ]
    nested: dict[str, Any] = {
        "vertex_data": {str(name): array for name, array in entry["vertex_data"]},
        "face_data": {str(name): array for name, array in entry["face_data"]},
        "materials": tuple(Material(**material) for material in materials),
        "raster": entry["raster"] and Raster(**entry["raster"]),
        "name": str(entry["name"]),
        "notes": tuple(map(str, entry["notes"])),
    }
    if original := entry.get("original"):
        nested["original"] = Original(
            original["kind"], original["data"], dict(original["files"]), tuple(original["unread"])
        )
    nested |= {"credits": dict(entry.get("credits", ())), "parts": tuple(entry.get("parts", ()))}
    source = Source(**entry | nested)
    _require_types(source)
    return source


def _require_types(record: Any) -> None:
    for name, wanted in get_type_hints(type(record)).items():
        if not _is_a(getattr(record, name), wanted):
            raise ValueError(f"its {name} has the wrong type")


def _is_a(value: Any, wanted: Any) -> bool:
    kind, inner = get_origin(wanted), get_args(wanted)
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
