"""Where each primitive of a glTF scene is placed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from burnish.errors import FileError, LimitError
from burnish.formats.gltf.asset import INSTANCING, Asset
from burnish.limits import require_mesh_size

TRIANGLES, STRIP, FAN = 4, 5, 6
MOST_PLACEMENTS = 200_000


class Placed(NamedTuple):
    node: int  # -1 in a file without nodes
    mesh: int
    number: int  # among the mesh's primitives
    primitive: dict[str, Any]
    matrix: np.ndarray
    weights: list[float]  # of its morph targets


def placements(asset: Asset) -> tuple[list[Placed], bool]:
    """The placed surfaces, or else the points and lines; and whether any points or lines were left out."""
    placed = []
    for node, mesh, matrix in _instances(asset):
        entry = asset.item("meshes", mesh)
        weights = (asset.item("nodes", node).get("weights") if node >= 0 else None) or entry.get("weights", [])
        placed += [
            Placed(node, mesh, k, p, matrix, weights)
            for k, p in enumerate(entry["primitives"])
            if "POSITION" in p["attributes"]
        ]
        if len(placed) > MOST_PLACEMENTS:
            raise LimitError(f"The scene has over {MOST_PLACEMENTS:,} parts. Join them, or export fewer.")
    surfaces = [entry for entry in placed if entry.primitive.get("mode", TRIANGLES) >= TRIANGLES] or placed
    accessors = [
        (p["attributes"]["POSITION"], p.get("indices", p["attributes"]["POSITION"])) for _, _, _, p, _, _ in surfaces
    ]
    vertices, corners = (sum(asset.item("accessors", pair[k])["count"] for pair in accessors) for k in range(2))
    require_mesh_size(vertices, corners // 3)
    return surfaces, len(surfaces) < len(placed)


def has_other_scenes(asset: Asset) -> bool:
    """Whether any of them shows something that the default one does not."""
    roots = [set(scene.get("nodes", [])) for scene in asset.json.get("scenes", [])]
    return any(others - roots[asset.json.get("scene", 0)] for others in roots)


def _instances(asset: Asset) -> Iterator[tuple[int, int, np.ndarray]]:
    nodes = asset.json.get("nodes", [])
    if not nodes:
        yield from ((-1, mesh, np.eye(4)) for mesh in range(len(asset.json.get("meshes", []))))
        return
    if asset.json.get("scenes"):
        roots = asset.item("scenes", asset.json.get("scene", 0)).get("nodes", [])
    else:
        roots = sorted(set(range(len(nodes))) - {child for node in nodes for child in node.get("children", [])})
    waiting = [(root, np.eye(4)) for root in reversed(roots)]
    visits = 0
    while waiting:
        number, above = waiting.pop()
        if (visits := visits + 1) > 4 * len(nodes):
            raise FileError("The scene's nodes form a loop. Export the file again.")
        node = asset.item("nodes", number)
        matrix = above @ _matrix(node)
        if "mesh" in node:
            for copy in _copies(asset, node):
                yield number, node["mesh"], np.eye(4) if "skin" in node else matrix @ copy
        waiting += [(child, matrix) for child in reversed(node.get("children", []))]


def _matrix(node: dict[str, Any]) -> np.ndarray:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    quaternion = np.array(node.get("rotation", [0, 0, 0, 1]), float)
    quaternion /= np.linalg.norm(quaternion)
    cross = np.cross(np.eye(3), quaternion[:3])
    matrix = np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * quaternion[3] * cross + 2 * cross @ cross) * node.get("scale", [1, 1, 1])
    matrix[:3, 3] = node.get("translation", [0, 0, 0])
    return matrix


def _copies(asset: Asset, node: dict[str, Any]) -> Iterator[np.ndarray]:
    attributes = node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
    columns = {name.lower(): asset.numbers(index) for name, index in attributes.items() if not name.startswith("_")}
    for row in range(min(map(len, columns.values()), default=1)):
        yield _matrix({name: column[row] for name, column in columns.items()})
