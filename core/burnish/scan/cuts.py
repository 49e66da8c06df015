"""Cut a surface along a smooth line. The triangles that it crosses are replaced by pieces with the same colours."""

from dataclasses import replace

import numpy as np

from burnish.mesh.source import Source
from burnish.scan.patches import with_more_triangles
from burnish.scan.surface import Surface

NEAR_CORNER = 1e-3  # of an edge: a cut this near a vertex goes through it, and leaves no sliver


def cut_below(surface: Surface, heights: np.ndarray, among: np.ndarray | None = None) -> Surface:
    """Without what lies below zero, of the flagged triangles or of all.

    `heights` are at the vertices of `surface.file_geometry`, and linear in between.
    """
    source, geometry = surface.source, surface.file_geometry
    triangles, places = source.triangles, geometry.welded
    among = ~source.removed if among is None else among & ~source.removed
    heights = _snapped(heights[places], places, triangles[among])
    below, above = (heights[triangles] < 0).any(axis=1), (heights[triangles] > 0).any(axis=1)
    crossed = np.flatnonzero(among & below & above)
    removed = source.removed | (among & below)
    if len(crossed) == 0:
        return surface.edited(removed=removed)

    parents, ends = _pieces(crossed, heights[triangles[crossed]])
    # Both triangles at an edge, and all copies of it, must work out the very same point.
    corners = np.take_along_axis(triangles[parents], ends.reshape(len(ends), 6), axis=1).reshape(ends.shape)
    backwards = places[corners[..., 0]] > places[corners[..., 1]]
    corners[backwards], ends[backwards] = corners[backwards, ::-1], ends[backwards, ::-1]
    is_new = corners[..., 0] != corners[..., 1]
    edges, numbers = np.unique(corners[is_new], axis=0, return_inverse=True)
    shares = heights[edges[:, 0]] / (heights[edges[:, 0]] - heights[edges[:, 1]])
    faces = corners[..., 0].copy()
    faces[is_new] = len(source.points) + numbers.ravel()

    uvs = source.uvs
    if uvs is not None:
        corner_shares = np.zeros(faces.shape)
        corner_shares[is_new] = shares[numbers.ravel()]
        first, second = (uvs[parents[:, None], ends[..., end]] for end in (0, 1))
        uvs = np.concatenate([uvs, (first + corner_shares[..., None] * (second - first)).astype(uvs.dtype)])
    cut = replace(_with_pieces(source, faces, parents, edges, shares, removed), uvs=uvs)
    at_vertices = surface.origin.vertex_values
    return with_more_triangles(
        surface, cut, parents, None if at_vertices is None else between(at_vertices, edges, shares)
    )


def between(array: np.ndarray, edges: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Data on vertices at points of edges. Floats are interpolated; labels come from the nearer end."""
    if array.dtype.kind != "f":
        return array[np.where(shares < 0.5, edges[:, 0], edges[:, 1])]
    first, second = array[edges[:, 0]].astype(np.float64), array[edges[:, 1]]
    return (first + (shares * (second - first).T).T).astype(array.dtype)


def _snapped(heights: np.ndarray, places: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    own, others = triangles.ravel(), np.abs(heights[triangles]).max(axis=1).repeat(3)
    is_near = np.zeros(len(heights), bool)
    is_near[places[own[np.abs(heights[own]) < NEAR_CORNER * others]]] = True
    return np.where(is_near[places], 0.0, heights)


def _pieces(crossed: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's parent, and for each of its corners the two corners of the parent that it lies between."""
    signs = np.sign(heights).astype(int)
    parents, ends = [], []
    for pattern in np.unique(signs, axis=0).tolist():
        outline = []
        for corner, following in ((0, 1), (1, 2), (2, 0)):
            if pattern[corner] >= 0:
                outline.append((corner, corner))
            if pattern[corner] * pattern[following] < 0:
                outline.append((corner, following))
        alike = crossed[(signs == pattern).all(axis=1)]
        for last in range(2, len(outline)):
            parents.append(alike)
            ends.append(np.tile([outline[0], outline[last - 1], outline[last]], (len(alike), 1, 1)))
    order = np.argsort(np.concatenate(parents), kind="stable")
    return np.concatenate(parents)[order], np.concatenate(ends)[order]


def _with_pieces(
    source: Source, faces: np.ndarray, parents: np.ndarray, edges: np.ndarray, shares: np.ndarray, removed: np.ndarray
) -> Source:
    def on_vertices(array: np.ndarray) -> np.ndarray:
        return np.concatenate([array, between(array, edges, shares)])

    def on_faces(array: np.ndarray | None) -> np.ndarray | None:
        return None if array is None else np.concatenate([array, array[parents]])

    def recorded(old: np.ndarray | None, count: int, new: np.ndarray) -> np.ndarray:
        return np.concatenate([np.full((count, *new.shape[1:]), -1, new.dtype) if old is None else old, new])

    old = source.edit
    edit = replace(
        old,
        moved=None if old.moved is None else on_vertices(old.moved),
        removed=np.pad(removed, (0, len(faces))),
        recharted=on_faces(old.recharted),
        copied=on_faces(old.copied),
        unseen=on_faces(old.unseen),
        finished=on_faces(old.finished),
        added_points=old.added_points + len(edges),
        added_triangles=old.added_triangles + len(faces),
        piece_of=recorded(old.piece_of, old.added_triangles, np.where(source.patches[parents], -1, parents)),
        cut_edges=recorded(old.cut_edges, old.added_points, edges.astype(np.int64)),
        cut_shares=recorded(old.cut_shares, old.added_points, shares),
    )
    colours = source.vertex_colours
    if colours is not None:
        mixed = between(colours.astype(np.float64), edges, shares)
        colours = np.concatenate(
            [colours, (mixed if colours.dtype.kind == "f" else np.rint(mixed)).astype(colours.dtype)]
        )
    polygons = source.polygons
    return replace(
        source,
        points=on_vertices(source.points if source.points.dtype.kind == "f" else source.points.astype(np.float64)),
        triangles=np.concatenate([source.triangles, faces]),
        polygons=None if polygons is None else np.pad(polygons, (0, len(faces)), constant_values=-1),
        vertex_colours=colours,
        face_colours=on_faces(source.face_colours),
        vertex_data={name: on_vertices(array) for name, array in source.vertex_data.items()},
        face_data={name: np.concatenate([array, array[parents]]) for name, array in source.face_data.items()},
        material_numbers=on_faces(source.material_numbers),
        part_numbers=on_faces(source.part_numbers),
        edit=edit,
    )
