"""Stand a placed mesh on its floor, in the up direction of the format that it is written in."""

import numpy as np

from burnish.formats.writing.shape import survives_rounding, with_normals
from burnish.mesh.plane import Plane, shortest_turn
from burnish.mesh.source import NORMALS, Source, normals_in, usual_up


def standing(source: Source, up: np.ndarray) -> np.ndarray | None:
    """The rigid motion from the source's frame to that of a file with this `up`. None if the mesh was not placed."""
    edit = source.edit
    if edit.placement is None:
        return None
    floor = edit.floor.placed(edit.placement) if edit.floor else Plane.through((0, 0, 0), source.up_direction)
    matrix = np.eye(4)
    matrix[:3, :3] = shortest_turn(floor.normal, up)
    matrix[:3, 3] = -floor.offset * up
    return matrix @ edit.placement


def uprighting(source: Source, kind: str) -> np.ndarray:
    """For a mesh that was not placed, in a format with transforms: the turn from the up axis that its file gave."""
    matrix = np.eye(4)
    if source.up:
        matrix[:3, :3] = shortest_turn(source.up_direction, usual_up(kind)).round()
    return matrix


def transformed(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Equal points stay equal to the last bit, which a product of matrices does not promise."""
    x, y, z = points.astype(np.float64).T
    return np.column_stack([a * x + b * y + c * z + d for a, b, c, d in matrix[:3]])


def stood_points(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """In their own number type, if that can hold them."""
    exact = transformed(points, matrix)
    return exact.astype(points.dtype) if points.dtype.kind == "f" and survives_rounding(exact, points.dtype) else exact


def stood_data(data: dict[str, np.ndarray], matrix: np.ndarray) -> dict[str, np.ndarray]:
    """With turned normals."""
    if set(NORMALS) <= set(data):
        normals = normals_in(data)
    elif "Normals" in data and data["Normals"].shape[1:] == (3,):
        normals = data["Normals"]
    else:
        return data
    scale = 1 if normals.dtype.kind == "f" else np.iinfo(normals.dtype).max
    turned = normals @ matrix[:3, :3].T / scale
    return with_normals(data, turned if scale == 1 else turned.clip(-1, 1), slice(None))
