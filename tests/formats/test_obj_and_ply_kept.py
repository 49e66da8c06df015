"""An OBJ or PLY export is the user's own file, with only its colours changed."""

from pathlib import Path

import numpy as np
from PIL import Image

import burnish
from handmade import PLY, RED
from independent import shown

FILL = "--mask mask.txt --fill-only"
SMOOTH = "--method tv --alpha1 0.1"


def test_an_obj_keeps_its_lines(fault, command):
    fault("part_names_dropped")
    command(f"denoise scan.obj --faces 0 {FILL} -o out.obj")
    assert Path("out.obj").read_text().partition("\n")[2] == Path("scan.obj").read_text().replace("scan.mtl", "out.mtl")
    assert Path("out.mtl").read_text() == Path("scan.mtl").read_text().replace("atlas.png", "out_texture.png")


def test_new_charts_leave_an_objs_polygons_groups_and_backward_indices_alone(command):
    Image.new("RGB", (64, 64), RED).save("t.png")
    Path("m.mtl").write_text("newmtl skin\nmap_Kd t.png\nnewmtl blank\nKd 1 1 1\n")
    square = "v {0} 0 0\nv {1} 0 0\nv {1} 1 0\nv {0} 1 0\n"
    textured = "vt {0} 0\nvt {1} 0\nvt {1} .4\nvt {0} .4\nusemtl skin\nf -4/-4 -3/-3 -2/-2 -1/-1\n"
    lines = [
        "mtllib m.mtl\no a\n",
        square.format(0, 1),
        textured.format(0, 0.4),
        "o b\n",
        square.format(1, 2),
        "usemtl blank\nf -4 -3 -2 -1\n",
    ]
    Path("in.obj").write_text("".join([*lines, "o c\n", square.format(2, 3), textured.format(0.5, 0.9), "l 1 2\n"]))
    command("repair in.obj -o out.obj")
    text, (_, colours) = Path("out.obj").read_text(), shown("out.obj")
    assert [len(line.split()) - 1 for line in text.splitlines() if line.startswith("f ")] == [4, 3, 3, 4]
    assert np.allclose(colours, RED, atol=1) and "l 1 2" in text
    before, after = (burnish.load(name, faces=0).source.uvs[[0, 1, 4, 5]] for name in ("in.obj", "out.obj"))
    assert np.array_equal(before, after)


def test_a_ply_keeps_its_header_types_polygons_and_other_elements(command):
    Path("in.ply").write_text(PLY)
    command("denoise in.ply --alpha1 0 --ply-colours own -o same.ply")
    command(f"denoise in.ply {SMOOTH} --ply-colours own -o out.ply")
    same, out = (
        [line for line in Path(name).read_text().splitlines() if "by Burnish" not in line]
        for name in ("same.ply", "out.ply")
    )
    assert same == PLY.splitlines() and out[:18] + out[23:] == same[:18] + same[23:] and out != same
    assert [line.split()[:3] + line.split()[6:] for line in out[18:23]] == [
        line.split()[:3] + line.split()[6:] for line in same[18:23]
    ]


def test_face_colours_do_not_replace_vertex_colours_that_show_something_else(fault, command):
    fault("face_colours_hide_vertex_colours")
    assert "--field: vertex" in command(f"denoise scan.ply {SMOOTH} -o out.ply")
    assert np.array_equal(*(burnish.load(name).source.vertex_colours for name in ("scan.ply", "out.ply")))
