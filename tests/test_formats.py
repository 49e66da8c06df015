"""Each format's variants, written by hand or by other libraries, and what Burnish writes."""

import base64
import json
import struct

import meshio
import numpy as np
import pytest
import pyvista
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from burnish import BurnishError, Surface, denoise, load, save
from burnish.pictures.colour import to_linear, to_srgb
from meshes import areas, curved, disc, grid, picture
from textured import texture, write_textured

SEEDS = st.integers(0, 10**6)
PLY_TYPES = {"uchar": "u1", "ushort": "u2", "short": "i2", "int": "i4", "float": "f4", "double": "f8"}


def random_polygons(seed, sizes=(3, 4, 5)):
    """Separate convex polygons with their vertices in random order, and the triangles of their fans."""
    rng = np.random.default_rng(seed)
    counts = rng.choice(sizes, rng.integers(1, 9))
    angles = np.concatenate([np.arange(n) * 2 * np.pi / n for n in counts])
    points = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) + np.repeat(
        rng.normal(0, 9, (len(counts), 3)), counts, 0
    )
    order = rng.permutation(len(points))
    polygons = np.split(np.argsort(order), np.cumsum(counts)[:-1])
    fans = np.array([[p[0], p[k], p[k + 1]] for p in polygons for k in range(1, len(p) - 1)])
    return points[order], polygons, fans, rng.integers(0, 256, (len(points), 3))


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


@given(SEEDS)
def test_concave_polygons_keep_their_area_and_facing(tmp_path, seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(4, 12)
    x, y = (rng.uniform(0.2, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)).view(float).reshape(-1, 2).T
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    lines = [f"v {a} {b} {c}" for a, b, c in np.column_stack([x, y, 0 * x]) @ turn]
    (tmp_path / "star.obj").write_text("\n".join([*lines, "f " + " ".join(map(str, range(1, count + 1)))]))
    surface = load(tmp_path / "star.obj")
    a, b, c = (surface.points @ turn.T)[surface.faces].transpose(1, 0, 2)
    signed = np.cross(b - a, c - a)[:, 2] / 2
    assert len(signed) == count - 2 and (signed > 0).all()
    assert signed.sum() == pytest.approx((x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)


@given(SEEDS, st.sampled_from(["stl", "stl_ascii"]))
def test_stl(tmp_path, seed, kind):
    points, _, fans, _ = random_polygons(seed)
    trimesh.Trimesh(points, fans, process=False).export(tmp_path / "a.stl", kind)
    surface = load(tmp_path / "a.stl")
    np.testing.assert_allclose(surface.points[surface.faces], points[fans], atol=1e-5)


def gltf(path, primitives, arrays, **more):
    blob = b"".join(array.tobytes() for array in arrays)
    ends = np.cumsum([array.nbytes for array in arrays]).tolist()
    document = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "data:;base64," + base64.b64encode(blob).decode(), "byteLength": len(blob)}],
        "bufferViews": [
            {"buffer": 0, "byteOffset": e - a.nbytes, "byteLength": a.nbytes} for a, e in zip(arrays, ends, strict=True)
        ],
        "accessors": [
            {
                "bufferView": k,
                "count": len(a),
                "componentType": 5126 if a.dtype.kind == "f" else 5125,
                "type": f"VEC{a.shape[1]}" if a.ndim > 1 else "SCALAR",
            }
            for k, a in enumerate(arrays)
        ],
        "meshes": [{"primitives": primitives}],
    } | more
    path.write_text(json.dumps(document))
    return document


SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], np.float32)


def test_gltf_transforms_primitives_fans_sparse_and_linear_colour(tmp_path):
    primitives = [
        {"attributes": {"POSITION": 0, "COLOR_0": 1}, "mode": 6},
        {"attributes": {"POSITION": 0}, "mode": 6, "material": 0},
    ]
    arrays = [SQUARE, np.full((4, 3), 0.2, np.float32), np.array([2], np.uint32), np.array([[2, 2, 0]], np.float32)]
    nodes = [
        {"translation": [10, 0, 0], "children": [1]},
        {"mesh": 0, "rotation": [0, 0, 0.5**0.5, 0.5**0.5], "scale": [2, 1, 1]},
    ]
    materials = [{"pbrMetallicRoughness": {"baseColorFactor": [0.5, 0, 1, 1]}}]
    document = gltf(tmp_path / "a.gltf", primitives, arrays, nodes=nodes, materials=materials)
    document["accessors"][0]["sparse"] = {
        "count": 1,
        "indices": {"bufferView": 2, "componentType": 5125},
        "values": {"bufferView": 3},
    }
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    surface = load(tmp_path / "a.gltf")
    np.testing.assert_allclose(surface.points[:4], [[10, 0, 0], [10, 2, 0], [8, 4, 0], [9, 0, 0]], atol=1e-12)
    np.testing.assert_allclose(surface.values[[0, 3]], [[0.48453] * 3, [0.73536, 0, 1]], atol=1e-5)
    assert areas(surface.points, surface.faces).sum() == pytest.approx(8)


def test_gltf_with_draco(tmp_path):
    import DracoPy

    points, faces = curved(4)
    stream = DracoPy.encode(points, faces, preserve_order=True, quantization_bits=20)
    draco = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}}
    accessors = [{"count": len(points), "componentType": 5126, "type": "VEC3"}]
    primitives = [{"attributes": {"POSITION": 0}, "extensions": draco}]
    gltf(
        tmp_path / "a.gltf",
        primitives,
        [np.frombuffer(stream, np.uint8)],
        accessors=accessors,
        extensionsUsed=list(draco),
    )
    surface = load(tmp_path / "a.gltf")
    np.testing.assert_allclose(surface.points[surface.faces], points[faces], atol=1e-5)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.vtk", {"binary": False}), ("a.VTK", {}), ("a.vtu", {"binary": False}), ("a.xdmf", {}),
     ("a.xdmf", {"data_format": "XML"}), ("a.msh", {"binary": False}), ("a.msh", {})],
)  # fmt: skip
def test_simulation_formats_keep_their_order_and_fields(tmp_path, name, options):
    rng = np.random.default_rng(len(name) + len(options))
    points, faces = curved(3, seed=len(options))
    faces, heat, load_ = rng.permutation(faces), rng.random(len(points)), rng.random(len(faces))
    mesh = meshio.Mesh(points, [("triangle", faces)], {"heat": heat}, {"load": [load_]})
    with np.printoptions(legacy="1.25"):  # meshio writes text with repr()
        mesh.write(tmp_path / name, "gmsh22" if name == "a.msh" else name.lower()[2:], **options)
    surface = load(tmp_path / name, field="heat")
    np.testing.assert_allclose(surface.points, points, atol=1e-9)
    np.testing.assert_allclose(surface.values, heat[faces].mean(axis=1), atol=1e-9)
    np.testing.assert_allclose(surface.source.face_data["load"], load_, atol=1e-9)
    assert np.array_equal(surface.faces, faces)


def test_a_volume_gives_its_surface_and_several_fields_are_named(tmp_path):
    cube = pyvista.ImageData(dimensions=(4, 4, 4)).cast_to_unstructured_grid().triangulate()
    cube["depth"], cube["width"] = cube.points[:, 2], cube.points[:, 0]
    cube.save(tmp_path / "cube.vtu")
    surface = load(tmp_path / "cube.vtu")
    assert areas(surface.points, surface.faces).sum() == pytest.approx(54) and len(surface.points) == 56
    np.testing.assert_allclose(surface.values, surface.geometry.centroids[:, 2])
    assert "volume" in surface.notes[0] and "width" in surface.notes[1]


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


@settings(max_examples=100)
@given(SEEDS, st.sampled_from([".ply", ".obj", ".glb", ".burnish"]), st.booleans(), st.booleans(), st.booleans())
def test_what_is_written_reads_back(tmp_path, seed, suffix, colour, split, text):
    check_round_trip(tmp_path / f"out{suffix}", random_surface(seed, colour or suffix == ".obj"), split, text=text)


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


def test_hostile_names_stay_names(tmp_path):
    from dataclasses import replace

    from burnish.scan.fields import make_surface

    plain = picture(*grid(2))
    surface = make_surface(replace(plain.source, face_data={'a "<b>\nend_header': plain.values, "x": plain.values * 2}))
    for suffix in (".ply", ".vtp"):
        save(tmp_path / f"out{suffix}", surface)
        assert np.array_equal(load(tmp_path / f"out{suffix}").values, plain.values)


def healed_texture(path):
    (mesh,) = trimesh.load_scene(path, process=False).geometry.values()
    material = mesh.visual.material
    return mesh, np.asarray(getattr(material, "baseColorTexture", None) or material.image)[..., :3]


@pytest.mark.parametrize("suffix", [".obj", ".glb"])
def test_healing_keeps_the_triangles_and_every_texel_away_from_the_mask(tmp_path, suffix):
    surface = load(write_textured(tmp_path), faces=3000)
    save(tmp_path / f"healed{suffix}", surface, denoise(surface, mask=disc(surface, (0.3, 0.6), 0.15), fill_only=True))
    mesh, pixels = healed_texture(tmp_path / f"healed{suffix}")
    np.testing.assert_allclose(mesh.vertices[mesh.faces], surface.source.points[surface.source.triangles], atol=1e-7)
    np.testing.assert_allclose(mesh.visual.uv, mesh.vertices[:, :2], atol=1e-7)
    rows, columns = (np.indices((64, 64)) + 0.5) / 64
    offset = np.hypot(columns - 0.3, 1 - rows - 0.6)
    assert np.array_equal(pixels[offset > 0.18], texture()[offset > 0.18])
    assert pixels[offset < 0.1, 2].std() < texture()[offset < 0.1, 2].std() / 3
    assert np.array_equal(Image.open(tmp_path / "skin.png"), texture())


def test_healing_pads_across_seams_and_spares_the_input_files(tmp_path):
    surface = load(write_textured(tmp_path, span=(0.25, 0.75)), faces=500)
    library = (tmp_path / "scan.mtl").read_bytes()
    save(tmp_path / "scan.obj", surface, np.zeros((len(surface.faces), 3)))
    pixels = healed_texture(tmp_path / "scan.obj")[1]
    assert (
        pixels[16:48, 16:48].mean() < 3
        and pixels[14, 16:48].mean() < 10
        and np.array_equal(pixels[:10], texture()[:10])
    )
    assert (tmp_path / "scan.mtl").read_bytes() == library


def test_every_indexed_file_has_its_listed_triangles(data):
    from burnish.formats import READERS

    rows = [line.split("\t") for line in (data / "index.tsv").read_text().splitlines()[1:]]
    # Files without a listed count each need a process of their own; one of each kind stands for them.
    uncounted = {(data / row[0]).suffix: row for row in rows if not row[1]}
    for name, triangles, values, *_ in [row for row in rows if row[1]] + list(uncounted.values()):
        assert (data / name).suffix.lower() in READERS
        surface = load(data / name, faces=0)
        assert not triangles or (len(surface.faces) == int(triangles) and surface.origin.kind in values), name


@pytest.mark.parametrize("name", ["saxophone/saxophone_draco.glb", "mosquito_in_amber/scene.gltf", "fuze/fuze.ply"])
def test_awkward_scans_denoise_to_a_finite_result(data, name):
    result = denoise(load(data / "scans" / name, faces=0), alpha1=0.03, alpha0=0.03)
    assert result.status == "converged" and np.isfinite(result.values).all()
