"""An OBJ or a PLY whose shape has changed is still the user's own file."""

import numpy as np
import pytest
import trimesh
from reshaped import based, cut, exported, opened

from burnish.mesh import Plane

OBJ = """# by Ada
o gone
v 9 0 0
v 9 1 0
v 9 0 1
vt 0.5 0.5
vn 1 0 0
f -3/-1/-1 -2/-1/-1 -1/-1/-1
o sheet
v 0.0 0 0
v 1.0 0 0
v 2.0 0 0 # a corner
v 0.0 1 0
v 1.0 1 0
v 2.0 1 0
v 7 7 7
vt 0 0
vn 0 0 1
g left
f 4/2/2 5/2/2 8/2/2 7/2/2 # a quad
g right
f -6//-1 -5//-1 \\
  -2//-1 -3//-1
l 3 4
"""


def changed(folder, name, text, moved=None, removed=()):
    (folder / name).write_bytes(text.encode())
    surface = opened(folder / name)
    shifts = np.zeros(surface.points.shape)
    for vertex, shift in (moved or {}).items():
        shifts[vertex] = shift
    flags = np.isin(np.arange(len(surface.faces)), removed)
    export = exported(folder / f"new-{name}", surface.edited(moved=shifts, removed=flags))
    return (folder / f"new-{name}").read_bytes().decode(errors="replace"), export.notes


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_an_obj_loses_only_what_was_removed(tmp_path, ending):
    text, notes = changed(tmp_path, "a.obj", OBJ.replace("\n", ending), removed=[0, 4])
    assert not notes
    assert text.splitlines()[1:] == [
        *("# by Ada", "v 9 0 1", "o sheet", "v 0.0 0 0", "v 1.0 0 0", "v 2.0 0 0 # a corner"),
        *("v 0.0 1 0", "v 1.0 1 0", "v 2.0 1 0", "v 7 7 7", "vt 0 0", "vn 0 0 1"),
        *("g left", "f 2/1/1 3/1/1 6/1/1 5/1/1 # a quad", "g right", "f 3//1 4//1 7//1", "l 1 2"),
    ]


def test_a_shared_obj_normal_is_renewed_only_where_the_surface_turned(tmp_path):
    text, _ = changed(tmp_path, "a.obj", OBJ, moved={5: [0, 0, 1], 8: [0, 0, 1]})
    lines = text.splitlines()
    assert {"v 2.0 0.0 1.0 # a corner", "v 1.0 0 0", "vn 1 0 0"} <= set(lines)
    normals = np.array([line.split()[1:] for line in lines if line.startswith("vn")], float)
    corners = [word.split("/") for line in lines if line.startswith("f") for word in line.split()[1:5] if "/" in word]
    at = {int(v) % 11: normals[int(n) - 1] for v, _, n in corners[3:]}  # -1 is the tenth vertex
    assert np.array_equal([at[4], at[7]], [[0, 0, 1]] * 2)
    assert np.allclose([at[6], at[9]], np.array([-1, 0, 1]) / np.sqrt(2))
    assert -0.7 < at[5][0] < -0.1


def test_the_pieces_of_an_obj_face_stay_in_its_group_and_name_only_what_came_before(tmp_path):
    text = "o a\nv 0 0 0\nv 2 0 0\nv 0 2 0\nvt 0 0 0\nvt 1 0 4\nvt 0 1 0\nvn 0 0 1\nvn 1 0 0\n"
    text += "f 1/1/1 2/2/2 3/3/1\no b\nv -1 0 0\nv -1 1 0\nv -2 0 0\nf -3 -2 -1 # whole\nl -1 -2\n"
    (tmp_path / "a.obj").write_text(text)
    exported(tmp_path / "b.obj", cut(opened(tmp_path / "a.obj"), Plane(-1, 0, 0, -1)))
    assert (tmp_path / "b.obj").read_text().splitlines()[1:] == [
        *("o a", "v 0 0 0", "v 0 2 0", "v -1 0 0", "v -1 1 0", "v -2 0 0", "v 1.0 0.0 0.0", "v 1.0 1.0 0.0"),
        *("vt 0 0 0", "vt 0 1 0", "vt 0.5 0 2", "vt 0.5 0.5 2"),
        *("vn 0 0 1", "vn 0.7071068 0 0.7071068", "vn 0.7071068 0 0.7071068"),
        *("f 1/1/1 6/3/2 7/4/3", "f 1/1/1 7/4/3 2/2/1", "o b", "f 3 4 5 # whole", "l 5 4"),
    ]


def test_a_patch_in_an_obj_is_lit_like_its_neighbours(tmp_path):
    ball = trimesh.creation.icosphere(1)
    lines = [f"v {x} {y} {z}\nvt {0.5 + 0.4 * x} {0.5 + 0.4 * y}\n" for x, y, z in ball.vertices]
    lines += [f"f {a}/{a} {b}/{b} {c}/{c}\n" for a, b, c in ball.faces + 1]
    (tmp_path / "a.obj").write_text("".join(["mtllib a.mtl\nusemtl clay\n", *lines]))
    lighting = "Kd 0.8 0.8 0.8\nNs 250\nPr 0.3\nillum 1\n"
    maps = "Ke 1 1 1\nmap_Ke n.png\nmap_Ka c.png\nmap_Kd -s 1 1 c.png\nbump n.png\n"
    (tmp_path / "a.mtl").write_text(f"newmtl clay\n{lighting}{maps}newmtl other\nNs 1\n")
    for name, red in (("c.png", 200), ("n.png", 128)):
        trimesh.visual.material.color_image([red, 128, 255, 255]).resize((32, 32)).save(tmp_path / name)
    exported(tmp_path / "b.obj", based(cut(opened(tmp_path / "a.obj"), Plane(0, 0, 1, -0.3))))
    expected = f"newmtl filled\n{lighting}map_Ka b_texture1.png\nmap_Kd b_texture1.png\n"
    assert (tmp_path / "b.mtl").read_text().endswith(expected)


def test_a_cut_gets_zbrush_paint_too(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 2 0 0\nv 0 2 0\n#MRGB ff100000ff300000ff500000\nf 1 2 3\n")
    exported(tmp_path / "b.obj", cut(opened(tmp_path / "a.obj"), Plane(1, 0, 0, 1)))
    assert opened(tmp_path / "b.obj").source.vertex_colours[:, 0].tolist() == [0x30, 0x20, 0x40]
    assert "\nv 1.0 0.0 0.0\n" in (tmp_path / "b.obj").read_text()


def test_zbrush_paint_goes_with_its_vertices(tmp_path):
    text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\n#MRGB ff110000ff220000ff330000ff440000\nf 1 2 3\nf 2 4 3\n"
    assert "#MRGB ff220000ff330000ff440000\nf 1 3 2\n" in changed(tmp_path, "a.obj", text, removed=[0])[0]


def test_an_obj_with_curves_is_written_anew_with_a_note(tmp_path):
    text, notes = changed(tmp_path, "a.obj", OBJ + "curv 0 1 1 2 3\n", removed=[0])
    assert text.count("\nf ") == 4
    assert "written anew, without the lines and curves" in notes[0]


def test_a_normal_map_is_said_to_fit_the_old_shape(tmp_path):
    (tmp_path / "a.mtl").write_text("newmtl m\nnorm n.png\n")
    trimesh.visual.material.color_image([128, 128, 255, 255]).save(tmp_path / "n.png")
    text = "mtllib a.mtl\nusemtl m\n" + OBJ
    assert "baked against the old shape" in changed(tmp_path, "a.obj", text, moved={5: [0, 0, 1]})[1][0]
    assert not changed(tmp_path, "a.obj", text, removed=[0])[1]


PLY = """ply
format ascii 1.0
comment by Ada
element vertex 8
property short x
property short y
property short z
property float nx
property float ny
property float nz
element face 3
property list uchar int vertex_indices
property int label
element edge 1
property int vertex1
property int vertex2
end_header
9 0 0 1 0 0
9 1 0 1 0 0
0 0 0 0 0 1
1 0 0 0 0 1
2 0 0 0 0 1
0 1 0 0 0 1
1 1 0 0 0 1
2 1 0 0 0 1
3 0 1 2 10
4 2 3 6 5 11
4 3 4 7 6 12
1 7
"""


def test_a_ply_keeps_its_polygons_edges_and_properties(tmp_path):
    text, notes = changed(tmp_path, "a.ply", PLY, moved={4: [0, 0, 0.75]}, removed=[0, 4])
    header, body = text.split("end_header\n")
    rows = body.splitlines()
    assert not notes
    assert {"comment by Ada", "element vertex 7", "property short x", "property float z"} <= set(header.splitlines())
    assert rows[7:] == ["4 1 2 5 4 11", "3 2 3 6 12", "0 6"]
    vertices = np.loadtxt(rows[:7])
    assert np.allclose(vertices[3], [2, 0, 0.75, *np.array([-3, 3, 4]) / np.sqrt(34)])
    assert np.array_equal(vertices[[0, 1, 4], 3:], [[1, 0, 0], [0, 0, 1], [0, 0, 1]])


def test_the_pieces_of_a_ply_polygon_have_its_properties_and_the_others_stay_whole(tmp_path):
    text = PLY.replace("property int label", "property int label\nproperty list uchar int tags")
    text = text.replace(" 10\n", " 10 0\n").replace(" 11\n", " 11 1 5\n").replace(" 12\n", " 12 2 6 7\n")
    (tmp_path / "a.ply").write_text(text)
    surface = cut(opened(tmp_path / "a.ply"), Plane(-1, 0, 0, -1.5))
    surface = surface.edited(removed=surface.source.ancestors(5) == 0).with_edit(floor=Plane(0, 1, 0, 0))
    assert not exported(tmp_path / "b.ply", surface.with_edit(placement=np.eye(4))).notes
    rows = (tmp_path / "b.ply").read_text().split("end_header\n")[1].splitlines()
    assert rows[9] == "4 1 2 4 3 11 1 5" and [row[-9:] for row in rows[10:-1]] == [" 12 2 6 7"] * 3
    vertices = np.loadtxt(rows[:9])
    assert np.allclose(vertices[6:, :3], [[1.5, 0, 0], [1.5, 0, 0.5], [1.5, 0, 1]])
    assert np.allclose(vertices[1:, 3:], [0, -1, 0])


def test_coordinates_on_a_plys_vertices_stay_there_when_it_is_cut(tmp_path):
    header = "ply\nformat ascii 1.0\ncomment TextureFile t.png\nelement vertex 3\n"
    header += "".join(f"property float {name}\n" for name in "xyzst")
    header += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    (tmp_path / "a.ply").write_text(header + "0 0 0 0 0\n2 0 0 1 0\n0 2 0 0 1\n3 0 1 2\n")
    trimesh.visual.material.color_image([9, 99, 199, 255]).resize((8, 8)).save(tmp_path / "t.png")
    exported(tmp_path / "b.ply", cut(opened(tmp_path / "a.ply"), Plane(1, 0, 0, 1)))
    written = (tmp_path / "b.ply").read_text().replace(".0", "")
    assert written.endswith("end_header\n2 0 0 1 0\n1 0 0 0.5 0\n1 1 0 0.5 0.5\n3 1 0 2\n")


def test_ply_strips_are_moved_in_place_and_cropped_anew(tmp_path):
    strips = PLY[: PLY.index("element face")] + "element tristrips 1\nproperty list int int vertex_indices\n"
    strips += PLY[PLY.index("end_header") : PLY.index("3 0 1 2 10")] + "6 5 2 6 3 7 4\n"
    text, notes = changed(tmp_path, "a.ply", strips, moved={4: [0, 0, 1]})
    assert not notes and text.endswith("6 5 2 6 3 7 4\n") and "\n2 0 1 " in text
    _, notes = changed(tmp_path, "a.ply", strips, removed=[0])
    assert "strips" in notes[0] and "written anew" in notes[0]
    assert len(trimesh.load_mesh(tmp_path / "new-a.ply", process=False).faces) == 3
