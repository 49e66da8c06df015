"""glTF as a container: its JSON, buffers, accessors and Draco streams."""

import base64
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from burnish.errors import FileError
from burnish.formats.common.files import Companions, read_bytes
from burnish.formats.common.text import as_bytes_text
from burnish.limits import require_mesh_size

DRACO = "KHR_draco_mesh_compression"
COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
WRAP_MODES = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
_UNDERSTOOD = (
    DRACO,
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "EXT_texture_webp",
    "KHR_materials_",
    "KHR_lights_",
)


class Asset:
    def __init__(self, path: Path, companions: Companions) -> None:
        self._companions = companions
        self._buffers: dict[int, memoryview] = {}
        data = read_bytes(path)
        text, self._binary = _chunks(memoryview(data)) if data[:4] == b"glTF" else (data, memoryview(b""))
        self.json: dict[str, Any] = json.loads(as_bytes_text(bytes(text)).rstrip(b"\0").decode(errors="replace"))
        if not str(self.json["asset"]["version"]).startswith("2"):
            raise FileError("Only glTF 2 can be read. Export the file again in that version.")
        for name in self.json.get("extensionsRequired", []):
            if not name.startswith(_UNDERSTOOD):
                raise FileError(f"The file needs the extension {name}, which Burnish lacks. Export it without.")

    def item(self, kind: str, index: int) -> dict[str, Any]:
        if not 0 <= index < len(self.json.get(kind, [])):
            raise FileError(f"The index {index} into {kind!r} is out of range. Export the file again.")
        return self.json[kind][index]

    def uri(self, uri: str) -> bytes | None:
        if uri.startswith("data:"):
            kind, _, payload = uri.partition(",")
            return base64.b64decode(payload) if kind.endswith(";base64") else unquote_to_bytes(payload)
        return self._companions.read(unquote(uri)) or self._companions.read(uri)

    def view(self, index: int) -> memoryview:
        view = self.item("bufferViews", index)
        number = view["buffer"]
        if number not in self._buffers:
            uri = self.item("buffers", number).get("uri")
            data = self._binary if uri is None else self.uri(uri)
            if data is None:
                raise FileError(f"The buffer {str(uri)[:200]!r} was not found. Put it beside the file.")
            self._buffers[number] = memoryview(data)
        start, length = view.get("byteOffset", 0), view["byteLength"]
        if min(start, length) < 0 or start + length > len(self._buffers[number]):
            raise FileError("A buffer is shorter than declared: the file is truncated. Copy or export it again.")
        return self._buffers[number][start : start + length]

    def accessor(self, index: int) -> np.ndarray:
        """(count, width), in its stored type."""
        accessor = self.item("accessors", index)
        shape, code = (accessor["count"], WIDTHS[accessor["type"]]), accessor["componentType"]
        require_mesh_size(shape[0], 0)
        values = self._array(accessor, shape, code) if "bufferView" in accessor else np.zeros(shape, COMPONENTS[code])
        if sparse := accessor.get("sparse"):
            places = self._array(sparse["indices"], (sparse["count"], 1), sparse["indices"]["componentType"])
            values[places[:, 0]] = self._array(sparse["values"], (sparse["count"], shape[1]), code)
        return values

    def _array(self, where: dict[str, Any], shape: tuple[int, int], code: int) -> np.ndarray:
        dtype, offset = np.dtype(COMPONENTS[code]), where.get("byteOffset", 0)
        view, row = self.view(where["bufferView"]), shape[1] * dtype.itemsize
        stride = self.item("bufferViews", where["bufferView"]).get("byteStride") or row
        if stride < row or offset < 0 or offset + (shape[0] - 1) * stride + row > len(view):
            raise FileError("An accessor reaches past its data: its count is wrong. Export the file again.")
        return np.ndarray(shape, dtype, view, offset, (stride, dtype.itemsize)).copy()

    def primitive(self, primitive: dict[str, Any]) -> tuple[dict[str, np.ndarray], np.ndarray | None]:
        """The attributes, with normalised integers as floats, and the indices if there are any."""
        decoded, indices = {}, None
        if draco := primitive.get("extensions", {}).get(DRACO):
            import DracoPy

            mesh = DracoPy.decode(bytes(self.view(draco["bufferView"])))
            decoded = {
                name: mesh.get_attribute_by_unique_id(number)["data"] for name, number in draco["attributes"].items()
            }
            indices = np.asarray(getattr(mesh, "faces", [])).ravel()
        elif "indices" in primitive:
            indices = self.accessor(primitive["indices"]).ravel()
        attributes = {}
        for name, index in primitive["attributes"].items():
            values = np.asarray(decoded[name]) if name in decoded else self.accessor(index)
            if values.dtype.kind != "f" and (
                self.item("accessors", index).get("normalized") or name.startswith("COLOR")
            ):
                # Draco widens its integers, so the accessor's type counts.
                declared = np.dtype(COMPONENTS[self.item("accessors", index)["componentType"]])
                values = np.maximum(values / np.iinfo(values.dtype if declared.kind == "f" else declared).max, -1)
            attributes[name] = values
        if len({len(values) for values in attributes.values()}) > 1:
            raise FileError("A primitive's attributes have different counts. Export the file again.")
        return attributes, indices


def _chunks(data: memoryview) -> tuple[memoryview, memoryview]:
    version, length = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise FileError("Only glTF 2 can be read. Export the file again in that version.")
    if length > len(data):
        raise FileError(f"The file is truncated: it has {len(data):,} of {length:,} bytes. Copy it again.")
    chunks: dict[bytes, memoryview] = {}
    place = 12
    while place + 8 <= length:
        size, kind = struct.unpack_from("<I4s", data, place)
        chunks.setdefault(kind, data[place + 8 : place + 8 + size])
        place += 8 + size
    return chunks[b"JSON"], chunks.get(b"BIN\0", memoryview(b""))
