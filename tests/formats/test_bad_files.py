import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

import burnish
from burnish import BurnishError, load, save
from burnish.formats import READERS
from handmade import FAULTS
from meshes import grid, picture
from textured import write_textured

PLY = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
FACE = "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
POINTS = "0 0 0\n1 0 0\n0 1 0\n"
OBJ = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 6),
        st.sampled_from(
            [
                b"",
                b"-",
                b"9",
                b"0",
                b" ",
                b"\n",
                b"/",
                b".",
                b"\xff\xff\xff\x7f",
                b"nan",
                b"1e999",
                b"4000000000",
                b"\0",
            ]
        ),
    ),
    min_size=1,
    max_size=3,
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.ply", PLY + FACE + POINTS, "truncated"),
        ("a.ply", PLY + FACE + POINTS + "3 0 1 2\n3 0 1 2\n", "counts are wrong"),
        ("a.ply", PLY + FACE + POINTS + "3 0 1 3\n", "out of range"),
        ("a.ply", PLY + FACE + POINTS.replace("1 0 0", "nan 0 0") + "3 0 1 2\n", "Vertex 1 .* not finite"),
        ("a.ply", PLY + FACE + POINTS.replace("1 0 0", "1,5 0 0") + "3 0 1 2\n", "Line 11 .* point"),
        ("a.ply", PLY + "end_header\n" + POINTS, "needs meshing"),
        ("a.ply", OBJ, "not a PLY"),
        ("a.obj", OBJ, "needs meshing"),
        ("a.obj", OBJ + "f 1 2 4\n", "Line 4 .* out of range"),
        ("a.obj", OBJ + "f 0 1 2\n", "out of range"),
        ("a.obj", OBJ + "f 1 2", "truncated"),
        ("a.obj", OBJ + "v 1 2\nf 1 2 3\n", "Line 4 has too few"),
        ("a.off", "OFF\n3 2 0\n" + POINTS + "3 0 1 2\n", "counts are wrong"),
        ("a.stl", "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\n", "truncated"),
        ("a.gltf", '{"asset": {"version": "2.0"}, "nodes": [{"children": [0]}], "scenes": [{"nodes": [0]}]}', "loop"),
        ("a.vtk", "# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\nPOINTS 3 float\n0 0 0 1", "truncated"),
        ("a.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n", "truncated"),
        ("a.png", "not a picture", "not a picture"),
        ("a.blend", "x", "cannot read"),
    ],
)
def test_the_message_names_the_file_and_the_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(BurnishError, match=f"^{name}.*{cause}"):
        load(tmp_path / name)


@pytest.mark.parametrize("suffix", READERS)
def test_empty_files(tmp_path, suffix):
    (tmp_path / f"a{suffix}").touch()
    with pytest.raises(BurnishError, match="empty"):
        load(tmp_path / f"a{suffix}")


@pytest.fixture(scope="module")
def valid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("valid")
    surface = picture(*grid(2), colour=True)
    save(folder / "binary.ply", surface)
    save(folder / "text.ply", surface, text=True)
    save(folder / "colours.obj", surface)
    save(folder / "plain.glb", surface)
    save(folder / "textured.glb", load(write_textured(folder), faces=0))
    mesh = trimesh.Trimesh(surface.points, surface.faces)
    for name, kind in (("a.off", "off"), ("binary.stl", "stl"), ("text.stl", "stl_ascii")):
        mesh.export(folder / name, kind)
    return folder


@pytest.mark.slow
@settings(max_examples=250)
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    [
        "binary.ply",
        "text.ply",
        "colours.obj",
        "scan.obj",
        "scan.mtl",
        "a.off",
        "binary.stl",
        "text.stl",
        "plain.glb",
        "textured.glb",
    ],
)
@given(EDITS, st.booleans())
def test_a_mutated_file_gives_a_mesh_or_a_burnish_error(valid, name, edits, same_length):
    original = (valid / name).read_bytes()
    data = bytearray(original)
    for place, removed, inserted in edits:
        start = int(place * min(len(data), 1500))
        data[start : start + (len(inserted) if same_length else removed)] = inserted
    (valid / name).write_bytes(data)
    try:
        surface = load(valid / name.replace(".mtl", ".obj"), faces=50)
    except BurnishError:
        pass
    else:
        assert np.isfinite(surface.points).all() and 0 <= surface.faces.min() <= surface.faces.max() < len(
            surface.points
        )
    finally:
        (valid / name).write_bytes(original)


@pytest.mark.slow
@settings(max_examples=4)  # each needs a process of its own
@given(st.integers(0, 10**6), st.sampled_from(["", "-", "9", "4000000000", "nan"]))
def test_xdmf_with_a_wrong_number_gives_a_mesh_or_a_burnish_error(tmp_path, place, number):
    parts = re.split(
        r"(\d+)",
        '<Xdmf><Domain><Grid><Topology TopologyType="Triangle" NumberOfElements="1"><DataItem Dimensions="1 3">0 1 2'
        '</DataItem></Topology><Geometry GeometryType="XY"><DataItem Dimensions="3 2">0 0 1 0 0 1</DataItem>'
        "</Geometry></Grid></Domain></Xdmf>",
    )
    parts[1 + 2 * (place % (len(parts) // 2))] = number
    (tmp_path / "a.xdmf").write_text("".join(parts))
    with suppress(BurnishError):
        surface = load(tmp_path / "a.xdmf")
        assert surface.faces.tolist() == [[0, 1, 2]] and np.isfinite(surface.points).all()


@pytest.mark.parametrize("name", ["binary.ply", "binary.stl", "plain.glb", "a.off", "text.stl"])
@given(st.floats(0.01, 0.95))
def test_a_truncated_file_is_never_taken_for_whole(valid, tmp_path, name, share):
    data = (valid / name).read_bytes()
    (tmp_path / name).write_bytes(data[: int(share * len(data))])
    with pytest.raises(BurnishError):
        load(tmp_path / name)


@pytest.mark.parametrize("spoilt", ["v 0.5 oops 0", "v 1", "f 1 2 9999", "f 0 1 2"])
def test_one_bad_record_is_worked_around_and_kept(spoilt, command):
    lines = (FAULTS / "nan_vertex_refused/scan.obj").read_text().replace("-nan(ind)", "0").splitlines()
    lines[next(number for number, line in enumerate(lines) if line[:2] == spoilt[:2]) + 20] = spoilt
    Path("in.obj").write_text("\n".join([*lines, ""]))
    assert "Left alone" in command("denoise in.obj --alpha1 0.01 -o out.obj")
    assert spoilt in Path("out.obj").read_text() and len(burnish.load("out.obj").faces) == 512
