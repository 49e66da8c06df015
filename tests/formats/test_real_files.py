"""Files that scanners and other programs wrote."""

import numpy as np
import pytest
import trimesh

import burnish
from burnish import denoise, load
from burnish.formats.reader import load_project
from handmade import FAULTS
from independent import validator_errors


@pytest.mark.slow
@pytest.mark.corpus
def test_every_indexed_file_has_its_listed_triangles(data):
    from burnish.formats import READERS

    rows = [line.split("\t") for line in (data / "index.tsv").read_text().splitlines()[1:]]
    # Files without a listed count each need a process of their own; one of each kind stands for them.
    uncounted = {(data / row[0]).suffix: row for row in rows if not row[1]}
    for name, triangles, values, *_ in [row for row in rows if row[1]] + list(uncounted.values()):
        assert (data / name).suffix.lower() in READERS
        surface = load(data / name, faces=0)
        assert not triangles or (len(surface.faces) == int(triangles) and surface.origin.kind in values), name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["saxophone/saxophone_draco.glb", "mosquito_in_amber/scene.gltf", "fuze/fuze.ply"])
def test_awkward_scans_denoise_to_a_finite_result(data, name):
    result = denoise(load(data / "scans" / name, faces=0), alpha1=0.03, alpha0=0.03)
    assert result.status == "converged" and np.isfinite(result.values).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "triangles", "note"),
    [
        ("gltf_instancing/in.glb", 36, ""),
        ("gmsh_parametric_nodes/in.msh", 18, ""),
        ("mtllib_escaped_spaces/my scan.obj", 512, ""),
        ("ply_this_texture_name/scan.ply", 512, ""),
        ("nan_vertex_refused/scan.obj", 512, "6 triangles at a vertex without a place"),
        ("zero_index_refused/scan.obj", 512, "At 1 corner, a normal"),
    ],
)
def test_ordinary_files_open(file, triangles, note, tmp_path):
    surface = burnish.load(FAULTS / file, faces=0)
    assert (
        len(surface.faces) == triangles
        and note in " ".join(surface.notes)
        and "not found" not in " ".join(surface.notes)
    )
    if surface.values is not None:
        burnish.save(tmp_path / "out.glb", surface, burnish.denoise(surface, "tv", 0.01))
        assert np.isfinite(burnish.load(tmp_path / "out.glb", faces=0).values).all()


@pytest.mark.slow
@pytest.mark.corpus
def test_every_real_file_comes_back_the_same_without_a_repair(data, tmp_path):
    names = [line.split("\t")[0] for line in (data / "index.tsv").read_text().splitlines()[1:]]
    pairs = []
    for number, path in enumerate(data / name for name in names):
        if (suffix := path.suffix.lower()) not in (".obj", ".ply", ".glb", ".gltf", ".png", ".jpg"):
            continue
        out = tmp_path / f"{number}{suffix}"
        burnish.save(out, load_project(path, needs_textures=False, texels=True).surface)
        if suffix in (".png", ".jpg"):
            assert out.read_bytes() == path.read_bytes()
            continue
        pairs += [(path, out)] * (suffix in (".glb", ".gltf"))
        try:
            before = trimesh.load_scene(path, process=False).dump()
        except Exception:  # trimesh cannot read every sample, and then this is the next best
            before, after = (burnish.load(name, faces=0) for name in (path, out))
            assert np.array_equal(before.points, after.points) and np.array_equal(before.faces, after.faces), path
            assert np.array_equal(before.values, after.values), path
            continue
        for old, new in zip(before, trimesh.load_scene(out, process=False).dump(), strict=True):
            assert np.allclose(old.vertices, new.vertices, 1e-7, 0) and np.array_equal(old.faces, new.faces), path
            assert (
                all(np.array_equal(a, b) for a, b in zip(looks(old), looks(new), strict=True)) or not looks(old)[-1]
            ), path
    errors = validator_errors(*(path for pair in pairs for path in pair))
    assert all(len(after) <= len(before) for before, after in zip(errors[::2], errors[1::2], strict=True)), errors


def looks(mesh):
    material = getattr(mesh.visual, "material", None)
    if material is None:
        return mesh.visual.vertex_colors, mesh.visual.face_colors, True
    picture = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    return mesh.visual.uv, material.main_color, picture is not None and picture.width > 2 and hash(picture.tobytes())
