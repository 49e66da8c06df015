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
