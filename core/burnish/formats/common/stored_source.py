"""A `Source` as an entry of an archive, for projects and for readers in another process."""

from dataclasses import asdict, fields
from typing import Any

from burnish.mesh.source import Material, Raster, Source


def describe_source(source: Source) -> dict[str, Any]:
    parts = {part.name: getattr(source, part.name) for part in fields(Source) if part.name != "files"}
    return parts | {
        "vertex_data": list(source.vertex_data.items()),
        "face_data": list(source.face_data.items()),
        "materials": [vars(material) for material in source.materials],
        "raster": source.raster and asdict(source.raster),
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
    return Source(**entry | nested)
