"""Colours that glTF, OBJ and PLY files keep in a less usual place, or in two places."""

import base64
import json
import re
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import trimesh

import burnish
from burnish.formats.gltf import meshopt
from burnish.words import listed
from handmade import BLUE, OBJ, RED, SQUARE, assert_red_and_blue, gltf, halves
from independent import document, images, pixels_in, shown

pytestmark = pytest.mark.usefixtures("command")
FILL_RED = "--mask-colour 200,40,40 --fill-only"
COLOURS = {"baseColorTexture": {"index": 0}}
GLOW = {"emissiveFactor": [1, 1, 1]}


def textured_gltf(material=None, more_primitives=(), **more):
    """In one file, with two copies of its picture."""
    picture = {"uri": "data:image/png;base64," + base64.b64encode(halves()).decode()}
    gltf(
        Path("a.gltf"),
        [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": 0}, *more_primitives],
        [SQUARE, SQUARE[:, :2].copy(), np.array([0, 1, 2, 0, 2, 3], np.uint32), SQUARE[:0], np.zeros(0, np.uint32)],
        images=[picture] * 2,
        textures=[{"source": 0}, {"source": 1}],
        materials=[material or {"pbrMetallicRoughness": COLOURS}],
        **{"nodes": [{"mesh": 0}], "scenes": [{"nodes": [0]}]} | more,
    )
    return "a.gltf"


def textured_obj(library, text=OBJ):
    for name in ("skin.png", "copy.png"):
        Path(name).write_bytes(halves())
    Path("a.mtl").write_text(f"newmtl m\n{library}\n")
    Path("a.obj").write_text(text)
    return "a.obj"


def test_whole_numbers_may_be_written_as_decimals():
    whole = json.loads(Path(textured_gltf()).read_text(), parse_int=float)
    Path("a.gltf").write_text(json.dumps(whole))
    assert_red_and_blue(surface := burnish.load("a.gltf"))
    burnish.save("out.glb", surface)
    assert shown("out.glb")[1].tolist() == [list(BLUE), list(RED)]


def test_an_empty_primitive_is_no_damage():
    empty = {"attributes": {"POSITION": 3}, "indices": 4}
    assert_red_and_blue(burnish.load(textured_gltf(more_primitives=[empty])))


def test_a_glowing_scan_may_name_its_texture_for_its_black_base_too():
    material = {"pbrMetallicRoughness": COLOURS | {"baseColorFactor": [0, 0, 0, 1]}, "emissiveTexture": {"index": 0}}
    assert_red_and_blue(burnish.load(textured_gltf(material | GLOW)))


def test_a_copy_of_the_texture_is_repaired_with_it(command):
    textured_gltf({"pbrMetallicRoughness": COLOURS, "emissiveTexture": {"index": 1}} | GLOW)
    command(f"denoise a.gltf -o out.glb {FILL_RED}")
    first, second = images("out.glb")
    assert first == second != halves()
    command(f"denoise {textured_obj('map_Kd skin.png' + chr(10) + 'map_Ke copy.png')} -o out.obj {FILL_RED}")
    assert re.findall(r"map_\w+ (\S+)", Path("out.mtl").read_text()) == ["out_texture.png"] * 2


def test_an_emissive_map_of_its_own_is_named(command):
    textured_obj("map_Kd skin.png\nmap_Ke copy.png")
    Path("copy.png").write_bytes(halves() + b"other")
    assert "emissive map" in command(f"denoise a.obj -o out.obj {FILL_RED}")
    assert "emissive map" not in command("denoise a.obj -o out.obj --alpha1 0")


def test_a_gltf_in_one_file_stays_one(command):
    Path("out").mkdir()
    command(f"denoise {textured_gltf()} -o out/a.gltf {FILL_RED}")
    assert [path.name for path in Path("out").iterdir()] == ["a.gltf"]
    assert np.abs(shown("out/a.gltf")[1] - BLUE).max() <= 2


def test_other_scenes_are_named_and_kept(command):
    textured_gltf(nodes=[{"mesh": 0}] * 2, scenes=[{"nodes": [0]}, {"nodes": [1]}])
    assert "scenes" in command(f"denoise a.gltf -o out.glb {FILL_RED}") and len(document("out.glb")["scenes"]) == 2
    assert "scenes" not in command(f"info {textured_gltf(nodes=[{'mesh': 0}], scenes=[{'nodes': [0]}] * 2)}")


@pytest.mark.parametrize(
    ("stored", "colours"),
    [
        (np.array([[80, 80, 216, 255], [8, 0, 0, 12]], "u1"), [[200, 40, 40, 255], [136, 136, 136, 136]]),
        (np.array([[256, 512, 65280, 1023]], "<u2"), [[65535, 0, 0, 65535]]),
    ],
)
def test_meshopts_colour_filter(stored, colours):
    stride = 4 * stored.itemsize
    packed = imagecodecs.meshopt_encode(stored.view(np.uint8), items=stride)
    extension = {"count": len(stored), "byteStride": stride, "mode": "ATTRIBUTES", "filter": "COLOR"}
    assert np.frombuffer(meshopt.decoded(packed, extension), stored.dtype).reshape(-1, 4).tolist() == colours


@pytest.mark.parametrize(
    "library", ["Kd 0 0 0\nmap_Ka skin.png", "Kd 0 0 0\nmap_Ke -s 1 1 skin.png", "map_Ka skin.png"]
)
def test_an_objs_only_picture_may_be_ambient_or_emissive(library, command):
    assert_red_and_blue(burnish.load(textured_obj(library)))
    command(f"denoise a.obj -o out.obj {FILL_RED}")
    assert Path("out.mtl").read_text() == f"newmtl m\n{library}\n".replace("skin.png", "out_texture.png")
    assert np.abs(pixels_in("out_texture.png") * 1.0 - BLUE).max() <= 2


def test_an_ambient_map_on_a_colour_only_shades_it():
    assert np.allclose(burnish.load(textured_obj("Kd 0 1 0\nmap_Ka skin.png")).values, (0, 1, 0))


@pytest.mark.parametrize("names", [r"a.mtl b\ c.mtl d\ e.mtl", '"a.mtl" "b c.mtl" "d e.mtl"'])
def test_several_libraries_with_spaces(names):
    textured_obj("map_Kd skin.png", OBJ.replace("a.mtl", f"{names} lost.mtl"))
    Path("a.mtl").rename("d e.mtl")
    for name in ("a", "b c"):
        Path(f"{name}.mtl").write_text(f"newmtl {name}\n")
    assert_red_and_blue(surface := burnish.load("a.obj"))
    assert len(surface.source.materials) == 3 and "'lost.mtl' was not found" in " ".join(surface.notes)


def test_face_colours_in_materials_get_new_materials(command):
    points = "".join(f"v {x} {y} 0\n" for x in range(5) for y in range(2))
    faces = [f"f {k} {k + 2} {k + 3} {k + 1}\n" for k in (1, 3, 5, 7)]
    text = f"mtllib a.mtl\n{points}usemtl m\n{faces[0]}usemtl spot\n{faces[1]}usemtl m\n{faces[2]}{faces[3]}"
    textured_obj("Kd 0 0.4 0\nnewmtl spot\nKd 1 0 1\nNs 7", text)
    command("denoise a.obj -o out.obj --mask-colour 255,0,255 --fill-only")
    assert (shown("out.obj")[1] == (0, 102, 0)).all() and Path("out.mtl").read_text().count("Ns 7") == 2
    assert points in Path("out.obj").read_text() and "spot" not in Path("out.obj").read_text()
    Path("mask.txt").write_text("4 5")
    command("denoise a.obj -o out.obj --mask mask.txt --fill-only")
    green = np.isclose(burnish.load("out.obj").values, (0, 0.4, 0)).all(axis=1)
    assert green.tolist() == [True] * 2 + [False] * 4 + [True] * 2
    Path("mask.txt").write_text("0")
    assert "materials keep the old" in command("denoise a.obj -o out.obj --alpha1 1 --remove mask.txt")


def test_vertex_colours_under_a_texture_are_kept_or_named(command):
    textured_obj("map_Kd skin.png", re.sub(r"(?m)^v (\d) (\d) 5", r"\g<0> \1 \2 0.5", OBJ))
    assert "vertex colours" in command("denoise a.obj -o out.glb --alpha1 0")
    assert "vertex colours" not in command("denoise a.obj -o out.ply --alpha1 0 --textured")


def test_a_list_of_clauses_can_be_read():
    assert listed(["a", "b", "c"]) == "a, b and c"
    assert listed(["the texture, which goes", "the materials"]) == "the texture, which goes; and the materials"


def text_ply(vertex_properties, vertices, face_properties, faces, more="", comment=""):
    def declared(names):
        return "".join(f"property {name}\n" for name in names)

    head = f"ply\nformat ascii 1.0\n{comment}element vertex {len(vertices)}\n"
    head += declared(["float x", "float y", "float z", *vertex_properties])
    head += f"element face {len(faces)}\n{declared(['list uchar int vertex_indices', *face_properties])}{more}"
    Path("a.ply").write_text("\n".join([f"{head}end_header", *vertices, *faces, ""]))
    return Path("a.ply")


CORNERS = ["0 0 0", "1 0 0", "1 1 0", "0 1 0"]


def test_artecs_layout(command):
    more = "element multi_texture_vertex 4\nproperty uchar tx\nproperty float u\nproperty float v\n"
    more += "element multi_texture_face 2\nproperty uchar tx\nproperty uint tn\n"
    more += "property list uchar int texture_vertex_indices\n"
    path = text_ply([], CORNERS, [], ["3 0 1 2", "3 0 2 3"], more)
    path.write_text(path.read_text() + "1 1 1\n1 0 1\n1 0 0\n1 1 0\n1 1 3 2 0 1\n1 0 3 2 3 0\n")
    assert "a_1.png" in command("info a.ply", 1)
    Path("a_1.png").write_bytes(halves())
    assert_red_and_blue(burnish.load(path))
    assert "Artec" in command("repair a.ply -o out.ply --alpha1 0")
    assert np.array_equal(trimesh.load("out.ply").visual.material.image, pixels_in("a_1.png"))
    assert_red_and_blue(burnish.load("out.ply"))


def test_a_ply_that_gains_a_texture_says_who_reads_it(command):
    Path("skin.png").write_bytes(halves())
    faces = ["3 0 1 2 6 0 0 1 0 1 1", "3 0 2 3 6 0 0 0 0 0 0"]
    text_ply([], CORNERS, ["list uchar float texcoord"], faces, comment="comment TextureFile skin.png\n")
    assert "several textures" in command("denoise a.ply -o out.ply --mask-unseen --fill-only")
    assert "several textures" not in command("denoise out.ply -o again.ply --alpha1 0")
    assert "several textures" not in command("denoise a.ply -o out.ply --alpha1 0")


def test_a_text_ply_keeps_its_numbers(command):
    vertices = [f"{x}.100000 {y}.3283331 12.345678 0.7 {90 * x} {90 * y} 0" for x, y in SQUARE[:, :2].astype(int)]
    properties = ["float quality", "uchar red", "uchar green", "uchar blue"]
    text_ply(properties, vertices, ["list uchar float more"], ["3 0 1 2 1 0.1", "3 0 2 3 1 0.2"])
    command("repair a.ply -o out.ply --alpha1 1")
    old, new = (Path(name).read_text().partition("end_header\n")[2].splitlines() for name in ("a.ply", "out.ply"))
    assert old[4:] == new[4:]
    old, new = np.loadtxt(old[:4]), np.loadtxt(new[:4])
    assert (old[:, :4] == new[:, :4]).all() and (old != new).any()


def test_an_empty_library_is_named():
    textured_obj("")
    Path("a.mtl").write_text("")
    assert "'a.mtl' defines no material" in " ".join(burnish.load("a.obj").notes)
