"""Reading PLY."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from burnish import load, save
from handmade import random_polygons
from meshes import grid
from textured import texture

SEEDS = st.integers(0, 10**6)
PLY_TYPES = {"uchar": "u1", "ushort": "u2", "short": "i2", "int": "i4", "float": "f4", "double": "f8"}


def ply_bytes(encoding, newline, elements, comments=()):
    """`elements` maps a name to its declarations and rows."""
    header, body = ["ply", f"format {encoding} 1.0", *comments], []
    order = ">" if "big" in encoding else "<"
    for name, (declarations, rows) in elements.items():
        header += [f"element {name} {len(rows)}", *(f"property {declaration}" for declaration in declarations)]
        for row in rows:
            numbers = []
            for declaration, value in zip(declarations, row, strict=True):
                *kinds, _ = declaration.split()
                numbers += (
                    [(kinds[1], len(value)), *((kinds[2], v) for v in value)]
                    if kinds[0] == "list"
                    else [(kinds[0], value)]
                )
            typed = [np.array(value, order + PLY_TYPES[kind]) for kind, value in numbers]
            text = " ".join(str(value.item()) for value in typed) + newline
            body.append(text.encode() if encoding == "ascii" else b"".join(value.tobytes() for value in typed))
    return newline.join([*header, "end_header", ""]).encode() + b"".join(body)


@pytest.mark.slow
@settings(max_examples=120)
@given(
    SEEDS,
    st.sampled_from(["ascii", "binary_little_endian", "binary_big_endian"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([("uchar", 1), ("ushort", 257), ("float", 1 / 255)]),
    st.sampled_from(["", "diffuse_"]),
    st.sampled_from(["float", "double"]),
    st.sampled_from([(3,), (4,), (3, 4, 5)]),
)
def test_ply_variants(tmp_path, seed, encoding, newline, colour, prefix, real, sizes):
    points, polygons, fans, colours = random_polygons(seed, sizes)
    vertex = [f"{real} {axis}" for axis in "xyz"] + [
        f"{colour[0]} {prefix}{c}" for c in ("red", "green", "blue", "alpha")
    ]
    elements = {
        "camera": (["list uchar float matrix", "int id"], [[[1, 2], 3], [[], 4]]),
        "vertex": (vertex, [[*p, *(c * colour[1]), 128 * colour[1]] for p, c in zip(points, colours, strict=True)]),
        "face": (
            ["short before", "list uchar int vertex_indices", "float after"],
            [[k, p, 0.5] for k, p in enumerate(polygons)],
        ),
    }
    (tmp_path / "mesh.PLY").write_bytes(ply_bytes(encoding, newline, elements))
    surface = load(tmp_path / "mesh.PLY")
    assert np.array_equal(surface.points, points.astype(PLY_TYPES[real])) and np.array_equal(surface.faces, fans)
    np.testing.assert_allclose(surface.values, colours[fans].mean(axis=1) / 255, atol=1e-6)
    save(tmp_path / "out.ply", surface, text=encoding == "ascii")
    again = load(tmp_path / "out.ply").source
    assert again.points.dtype == PLY_TYPES[real] and np.array_equal(again.points, surface.points)
    assert (
        np.array_equal(again.vertex_data["alpha"], surface.source.vertex_data["alpha"])
        and (again.face_data["after"] == 0.5).all()
    )
    assert again.face_data["before"].tolist() == [k for k, p in enumerate(polygons) for _ in p[2:]]


def test_ply_strips_two_dimensions_and_survey_coordinates(tmp_path):
    rows = [[5e6 + k // 2 + 0.123, k % 2] for k in range(6)]
    elements = {
        "vertex": (["double x", "double y"], rows),
        "tristrips": (["list int int vertex_indices"], [[[0, 1, 2, 3, -1, 2, 3, 4, 5]]]),
    }
    (tmp_path / "strip.ply").write_bytes(ply_bytes("ascii", "\n", elements).replace(b"double", b"float"))
    surface = load(tmp_path / "strip.ply")
    assert surface.faces.tolist() == [[0, 1, 2], [2, 1, 3], [2, 3, 4], [4, 3, 5]]
    assert surface.points[:, :2].tolist() == rows


def test_ply_with_texture_coordinates_on_its_faces(tmp_path):
    points, faces = grid(2)
    Image.fromarray(texture()).save(tmp_path / "my skin.png")
    declarations = ["list uchar int vertex_indices", "list uchar float texcoord"]
    elements = {
        "vertex": (["float x", "float y", "float z"], points),
        "face": (declarations, [[f, points[f, :2].ravel()] for f in faces]),
    }
    (tmp_path / "a.ply").write_bytes(
        ply_bytes("binary_little_endian", "\n", elements, ["comment TextureFile my skin.png"])
    )
    surface = load(tmp_path / "a.ply", faces=500)
    np.testing.assert_allclose(surface.values[:, :2], surface.geometry.centroids[:, :2], atol=0.01)
    assert "more detail" in surface.notes[0] and not load(tmp_path / "a.ply").notes
