"""`--ply-colours` chooses where a PLY has its values, and never unwelds it."""

from pathlib import Path

import numpy as np
import pytest
import trimesh

from meshes import grid

POINTS, FACES = grid(4)


def write_ply(name, sides):
    """Red grows to the right on the vertices. The faces, if both have colours, are blue."""
    rgb = [f"property uchar {channel}" for channel in ("red", "green", "blue")]
    vertices = np.hstack([POINTS, np.rint(255 * POINTS)]) if "vertex" in sides else POINTS
    faces = np.column_stack([np.full(len(FACES), 3), FACES])
    if "face" in sides:
        faces = np.column_stack([faces, np.rint(255 * POINTS[FACES].mean(axis=1)[:, ::-1])])
    lines = ["ply", "format ascii 1.0", "comment by Ada", f"element vertex {len(POINTS)}"]
    lines += [*(f"property float {axis}" for axis in "xyz"), *(rgb if "vertex" in sides else [])]
    lines += [f"element face {len(FACES)}", "property list uchar int vertex_indices", *(rgb if "face" in sides else [])]
    lines += ["end_header", *(" ".join(f"{number:g}" for number in row) for row in [*vertices, *faces]), ""]
    Path(name).write_text("\n".join(lines))


def colours_in(name):
    mesh = trimesh.load_mesh(name, process=False)
    assert np.array_equal(mesh.faces, FACES)
    elements = mesh.metadata["_ply_raw"]
    return {
        side: np.column_stack([elements[side]["data"][channel] for channel in ("red", "green", "blue")]).astype(int)
        for side in ("vertex", "face")
        if "red" in elements[side]["properties"]
    }


@pytest.mark.parametrize("choice", ["own", "vertex", "face", "both"])
@pytest.mark.parametrize("own", ["vertex", "face", "obj"])
def test_the_colours_are_where_they_were_asked_for(command, tmp_path, own, choice):
    write_ply("in.ply", ["vertex" if own == "obj" else own])
    name = "in.ply"
    if own == "obj":
        trimesh.load_mesh(name, process=False).export(name := "in.obj")
    command(f"denoise {name} --alpha1 0.001 --ply-colours {choice} -o out.ply")
    found = colours_in("out.ply")
    sides = own if choice == "own" else choice
    assert list(found) == ([sides] if sides in ("vertex", "face") else ["vertex", "face"])
    assert own == "obj" or b"comment by Ada" in (tmp_path / "out.ply").read_bytes()
    for side, colours in found.items():
        expected = 255 * (POINTS if side == "vertex" else POINTS[FACES].mean(axis=1))
        assert np.abs(colours - (expected[:, ::-1] if own == "face" else expected)).mean() < 12


@pytest.mark.parametrize("choice", ["face", "both", "vertex"])
def test_colours_that_show_something_else_go_only_on_request(command, choice):
    write_ply("in.ply", ["vertex", "face"])
    said = command(f"denoise in.ply --alpha1 0.001 --ply-colours {choice} -o out.ply")
    is_kept = np.array_equal(colours_in("out.ply")["vertex"], colours_in("in.ply")["vertex"])
    assert is_kept == (choice != "vertex")
    assert ("and were kept" if is_kept else "and were replaced") in said


@pytest.mark.parametrize("flags", ["--alpha1 0", "--method tv --alpha1 0.05"])
def test_denoise_keeps_polygons_and_gives_each_the_mean_of_its_triangles(command, flags):
    header = ["ply", "format ascii 1.0", "element vertex 7", *(f"property float {axis}" for axis in "xyz")]
    header += [f"property uchar {channel}" for channel in ("red", "green", "blue")]
    header += ["element face 3", "property list uchar int vertex_indices", "end_header"]
    places = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1), (3, 0)]
    vertices = [f"{x} {y} 0 {80 * x} {200 * y} 50" for x, y in places]
    Path("in.ply").write_text("\n".join([*header, *vertices, "4 0 1 4 3", "3 2 6 5", "4 1 2 5 4", ""]))

    def faces_in(name, count):
        return [list(map(int, line.split())) for line in Path(name).read_text().splitlines()[-count:]]

    command(f"denoise in.ply {flags} -o whole.ply")
    command(f"denoise in.ply {flags} --ply-colours face -o cut.ply")
    whole, cut = faces_in("whole.ply", 3), np.array(faces_in("cut.ply", 5))[:, 4:]
    assert [face[:-3] for face in whole] == faces_in("in.ply", 3)
    assert np.allclose([face[-3:] for face in whole], [cut[:2].mean(axis=0), cut[2], cut[3:].mean(axis=0)], atol=1)
