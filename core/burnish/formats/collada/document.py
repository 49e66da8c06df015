"""COLLADA's XML: its elements by their names, and its lists of numbers."""

from typing import Any
from urllib.parse import unquote

import numpy as np

from burnish.errors import FileError
from burnish.formats.reading.text import as_bytes_text, decode
from burnish.limits import require_memory

Element = Any  # lxml's


class Document:
    def __init__(self, data: bytes) -> None:
        from lxml import etree  # type: ignore[import-untyped]

        require_memory(8 * len(data), "Reading this COLLADA file")
        # Exporters often declare UTF-8 and write names in their own code page.
        text = decode(as_bytes_text(data)).lstrip().encode()
        parser = etree.XMLParser(
            encoding="utf-8", resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True
        )
        self.root = etree.fromstring(text, parser)
        self._named: dict[tuple[str, str], Element] = {}
        for element in self.root.iter(etree.Element):
            element.tag = element.tag.rpartition("}")[2]
            if element.get("id"):  # many files give one name to elements of different kinds
                self._named.setdefault((element.tag, element.get("id")), element)
        if self.root.tag != "COLLADA":
            raise FileError("This is not a COLLADA file. Check its extension.")

    def find(self, kind: str, url: str | None) -> Element | None:
        name = (url or "").strip().removeprefix("#")
        return self._named.get((kind, name), self._named.get((kind, unquote(name))))

    def require(self, kind: str, url: str) -> Element:
        if (found := self.find(kind, url)) is None:
            raise FileError(f"The {kind} {url[:100]!r} is not in the file. Export it again, as one file.")
        return found

    def rows(self, url: str) -> np.ndarray:
        """The table of numbers that a `source` holds."""
        source = self.require("source", url)
        accessor = source.find("technique_common/accessor")
        array = source.find("float_array")
        values = numbers(self.require("float_array", accessor.get("source")) if array is None else array)
        stride = int(accessor.get("stride", 1))
        values = values[int(accessor.get("offset", 0)) :]
        return values[: len(values) // stride * stride].reshape(-1, stride)


def numbers(element: Element, kind: type = float) -> np.ndarray:
    """Spaces part them, so a comma can only be a decimal one."""
    return np.array((element.text or "").replace(",", ".").split(), kind)


def text_of(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
