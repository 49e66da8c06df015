"""A ZIP file of one JSON document and the arrays and files that it refers to. Nothing is pickled."""

import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from burnish.limits import require_memory
from burnish.progress import checkpoint

DOCUMENT = "project.json"
_TIME = (1980, 1, 1, 0, 0, 0)  # the same content gives the same bytes


def pack(document: dict[str, Any], compress: bool = True) -> memoryview:
    """Arrays and bytes anywhere in `document` become members, named by `{"$array": …}` and `{"$file": …}`."""
    stream = io.BytesIO()
    stored = dict[bytes, str]()
    with zipfile.ZipFile(stream, "w") as archive:

        def write(name: str, data: bytes | memoryview, deflate: bool) -> None:
            archive.writestr(zipfile.ZipInfo(name, _TIME), data, zipfile.ZIP_DEFLATED if deflate else None, 1)

        def member(value: Any) -> Any:
            checkpoint()
            number = len(archive.filelist)
            if isinstance(value, np.generic):
                return value.item()
            if isinstance(value, bytes):
                if value not in stored:
                    stored[value] = f"files/{number}"
                    write(
                        stored[value],
                        value,
                        compress and len(zlib.compress(value[-65536:], 1)) < 0.8 * len(value[-65536:]),
                    )
                return {"$file": stored[value]}
            array = io.BytesIO()
            np.save(array, np.ascontiguousarray(value), allow_pickle=False)
            write(f"arrays/{number}.npy", array.getbuffer(), compress)
            return {"$array": f"arrays/{number}.npy"}

        write(DOCUMENT, json.dumps(document, default=member, indent=1).encode(), compress)
    return stream.getbuffer()


class Archive:
    """Raises the errors of `zipfile`, `json` and `numpy` for damaged content."""

    def __init__(self, path: Path) -> None:
        self._zip = zipfile.ZipFile(path)
        self._files = dict[str, bytes]()

    def close(self) -> None:
        self._zip.close()

    def outline(self) -> Any:
        """The document with its references left as they are."""
        return json.loads(self._read(DOCUMENT))

    def document(self) -> Any:
        require_memory(3 * sum(member.file_size for member in self._zip.filelist), "Opening this file")
        return json.loads(self._read(DOCUMENT), object_hook=self._resolve)

    def _read(self, name: str) -> bytes:
        checkpoint()
        require_memory(3 * self._zip.getinfo(name).file_size, "Opening this file")
        with self._zip.open(name) as member:
            return member.read(self._zip.getinfo(name).file_size + 1)

    def _resolve(self, entry: dict[str, Any]) -> Any:
        if list(entry) == ["$file"]:
            return self._files.get(entry["$file"]) or self._files.setdefault(entry["$file"], self._read(entry["$file"]))
        if list(entry) != ["$array"]:
            return entry
        data = self._read(entry["$array"])
        stream = io.BytesIO(data)
        np.lib.format.read_magic(stream)
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
        if fortran_order or dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
            raise ValueError(f"{entry['$array']} does not hold the numbers that it declares")
        return np.frombuffer(data, dtype, offset=stream.tell()).astype(dtype.newbyteorder("=")).reshape(shape)
