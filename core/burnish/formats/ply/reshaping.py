"""Move the vertices and remove the faces of a PLY that is being edited, and stand it on its base."""

import numpy as np

from burnish.formats.ply.elements import Element, Lists
from burnish.formats.ply.reader import CORNER_NAMES
from burnish.formats.writing.shape import Shape, renumbered, with_flat_base
from burnish.formats.writing.standing import stood_data, stood_points
from burnish.mesh.source import NORMALS, Source

_EDGE_ENDS = ("vertex1", "vertex2")


def corner_name(faces: Element) -> str:
    return next(name for name in faces.lists if name.lower() in CORNER_NAMES)


def _owners(faces: Element, source: Source) -> np.ndarray:
    """The face of each of the file's triangles. Those of strips, which come last, are left out."""
    count = source.own_counts[1]
    owners = np.arange(count) if source.polygons is None else source.polygons[:count]
    return owners[owners < faces.count] if faces.count else owners[:0]


def partly_removed(faces: Element, source: Source) -> np.ndarray:
    """Flags the faces of which some triangles are removed and some are not."""
    owners = _owners(faces, source)
    removed = np.bincount(owners[source.removed[: len(owners)]], minlength=faces.count)
    return (removed > 0) & (removed < np.bincount(owners, minlength=faces.count))


def cut_up(faces: Element, source: Source, cut: np.ndarray) -> np.ndarray:
    """Replace the flagged faces by their triangles. Returns each face's first triangle, or -1 if it has none."""
    owners = _owners(faces, source)
    counts = np.bincount(owners, minlength=faces.count)
    firsts = np.where(counts > 0, np.cumsum(counts) - counts, -1)
    if not cut.any():
        return firsts
    polygons = np.repeat(np.arange(faces.count), np.where(cut, counts, 1))
    is_piece = cut[polygons]
    pieces = np.flatnonzero(cut[owners])
    triangles = firsts[polygons]
    triangles[is_piece] = pieces
    faces.take(polygons)
    new_lists = {corner_name(faces): Lists(np.full(len(pieces), 3), source.triangles[pieces].ravel())}
    if "texcoord" in faces.lists and source.uvs is not None:
        new_lists["texcoord"] = Lists(np.full(len(pieces), 6), np.nan_to_num(source.uvs[pieces]).ravel())
    rows = np.arange(faces.count)
    rows[is_piece] = faces.count + np.arange(len(pieces))
    for name, lists in new_lists.items():
        faces.lists[name] = faces.lists[name].followed_by(lists).taken(rows)
    return triangles


def move(vertices: Element, faces: Element, triangles: np.ndarray, shape: Shape) -> None:
    """`triangles` has the first triangle of each face."""
    is_widened = shape.points.dtype != shape.source.points.dtype
    for number, prop in enumerate(vertices.properties):
        if not prop.size_type and prop.name.lower() in ("x", "y", "z"):
            axis = shape.points[:, "xyz".index(prop.name.lower())]
            vertices.scalars[prop.name] = np.where(shape.moved, axis, vertices.scalars[prop.name])
            if is_widened and np.dtype(prop.type).kind == "f":
                vertices.properties[number] = prop._replace(type="f8")
    for name in NORMALS:
        if name in vertices.scalars and name in shape.vertex_data:
            vertices.scalars[name] = shape.vertex_data[name]
        if name in faces.scalars and name in shape.face_data:
            faces.scalars[name] = np.where(triangles >= 0, shape.face_data[name][triangles], faces.scalars[name])


def remove(elements: dict[str, Element], triangles: np.ndarray, shape: Shape) -> np.ndarray:
    """`triangles` has the first triangle of each face, and is returned for those that stay.

    A vertex stays if anything still names it, such as an edge.
    """
    left = np.flatnonzero((triangles < 0) | shape.kept_triangles[triangles])
    elements["face"].take(left)
    lists = [(e.lists, name) for e in elements.values() for name in e.lists if name.lower() in CORNER_NAMES]
    ends = [(e.scalars, name) for e in elements.values() for name in e.scalars if name.lower() in _EDGE_ENDS]
    kept = shape.kept_vertices.copy()
    for indices in [*(held[name].items for held, name in lists), *(held[name] for held, name in ends)]:
        kept[indices[(indices >= 0) & (indices < len(kept))].astype(np.int64)] = True
    for held_lists, name in lists:
        sizes, items = held_lists[name]
        held_lists[name] = Lists(sizes, renumbered(items.astype(np.int64), kept))
    for columns, name in ends:
        columns[name] = renumbered(columns[name].astype(np.int64), kept)
    elements["vertex"].take(np.flatnonzero(kept))
    return triangles[left]


def flatten_base(vertices: Element, faces: Element, triangles: np.ndarray, shape: Shape) -> None:
    """`triangles` has the first triangle of each face."""
    sizes, corners = faces.lists[corner_name(faces)]
    in_base = np.repeat((triangles >= 0) & shape.base[triangles], sizes)
    rows, corners, scalars = with_flat_base(vertices.count, corners, vertices.scalars, in_base, shape.base_normal)
    vertices.take(rows)
    vertices.scalars = scalars
    faces.lists[corner_name(faces)] = Lists(sizes, corners)


def stand(vertices: Element, faces: Element, matrix: np.ndarray) -> None:
    spelled = {name.lower(): name for name in reversed(vertices.scalars)}
    names = [spelled[axis] for axis in "xyz"]
    own = np.column_stack([vertices.scalars[name] for name in names])
    points = stood_points(own, matrix)
    vertices.scalars = stood_data(vertices.scalars, matrix) | dict(zip(names, points.T, strict=True))
    faces.scalars = stood_data(faces.scalars, matrix)
    if own.dtype.kind == "f" and points.dtype != own.dtype:
        vertices.properties = [prop._replace(type="f8") if prop.name in names else prop for prop in vertices.properties]
