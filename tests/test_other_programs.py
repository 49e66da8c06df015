"""The habits of other programs, in what they write and in what they can read."""

import json
import struct
from dataclasses import replace

import numpy as np
import pytest
import pyvista
from PIL import Image

from burnish import Surface, load, save
from burnish.formats.gltf.asset import Asset
from burnish.scan.fields import make_surface
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.sight import Sight
from burnish_app.view.viewpoints import home_camera
from meshes import grid
from test_formats import SQUARE, gltf

CORNERS = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0.5 0.5\n"


def source_with(**parts):
    return replace(Surface(*grid(2)).source, **parts)


@pytest.mark.parametrize("name", ["u", "T", "alpha"])
def test_a_field_may_have_a_short_name(name):
    assert make_surface(source_with(vertex_data={name: np.arange(9.0)})).origin.field == name


def test_texture_coordinates_are_a_field_only_on_request():
    source = source_with(vertex_data={"s": np.arange(9.0), "t": np.arange(9.0)})
    assert make_surface(source).values is None and make_surface(source, "t").values is not None


def test_a_placeholder_grey_does_not_hide_the_real_colours():
    painted = np.linspace(0, 1, 27).reshape(9, 3)
    source = source_with(vertex_colours=painted, face_colours=np.full((8, 3), 204, np.uint8))
    assert make_surface(source).origin.field == "vertex"


def test_labels_do_not_hide_measurements(tmp_path):
    mesh = pyvista.PolyData.from_regular_faces(*grid(2))
    mesh.cell_data["region"], mesh.point_data["heat"] = np.arange(8), np.arange(9.0)
    mesh.save(tmp_path / "a.vtp")
    assert load(tmp_path / "a.vtp").origin.field == "heat"


def test_obj_names_with_hashes_and_decomposed_accents(tmp_path):
    Image.new("RGB", (2, 2), "red").save(tmp_path / "scan #2.png")
    Image.new("RGB", (2, 2), "blue").save(tmp_path / "Ku\u0308che.png")
    materials = "newmtl Material #25\nKd 0,8 0,8 0,8\nmap_Kd scan #2.png\nnewmtl Material #26\nmap_Kd Küche.png # wall"
    (tmp_path / "scan #3.mtl").write_text(materials, "utf-8")
    faces = "usemtl Material #25\nf 1/1 2/1 3/1\nusemtl Material #26\nf 1/1 3/1 4/1\n"
    (tmp_path / "a.obj").write_text(f"mtllib scan #3.mtl\n{CORNERS}{faces}")
    assert load(tmp_path / "a.obj", faces=0).values.tolist() == [[1, 0, 0], [0, 0, 1]]


def test_obj_with_polypaint_windows_nans_a_stray_edge_and_a_tight_backslash(tmp_path):
    lines = f"o C:\\scans\\\n{CORNERS}#MRGB {'ffff0033' * 4}\nvn -1.#IND00 -1.#IND00 1.#QNAN\nf 1 2\nf 1 2 3\\\n 4\n"
    (tmp_path / "a.obj").write_text(lines)
    np.testing.assert_allclose(load(tmp_path / "a.obj").values, [[1, 0, 0.2]] * 2)


def test_one_highlight_does_not_turn_fractions_into_bytes(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0 .5 .5 .5\nv 1 0 0 .5 .5 .5\nv 0 1 0 2.3 .5 .5\nf 1 2 3\n")
    np.testing.assert_allclose(load(tmp_path / "a.obj").values, [[1.1, 0.5, 0.5]])


def test_meshlabs_off_has_its_colours_before_its_normals(tmp_path):
    vertices = "".join(f"{point} 255 51 0 255 0 0 1\n" for point in ("0 0 0", "1 0 0", "0 1 0"))
    (tmp_path / "a.off").write_text(f"NCOFF\n3 1 0\n{vertices}3 0 1 2\n")
    surface = load(tmp_path / "a.off")
    np.testing.assert_allclose(surface.values, [[1, 0.2, 0]])
    assert surface.source.vertex_data["nz"].tolist() == [1, 1, 1]


def test_meshlabs_stl_flags_every_coloured_facet(tmp_path):
    facets = [struct.pack("<12fH", 0, 0, 1, *SQUARE[:3].ravel(), 0x8000 | colour) for colour in (31, 31 << 10)]
    (tmp_path / "a.stl").write_bytes(b"COLOR=".ljust(80) + struct.pack("<I", 2) + b"".join(facets))
    assert load(tmp_path / "a.stl").values.tolist() == [[1, 0, 0], [0, 0, 1]]


def test_xdmf_cell_tags_are_no_second_mesh(tmp_path):
    topology = (
        '<Topology TopologyType="Triangle"><DataItem Dimensions="1 3" NumberType="Int">0 1 2</DataItem></Topology>'
    )
    geometry = '<Geometry GeometryType="XY"><DataItem Dimensions="3 2">0 0 1 0 0 1</DataItem></Geometry>'
    grids = f"<Grid>{topology}{geometry}</Grid><Grid>{topology}</Grid>"
    (tmp_path / "a.xdmf").write_text(f"<Xdmf><Domain>{grids}</Domain></Xdmf>")
    assert len(load(tmp_path / "a.xdmf").faces) == 1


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


@pytest.mark.parametrize(("opacity", "seen"), [(0.25, [0]), (0.9, [1])])
def test_a_clear_shell_does_not_hide_the_scan(tmp_path, opacity, seen):
    Image.new("RGB", (2, 2), "red").save(tmp_path / "skin.png")
    (tmp_path / "a.mtl").write_text(f"newmtl scan\nmap_Kd skin.png\nnewmtl amber\nKd 1 0.6 0\nd {opacity}\n")
    shell = "v 0 0 0.01\nv 1 0 0.01\nv 1 1 0.01\nusemtl amber\nf 5 6 7\n"
    (tmp_path / "a.obj").write_text(f"mtllib a.mtl\n{CORNERS}usemtl scan\nf 1/1 2/1 3/1\n{shell}")
    surface = load(tmp_path / "a.obj", faces=0)
    assert Sight(drawn_geometry(surface), home_camera(surface, (50, 50)), (50, 50)).visible.tolist() == seen
