"""Export a PLY with its own header, elements, types and encoding. Only what was repaired changes."""

from collections.abc import Iterator

import numpy as np

from burnish.formats.ply.artec import has_artec_texture
from burnish.formats.ply.colour_sides import chosen_values, faces_are_extra
from burnish.formats.ply.elements import UNDECLARED, Element, Lists, Property, read_elements
from burnish.formats.ply.encoding import encoded
from burnish.formats.ply.reader import COLOUR_NAMES, UV_NAMES
from burnish.formats.ply.reshaping import corner_name, cut_up, flatten_base, move, partly_removed, remove, stand
from burnish.formats.writing.companions import Folder
from burnish.formats.writing.cuts import Cuts
from burnish.formats.writing.export import Export
from burnish.formats.writing.plain_mesh import ChangedValues
from burnish.formats.writing.shape import Shape
from burnish.mesh.source import Original, Source
from burnish.pictures.colour import full_brightness, to_unit


def edited(original: Original, export: Export, folder: Folder) -> Iterator[bytes] | None:
    """None, with a note, if the file has no place for what has changed."""
    source = export.written_source
    stays_in_place = source.edit.moved is None and source.edit.placement is None
    elements, _, header, order = read_elements(original.data, keeps_digits=stays_in_place)
    vertices, faces = elements["vertex"], elements.get("face", Element("face", 0))
    changed, dropped_sides, notes = chosen_values(export)
    if cause := _obstacle(elements, source, changed):
        export.note_written_afresh(original, cause)
        return None
    export.notes += notes
    has_new_charts = export.heals and (source.edit.recharted is not None or source.patches.any())
    has_polygons = source.polygons is not None and faces.count != source.own_counts[1]
    sets_faces = changed is not None and changed.at_faces is not None
    averages = has_polygons and sets_faces and faces_are_extra(export)
    if has_polygons and not averages and (sets_faces or has_new_charts):
        triangles = cut_up(faces, source, np.ones(faces.count, bool))
        export.notes.append("Its polygons were cut into triangles, which were repaired one by one.")
    else:
        triangles = cut_up(faces, source, partly_removed(faces, source))
    if source.edit.added_triangles:
        _add_vertices(vertices, export.shape)
        _add_faces(faces, triangles, export.shape)
        triangles = np.concatenate([triangles, np.flatnonzero(source.added)])
    if has_new_charts:
        _set_coordinates(faces, source)
    if changed and changed.at_faces is not None and averages:
        changed = changed._replace(at_faces=_face_means(changed.at_faces, triangles))
        export.notes.append("Each polygon has the mean of its triangles. `--ply-colours face` writes those instead.")
    if changed:
        _set_values(vertices, changed.field, changed.at_vertices)
        _set_values(faces, changed.field, changed.at_faces)
        for side in dropped_sides:
            _drop_values(vertices if side == "vertex" else faces, changed.field)
    if source.edit.moved is not None:
        move(vertices, faces, triangles, export.shape)
    if source.edit.removed is not None:
        triangles = remove(elements, triangles, export.shape)
    if export.shape.base.any():
        flatten_base(vertices, faces, triangles, export.shape)
    if (matrix := export.standing(".ply")) is not None:
        stand(vertices, faces, matrix)
    return encoded(header, elements, "" if export.text else order, export.comment, _texture_names(export, folder))


def _obstacle(elements: dict[str, Element], source: Source, changed: ChangedValues | None) -> str:
    """Why the file cannot be edited, or nothing."""
    for element in elements.values():
        names = [prop.name for prop in element.properties]
        if len(set(names)) < len(names) or UNDECLARED in names:
            return "its header does not name each property once"
    if has_artec_texture(elements) and source.textured_triangles:
        return "few programs read its texture in Artec's layout"
    edit = source.edit
    changes_faces = edit.removed is not None or edit.recharted is not None or edit.added_triangles > 0
    has_strips = "tristrips" in elements and elements["tristrips"].count > 0
    if has_strips and (changes_faces or (changed and changed.at_faces is not None)):
        return "its triangle strips cannot hold changes to single triangles"
    if (edit.moved is not None or edit.placement is not None) and "z" not in map(str.lower, elements["vertex"].scalars):
        return "its vertices have no third coordinate"
    if changed and changed.field and not any(changed.field in element.scalars for element in elements.values()):
        return f"it has no property {changed.field!r}"
    return ""


def _face_means(values: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """`triangles` has the first triangle of each face, or -1 if it has none."""
    firsts = triangles[triangles >= 0]
    means = np.zeros((len(triangles), *values.shape[1:]), values.dtype)
    means[triangles >= 0] = (np.add.reduceat(values, firsts).T / np.diff(firsts, append=len(values))).T
    return means


def _texture_names(export: Export, folder: Folder) -> list[str | None]:
    pages = export.textured.atlas.material_pages if export.heals else {}
    names: list[str | None] = []
    for number, material in enumerate(export.written_source.materials):
        if number in pages:
            names.append(folder.texture(pages[number]))
        else:
            names.append(folder.copy(material.texture) if material.texture else None)
    return names


def _add_vertices(vertices: Element, shape: Shape) -> None:
    source, cuts = shape.source, Cuts.of(shape.source)
    data = shape.vertex_data | dict(zip("xyz", source.points.T, strict=True))
    _extend(vertices, np.arange(source.own_counts[0], len(source.points)), data, source.vertex_colours, {})
    blended = {"diffuse_alpha", *(name for pair in UV_NAMES for name in pair)}
    for name, column in vertices.scalars.items():
        if name not in data and name.lower() in blended:
            vertices.scalars[name] = cuts.blended(column)
    nearest = cuts.filled(np.arange(vertices.count))
    vertices.lists = {name: lists.taken(nearest) for name, lists in vertices.lists.items()}


def _add_faces(faces: Element, triangles: np.ndarray, shape: Shape) -> None:
    """`triangles` has the first triangle of each face. A piece has the lists of the face that it was cut from."""
    source = shape.source
    added = np.flatnonzero(source.added)
    ancestors = source.ancestors(source.own_counts[1])[added]
    rows = np.full(source.own_counts[1], -1)
    rows[triangles[triangles >= 0]] = np.flatnonzero(triangles >= 0)
    parents = np.where(ancestors >= 0, np.maximum.accumulate(rows)[ancestors], faces.count)
    lists = {
        name: old.followed_by(Lists(np.zeros(1, np.int64), old.items[:0])).taken(parents)
        for name, old in faces.lists.items()
    }
    lists[corner_name(faces)] = Lists(np.full(len(added), 3), source.triangles[added].ravel())
    if source.uvs is not None:
        lists["texcoord"] = _coordinates(source.uvs[added])
    numbers = {} if source.material_numbers is None else {"texnumber": source.material_numbers}
    _extend(faces, added, shape.face_data | numbers, source.face_colours, lists)


def _coordinates(uvs: np.ndarray) -> Lists:
    mapped = np.isfinite(uvs).all(axis=(1, 2))
    return Lists(np.where(mapped, 6, 0), uvs[mapped].ravel())


def _extend(
    element: Element, rows: np.ndarray, data: dict[str, np.ndarray], colours: np.ndarray | None, lists: dict[str, Lists]
) -> None:
    """By those `rows` of `data` and `colours`. Properties that Burnish does not know are zero or empty there."""
    for name, column in element.scalars.items():
        known = data.get(name, data.get(name.lower()))
        new = np.zeros(len(rows), column.dtype) if known is None else known[rows]
        is_coordinate = name.lower() in ("x", "y", "z")
        element.scalars[name] = np.concatenate([column, new if is_coordinate else new.astype(column.dtype)])
    for name, old in element.lists.items():
        element.lists[name] = old.followed_by(lists.get(name, Lists(np.zeros(len(rows), np.int64), old.items[:0])))
    element.count += len(rows)
    if colours is not None and len(rows):
        _set_colours(element, to_unit(colours[rows]), slice(element.count - len(rows), None))


def _set_coordinates(faces: Element, source: Source) -> None:
    """For each face, as MeshLab has them. Coordinates on vertices cannot hold a new chart."""
    assert source.uvs is not None and source.material_numbers is not None
    faces.lists["texcoord"] = _coordinates(source.uvs)
    faces.scalars["texnumber"] = source.material_numbers
    names = [prop.name for prop in faces.properties]
    faces.properties += [
        prop for prop in (Property("texcoord", "f4", "u1"), Property("texnumber", "i4")) if prop.name not in names
    ]


def _set_values(element: Element, field: str, values: np.ndarray | None) -> None:
    if values is None:
        return
    if not field:
        _set_colours(element, values, slice(None))
        return
    if field not in element.scalars:
        element.properties.append(Property(field, values.dtype.str[1:]))
    element.scalars[field] = values


def _drop_values(element: Element, field: str) -> None:
    names = [field] if field else _colour_names(element)
    if names and not field:
        names += [name for name in element.scalars if name.lower() in ("alpha", "diffuse_alpha")]
    element.properties = [prop for prop in element.properties if prop.name not in names]


def _colour_names(element: Element) -> list[str]:
    spelled = {name.lower(): name for name in reversed(element.scalars)}
    return next(([spelled[name] for name in group] for group in COLOUR_NAMES if set(group) <= set(spelled)), [])


def _set_colours(element: Element, colours: np.ndarray, rows: slice) -> None:
    names = _colour_names(element)
    if not names:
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
