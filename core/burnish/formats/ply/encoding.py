"""Turn the elements of an edited PLY back into a file, under its own header."""

import re
from collections.abc import Iterator

import numpy as np

from burnish.formats.ply.elements import TYPE_NAMES, Element, Lists, Property, read_header
from burnish.formats.reading.text import exact_format, format_rows
from burnish.progress import checked

_FORMATS = {"": "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}
_STALE = re.compile(rb"comment (Written|Denoised) by Burnish")  # what says that something was invented stays
_ROWS = 1 << 16


def encoded(
    header: bytes, elements: dict[str, Element], order: str, comment: str, textures: list[str | None]
) -> Iterator[bytes]:
    """`textures` are the new names of the header's textures, None for one that stays, and then any further ones."""
    for element in elements.values():
        element.properties = [_fitting(prop, element) for prop in element.properties]
    return _chunks(_header(header, elements, order, comment, textures), elements, order)


def _fitting(prop: Property, element: Element) -> Property:
    """With a wider type, if the values no longer fit: a denoised field of whole numbers has fractions."""
    values = element.lists[prop.name].items if prop.size_type else element.scalars[prop.name]
    declared = np.dtype(prop.type)
    with np.errstate(all="ignore"):
        if declared.kind == "f" or np.array_equal(values.astype(declared), values):
            return prop
    if values.dtype.kind != "f":
        return prop._replace(type="i4")
    return prop._replace(type="f4" if declared.itemsize < 4 else "f8")


def _declaration(prop: Property) -> bytes:
    kinds = " ".join(TYPE_NAMES.get(code) or np.dtype(code).name for code in (prop.size_type, prop.type) if code)
    return (f"property list {kinds} {prop.name}" if prop.size_type else f"property {kinds} {prop.name}").encode()


def _header(old: bytes, elements: dict[str, Element], order: str, comment: str, textures: list[str | None]) -> bytes:
    """Lines that still hold keep their spelling and their place."""
    lines: list[bytes] = []
    undeclared: list[Property] = []  # of the present element
    later_elements = iter(elements.values())
    old_properties = (prop for element in read_header(old)[1] for prop in element.properties)
    textures = list(textures)
    texture_lines = len(re.findall(rb"(?i)comment[ \t]+texturefile[ \t]+\S", old))
    for raw in [*old.splitlines(), b"end_header"]:
        words = [*raw.lower().split(), b"", b""]
        if words[0] in (b"element", b"end_header"):
            lines += map(_declaration, undeclared)
        if words[0] == b"format":
            lines += [f"format {_FORMATS[order]} 1.0".encode(), f"comment {comment}".encode()]
        elif words[:2] == [b"comment", b"texturefile"] and words[2] and textures:
            name = textures.pop(0)
            lines.append(raw if name is None else f"comment TextureFile {name}".encode())
            texture_lines -= 1
            if texture_lines == 0:
                lines += [f"comment TextureFile {further or 'none'}".encode() for further in textures]
                textures.clear()
        elif words[0] == b"element":
            element = next(later_elements)
            undeclared = list(element.properties)
            lines.append(b" ".join([*raw.split()[:2], b"%d" % element.count]))
        elif words[0] == b"property":
            was = next(old_properties)
            if undeclared and undeclared[0].name == was.name:  # else it was dropped
                prop = undeclared.pop(0)
                lines.append(raw if prop == was else _declaration(prop))
        elif not _STALE.match(raw):
            lines.append(raw)
    return b"\n".join([*lines, b""])


def _chunks(header: bytes, elements: dict[str, Element], order: str) -> Iterator[bytes]:
    yield header
    for element in (element for element in elements.values() if element.properties):
        ends = {name: np.append(0, np.cumsum(lists.sizes)) for name, lists in element.lists.items()}
        for first in checked(range(0, element.count, _ROWS)):
            last = min(first + _ROWS, element.count)
            columns: list[Lists] = []
            for prop in element.properties:
                ones = np.ones(last - first, np.int64)
                if prop.size_type:
                    sizes, items = element.lists[prop.name]
                    columns.append(Lists(ones, sizes[first:last].astype(prop.size_type)))
                    sizes, values = sizes[first:last], items[ends[prop.name][first] : ends[prop.name][last]]
                else:
                    sizes, values = ones, element.scalars[prop.name][first:last]
                # Text may have more digits than its header admits.
                keeps_digits = not order and values.dtype == np.float64 and np.dtype(prop.type).kind == "f"
                columns.append(Lists(sizes, values if keeps_digits else values.astype(prop.type)))
            yield _binary(columns, order) if order else _text(columns)


def _binary(columns: list[Lists], order: str) -> bytes:
    widths = np.column_stack([sizes * items.itemsize for sizes, items in columns])
    starts = (np.cumsum(widths) - widths.ravel()).reshape(widths.shape)
    body = np.empty(widths.sum(), np.uint8)
    for start, width, (_, items) in zip(starts.T, widths.T, columns, strict=True):
        places = np.repeat(start - (np.cumsum(width) - width), width) + np.arange(width.sum())
        body[places] = np.ascontiguousarray(items, items.dtype.newbyteorder(order)).view(np.uint8)  # type: ignore[arg-type]
    return body.tobytes()


def _text(columns: list[Lists]) -> bytes:
    if all((sizes == sizes[0]).all() for sizes, _ in columns):
        plain = [column for sizes, items in columns for column in items.reshape(len(sizes), sizes[0]).T]
        return b"".join(format_rows(" ".join(map(exact_format, plain)) + "\n", plain))
    words = [
        np.split(np.array([exact_format(items) % item for item in items.tolist()], object), np.cumsum(sizes)[:-1])
        for sizes, items in columns
    ]
    return "".join(" ".join(np.concatenate(row)) + "\n" for row in zip(*words, strict=True)).encode()
