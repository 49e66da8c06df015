"""Closing holes."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

import burnish
from burnish.mesh.geometry import Geometry
from burnish.mesh.rims import find_rims
from burnish.repairs.holes.patches import make_patches

BALL = trimesh.creation.icosphere(4)


def closed(points, faces):
    geometry = Geometry(np.array(points), np.array(faces, np.int32))
    holes = [rim for rim in find_rims(geometry) if not rim.is_outer]
    patches, left = make_patches(geometry, holes)
    mesh = trimesh.Trimesh(np.vstack([points, patches.points]), np.vstack([faces, patches.faces]), process=False)
    return mesh, patches, len(holes) - len(left), len(left)


@pytest.mark.slow
def test_a_patch_continues_a_sphere_with_even_triangles():
    mesh, patches, _, _ = closed(BALL.vertices, BALL.faces[BALL.triangles_center[:, 2] < 0.9])
    assert mesh.is_watertight and mesh.is_winding_consistent and mesh.euler_number == 2
    assert np.abs(np.linalg.norm(patches.points, axis=1) - 1).max() < 0.025  # a flat one is 0.1 off
    own = slice(-len(patches.faces), None)
    assert np.degrees(mesh.face_angles[own].min()) > 20 and mesh.area_faces[own].mean() == pytest.approx(
        BALL.area_faces.mean(), rel=0.4
    )


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 1000))
def test_ragged_holes_that_touch_leave_a_manifold_or_are_named(seed):
    rng, small = np.random.default_rng(seed), trimesh.creation.icosphere(3)
    gone = (rng.random(len(small.faces)) < 0.3) & (small.triangles_center[:, 2] > 0.6)
    mesh, _, patched, left = closed(small.vertices, small.faces[~gone])
    assert np.unique(mesh.edges, axis=0, return_counts=True)[1].max() == 1  # no edge twice in one direction
    assert patched > 3 * left


def coloured_ball(path, holes):
    kept = (np.linalg.norm(BALL.triangles_center[:, None] - np.eye(3)[: len(holes)], axis=2) > holes).all(axis=1)
    mesh = trimesh.Trimesh(BALL.vertices, BALL.faces[kept], vertex_colors=0.5 + 0.3 * BALL.vertices, process=False)
    mesh.remove_unreferenced_vertices()
    mesh.export(path)
    return trimesh.load(path, process=False)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".ply", ".obj", ".glb"])
@pytest.mark.parametrize("fill", ["smooth", "texture"])
def test_the_command_closes_small_holes_colours_them_and_records_it(suffix, fill, command):
    coloured_ball(f"in{suffix}", (0.14, 0.6))
    assert command(f"info in{suffix} --json")["open_holes"] == 2
    options = f"--close-holes --fill {fill} --fill-only --ply-colours own --changes new.txt"
    said = command(f"denoise in{suffix} {options} -o out{suffix}")
    assert "Closed 1 hole" in said and "too large" in said
    before, after = (burnish.load(name + suffix) for name in ("in", "out"))
    count, colours = len(before.points), after.origin.vertex_values
    assert np.array_equal(after.points[:count], before.points) and np.array_equal(
        after.faces[: len(before.faces)], before.faces
    )
    assert np.allclose(colours[:count], before.origin.vertex_values, atol=1e-5)
    expected = before.origin.vertex_values[
        np.linalg.norm(before.points - after.points[count:, None], axis=2).argmin(axis=1)
    ]
    assert 0 < np.abs(colours[count:] - expected).max() < 0.05
    assert np.array_equal(np.flatnonzero(np.loadtxt("new.txt")), np.arange(len(before.faces), len(after.faces)))
    assert b"added_faces=" in Path(f"out{suffix}").read_bytes()[:600]


@pytest.mark.slow
def test_holes_are_never_closed_unasked_and_a_blocked_one_is_named(command):
    mesh = coloured_ball("in.ply", (0.14,))
    command("repair in.ply -o out.ply")
    assert len(burnish.load("out.ply").faces) == len(mesh.faces)
    rod = trimesh.creation.box((0.3, 0.04, 0.04)).apply_translation((1, 0, 0))
    rod.visual.vertex_colors = (9, 9, 9)
    (mesh + rod).export("rod.ply")
    assert "would cut through" in command("repair rod.ply --close-holes -o out.ply")


@pytest.mark.parametrize(("tubes", "is_offered"), [(1, True), (3, False)])
def test_the_openings_of_a_model_built_of_parts_are_not_offered(tubes, is_offered, command):
    """Each tube is laid out in quadrilaterals, and lacks one of them."""
    ring, place = np.divmod(np.arange(12 * 16), 16)
    points = np.column_stack([np.cos(place * np.pi / 8), np.sin(place * np.pi / 8), 0.4 * ring])
    here = np.delete(np.arange(11 * 16), 80)
    beside = here - place[here] + (place[here] + 1) % 16
    quads = np.column_stack([here, beside, beside + 16, here + 16]) + 1
    lines = [f"v {x + 3 * tube} {y} {z}" for tube in range(tubes) for x, y, z in points]
    lines += ["f {} {} {} {}".format(*quad + tube * len(points)) for tube in range(tubes) for quad in quads]
    Path("tubes.mtl").write_text("newmtl red\nKd 1 0 0\n")
    Path("tubes.obj").write_text("\n".join(["mtllib tubes.mtl", *lines]))
    said = command("info tubes.obj")
    assert ("--close-holes" in said) == is_offered and ("on purpose" in said) != is_offered
    assert command("info tubes.obj --json")["open_holes"] >= tubes
