"""What is written afresh reads back, here and in other programs."""

import json
import struct
from dataclasses import replace

import numpy as np
import pytest
import pyvista
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import burnish
from burnish import Surface, load, save
from burnish.formats.gltf.asset import Asset
from burnish.pictures.colour import to_linear, to_srgb
from burnish.scan.fields import make_surface
from handmade import SQUARE, gltf, random_polygons
from independent import validator_errors
from meshes import curved, grid, picture

SEEDS = st.integers(0, 10**6)


def random_surface(seed, colour):
    points, _, fans, _ = random_polygons(seed)
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 256, (len(fans), 3)) / 255 if colour else rng.normal(0, 1e3, len(fans))
    return Surface(points.astype(np.float32) if seed % 2 else points, fans, values)


def check_round_trip(path, surface, split, **options):
    save(path, surface, split_vertices=split, **options)
    again = load(path)
    exact_points = path.suffix != ".glb" and (path.suffix != ".obj" or surface.source.points.dtype == np.float64)
    np.testing.assert_allclose(
        again.points[again.faces],
        surface.points[surface.faces],
        rtol=0 if exact_points else 1e-6,
        atol=0 if exact_points else 1e-5,
    )
    assert split or np.array_equal(again.faces, surface.faces)
    if split or path.suffix not in (".obj", ".glb"):  # those two hold values on vertices only
        np.testing.assert_allclose(
            again.values, surface.values, rtol=1e-6, atol=1e-3 if path.suffix == ".glb" else 1e-6
        )


@pytest.mark.slow
@settings(max_examples=100)
@given(SEEDS, st.sampled_from([".ply", ".obj", ".glb", ".burnish"]), st.booleans(), st.booleans(), st.booleans())
def test_what_is_written_reads_back(tmp_path, seed, suffix, colour, split, text):
    check_round_trip(tmp_path / f"out{suffix}", random_surface(seed, colour or suffix == ".obj"), split, text=text)


@pytest.mark.slow
@pytest.mark.usefixtures("in_this_process")
@settings(max_examples=3)
@pytest.mark.parametrize("suffix", [".vtp", ".vtu"])
@given(SEEDS, st.booleans(), st.booleans())
def test_vtk_files_read_back(tmp_path, suffix, seed, colour, split):
    check_round_trip(tmp_path / f"out{suffix}", random_surface(seed, colour), split)


def test_other_readers_see_the_colours_and_normals(tmp_path):
    points, faces = curved(4)
    mesh = trimesh.Trimesh(points, faces, vertex_colors=[200, 100, 50, 255], process=False)
    mesh.export(tmp_path / "in.ply", vertex_normal=True)
    for suffix in (".ply", ".obj", ".glb"):
        save(tmp_path / f"out{suffix}", load(tmp_path / "in.ply"))
        np.testing.assert_allclose(
            load(tmp_path / f"out{suffix}").source.vertex_data["nz"], mesh.vertex_normals[:, 2], atol=1e-6
        )
    for suffix in (".ply", ".obj"):
        assert (
            trimesh.load(tmp_path / f"out{suffix}", process=False).visual.vertex_colors[:, :3] == [200, 100, 50]
        ).all()
    data = (tmp_path / "out.glb").read_bytes()
    assert struct.unpack_from("<I", data, 8)[0] == len(data)
    stored = pyvista.read(tmp_path / "out.glb").combine()["COLOR_0"][0, :3]
    np.testing.assert_allclose(stored, to_linear(np.array([200, 100, 50]) / 255), atol=1e-4)
    np.testing.assert_allclose(to_srgb(stored) * 255, [200, 100, 50], atol=0.1)


@pytest.mark.slow
def test_hostile_names_stay_names(tmp_path):

    plain = picture(*grid(2))
    surface = make_surface(replace(plain.source, face_data={'a "<b>\nend_header': plain.values, "x": plain.values * 2}))
    for suffix in (".ply", ".vtp"):
        save(tmp_path / f"out{suffix}", surface)
        assert np.array_equal(load(tmp_path / f"out{suffix}").values, plain.values)


def test_a_healed_glb_keeps_its_tint_transparency_and_unlit_look(tmp_path):
    Image.new("RGB", (2, 2), "grey").save(tmp_path / "skin.png")
    look = {"alphaMode": "BLEND", "extensions": {"KHR_materials_unlit": {}}}
    surface = {"baseColorTexture": {"index": 0}, "baseColorFactor": [1, 1, 1, 0.25]}
    primitive = {"attributes": {"POSITION": 0, "COLOR_0": 0, "TEXCOORD_0": 1}, "mode": 6, "material": 0}
    more = {"materials": [look | {"pbrMetallicRoughness": surface}], "textures": [{"source": 0}]}
    gltf(tmp_path / "a.gltf", [primitive], [SQUARE, SQUARE[:, :2].copy()], images=[{"uri": "skin.png"}], **more)
    save(tmp_path / "out.glb", load(tmp_path / "a.gltf", faces=0))
    asset = Asset((tmp_path / "out.glb").read_bytes(), lambda uri, is_picture: None)
    (material,) = asset.json["materials"]
    assert look.items() <= material.items() and "0.25" in json.dumps(material)
    colours = asset.accessor(asset.json["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"])
    assert colours.dtype == np.float32 and np.array_equal(colours[:, :3], SQUARE)


@pytest.mark.slow
def test_a_glb_keeps_a_fields_gaps_and_fine_differences(command):
    ball = trimesh.creation.icosphere(1)
    values = 1e7 + 0.4 * ball.triangles_center[:, 0]
    burnish.save("in.vtp", burnish.Surface(ball.vertices, ball.faces, np.where(values > 1e7 + 0.2, np.nan, values)))
    surface = burnish.load("in.vtp", "vertex:value")
    burnish.save("out.glb", surface)
    after = burnish.load("out.glb", "value").origin.vertex_values
    assert np.isnan(after).any() and np.allclose(after, surface.origin.vertex_values, 0, 1e-6, True)
    assert validator_errors("out.glb") == [[]]
