"""Export a PLY with its own header, elements, types and encoding. Only the repaired properties change."""

import re
from collections.abc import Iterator

import numpy as np

from burnish.formats.ply.elements import TYPE_NAMES, UNDECLARED, Element, Lists, Property, read_elements
from burnish.formats.ply.reader import COLOUR_NAMES, CORNER_NAMES
from burnish.formats.reading.text import exact_format, format_rows
from burnish.formats.writing.companions import Folder
from burnish.formats.writing.export import Export
from burnish.formats.writing.plain_mesh import ChangedValues
from burnish.mesh.source import Original, Source
from burnish.pictures.colour import full_brightness, to_unit
from burnish.progress import checked

_FORMATS = {"": "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}
_STALE = re.compile(rb"comment (Written|Denoised) by Burnish")  # what says that something was invented stays
_ROWS = 1 << 16


def edited(original: Original, export: Export, folder: Folder) -> Iterator[bytes] | None:
    """None if the file has no place for what has changed."""
    elements, _, header, order = read_elements(original.data)
    source, changed, vertices = export.written_source, export.changed_values, elements["vertex"]
    faces = elements.get("face", Element("face", 0))
    names = [[prop.name for prop in element.properties] for element in elements.values()]
    if any(len(set(own)) < len(own) or UNDECLARED in own for own in names) or (
        "tristrips" in elements and (not source.edit.is_empty or (changed and changed.at_faces is not None))
    ):
        return None
    by_triangle = bool(changed and changed.at_faces is not None) or (export.heals and not source.edit.is_empty)
    if faces_are_cut := by_triangle and source.polygons is not None and faces.count != source.own_counts[1]:
        _cut_up(faces, source)
    if not source.edit.is_empty:
        _add_rows(vertices, faces, source)
        if export.heals:
            _set_coordinates(faces, source)
    if changed and not _set_values(vertices, faces, changed):
        return None
    export.notes += ["Its polygons were cut into triangles, which were repaired one by one."] * faces_are_cut
    pages = export.textured.atlas.material_pages if export.heals else {}
    textures = [
        folder.texture(pages[number])
        if number in pages
        else folder.copy(material.texture)
        if material.texture
        else None
        for number, material in enumerate(source.materials)
    ]
    order = "" if export.text else order
    return _chunks(_header(header, elements, order, export.comment, textures), elements, order)


def _corner_name(faces: Element) -> str:
    return next(name for name in faces.lists if name.lower() in CORNER_NAMES)


def _taken(lists: Lists, rows: np.ndarray) -> Lists:
    sizes, starts = lists.sizes[rows], (np.cumsum(lists.sizes) - lists.sizes)[rows]
    return Lists(sizes, lists.items[np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())])


def _cut_up(faces: Element, source: Source) -> None:
    count, owners = source.own_counts[1], source.polygons
    assert owners is not None
    faces.scalars = {name: column[owners[:count]] for name, column in faces.scalars.items()}
    faces.lists = {name: _taken(lists, owners[:count]) for name, lists in faces.lists.items()}
    faces.lists[_corner_name(faces)], faces.count = Lists(np.full(count, 3), source.triangles[:count].ravel()), count
    if "texcoord" in faces.lists and source.uvs is not None:
        faces.lists["texcoord"] = Lists(np.full(count, 6), np.nan_to_num(source.uvs[:count]).ravel())


def _add_rows(vertices: Element, faces: Element, source: Source) -> None:
    """Properties that Burnish does not know are zero there."""
    (count, _), added = source.own_counts, source.added
    sides = (
        (
            vertices,
            source.edit.added_points,
            slice(count, None),
            source.vertex_data | dict(zip("xyz", source.points.T, strict=True)),
            source.vertex_colours,
        ),
        (faces, int(added.sum()), added, source.face_data, source.face_colours),
    )
    for element, more, rows, data, colours in sides:
        for name, column in element.scalars.items():
            known = data.get(name, data.get(name.lower()))
            new = np.zeros(more, column.dtype) if known is None else known[rows]
            element.scalars[name] = np.concatenate(
                [column, new if name.lower() in ("x", "y", "z") else new.astype(column.dtype)]
            )
        for name, (sizes, items) in element.lists.items():
            corners = source.triangles[added].ravel() if element is faces and name == _corner_name(faces) else items[:0]
            element.lists[name] = Lists(
                np.append(sizes, np.full(more, 3 * bool(len(corners)))), np.concatenate([items, corners])
            )
        element.count += more
        if colours is not None and more:
            _set_colours(element, to_unit(colours[rows]), slice(element.count - more, None))


def _set_coordinates(faces: Element, source: Source) -> None:
    """For each face, as MeshLab has them. Coordinates on vertices cannot hold a new chart."""
    assert source.uvs is not None and source.material_numbers is not None
    mapped = np.isfinite(source.uvs).all(axis=(1, 2))
    faces.lists["texcoord"], faces.scalars["texnumber"] = (
        Lists(6 * mapped, source.uvs[mapped].ravel()),
        source.material_numbers,
    )
    names = [prop.name for prop in faces.properties]
    faces.properties += [
        prop for prop in (Property("texcoord", "f4", "u1"), Property("texnumber", "i4")) if prop.name not in names
    ]


def _set_values(vertices: Element, faces: Element, changed: ChangedValues) -> bool:
    sides = [
        (e, values) for e, values in ((vertices, changed.at_vertices), (faces, changed.at_faces)) if values is not None
    ]
    for element, values in sides:
        if not changed.field:
            _set_colours(element, values, slice(None))
        elif changed.field in element.scalars:
            element.scalars[changed.field] = values
        else:
            return False
    return bool(sides)


def _set_colours(element: Element, colours: np.ndarray, rows: slice) -> None:
    spelled = {name.lower(): name for name in reversed(element.scalars)}
    names = next(([spelled[name] for name in group] for group in COLOUR_NAMES if set(group) <= set(spelled)), None)
    if names is None:
        names = list(COLOUR_NAMES[0])
        element.properties += [Property(name, "u1") for name in names if name not in element.scalars]
        element.scalars |= {name: np.zeros(element.count, np.uint8) for name in names}
    old = np.column_stack([element.scalars[name] for name in names])
    old = old.view(np.uint8) if old.dtype == np.int8 else old
    white = np.iinfo(old.dtype).max if old.dtype in (np.uint8, np.uint16) else full_brightness(old)
    new = np.nan_to_num(colours) * white
    same = np.abs(new - old[rows]) < 1e-6 * white
    old[rows] = np.where(same, old[rows], new.clip(0, white) if old.dtype.kind == "f" else np.rint(new.clip(0, white)))
    element.scalars |= {
        name: column.astype(element.scalars[name].dtype) for name, column in zip(names, old.T, strict=True)
    }


def _stored_type(declared: str, values: np.ndarray) -> str:
    """A wider one, if the values no longer fit: a denoised field of whole numbers has fractions."""
    with np.errstate(all="ignore"):
        if np.dtype(declared).kind == "f" or np.array_equal(values.astype(declared), values):
            return declared
    return "i4" if values.dtype.kind != "f" else "f4" if np.dtype(declared).itemsize < 4 else "f8"


def _header(old: bytes, elements: dict[str, Element], order: str, comment: str, textures: list[str | None]) -> bytes:
    def declaration(prop: Property) -> bytes:
        kinds = [TYPE_NAMES.get(code) or np.dtype(code).name for code in (prop.size_type, prop.type) if code]
        return " ".join(["property", *["list"] * bool(prop.size_type), *kinds, prop.name]).encode()

    lines, waiting, declared = [], list(textures), list[tuple[Property, bool]]()
    named = len(re.findall(rb"(?i)comment[ \t]+texturefile[ \t]+\S", old))
    for raw in [*old.splitlines(), b"end_header"]:
        words = [*raw.lower().split(), b"", b""]
        if words[0] in (b"element", b"end_header"):
            lines += [declaration(prop) for prop, _ in declared]
        if words[0] == b"format":
            lines += [f"format {_FORMATS[order]} 1.0".encode(), f"comment {comment}".encode()]
        elif words[:2] == [b"comment", b"texturefile"] and words[2] and waiting:
            lines.append(raw if (name := waiting.pop(0)) is None else f"comment TextureFile {name}".encode())
            if (named := named - 1) == 0:
                lines, waiting = lines + [f"comment TextureFile {name or 'none'}".encode() for name in waiting], []
        elif words[0] == b"element":
            element = list(elements.values())[sum(line.lower().split()[:1] == [b"element"] for line in lines)]
            fitting = [
                p._replace(
                    type=_stored_type(p.type, element.lists[p.name].items if p.size_type else element.scalars[p.name])
                )
                for p in element.properties
            ]
            declared, element.properties = (
                [(new, new == was) for new, was in zip(fitting, element.properties, strict=True)],
                fitting,
            )
            lines.append(b" ".join([*raw.split()[:2], b"%d" % element.count]))
        elif words[0] == b"property":
            prop, is_same = declared.pop(0)
            lines.append(raw if is_same else declaration(prop))
        elif not _STALE.match(raw):
            lines.append(raw)
    return b"\n".join([*lines, b""])


def _chunks(header: bytes, elements: dict[str, Element], order: str) -> Iterator[bytes]:
    yield header
    for element in (element for element in elements.values() if element.properties):
        ends = {name: np.append(0, np.cumsum(lists.sizes)) for name, lists in element.lists.items()}
        for first in checked(range(0, element.count, _ROWS)):
            last, columns = min(first + _ROWS, element.count), list[Lists]()
            for prop in element.properties:
                ones = np.ones(last - first, np.int64)
                if prop.size_type:
                    sizes, items = element.lists[prop.name]
                    columns.append(Lists(ones, sizes[first:last].astype(prop.size_type)))
                    columns.append(
                        Lists(
                            sizes[first:last], items[ends[prop.name][first] : ends[prop.name][last]].astype(prop.type)
                        )
                    )
                else:
                    values = element.scalars[prop.name][first:last]
                    # Text may have more digits than its header admits.
                    columns.append(
                        Lists(ones, values if not order and values.dtype == np.float64 else values.astype(prop.type))
                    )
            yield _binary(columns, order) if order else _text(columns)


def _binary(columns: list[Lists], order: str) -> bytes:
    widths = np.column_stack([sizes * items.itemsize for sizes, items in columns])
    starts, body = (np.cumsum(widths) - widths.ravel()).reshape(widths.shape), np.empty(widths.sum(), np.uint8)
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
