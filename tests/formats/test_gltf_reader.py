"""Reading glTF."""

import json

import numpy as np
import pytest

import burnish
from burnish import load
from handmade import FAULTS, RED, SQUARE, assert_red_and_blue, gltf
from meshes import areas, curved


@pytest.mark.usefixtures("in_this_process")
def test_meshopt_gives_the_mesh_that_went_in():
    packed, plain = (burnish.load(FAULTS / "meshopt_refused" / name, faces=0) for name in ("scan.glb", "plain.glb"))
    assert_red_and_blue(packed)
    assert np.allclose(*(np.unique(s.geometry.centroids.round(3), axis=0) for s in (packed, plain)), atol=2e-3)


def test_default_morph_weights_apply():
    assert burnish.load(FAULTS / "gltf_morph_weights/in.glb").points.min(axis=0).tolist() == [5, 5, 5]


def test_gltf_transforms_primitives_fans_sparse_and_linear_colour(tmp_path):
    primitives = [
        {"attributes": {"POSITION": 0, "COLOR_0": 1}, "mode": 6},
        {"attributes": {"POSITION": 0}, "mode": 6, "material": 0},
    ]
    arrays = [SQUARE, np.full((4, 3), 0.2, np.float32), np.array([2], np.uint32), np.array([[2, 2, 0]], np.float32)]
    nodes = [
        {"translation": [10, 0, 0], "children": [1]},
        {"mesh": 0, "rotation": [0, 0, 0.5**0.5, 0.5**0.5], "scale": [2, 1, 1]},
    ]
    materials = [{"pbrMetallicRoughness": {"baseColorFactor": [0.5, 0, 1, 1]}}]
    document = gltf(tmp_path / "a.gltf", primitives, arrays, nodes=nodes, materials=materials)
    document["accessors"][0]["sparse"] = {
        "count": 1,
        "indices": {"bufferView": 2, "componentType": 5125},
        "values": {"bufferView": 3},
    }
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    surface = load(tmp_path / "a.gltf")
    np.testing.assert_allclose(surface.points[:4], [[10, 0, 0], [10, 2, 0], [8, 4, 0], [9, 0, 0]], atol=1e-12)
    np.testing.assert_allclose(surface.values[[0, 3]], [[0.48453] * 3, [0.73536, 0, 1]], atol=1e-5)
    assert areas(surface.points, surface.faces).sum() == pytest.approx(8)


@pytest.mark.slow
def test_gltf_with_draco(tmp_path):
    import DracoPy

    points, faces = curved(4)
    stream = DracoPy.encode(points, faces, preserve_order=True, quantization_bits=20)
    draco = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}}
    accessors = [{"count": len(points), "componentType": 5126, "type": "VEC3"}]
    primitives = [{"attributes": {"POSITION": 0}, "extensions": draco}]
    gltf(
        tmp_path / "a.gltf",
        primitives,
        [np.frombuffer(stream, np.uint8)],
        accessors=accessors,
        extensionsUsed=list(draco),
    )
    surface = load(tmp_path / "a.gltf")
    np.testing.assert_allclose(surface.points[surface.faces], points[faces], atol=1e-5)


@pytest.mark.usefixtures("in_this_process")
def test_draco_colours_are_scaled_by_their_declared_type(tmp_path):
    import DracoPy

    colours = np.full((4, 3), 13107, np.uint32)
    stream = DracoPy.encode(SQUARE, np.array([[0, 1, 2], [0, 2, 3]]), generic_attributes={7: colours})
    numbers = {"POSITION": DracoPy.decode(stream).get_attribute_by_type(0)["unique_id"], "COLOR_0": 7}
    draco = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": numbers}}
    accessors = [{"count": 4, "componentType": code, "type": "VEC3"} for code in (5126, 5123)]
    primitive = {"attributes": {"POSITION": 0, "COLOR_0": 1}, "extensions": draco}
    gltf(tmp_path / "a.gltf", [primitive], [np.frombuffer(stream, np.uint8)], accessors=accessors)
    np.testing.assert_allclose(load(tmp_path / "a.gltf").values, 0.48453, atol=1e-5)


def test_gltf_primitives_share_vertices_and_paint_may_follow_a_blank(tmp_path):
    attributes = {"POSITION": 0, "COLOR_0": 1, "COLOR_1": 2}
    arrays = [SQUARE, np.ones_like(SQUARE), SQUARE, *np.array([[0, 1, 2], [0, 2, 3]], np.uint32)]
    gltf(tmp_path / "a.gltf", [{"attributes": attributes, "indices": k} for k in (3, 4)], arrays)
    surface = load(tmp_path / "a.gltf")
    assert surface.faces.tolist() == [[0, 1, 2], [0, 2, 3]] and len(surface.points) == 4
    np.testing.assert_allclose(surface.origin.vertex_values, SQUARE)


@pytest.mark.usefixtures("in_this_process")
def test_draco_parts_are_joined(command, fault):
    fault("draco_parts_not_joined")
    assert command("info scan.glb --json")["pieces"] == 1
    command("denoise scan.glb --mask-colour black --fill-only -o out.ply")
    assert np.abs(255 * burnish.load("out.ply").values - RED).max() <= 2


def test_an_empty_primitive_is_passed_over_wherever_its_accessor_points(tmp_path):
    primitives = [{"attributes": {"POSITION": 0}}, {"attributes": {"POSITION": 1, "TEXCOORD_0": 2}}]
    document = gltf(tmp_path / "a.gltf", primitives, [SQUARE[:3], SQUARE[:0], SQUARE[:0, :2]])
    document["bufferViews"][2]["byteStride"] = 20
    document["accessors"][2]["byteOffset"] = 12
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    assert load(tmp_path / "a.gltf").faces.tolist() == [[0, 1, 2]]
