"""Which node of an edited glTF shows which mesh."""

from collections import Counter
from copy import deepcopy
from itertools import compress, groupby
from typing import Any

import numpy as np

from burnish.formats.gltf.asset import INSTANCING, Asset
from burnish.formats.gltf.scene import Placed


def is_instanced(asset: Asset, node: int) -> bool:
    return node >= 0 and INSTANCING in asset.item("nodes", node).get("extensions", {})


def unroll_instances(asset: Asset, number: int) -> None:
    """Give each of a node's GPU instances a child node, so that they can differ. The scene keeps its order."""
    nodes = asset.json["nodes"]
    node = nodes[number]
    attributes = node["extensions"].pop(INSTANCING).get("attributes", {})
    if not node["extensions"]:
        del node["extensions"]
    columns = {name: asset.numbers(index).astype(np.float64) for name, index in attributes.items()}
    if "ROTATION" in columns:
        columns["ROTATION"] /= np.linalg.norm(columns["ROTATION"], axis=1, keepdims=True)
    transforms = {name.lower(): column for name, column in columns.items() if not name.startswith("_")}
    custom = {name: column for name, column in columns.items() if name.startswith("_")}
    shared = {key: node.pop(key) for key in ("mesh", "skin", "weights") if key in node}
    shared |= {"name": node["name"]} if "name" in node else {}
    children = []
    for row in range(min(map(len, transforms.values()), default=1)):
        child = shared | {key: column[row].tolist() for key, column in transforms.items()}
        if custom:
            child["extras"] = {name: column[row].tolist() for name, column in custom.items()}
        children.append(len(nodes))
        nodes.append(child)
    node["children"] = [*children, *node.get("children", [])]
    _redirect_morphing(asset.json, number, children)


def add_root(document: dict[str, Any], node: dict[str, Any]) -> None:
    document["nodes"].append(node)
    if document.get("scenes"):
        document["scenes"][document.get("scene", 0)]["nodes"].append(len(document["nodes"]) - 1)


def rigid_entry(matrix: np.ndarray) -> dict[str, list[float]]:
    """The keys of a node that makes this rigid motion."""
    from scipy.spatial.transform import Rotation

    entry = (
        {}
        if np.array_equal(matrix[:3, :3], np.eye(3))
        else {"rotation": Rotation.from_matrix(matrix[:3, :3]).as_quat()}
    )
    entry |= {"translation": matrix[:3, 3]} if matrix[:3, 3].any() else {}
    return {key: numbers.tolist() for key, numbers in entry.items()}


def stand_scene(document: dict[str, Any], matrix: np.ndarray) -> None:
    """Put the scene under a new root, so that its vertices, animations, cameras and lights stay as they are."""
    if not document.get("nodes"):
        document["nodes"] = [{"mesh": number} for number in range(len(document["meshes"]))]
        document.pop("scenes", None)
    nodes = document["nodes"]
    if not document.get("scenes"):
        children = {child for node in nodes for child in node.get("children", [])}
        document |= {"scene": 0, "scenes": [{"nodes": sorted(set(range(len(nodes))) - children)}]}
    scenes = document["scenes"]
    listed = [set(scene.get("nodes", [])) for scene in scenes]
    # A scene may list only roots, so nodes that other scenes show too need a root for just those scenes.
    runs = groupby(scenes[document.get("scene", 0)]["nodes"], lambda root: [root in roots for roots in listed])
    for users, run in [(users, list(run)) for users, run in runs]:
        nodes.append({"name": "upright", "children": run} | rigid_entry(matrix))
        for scene in compress(scenes, users):
            scene["nodes"] = [root for root in scene["nodes"] if root not in run] + [len(nodes) - 1]


class Meshes:
    """Hands out the meshes to change. A node that shares its mesh gets a copy."""

    def __init__(self, document: dict[str, Any]) -> None:
        self._json = document
        self._users = Counter(node["mesh"] for node in document.get("nodes", []) if "mesh" in node)
        self._origins: dict[int, int] = {}  # for each mesh that was handed out, the file's

    def own(self, placed: Placed) -> dict[str, Any]:
        meshes = self._json["meshes"]
        if placed.node < 0:
            return meshes[placed.mesh]
        node = self._json["nodes"][placed.node]
        if self._users[node["mesh"]] > 1:
            self._users[node["mesh"]] -= 1
            meshes.append(deepcopy(meshes[node["mesh"]]))
            node["mesh"] = len(meshes) - 1
        self._origins[node["mesh"]] = placed.mesh
        return meshes[node["mesh"]]

    def tidy(self) -> None:
        """Drop the meshes that were emptied, and share again those that were changed alike. The nodes stay."""
        meshes = self._json["meshes"]
        firsts: dict[object, int] = {}
        twins = {
            number: firsts.setdefault((origin, repr(meshes[number])), number)
            for number, origin in sorted(self._origins.items())
        }
        kept = [
            number for number, mesh in enumerate(meshes) if mesh["primitives"] and twins.get(number, number) == number
        ]
        numbers = {old: new for new, old in enumerate(kept)}
        self._json["meshes"] = [meshes[number] for number in kept]
        for number, node in enumerate(self._json.get("nodes", [])):
            if "mesh" not in node:
                continue
            mesh = twins.get(node["mesh"], node["mesh"])
            if mesh in numbers:
                node["mesh"] = numbers[mesh]
                continue
            for key in ("mesh", "skin", "weights"):
                node.pop(key, None)
            _redirect_morphing(self._json, number, [])


def _redirect_morphing(document: dict[str, Any], node: int, heirs: list[int]) -> None:
    """Only a node with a mesh can have its morph targets animated."""
    if "animations" not in document:
        return
    for animation in document["animations"]:
        channels = []
        for channel in animation["channels"]:
            target = channel["target"]
            if target.get("node") == node and target.get("path") == "weights":
                channels += [channel | {"target": target | {"node": heir}} for heir in heirs]
            else:
                channels.append(channel)
        animation["channels"] = channels
    document["animations"] = [animation for animation in document["animations"] if animation["channels"]]
    if not document["animations"]:
        del document["animations"]
