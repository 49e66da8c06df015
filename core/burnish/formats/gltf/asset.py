"""glTF as a container: its JSON, buffers, accessors and Draco streams."""

import base64
import json
import math
import struct
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote_to_bytes

import numpy as np

from burnish.errors import FileError
from burnish.formats.gltf import meshopt
from burnish.formats.reading.text import as_bytes_text
from burnish.limits import require_mesh_size

DRACO = "KHR_draco_mesh_compression"
INSTANCING = "EXT_mesh_gpu_instancing"
COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
OFFSET = "burnish_offset"  # in an accessor's extras: what a field's values are counted from, as glTF has no doubles
NO_VALUE = -3e38  # glTF has no NaN
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
WRAP_MODES = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
UNDERSTOOD = (
    DRACO,
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "EXT_texture_webp",
    "EXT_texture_avif",
    "KHR_texture_basisu",
    INSTANCING,
    "CESIUM_RTC",
    *meshopt.NAMES,
    "KHR_materials_",
    "KHR_lights_",
)


class Asset:
    def __init__(self, data: bytes, fetch: Callable[[str, bool], bytes | None]) -> None:
        """`fetch` gets a URI, and whether it should be a picture."""
        self.data, self._fetch = data, fetch
        self.files: dict[str, bytes] = {}  # what was fetched
        self._buffers: dict[int, memoryview] = {}
        self.notes: tuple[str, ...] = ()
        self._decoded: dict[int, memoryview] = {}
        text, self._binary = _chunks(memoryview(data)) if data[:4] == b"glTF" else (data, memoryview(b""))
        self.json: dict[str, Any] = json.loads(
            as_bytes_text(bytes(text)).rstrip(b"\0").decode(errors="replace"),
            parse_float=_finite,
            parse_constant=_finite,
        )
        if not str(self.json["asset"]["version"]).startswith("2"):
            raise FileError("Only glTF 2 can be read. Export the file again in that version.")
        for name in self.json.get("extensionsRequired", []):
            if not name.startswith(UNDERSTOOD):
                raise FileError(f"The file needs the extension {name}, which Burnish lacks. Export it without.")

    def item(self, kind: str, index: int) -> dict[str, Any]:
        if not 0 <= index < len(self.json.get(kind, [])):
            raise FileError(f"The index {index} into {kind!r} is out of range. Export the file again.")
        return self.json[kind][index]

    def uri(self, uri: str, is_picture: bool = False) -> bytes | None:
        if uri.startswith("data:"):
            kind, _, payload = uri.partition(",")
            return base64.b64decode(payload) if kind.endswith(";base64") else unquote_to_bytes(payload)
        if (data := self._fetch(uri, is_picture)) is not None:
            self.files[uri] = data
        return data

    def image(self, index: int) -> bytes | None:
        image = self.item("images", index)
        return (
            bytes(self.view(image["bufferView"]))
            if "bufferView" in image
            else self.uri(image.get("uri", "data:"), True)
        )

    def view(self, index: int) -> memoryview:
        if (packing := packing_of(self.item("bufferViews", index))) is None:
            return self.stored(index)
        if index not in self._decoded:
            self._decoded[index] = memoryview(meshopt.decoded(bytes(self.stored(index)), packing))
        return self._decoded[index]

    def stored(self, index: int) -> memoryview:
        """A view's bytes as the file has them."""
        view = packing_of(self.item("bufferViews", index)) or self.item("bufferViews", index)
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
        shape = (accessor["count"], WIDTHS[accessor["type"]])
        code = accessor["componentType"]
        require_mesh_size(shape[0], 0)
        is_stored = "bufferView" in accessor and shape[0] > 0  # optimisers leave empty ones, with any offset
        values = self._array(accessor, shape, code) if is_stored else np.zeros(shape, COMPONENTS[code])
        if sparse := accessor.get("sparse"):
            places = self._array(sparse["indices"], (sparse["count"], 1), sparse["indices"]["componentType"])
            values[places[:, 0]] = self._array(sparse["values"], (sparse["count"], shape[1]), code)
        return values

    def _array(self, where: dict[str, Any], shape: tuple[int, int], code: int) -> np.ndarray:
        dtype = np.dtype(COMPONENTS[code])
        view = self.view(where["bufferView"])
        offset = where.get("byteOffset", 0)
        row = shape[1] * dtype.itemsize
        stride = self.item("bufferViews", where["bufferView"]).get("byteStride") or row
        if stride < row or offset < 0 or offset + (shape[0] - 1) * stride + row > len(view):
            raise FileError("An accessor reaches past its data: its count is wrong. Export the file again.")
        return np.ndarray(shape, dtype, view, offset, (stride, dtype.itemsize)).copy()

    def numbers(self, index: int, values: np.ndarray | None = None, is_colour: bool = False) -> np.ndarray:
        """An accessor's values, with normalised integers as floats."""
        accessor = self.item("accessors", index)
        values = self.accessor(index) if values is None else values
        if values.dtype.kind != "f" and (accessor.get("normalized") or is_colour):
            return np.maximum(values / np.iinfo(values.dtype).max, -1)
        extras = accessor.get("extras")
        if values.dtype.kind == "f" and isinstance(extras, dict) and OFFSET in extras:
            return np.where(values == np.float32(NO_VALUE), np.nan, values.astype(np.float64) + extras[OFFSET])
        return values

    def primitive(self, primitive: dict[str, Any]) -> tuple[dict[str, np.ndarray], np.ndarray | None]:
        """The attributes in their stored types, and the indices if there are any."""
        decoded = {}
        indices = None
        if draco := primitive.get("extensions", {}).get(DRACO):
            import DracoPy

            mesh = DracoPy.decode(bytes(self.view(draco["bufferView"])))
            for name, number in draco["attributes"].items():
                values = np.asarray(mesh.get_attribute_by_unique_id(number)["data"])
                declared = np.dtype(COMPONENTS[self.item("accessors", primitive["attributes"][name])["componentType"]])
                # Draco widens its integers, so the accessor's type counts.
                decoded[name] = (
                    values.astype(declared) if (values.dtype.kind == "f") == (declared.kind == "f") else values
                )
            indices = np.asarray(getattr(mesh, "faces", [])).ravel()
        elif "indices" in primitive:
            indices = self.accessor(primitive["indices"]).ravel()
        attributes = {
            name: decoded[name] if name in decoded else self.accessor(index)
            for name, index in primitive["attributes"].items()
        }
        if len({len(values) for values in attributes.values()}) > 1:
            raise FileError("A primitive's attributes have different counts. Export the file again.")
        return attributes, indices


def packing_of(view: dict[str, Any]) -> dict[str, Any] | None:
    return next((view["extensions"][name] for name in meshopt.NAMES if name in view.get("extensions", {})), None)


def _finite(text: str) -> float:
    """glTF lets an index or a count be written like 1.0."""
    number = float(text) if math.isfinite(float(text)) else 0.0
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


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
