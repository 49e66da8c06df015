"""Smoothing the shape: what Auto achieves, and what stays as it was."""

import numpy as np
import pytest
import trimesh
from PIL import Image

import burnish
from burnish.project import Pipeline, Recipe
from burnish.repairs import LIKELY, SOUND, Focus, SmoothShape
from burnish.shape import distances_moved
from shapes import angle, ball, box, edge_of, mesh_of, rough, run, sheet, smooth

STRONG = {"shape_alpha1": 0.1, "shape_alpha0": 0.1}


@pytest.fixture(scope="module")
def cube():
    truth, faces = box()
    return burnish.Surface(rough(truth, faces), faces), truth


@pytest.fixture(scope="module")
def auto(cube):
    return run(cube[0], SmoothShape())


def finding(points, faces):
    surface = burnish.Surface(points, faces)
    return Pipeline(surface).examine(Recipe.of(surface.cells.nothing), [SmoothShape])["smooth_shape"]


def test_auto_restores_planes_and_creases_and_keeps_the_volume(cube, auto):
    noisy, truth = cube
    assert angle(noisy.points, truth, noisy.faces) > 15 > 1 > angle(auto.surface.points, truth, noisy.faces)
    before, after = (mesh_of(surface.points, noisy.faces).volume for surface in (noisy, auto.surface))
    moves = np.linalg.norm(auto.surface.points - noisy.points, axis=1)
    assert after == pytest.approx(before, rel=1e-4)
    assert auto.steps["smooth_shape"].counts == pytest.approx(
        {"mean_move": moves.mean(), "largest_move": moves.max(), "volume_change": after / before - 1}, abs=1e-9
    )


def test_tgv_keeps_a_ball_rounder_than_tv():
    truth, faces = ball()
    tgv, tv = (angle(smooth(rough(truth, faces), faces, shape_method=method), truth, faces) for method in ("tgv", "tv"))
    assert tgv < 2 and tgv < 0.8 * tv


def test_auto_removes_lumps():
    truth, faces = box(5)
    lumpy = rough(truth, faces, blurs=4)
    assert angle(smooth(lumpy, faces), truth, faces) < angle(lumpy, truth, faces) / 4


def test_the_sliders_start_at_auto_and_move_smoothly(cube, auto):
    chosen = auto.steps["smooth_shape"].chosen
    assert np.array_equal(run(cube[0], chosen).surface.points, auto.surface.points)
    nearby = run(cube[0], SmoothShape("tgv", 1.03 * chosen.shape_alpha1, chosen.shape_alpha0)).surface
    faint = run(cube[0], SmoothShape("tgv", chosen.shape_alpha1 / 1000)).surface
    moved = np.abs(auto.surface.points - cube[0].points).mean()
    assert 0 < np.abs(nearby.points - auto.surface.points).mean() < moved / 20
    assert np.abs(faint.points - cube[0].points).mean() < moved / 20


@pytest.mark.parametrize(
    "mesh",
    [box(0), box(), ball(1), ball(2), ball(), sheet(lambda x, y: np.sin(5 * x) * np.cos(4 * y) / 3, 14)],
    ids=["12 triangles", "box", "80 triangles", "320 triangles", "ball", "coarse waves"],
)
def test_a_clean_mesh_is_left_as_it_is(mesh):
    assert np.array_equal(smooth(*mesh), mesh[0]) and finding(*mesh).verdict == SOUND


def test_a_rough_shape_is_offered_but_one_click_leaves_it(cube):
    assert finding(cube[0].points, cube[0].faces).verdict == LIKELY
    outcome = burnish.repair(cube[0])
    assert np.array_equal(outcome.surface.points, cube[0].points) and "--smooth-shape" in " ".join(outcome.notes)


def test_the_limit_bounds_every_move(cube):
    moves = np.linalg.norm(smooth(cube[0].points, cube[0].faces, shape_limit=0.005) - cube[0].points, axis=1)
    assert moves.max() == pytest.approx(0.005)


@pytest.mark.parametrize("alphas", [(0.05, 0), (0.3, 0.003), (3, 30), (1000, 1000)])
def test_no_setting_folds_a_thin_part_or_changes_its_volume(alphas):
    points, faces = ball(3)
    points = rough(points * [1, 0.6, 0.12], faces, 0.05)
    before, after = (
        mesh_of(points, faces),
        mesh_of(smooth(points, faces, shape_alpha1=alphas[0], shape_alpha0=alphas[1]), faces),
    )
    assert not np.array_equal(after.vertices, points) and after.volume == pytest.approx(before.volume, rel=0.005)
    assert not (
        (after.face_adjacency_angles > np.radians(120.1)) & (before.face_adjacency_angles < np.radians(120))
    ).any()
    assert ((before.face_normals * after.face_normals).sum(axis=1) > 0).all()


def test_a_rim_does_not_shrink():
    truth, faces = sheet(lambda x, y: 0 * x)
    result = smooth(rough(truth, faces), faces, **STRONG)
    assert np.abs(result[np.abs(truth[:, 0]) == 1, 0]).mean() == pytest.approx(1, abs=0.002)


def test_protected_triangles_stay_and_boosted_ones_are_smoothed_alone(cube):
    noisy, truth = cube
    top = noisy.geometry.centroids[:, 2] > 0.4
    far = truth[:, 2] < 0
    kept = run(noisy, SmoothShape(**STRONG), protected=top).surface.points
    assert np.array_equal(kept[noisy.faces[top]], noisy.points[noisy.faces[top]]) and (kept != noisy.points)[far].any()
    boosted = run(noisy, SmoothShape(shape_alpha1=0), boosted=top).surface.points
    assert np.array_equal(boosted[far], noisy.points[far]) and angle(boosted, truth, noisy.faces[top]) < 4


def test_a_soup_with_mixed_winding_far_from_the_origin_gives_the_same(cube):
    noisy, far = cube[0], np.array([5e5, 4e6, 300])
    faces = noisy.faces.copy()
    faces[::3] = faces[::3, ::-1]
    soup = smooth(noisy.points[faces].reshape(-1, 3) + far, np.arange(faces.size).reshape(-1, 3), **STRONG)
    plain = smooth(noisy.points, noisy.faces, **STRONG)
    assert len(np.unique(soup, axis=0)) == len(plain)
    assert np.abs(soup - far - plain[faces].reshape(-1, 3)).mean() < 0.005 * edge_of(plain, faces)


def test_fins_slivers_doubles_and_loose_pieces_are_worked_around(cube):
    noisy, truth = cube
    count, (a, b, c) = len(truth), noisy.faces[0]
    more = [[2, 2, 2], (noisy.points[a] + noisy.points[b]) / 2, [3, 0, 0], [3, 1, 0], [3, 0, 1], [9, 9, 9]]
    odd = [[a, b, count], [a, b, count + 1], [a, a, c], noisy.faces[900], [count + 2, count + 3, count + 4]]
    result = smooth(np.vstack([noisy.points, more]), np.vstack([noisy.faces, odd]))
    assert angle(result[:count], truth, noisy.faces) < 1.5
    np.testing.assert_allclose(result[count + 2 :], more[2:], atol=1e-6)


def test_a_mesh_without_area_is_left():
    assert np.array_equal(smooth(np.eye(3), [[0, 0, 1]], **STRONG), np.eye(3))


def test_a_texture_stays_in_place_and_stored_normals_are_renewed(tmp_path):
    truth, faces = sheet(lambda x, y: 0.4 * np.sin(2 * x) + 0.2 * y * y)
    edge = edge_of(truth, faces)
    mesh = mesh_of(truth + np.random.default_rng(0).normal(0, 0.15 * edge, truth.shape), faces)
    mesh.visual = trimesh.visual.TextureVisuals(truth[:, :2] / 2 + 0.5, image=Image.new("RGB", (64, 64), "teal"))
    mesh.export(tmp_path / "in.glb", include_normals=True)
    burnish.save(tmp_path / "out.glb", burnish.repair(tmp_path / "in.glb", smooth_shape=True))
    (result,) = trimesh.load_scene(tmp_path / "out.glb", process=False).geometry.values()
    normals = mesh_of(result.vertices, faces).vertex_normals
    assert angle(result.vertices, truth, faces) < 3
    slides = np.linalg.norm(np.cross(result.vertices - mesh.vertices, normals), axis=1)
    assert slides[np.abs(truth[:, :2]).max(axis=1) < 1].max() < edge / 20  # on a rim the normal is one-sided
    np.testing.assert_allclose(result.visual.uv, mesh.visual.uv, atol=1e-6)
    assert (
        (result.vertex_normals * normals).sum(axis=1).mean()
        > 0.999
        > (mesh.vertex_normals * normals).sum(axis=1).mean()
    )


def test_no_vertex_of_a_textured_mesh_slides_however_strong_the_setting(tmp_path):
    truth, faces = sheet(lambda x, y: 0.3 * np.abs(np.sin(5 * x)) * np.sign(y), 24)
    mesh = mesh_of(rough(truth, faces), faces)
    mesh.visual = trimesh.visual.TextureVisuals(truth[:, :2] / 2 + 0.5, image=Image.new("RGB", (8, 8), "teal"))
    mesh.export(tmp_path / "in.glb")
    points = burnish.repair(tmp_path / "in.glb", smooth_shape=True, shape_alpha1=1).surface.points
    normals = np.zeros_like(points)
    np.add.at(normals, faces, mesh_of(points, faces).triangles_cross[:, None])
    shifts = (points - mesh.vertices) / edge_of(mesh.vertices, faces)
    assert np.linalg.norm(shifts, axis=1).max() > 0.5
    assert np.linalg.norm(np.cross(shifts, trimesh.util.unitize(normals)), axis=1).max() < 1 / 20


def test_a_flat_base_stays_flat():
    truth, faces = ball()
    surface = burnish.Surface(rough(truth, faces, 0.1), faces)
    outcome = burnish.repair(surface, cut_plane="0,0,1,-0.5", close_base=True, smooth_shape=True)
    closed = outcome.steps["close_base"].surface
    base = closed.faces[closed.source.patches]
    assert "shape smoothed" in outcome.summary and np.array_equal(outcome.surface.points[base], closed.points[base])


def test_a_preview_is_near_the_result_under_the_lens_and_leaves_the_rest():
    truth, faces = ball()
    surface = burnish.Surface(rough(truth, faces), faces)
    lens = np.flatnonzero(surface.geometry.centroids[:, 2] > 0.9)
    pipeline, recipe = Pipeline(surface), Recipe.of(surface.cells.nothing, SmoothShape(**STRONG))
    ((preview, _),) = pipeline.previews(recipe, lambda: Focus(lens))
    under = np.isin(np.arange(len(truth)), faces[lens])
    gaps = np.abs(preview.surface.points - pipeline.run(recipe).surface.points)[under]
    assert gaps.mean() < 0.02 * edge_of(truth, faces)
    assert np.array_equal(preview.surface.points[~under], surface.points[~under])


def test_distances_are_positive_outwards_and_ignore_a_placement():
    points, faces = ball(2)
    before = burnish.Surface(points, faces)
    turn = trimesh.transformations.rotation_matrix(1, [1, 0, 0], [0, 5, 0])
    after = before.edited(moved=0.1 * points * np.sign(points[:, 2:])).with_edit(placement=turn)
    np.testing.assert_allclose(distances_moved(before, after), 0.1 * np.sign(points[:, 2]), atol=0.01)


@pytest.mark.slow
def test_the_command_smooths_the_sample_and_scores_it(command):
    command("sample nut -o nut.ply")
    command("sample nut --clean -o clean.stl")
    command("repair nut.ply -o out.ply --smooth-shape")
    before, after = (command(f"score {name}.ply clean.stl --json") for name in ("nut", "out"))
    assert after["angle"] < 2 < 15 < before["angle"] and after["distance"] < before["distance"] / 4


def test_the_score_against_another_triangulation(command, tmp_path):
    mesh_of(*ball(3)).apply_scale(1.1).export(tmp_path / "large.ply")
    mesh_of(*ball(4)).export(tmp_path / "ball.ply")
    scores = command("score large.ply ball.ply --json")
    assert scores["distance"] == pytest.approx(0.1, abs=0.002) and scores["angle"] < 2
