"""Reading OBJ, OFF and STL."""

import struct

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from burnish import BurnishError, load
from handmade import SQUARE, random_polygons

SEEDS = st.integers(0, 10**6)
CORNERS = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0.5 0.5\n"


@pytest.mark.slow
@given(
    SEEDS,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_obj_and_off_variants(tmp_path, seed, encoding, newline, negative):
    points, polygons, fans, colours = random_polygons(seed)
    vertices = [" ".join(map(repr, [*p.tolist(), *(c / 255).tolist()])) for p, c in zip(points, colours, strict=True)]
    shift = -len(points) if negative else 1
    obj = ["# café", *(f"v {line}" for line in vertices), "vn 0 0 1"]
    obj += ["f\t" + " \\\n ".join(f"{k + shift}//1" for k in p) + " # face" for p in polygons] + ["v 0 0 0 0 0 0"]
    off = [
        "COFF # café",
        f"{len(points)} {len(polygons)} 0",
        *vertices,
        *(" ".join(map(str, [len(p), *p])) for p in polygons),
    ]
    for name, lines in (("mesh.Obj", obj), ("mesh.off", off)):
        (tmp_path / name).write_bytes("\n".join(lines).replace("\n", newline).encode(encoding))
        surface = load(tmp_path / name)
        assert np.array_equal(surface.points[: len(points)], points) and np.array_equal(surface.faces, fans)
        np.testing.assert_allclose(surface.values, colours[fans].mean(axis=1) / 255)


def test_obj_materials_with_windows_paths_spaces_and_wrong_case(tmp_path):
    (tmp_path / "Tex Maps").mkdir()
    Image.new("RGB", (4, 4), (255, 0, 0)).save(tmp_path / "Tex Maps" / "Red One.PNG")
    Image.new("L", (4, 4), 51).save(tmp_path / "grey.jpg")
    materials = (
        "newmtl a b\nmap_Kd -bm 1 .\\tex maps\\red one.png\nnewmtl c\nmap_Kd C:\\scans\\GREY.jpg\nnewmtl d\nKd 0 0 1\n"
    )
    (tmp_path / "My Lib.mtl").write_text(materials)
    faces = "".join(f"usemtl {name}\nf 1/1 2/1 3/1\n" for name in ("a b", "c", "d"))
    (tmp_path / "a.obj").write_text(f"mtllib my lib.MTL\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.5 0.5\n{faces}")
    np.testing.assert_allclose(load(tmp_path / "a.obj", faces=0).values, [[1, 0, 0], [0.2] * 3, [0, 0, 1]])
    (tmp_path / "grey.jpg").unlink()
    assert "GREY.jpg" in load(tmp_path / "a.obj", faces=0).notes[0]
    (tmp_path / "Tex Maps" / "Red One.PNG").unlink()
    with pytest.raises(BurnishError, match=r"red one\.png"):
        load(tmp_path / "a.obj")


@given(SEEDS, st.sampled_from(["stl", "stl_ascii"]))
def test_stl(tmp_path, seed, kind):
    points, _, fans, _ = random_polygons(seed)
    trimesh.Trimesh(points, fans, process=False).export(tmp_path / "a.stl", kind)
    surface = load(tmp_path / "a.stl")
    np.testing.assert_allclose(surface.points[surface.faces], points[fans], atol=1e-5)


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
