"""A glTF document on its way out: its JSON, and the bytes of each view and image."""

import base64
import hashlib
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from burnish.errors import LimitError
from burnish.formats.gltf import meshopt
from burnish.formats.gltf.asset import COMPONENTS, NO_VALUE, OFFSET, WIDTHS, packing_of
from burnish.formats.writing.companions import Folder
from burnish.mesh.source import MULTIPLIER, NORMALS, normals_in
from burnish.pictures import Chunks
from burnish.pictures.colour import to_unit
from burnish.scan.texture_files import Picture

PICTURES = (".png", ".jpg")  # what every viewer reads
_VERTEX_BUFFER, _INDEX_BUFFER = 34962, 34963


class Container:
    def __init__(
        self, document: dict[str, Any], views: list[Chunks], path: Path, folder: Folder, embeds: bool = False
    ) -> None:
        """With `embeds`, a glTF in text has all its data in itself."""
        self._embeds = embeds
        self.json = document
        self.views = views
        self._path = path
        self._folder = folder
        self._accessors: dict[tuple[bytes, str], int] = {}  # those that were added, by their contents
        self.arrays: dict[Any, np.ndarray] = {}  # and their values, by their numbers
        self.is_binary = path.suffix.lower() == ".glb"

    def add(self, kind: str, entry: dict[str, Any]) -> int:
        self.json.setdefault(kind, []).append(entry)
        return len(self.json[kind]) - 1

    def use_extension(self, name: str, key: str = "extensionsUsed") -> None:
        self.json[key] = list(dict.fromkeys([*self.json.get(key, []), name]))

    def add_view(self, data: Chunks, **more: Any) -> int:
        self.views.append(data)
        return self.add("bufferViews", more)

    def set_image(self, number: int, picture: Picture) -> None:
        image = self.json["images"][number]
        kind = {".jpg": "jpeg", ".tif": "tiff"}.get(picture.suffix, picture.suffix[1:])
        if "bufferView" in image:
            self.views[image["bufferView"]] = picture.chunks
        elif self.is_binary:
            image.pop("uri", None)
            image["bufferView"] = self.add_view(picture.chunks)
        else:
            image["uri"] = self._uri(f"_texture{number or ''}{picture.suffix}", picture.chunks, f"image/{kind}")
        if "bufferView" in image or "mimeType" in image:
            image["mimeType"] = f"image/{kind}"

    def _uri(self, ending: str, chunks: Chunks, media_type: str) -> str:
        if self._embeds:
            return f"data:{media_type};base64,{base64.b64encode(b''.join(chunks)).decode()}"
        return quote(self._folder.add(ending, chunks))

    def add_image(self, picture: Picture) -> int:
        self.set_image(number := self.add("images", {}), picture)
        return number

    def attribute(self, array: np.ndarray, name: str = "", normalized: bool = False, extras: Any = None) -> int:
        rows = np.ascontiguousarray(array.reshape(len(array), -1), array.dtype.newbyteorder("<"))
        rows = np.nan_to_num(rows) if rows.dtype.kind == "f" else rows
        stored = np.pad(rows.view(np.uint8), ((0, 0), (0, -rows[0].nbytes % 4)))
        view = {"target": _VERTEX_BUFFER}
        if stored.size > rows.nbytes:
            view["byteStride"] = stored.shape[1]
        more: dict[str, Any] = {"extras": extras} if extras else {}
        if name == "POSITION":
            more |= {"min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()}
        if normalized:
            more["normalized"] = True
        return self._accessor(stored.tobytes(), view, rows, more)

    def field(self, values: np.ndarray) -> int:
        stored, extras = field_values(values)
        return self.attribute(stored, extras=extras)

    def indices(self, triangles: np.ndarray) -> int:
        rows = triangles.astype("<u2" if triangles.max(initial=0) < 0xFFFF else "<u4").reshape(-1, 1)
        return self._accessor(rows.tobytes(), {"target": _INDEX_BUFFER}, rows, {})

    def _accessor(self, data: bytes, view: dict[str, int], rows: np.ndarray, more: dict[str, Any]) -> int:
        """Equal ones are stored once, so primitives that shared their vertices still do after the same edit."""
        code = next(code for code, name in COMPONENTS.items() if name[1:] == rows.dtype.str[1:])
        kind = next(kind for kind, width in WIDTHS.items() if width == rows.shape[1])
        entry = {"componentType": code, "count": len(rows), "type": kind} | more
        key = (hashlib.sha256(data).digest(), repr([view, entry]))
        if key not in self._accessors:
            self._accessors[key] = self.add("accessors", {"bufferView": self.add_view([data], **view)} | entry)
            self.arrays[self._accessors[key]] = rows
        return self._accessors[key]

    def primitive(
        self,
        points: np.ndarray,
        faces: np.ndarray,
        data: dict[str, np.ndarray],
        colours: np.ndarray | None,
        uvs: np.ndarray | None,
    ) -> dict[str, Any]:
        """`colours` are linear, and `uvs` have v upwards."""
        attributes = {"POSITION": self.attribute(points.clip(-3e38, 3e38).astype(np.float32), "POSITION")}
        if all(name in data for name in NORMALS):
            normals = normals_in(data).astype(np.float64)
            lengths = np.linalg.norm(normals, axis=1, keepdims=True)
            if (lengths > 0).all() and np.isfinite(lengths).all():  # glTF allows only unit normals
                attributes["NORMAL"] = self.attribute((normals / lengths).astype(np.float32))
        for name, array in data.items():
            if name not in (*NORMALS, MULTIPLIER) and (name != "alpha" or colours is None) and array[0].size <= 4:
                attributes[f"_{name}"] = self.field(array)
        if colours is not None:  # as floats, because MeshLab misreads 16-bit colours
            alpha = to_unit(data["alpha"]) if "alpha" in data else np.ones(len(colours))
            attributes["COLOR_0"] = self.attribute(np.column_stack([colours, alpha]).clip(0, 1).astype("f4"))
        if uvs is not None:
            attributes["TEXCOORD_0"] = self.coordinates(uvs)
        return {"attributes": attributes, "indices": self.indices(faces)}

    def coordinates(self, uvs: np.ndarray) -> int:
        return self.attribute((uvs.clip(-1e30, 1e30) * [1, -1] + [0, 1]).astype(np.float32))

    def finish(self) -> dict[Path, Chunks]:
        """All views go into one buffer. Those that meshopt compressed also have a place in a second, without data."""
        chunks: list[bytes | memoryview] = []
        lengths = [0, 0]
        for view, data in zip(self.json.get("bufferViews", []), self.views, strict=True):
            parts = list(data)
            packing = packing_of(view)
            size = sum(map(len, parts))
            (packing or view).update(buffer=0, byteOffset=lengths[0], byteLength=size)
            chunks += [*parts, bytes(-size % 4)]
            lengths[0] += size + -size % 4
            if packing:
                view.update(buffer=1, byteOffset=lengths[1])
                lengths[1] += view["byteLength"] + -view["byteLength"] % 4
        buffers: list[dict[str, Any]] = [{"byteLength": lengths[0]}]
        if lengths[1]:
            name = meshopt.name_in(self.json)
            buffers.append({"byteLength": lengths[1], "extensions": {name: {"fallback": True}}})
            self.use_extension(name, "extensionsRequired")
        if not self.is_binary:
            buffers[0]["uri"] = self._uri(".bin", chunks, "application/octet-stream")
        text = json.dumps(
            {"asset": None} | self.json | {"buffers": buffers}, indent=None if self.is_binary else 1
        ).encode()
        if not self.is_binary:
            return self._folder.files | {self._path: [text]}
        text += b" " * (-len(text) % 4)
        if (total := 28 + len(text) + lengths[0]) >= 2**32:
            raise LimitError("A GLB file holds at most 4 GB. Save this mesh as glTF or PLY.")
        header = struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON")
        return {self._path: [header, text, struct.pack("<I4s", lengths[0], b"BIN\0"), *chunks]}


def field_values(values: np.ndarray) -> tuple[np.ndarray, dict[str, float] | None]:
    """The values in single precision, counted from an offset if they need one, and their accessor's extras."""
    known = np.abs(values) < -NO_VALUE
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0.0, 0.0)
    offset = low if values.dtype != np.float32 and abs(low) > 100 * (high - low) else 0.0
    stored = np.where(known, values - np.float64(offset), NO_VALUE).astype(np.float32)
    return stored, {OFFSET: offset} if offset or not known.all() else None
