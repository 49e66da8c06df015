"""PLY as a container: the header, and each element's properties as arrays."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.errors import FileError
from burnish.formats.reading.text import Tokens, as_bytes_text, decode, keyword, tokenise
from burnish.limits import require_mesh_size

TYPE_NAMES = {"i1": "char", "u1": "uchar", "i2": "short", "u2": "ushort", "i4": "int", "u4": "uint"}
TYPE_NAMES |= {"f4": "float", "f8": "double"}
_TYPES = {name: code for code, name in TYPE_NAMES.items()}
_TYPES |= {np.dtype(code).name: code for code in (*TYPE_NAMES, "i8", "u8", "f2")}
UNDECLARED = "face values that do not match the header"
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class Lists(NamedTuple):
    sizes: np.ndarray
    items: np.ndarray

    def taken(self, rows: np.ndarray) -> "Lists":
        sizes = self.sizes[rows]
        old_starts = (np.cumsum(self.sizes) - self.sizes)[rows]
        new_starts = np.cumsum(sizes) - sizes
        return Lists(sizes, self.items[np.repeat(old_starts - new_starts, sizes) + np.arange(sizes.sum())])

    def followed_by(self, other: "Lists") -> "Lists":
        return Lists(np.concatenate([self.sizes, other.sizes]), np.concatenate([self.items, other.items]))


class Property(NamedTuple):
    name: str
    type: str
    size_type: str = ""  # set for a list


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)
    scalars: dict[str, np.ndarray] = field(default_factory=dict)
    lists: dict[str, Lists] = field(default_factory=dict)

    def take(self, rows: np.ndarray) -> None:
        """Keep these rows, in this order."""
        self.scalars = {name: column[rows] for name, column in self.scalars.items()}
        self.lists = {name: lists.taken(rows) for name, lists in self.lists.items()}
        self.count = len(rows)


class Contents(NamedTuple):
    elements: dict[str, Element]
    comments: list[str]
    header: bytes  # without its last line
    order: str  # of the bytes; nothing for text


def read_elements(data: bytes, keeps_digits: bool = False) -> Contents:
    """With `keeps_digits`, all decimals of a text become doubles, which are written again as they were."""
    data = as_bytes_text(data)
    if not data[:64].lstrip().lower().startswith(b"ply"):
        raise FileError("This is not a PLY file: it does not start with 'ply'. Check its extension.")
    end = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r\n|\r|\n|$)", data[: 1 << 22])
    if end is None:
        raise FileError("The PLY header never ends: the file is truncated or damaged. Export it again.")
    order, elements, comments = read_header(data[: end.start()])
    counts = {element.name: element.count for element in elements}
    require_mesh_size(counts.get("vertex", 0), counts.get("face", 0))
    if order:
        # Where lines end in a bare CR, an LF after the header is data.
        bare_returns = end[1] == b"\r\n" and b"\n" not in data[: end.start() + 1]
        body = np.frombuffer(data, np.uint8)[end.end() - 1 if bare_returns else end.end() :]
    else:
        tokens = tokenise(data, end.end())
        comment = np.isin(tokens.keywords, [keyword("comment"), keyword("obj_info")])
        if len(worded := np.flatnonzero((tokens.keywords != 0) & ~comment)):
            tokens.fail(worded[0], "holds something that is not a number")
        _allow_surplus(elements, tokens, np.flatnonzero(~comment))
        body = tokens.numbers[tokens.places(np.flatnonzero(~comment))].view(np.uint8)
    for element in elements:
        body = body[_read_element(element, body, order, keeps_digits) :]
    if len(body) and (not order or bytes(body).strip(b"\0\x1a \t\r\n") or len(body) > 512):
        raise FileError("There is more data than the header declares: its counts are wrong. Export it again.")
    return Contents({element.name: element for element in elements}, comments, data[: end.start()].strip(), order)


def _allow_surplus(elements: list[Element], tokens: Tokens, lines: np.ndarray) -> None:
    """Old MeshLab versions end each face with more numbers than they declare. Only its lists can be trusted."""
    if [element.name for element in elements] != ["vertex", "face"] or len(lines) != sum(e.count for e in elements):
        return
    faces = elements[1]
    lines = lines[elements[0].count :]
    ends = tokens.starts[lines].copy()
    trusted = 0
    for number, prop in enumerate(faces.properties, 1):
        if prop.size_type:
            sizes = np.nan_to_num(tokens.numbers.take(ends, mode="clip") if len(tokens.numbers) else 0)
            ends += np.clip(sizes, 0, 1e9).astype(np.int64)
            trusted = number
        ends += 1
    surplus = np.unique(tokens.starts[lines + 1] - ends)
    if len(surplus) == 1 and surplus[0] > 0 and trusted > 1:
        unknown = len(faces.properties) - trusted + surplus[0]
        faces.properties[trusted:] = [Property(UNDECLARED, "f8")] * unknown


def read_header(header: bytes) -> tuple[str, list[Element], list[str]]:
    order: str | None = None
    elements: list[Element] = []
    comments = []
    for line in map(decode, header.strip().splitlines()[1:]):
        words = line.split()
        match [word.lower() for word in words]:
            case ["format", name, *_] if name in _BYTE_ORDERS:
                order = _BYTE_ORDERS[name]
            case ["element", name, count] if count.isascii() and count.isdecimal() and len(count) < 19:
                if name in [element.name for element in elements]:
                    raise FileError(f"The header declares the element {name!r} twice. Export the file again.")
                elements.append(Element(name, int(count)))
            case ["property", "list", size, item, _] if elements and size in _TYPES and item in _TYPES:
                elements[-1].properties.append(Property(words[4], _TYPES[item], _TYPES[size]))
            case ["property", kind, _, *_] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(" ".join(words[2:]), _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise FileError(f"The header line {line.strip()[:70]!r} is not valid PLY. Export the file again.")
            case ["comment", _, *_]:
                comments.append(line.strip().split(None, 1)[1])
    if order is None:
        raise FileError("The PLY header has no format line. Export the file again.")
    return order, elements, comments


def _read_element(element: Element, body: np.ndarray, order: str, keeps_digits: bool) -> int:
    """Fill in `element` and return the bytes used. Text arrives as doubles, so one code reads both."""

    def stored(code: str) -> np.dtype:
        return np.dtype(order + code if order else "f8")

    if not element.properties:
        return 0
    items = [stored(prop.type) for prop in element.properties]
    sizes = [stored(prop.size_type) if prop.size_type else None for prop in element.properties]
    if order and any(size is not None and size.kind == "f" for size in sizes):
        raise FileError(f"A list of the element {element.name!r} has a float for its length. Export it again.")
    item_widths = np.array([item.itemsize for item in items])
    size_widths = np.array([0 if size is None else size.itemsize for size in sizes])
    truncated = FileError(
        f"The data does not hold the {element.count:,} {element.name!r} entries that the header declares: "
        "the file is truncated or its counts are wrong. Copy or export it again."
    )
    if element.count * int(np.where(size_widths > 0, size_widths, item_widths).sum()) > len(body):
        raise truncated

    def walk(count: int) -> tuple[np.ndarray, np.ndarray, int]:
        numbers = np.zeros(0) if order else body.view(np.float64)
        found = _walk(np.require(body, requirements="C"), numbers, count, item_widths, size_widths, order == ">")
        if found[2] < 0:
            raise truncated
        return found

    # Nearly always every record is like the first, and the data can be used where it lies.
    offsets, lengths, stride = walk(min(element.count, 1))
    used = stride * element.count

    def column(dtype: np.dtype, offset: int, length: int) -> np.ndarray:
        return np.ndarray((element.count, length), dtype, body, offset, (stride, dtype.itemsize))

    regular = 0 < used <= len(body) and all(
        size is None or (column(size, offsets[0, k] - size.itemsize, 1) == lengths[0, k]).all()
        for k, size in enumerate(sizes)
    )
    if not regular:
        offsets, lengths, used = walk(element.count)
    for k, prop in enumerate(element.properties):
        if regular:
            values = column(items[k], offsets[0, k], lengths[0, k])
        else:
            values = _gather(body, offsets[:, k].copy(), lengths[:, k] * items[k].itemsize).view(items[k])
        values = (values.astype(prop.type) if order else _from_text(values, prop, keeps_digits)).ravel()
        if prop.size_type:
            element.lists[prop.name] = Lists(np.broadcast_to(lengths[:, k], element.count), values)
        else:
            element.scalars[prop.name] = values
    return used


def _from_text(values: np.ndarray, prop: Property, keeps_digits: bool) -> np.ndarray:
    with np.errstate(all="ignore"):
        typed = values.astype(prop.type)
        if typed.dtype.kind == "f":
            # Survey coordinates are often declared `float` and written with more digits than it holds.
            lost = values.size and np.abs(typed - values).max() > 1e-5 * np.ptp(values) > 0
            return values.copy() if lost or keeps_digits else typed
    if (typed != values).any():
        raise FileError(
            f"The value {values[typed != values][0]:g} does not fit the property {prop.name!r}, declared as "
            f"{np.dtype(prop.type)}: the header's types or counts are wrong. Export the file again."
        )
    return typed


@kernel
def _walk(
    body: np.ndarray,
    numbers: np.ndarray,
    count: int,
    item_widths: np.ndarray,
    size_widths: np.ndarray,
    big: bool,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Each record's properties' offsets and lengths, and the end; that is -1 if the data runs out."""
    offsets = np.empty((count, len(item_widths)), np.int64)
    lengths = np.ones((count, len(item_widths)), np.int64)
    place = 0
    for record in range(count):
        for k in range(len(item_widths)):
            width = size_widths[k]
            if place + width > len(body):
                return offsets, lengths, -1
            if width > 0:
                length = numbers[place // 8] if len(numbers) else 0.0
                for byte in range(0 if len(numbers) else width):
                    length = length * 256 + body[place + (byte if big else width - 1 - byte)]
                if not 0 <= length <= len(body) or length != np.floor(length):
                    return offsets, lengths, -1
                lengths[record, k] = int(length)
            offsets[record, k] = place + width
            place += width + lengths[record, k] * item_widths[k]
    return offsets, lengths, place if place <= len(body) else -1


@kernel
def _gather(body: np.ndarray, offsets: np.ndarray, widths: np.ndarray) -> np.ndarray:
    gathered = np.empty(widths.sum(), np.uint8)
    written = 0
    for record in range(len(offsets)):
        for byte in range(widths[record]):
            gathered[written] = body[offsets[record] + byte]
            written += 1
    return gathered
