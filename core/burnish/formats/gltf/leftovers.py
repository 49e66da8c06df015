"""Drop the data that an edited glTF no longer uses, so that the old shape does not travel along."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from burnish.formats.gltf import meshopt
from burnish.formats.gltf.asset import COMPONENTS, DRACO, INSTANCING, UNDERSTOOD, WIDTHS, packing_of
from burnish.formats.gltf.container import Container

_HARMLESS = (*UNDERSTOOD, "KHR_xmp", "KHR_animation_pointer")  # none of these names data in a way of its own
Reference = tuple[dict[str, Any], str]  # what holds an index, and its key there


def drop_unused_data(out: Container) -> None:
    """Nothing is renumbered in a file with an extension that might name accessors or views by their numbers."""
    document = out.json
    if not all(name.startswith(_HARMLESS) for name in document.get("extensionsUsed", [])):
        return
    accessors = document["accessors"]
    kept = _renumber(list(_accessor_references(document)))
    document["accessors"] = [accessors[number] for number in kept]
    stale = {accessors[number].get("bufferView") for number in set(range(len(accessors))) - set(kept)}
    _copy_out(out, [accessor for accessor in document["accessors"] if accessor.get("bufferView", -1) in stale])
    kept = _renumber([(holder, "bufferView") for holder in _objects(document) if "bufferView" in holder])
    document["bufferViews"] = [document["bufferViews"][number] for number in kept]
    out.views = [out.views[number] for number in kept]


def drop_unused_extensions(document: dict[str, Any]) -> None:
    """Those that editing can make needless."""
    present = {name for holder in _objects(document | {"buffers": []}) for name in holder.get("extensions", {})}
    needless = {DRACO, INSTANCING, *meshopt.NAMES} - present
    for key in ("extensionsUsed", "extensionsRequired"):
        if names := [name for name in document.get(key, []) if name not in needless]:
            document[key] = names
        else:
            document.pop(key, None)


def _renumber(references: list[Reference]) -> list[int]:
    """Returns the old numbers of what is named."""
    kept = sorted({holder[key] for holder, key in references})
    numbers = {old: new for new, old in enumerate(kept)}
    for holder, key, old in [(holder, key, holder[key]) for holder, key in references]:
        holder[key] = numbers[old]
    return kept


def _accessor_references(document: dict[str, Any]) -> Iterator[Reference]:
    tables = [
        node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {}) for node in document.get("nodes", [])
    ]
    for mesh in document["meshes"]:
        for primitive in mesh["primitives"]:
            tables += [primitive["attributes"], *primitive.get("targets", [])]
            if "indices" in primitive:
                yield primitive, "indices"
    yield from ((table, name) for table in tables for name in table)
    yield from ((skin, "inverseBindMatrices") for skin in document.get("skins", []) if "inverseBindMatrices" in skin)
    for animation in document.get("animations", []):
        yield from ((sampler, key) for sampler in animation["samplers"] for key in ("input", "output"))


def _objects(entry: Any) -> Iterator[dict[str, Any]]:
    """Every JSON object in `entry`, but for its extras."""
    if isinstance(entry, dict):
        yield entry
        entry = [value for key, value in entry.items() if key != "extras"]
    if isinstance(entry, list):
        for value in entry:
            if isinstance(value, dict | list):
                yield from _objects(value)


def _copy_out(out: Container, accessors: list[dict[str, Any]]) -> None:
    """Give accessors views of their own, so that the views that they shared with dropped ones can go."""
    contents: dict[int, bytes] = {}
    for accessor in accessors:
        number = accessor["bufferView"]
        view = out.json["bufferViews"][number]
        if packing_of(view) or accessor["type"] not in WIDTHS:
            continue
        if number not in contents:
            contents[number] = b"".join(out.views[number])
        width = WIDTHS[accessor["type"]] * np.dtype(COMPONENTS[accessor["componentType"]]).itemsize
        start, stride = accessor.pop("byteOffset", 0), view.get("byteStride") or width
        rows: np.ndarray = np.ndarray((accessor["count"], width), np.uint8, contents[number], start, (stride, 1))
        layout = {"target": view["target"]} if "target" in view else {}
        if "byteStride" in view:
            rows = np.pad(rows, ((0, 0), (0, -width % 4)))
            layout["byteStride"] = rows.shape[1]
        accessor["bufferView"] = out.add_view([rows.tobytes()], **layout)
