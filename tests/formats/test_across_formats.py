"""Every format shows the same repair, and says what it loses."""

from pathlib import Path

import numpy as np
import pytest
import trimesh

import burnish
from atlases import noisy
from independent import document, images, shown, validator_errors

SMOOTH = "--method tv --alpha1 0.1"


@pytest.mark.slow
def test_other_formats_carry_credits_names_and_maps_and_name_the_rest(fault, command):
    fault("credit_and_comments_dropped")
    command("denoise scan.glb -o a.obj")
    command("denoise a.obj -o b.ply")
    command("denoise b.ply -o c.glb")
    assert document("c.glb")["asset"]["copyright"] == "2024 Example Museum"
    assert document("c.glb")["asset"]["extras"]["license"] == "CC-BY-4.0"
    fault("georeference_dropped")
    assert "576700 5188100" in command("denoise scan.glb -o a.ply") and b"576700" in Path("a.ply").read_bytes()
    fault("other_maps_dropped_unsaid")
    assert "leaves out the occlusion map." in command("denoise scan.glb -o m.obj")
    assert "norm m_normal.png" in Path("m.mtl").read_text() and Path("m_normal.png").read_bytes() in images("scan.glb")
    fault("wrap_mode_lost_in_obj")
    assert "mirrored repeats" in command("denoise scan.glb -o w.obj")
    fault("part_names_dropped")
    assert "leaves out" not in command("denoise scan.obj -o p.glb")
    assert [node["name"] for node in document("p.glb")["nodes"]] == ["body", "lid"]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".obj", ".glb", ".ply"])
def test_a_repair_that_adds_charts_and_triangles_shows_the_same_in_every_format(suffix, command, small_jar):
    command("sample jar -o jar" + suffix)
    command(f"repair jar{suffix} --alpha1 0 --close-holes -o out{suffix}")
    command(f"repair jar{suffix} --alpha1 0 --close-holes -o other{'.glb' if suffix == '.obj' else '.obj'}")
    before, after = (burnish.load(name + suffix, faces=0) for name in ("jar", "out"))
    centres, colours = shown("other" + (".glb" if suffix == ".obj" else ".obj"))
    order = np.lexsort(after.geometry.centroids.round(4).T)
    assert len(after.faces) > len(before.faces) and np.allclose(after.geometry.centroids[order], centres, atol=1e-5)
    assert np.median(np.abs(255 * after.values[order] - colours)) < 6 and not (after.values[:, 0] > 0.95).any()
    assert command(f"info out{suffix} --json")["open_holes"] == 1
    if suffix == ".glb":
        assert validator_errors("out.glb") == [[]]
    else:
        assert np.array_equal(after.faces[: len(before.faces)], before.faces)
        assert np.array_equal(after.points[: len(before.points)], before.points)


@pytest.mark.parametrize("suffix", [".glb", ".obj"])
def test_vertex_colours_are_edited_in_place(suffix, command):
    ball = trimesh.creation.icosphere(3)
    ball.visual.vertex_colors = noisy(np.full((len(ball.vertices), 3), 150))
    scene = trimesh.Scene()
    scene.add_geometry(ball, "left", "ball", transform=trimesh.transformations.translation_matrix([3, 0, 0]))
    scene.export(f"in{suffix}")
    command(f"denoise in{suffix} {SMOOTH} -o out{suffix}")
    before, after = (burnish.load(name + suffix) for name in ("in", "out"))
    assert after.values.std() < 0.4 * before.values.std() and np.array_equal(after.points, before.points)
    assert abs(Path(f"out{suffix}").stat().st_size / Path(f"in{suffix}").stat().st_size - 1) < 0.15
    assert suffix == ".obj" or document("out.glb")["nodes"] == document("in.glb")["nodes"]
