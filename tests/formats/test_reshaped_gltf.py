"""A glTF whose shape has changed keeps its scene, and stays valid."""

import base64
import json

import numpy as np
import pytest
import trimesh
from reshaped import assert_same_triangles, based, cut, exported, is_closed, opened, triangles_in, triangles_left

from burnish.mesh import Plane
from burnish.pictures import encode_picture
from independent import document, validator_errors
from meshes import grid

POINTS, FACES = grid(3)
CODES = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "float32": 5126}
MIRRORED = {"scale": [-2, 1, 3], "rotation": [0.5, 0.5, 0.5, 0.5], "translation": [5, 0, 0]}


class Scene:
    def __init__(self):
        self.json = {"asset": {"version": "2.0", "copyright": "Ada"}, "accessors": [], "bufferViews": []}
        self.blob = b""

    def array(self, rows, dtype="float32", **more):
        rows = np.array(rows, dtype).reshape(len(rows), -1)
        view = {"buffer": 0, "byteOffset": len(self.blob), "byteLength": rows.nbytes}
        kind = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4"}[rows.shape[1]]
        entry = {"bufferView": len(self.json["bufferViews"]), "componentType": CODES[dtype], "type": kind}
        entry |= {"count": len(rows), "min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()}
        self.blob += rows.tobytes() + bytes(-rows.nbytes % 4)
        self.json["bufferViews"].append(view)
        self.json["accessors"].append(entry | more)
        return len(self.json["accessors"]) - 1

    def sheet(self, **more):
        attributes = {"POSITION": self.array(POINTS), "NORMAL": self.array([[0, 0, 1]] * len(POINTS))}
        return {"attributes": attributes | more, "indices": self.array(FACES.ravel(), "uint16")}

    def opened(self, folder, meshes, nodes, roots=None, **more):
        uri = f"data:application/octet-stream;base64,{base64.b64encode(self.blob).decode()}"
        self.json |= {"buffers": [{"byteLength": len(self.blob), "uri": uri}], "nodes": nodes} | more
        self.json["meshes"] = [{"primitives": primitives} for primitives in meshes]
        self.json["scenes"] = [{"nodes": roots or list(range(len(nodes)))}]
        (folder / "in.gltf").write_text(json.dumps(self.json))
        return opened(folder / "in.gltf")


def checked_export(folder, surface):
    export = exported(folder / "out.glb", surface)
    assert_same_triangles(triangles_in(folder / "out.glb"), triangles_left(surface))
    assert validator_errors(folder / "in.gltf", folder / "out.glb") == [[], []]
    return document(folder / "out.glb"), " ".join(export.notes)


def stored(path, accessor):
    described = document(path)
    entry = described["accessors"][accessor]
    start = 28 + int.from_bytes(path.read_bytes()[12:16], "little")
    start += described["bufferViews"][entry["bufferView"]]["byteOffset"]
    return np.frombuffer(path.read_bytes(), "<f4", entry["count"] * int(entry["type"][3]), start).reshape(
        entry["count"], -1
    )


def test_one_of_two_placements_gets_its_own_mesh_under_a_mirror(tmp_path):
    scene = Scene()
    sheet = scene.sheet(TANGENT=scene.array([[1, 0, 0, -1]] * len(POINTS)))
    nodes = [{"name": "plain", "mesh": 0}, {"name": "mirror", "children": [2]} | MIRRORED, {"name": "b", "mesh": 0}]
    surface = scene.opened(tmp_path, [[sheet]], nodes, [0, 1])
    local = np.outer(POINTS[:, 0], [0, 0, 1])  # tilts the sheet by 45 degrees in its own frame
    linear = trimesh.transformations.quaternion_matrix([0.5] * 4)[:3, :3] * MIRRORED["scale"]
    shifts = np.vstack([np.zeros(POINTS.shape), local @ linear.T])
    removed = np.arange(2 * len(FACES)) == len(FACES) + 8
    described, notes = checked_export(tmp_path, surface.edited(moved=shifts, removed=removed))
    assert not notes and described["asset"]["copyright"] == "Ada"
    assert described["nodes"] == [nodes[0], nodes[1], {"name": "b", "mesh": 1}]
    plain, tilted = (mesh["primitives"][0]["attributes"] for mesh in described["meshes"])
    half = np.sqrt(0.5)
    assert np.array_equal(stored(tmp_path / "out.glb", plain["POSITION"]), POINTS.astype("f4"))
    assert np.allclose(stored(tmp_path / "out.glb", tilted["NORMAL"]), [-half, 0, half], atol=1e-6)
    assert np.allclose(stored(tmp_path / "out.glb", tilted["TANGENT"]), [half, 0, half, -1], atol=1e-6)


def test_placements_that_are_changed_alike_still_share_their_mesh(tmp_path):
    scene = Scene()
    surface = scene.opened(tmp_path, [[scene.sheet()]], [{"mesh": 0}, {"mesh": 0, "translation": [0, 0, 2]}])
    described, _ = checked_export(tmp_path, surface.edited(removed=surface.geometry.centroids[:, 0] < 0.3))
    assert len(described["meshes"]) == 1 and len(described["accessors"]) == 3
    assert described["accessors"][described["meshes"][0]["primitives"][0]["attributes"]["POSITION"]]["min"][0] > 0.3


def test_gpu_instances_become_nodes(tmp_path):
    scene = Scene()
    copies = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": scene.array([[0, 0, z] for z in range(3)])}}}
    nodes = [{"mesh": 0, "extensions": copies}]
    surface = scene.opened(tmp_path, [[scene.sheet()]], nodes, extensionsUsed=list(copies))
    shifts = np.outer(surface.points[:, 2] == 2, [0.5, 0, 0])
    described, notes = checked_export(tmp_path, surface.edited(shifts, surface.geometry.centroids[:, 2] == 1))
    assert "GPU instances" in notes and "extensionsUsed" not in described
    assert ["mesh" in node for node in described["nodes"]] == [False, True, False, True]


def test_quantised_positions_can_leave_their_grid(tmp_path):
    scene = Scene()
    sheet = scene.sheet()
    position = scene.array(np.pad(POINTS * 65535, ((0, 0), (0, 1))).round(), "uint16")
    scene.json["accessors"][position] |= {"type": "VEC3", "min": [0, 0, 0], "max": [65535, 65535, 0]}
    scene.json["bufferViews"][position]["byteStride"] = 8
    sheet["attributes"]["POSITION"] = position
    used = dict.fromkeys(("extensionsUsed", "extensionsRequired"), ("KHR_mesh_quantization",))
    surface = scene.opened(tmp_path, [[sheet]], [{"mesh": 0, "scale": [1 / 65535] * 3}], **used)
    checked_export(tmp_path, surface.edited(moved=np.outer(POINTS[:, 0], [1, 0, -0.3])))


@pytest.mark.parametrize("mode", [5, 6])
def test_a_strip_or_a_fan_loses_one_triangle(tmp_path, mode):
    scene = Scene()
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1], [0, 2, 0]]
    primitive = {"attributes": {"POSITION": scene.array(points)}, "mode": mode}
    surface = scene.opened(tmp_path, [[primitive]], [{"mesh": 0}])
    checked_export(tmp_path, surface.edited(removed=np.arange(3) == 0))


def test_skins_and_morph_targets_follow_their_vertices(tmp_path):
    scene = Scene()
    joints, weights = scene.array([[0] * 4] * len(POINTS), "uint8"), scene.array([[1, 0, 0, 0]] * len(POINTS))
    sheet = scene.sheet(JOINTS_0=joints, WEIGHTS_0=weights) | {"targets": [{"POSITION": scene.array(POINTS)}]}
    gone = scene.sheet() | {"targets": sheet["targets"]}
    nodes = [{"mesh": 0, "skin": 0}, {"name": "bone"}, {"mesh": 1, "translation": [0, 0, 4]}]
    animation = {
        "samplers": [{"input": scene.array([0, 1]), "output": scene.array([0, 1])}],
        "channels": [{"sampler": 0, "target": {"node": node, "path": "weights"}} for node in (0, 2)],
    }
    surface = scene.opened(tmp_path, [[sheet], [gone]], nodes, skins=[{"joints": [1]}], animations=[animation])
    removed = (surface.geometry.centroids[:, 0] < 0.3) | (surface.geometry.centroids[:, 2] > 3)
    described, notes = checked_export(tmp_path, surface.edited(np.outer(surface.points[:, 1], [0, 0, 1]), removed))
    assert "morph targets" in notes
    assert len(described["meshes"]) == len(described["animations"][0]["channels"]) == 1
    target = described["meshes"][0]["primitives"][0]["targets"][0]["POSITION"]
    assert np.allclose(stored(tmp_path / "out.glb", target), POINTS[POINTS[:, 0] > 0.2])


def test_a_move_that_a_node_would_flatten_is_written_anew(tmp_path):
    scene = Scene()
    surface = scene.opened(tmp_path, [[scene.sheet()]], [{"mesh": 0, "scale": [1, 1, 0]}])
    assert "written anew" in checked_export(tmp_path, surface.edited(moved=np.outer(POINTS[:, 0], [0, 0, 1])))[1]


def test_a_cut_interpolates_every_attribute_in_the_primitives_that_share_it(tmp_path):
    scene = Scene()
    x = POINTS[:, 0]
    right = x > 0.5
    sheet = scene.sheet(
        TANGENT=scene.array(np.column_stack([np.cos(x), np.sin(x), 0 * x, np.where(right, -1, 1)])),
        TEXCOORD_0=scene.array((POINTS[:, :2] * 65535).round(), "uint16", normalized=True),
        TEXCOORD_1=scene.array(2 * POINTS[:, :2]),
        JOINTS_0=scene.array([[0, 1, 0, 0]] * len(x), "uint8"),
        WEIGHTS_0=scene.array(np.where(right[:, None], [0.5, 0.5, 0, 0], [0.75, 0.25, 0, 0])),
        _HEAT=scene.array(3 * POINTS),
    ) | {"targets": [{"POSITION": scene.array(-POINTS)}]}
    halves = [sheet | {"indices": scene.array(faces.ravel(), "uint16")} for faces in (FACES[::2], FACES[1::2])]
    nodes = [{"mesh": 0, "skin": 0}, {"children": [2]}, {}]
    surface = scene.opened(tmp_path, [halves], nodes, [0, 1], skins=[{"joints": [1, 2]}])
    described, _ = checked_export(tmp_path, cut(surface, Plane(1, 0, 0, 0.6), Plane(0, 1, 0, 0.1)))
    first, second = described["meshes"][0]["primitives"]
    assert first["attributes"] == second["attributes"]
    found = {name: stored(tmp_path / "out.glb", k) for name, k in first["attributes"].items() if name != "JOINTS_0"}
    points = found["POSITION"]
    assert np.allclose(points[:6], POINTS[right & (POINTS[:, 1] > 0.1)]) and len(points) > 12
    assert np.allclose(found["TEXCOORD_0"], points[:, :2], atol=1e-4)
    assert np.allclose(found["TEXCOORD_1"], 2 * points[:, :2]) and np.allclose(found["_HEAT"], 3 * points)
    assert np.allclose(found["TANGENT"][:, 1], np.sin(points[:, 0]), atol=1e-2) and (found["TANGENT"][:, 3] == -1).all()
    assert (found["WEIGHTS_0"] == [0.5, 0.5, 0, 0]).all()
    assert np.allclose(stored(tmp_path / "out.glb", first["targets"][0]["POSITION"]), -points)


def two_halves(scene, **more):
    """A ball in two primitives, each with its own copy of the vertices."""
    ball = trimesh.creation.icosphere(2)
    columns = {"POSITION": ball.vertices, "NORMAL": ball.vertices, "TEXCOORD_0": 0.5 + 0.49 * ball.vertices[:, :2]}
    return [
        {"attributes": {name: scene.array(rows) for name, rows in columns.items()}}
        | {"indices": scene.array(faces.ravel(), "uint16")}
        | more
        for faces in (ball.faces[:160], ball.faces[160:])
    ]


@pytest.mark.parametrize("moves", [False, True])
def test_a_base_joins_its_mesh_under_a_mirror_and_the_scene_gets_one_root(tmp_path, moves):
    scene = Scene()
    nodes = [{"name": "mirror", "children": [1]} | MIRRORED, {"name": "ball", "mesh": 0}, {"name": "empty"}]
    surface = scene.opened(tmp_path, [two_halves(scene)], nodes, [0, 2])
    surface = surface.edited(moved=moves * 0.05 * np.sin(3 * surface.points))
    surface = based(cut(surface, Plane.through((5, 0, -0.3), (0.1, 0.2, 1))))
    exported(tmp_path / "lying.glb", surface)
    assert_same_triangles(triangles_in(tmp_path / "lying.glb"), triangles_left(surface))
    exported(tmp_path / "out.glb", surface.with_edit(placement=np.eye(4)))
    described = document(tmp_path / "out.glb")
    assert described["nodes"][:3] == nodes and described["scenes"] == [{"nodes": [3]}]
    assert described["nodes"][3]["children"] == [0, 2] and "materials" not in described
    assert is_closed(triangles_in(tmp_path / "out.glb")) and validator_errors(tmp_path / "out.glb") == [[]]
    back = opened(tmp_path / "out.glb").source
    base = back.triangles[-surface.source.patches.sum() :]
    assert np.allclose(back.points[base, 1], 0, atol=1e-3) and np.allclose(back.vertex_data["ny"][base], -1)


def test_a_scene_that_shares_a_node_with_another_can_be_stood_up(tmp_path):
    scene = Scene()
    scene.opened(tmp_path, [[scene.sheet()]], [{"mesh": 0}, {"mesh": 0, "translation": [0, 0, 1]}, {}])
    (tmp_path / "in.gltf").write_text(json.dumps(scene.json | {"scenes": [{"nodes": [0, 1]}, {"nodes": [2, 1]}]}))
    surface = opened(tmp_path / "in.gltf").with_edit(floor=Plane(0, 0, 1, 0), placement=np.eye(4))
    exported(tmp_path / "out.glb", surface)
    assert validator_errors(tmp_path / "out.glb") == [[]]
    assert np.allclose(opened(tmp_path / "out.glb").points, surface.points[:, [0, 2, 1]] * [1, 1, -1])


def test_a_patch_of_a_morphed_mesh_gets_a_node_of_its_own(tmp_path):
    scene = Scene()
    halves = two_halves(scene, targets=[{"POSITION": scene.array(np.ones((162, 3)))}])
    surface = based(cut(scene.opened(tmp_path, [halves], [{"mesh": 0} | MIRRORED]), Plane(0, 0, 1, -0.3)))
    assert checked_export(tmp_path, surface)[0]["nodes"][1]["name"] == "closed holes"


def test_a_patch_is_lit_like_the_surface_beside_it(tmp_path):
    scene = Scene()
    finish = np.zeros((64, 64, 3), np.uint8)
    finish[:, 44:] = (0, 51, 204)  # only near the cut
    pictures = [np.full((64, 64, 3), 99, np.uint8), finish]
    images = [{"uri": f"data:image/png;base64,{base64.b64encode(encode_picture(p)).decode()}"} for p in pictures]
    metal = {"baseColorTexture": {"index": 0}, "metallicRoughnessTexture": {"index": 1}, "metallicFactor": 0.5}
    unlit = {"KHR_materials_unlit": {}}
    more = {"materials": [{"pbrMetallicRoughness": metal, "extensions": unlit}], "extensionsUsed": list(unlit)}
    more |= {"images": images, "textures": [{"source": 0}, {"source": 1}]}
    surface = scene.opened(tmp_path, [two_halves(scene, material=0)], [{"mesh": 0}], **more)
    described, _ = checked_export(tmp_path, based(cut(surface, Plane(-1, 0, 0, -0.75))))
    patch = described["materials"][described["meshes"][0]["primitives"][-1]["material"]]
    assert patch["extensions"] == unlit
    expected = {"baseColorTexture": {"index": 2}, "metallicFactor": 0.4, "roughnessFactor": 0.2}
    assert patch["pbrMetallicRoughness"] == expected


@pytest.mark.slow
def test_a_draco_scene_of_another_program(data, tmp_path):
    surface = opened(next((data / "clean_assets" / "pickles").glob("*.glb")))
    size = np.ptp(surface.points)
    surface = surface.edited(0.01 * size * np.sin(surface.points), np.arange(len(surface.faces)) % 3 == 0)
    export = exported(tmp_path / "out.glb", surface)
    assert not export.notes and (tmp_path / "out.glb").stat().st_size < 1.15 * len(surface.source.original.data)
    assert_same_triangles(triangles_left(opened(tmp_path / "out.glb")) / size, triangles_left(surface) / size, 3e-5)
    assert validator_errors(tmp_path / "out.glb") == [[]]
