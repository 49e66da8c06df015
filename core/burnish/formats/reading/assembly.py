"""Join the meshes of a scene into one source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burnish.errors import FileError
from burnish.limits import require_mesh_size
from burnish.mesh.edit import placed_normals
from burnish.mesh.geometry import require_in_range
from burnish.mesh.source import NORMALS, UNITS, Material, Source
from burnish.pictures.colour import UNCOLOURED


class Piece(NamedTuple):
    name: str
    points: np.ndarray
    triangles: np.ndarray
    matrix: np.ndarray
    materials: np.ndarray | int = -1
    uvs: np.ndarray | None = None  # at the triangles' corners
    colours: np.ndarray | None = None  # likewise; sRGB in [0, 1], or NaN
    normals: np.ndarray | None = None  # likewise, in the piece's own frame


def assembled(
    pieces: Sequence[Piece], materials: Sequence[Material], up: str, credits: dict[str, str], unit: float | None = None
) -> Source:
    pieces = [_placed(piece) for piece in pieces if len(piece.triangles)]
    if not pieces:
        raise FileError("The file holds no mesh. Export it again, with its surfaces.")
    require_mesh_size(sum(len(piece.points) for piece in pieces), sum(len(piece.triangles) for piece in pieces))
    offsets = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    sizes = [len(piece.triangles) for piece in pieces]
    points = np.concatenate([piece.points for piece in pieces])
    triangles = np.concatenate([piece.triangles + offset for piece, offset in zip(pieces, offsets, strict=False)])
    numbers = np.concatenate(
        [np.broadcast_to(piece.materials, size) for piece, size in zip(pieces, sizes, strict=True)]
    )

    def at_corners(parts: list[np.ndarray | None], width: int) -> np.ndarray | None:
        if all(part is None for part in parts):
            return None
        return np.concatenate(
            [np.full((size, 3, width), np.nan) if p is None else p for p, size in zip(parts, sizes, strict=True)]
        )

    vertex_colours: np.ndarray | None = None
    colours = at_corners([piece.colours for piece in pieces], 3)
    face_colours = None
    if colours is not None:
        plain = np.array([material.colour or (UNCOLOURED,) * 3 for material in (*materials, Material())])[numbers]
        colours = np.where(np.isnan(colours), plain[:, None], colours)
        vertex_colours = np.full(points.shape, UNCOLOURED)
        vertex_colours[triangles] = colours
        if not (vertex_colours[triangles] == colours).all():
            if (colours == colours[:, :1]).all():
                vertex_colours, face_colours = None, colours[:, 0]
            else:
                points = points[triangles.ravel()]
                vertex_colours = colours.reshape(-1, 3)
                triangles = np.arange(triangles.size).reshape(-1, 3)
    names = {name: number for number, name in enumerate(dict.fromkeys(piece.name for piece in pieces))}
    return Source(
        points,
        triangles,
        vertex_colours=vertex_colours,
        face_colours=face_colours,
        vertex_data=_vertex_normals(at_corners([piece.normals for piece in pieces], 3), triangles, len(points)),
        uvs=at_corners([piece.uvs for piece in pieces], 2),
        materials=tuple(materials),
        material_numbers=numbers.astype(np.int32) if materials else None,
        credits={key: text for key, text in credits.items() if text},
        parts=tuple(names),
        part_numbers=np.repeat([names[piece.name] for piece in pieces], sizes).astype(np.int32),
        up=up,
        unit=unit if unit and UNITS[0] <= unit <= UNITS[1] else None,
    )


def _placed(piece: Piece) -> Piece:
    require_in_range(piece.triangles, len(piece.points))
    piece = piece._replace(points=np.asarray(piece.points, float) @ piece.matrix[:3, :3].T + piece.matrix[:3, 3])
    if piece.normals is not None:
        piece = piece._replace(normals=placed_normals(piece.normals, piece.matrix))
    if not np.linalg.det(piece.matrix[:3, :3]) < 0:
        return piece
    uvs, colours, normals = (None if p is None else p[:, ::-1] for p in (piece.uvs, piece.colours, piece.normals))
    return piece._replace(triangles=piece.triangles[:, ::-1], uvs=uvs, colours=colours, normals=normals)


def _vertex_normals(at_corners: np.ndarray | None, triangles: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """Each the mean of its corners'. Nothing unless all pieces have normals."""
    if at_corners is None or not np.isfinite(at_corners).all() or not at_corners.any():
        return {}
    sums = np.array([np.bincount(triangles.ravel(), axis, count) for axis in at_corners.reshape(-1, 3).T])
    sums[2, ~sums.any(axis=0)] = 1  # a vertex that no face uses
    return dict(zip(NORMALS, (sums / np.linalg.norm(sums, axis=0)).astype(np.float32), strict=True))
