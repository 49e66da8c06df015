"""The three panels, for the shape."""

import numpy as np
import pytest
import trimesh
from driver import CONTROL, middle, pin_lens
from PIL import Image
from PySide6.QtCore import QPoint, Qt

import burnish
from burnish_app.window.export_dialog import ExportChoice

pytestmark = pytest.mark.slow
NOISE = 0.015


def write_ball(path, **colours):
    ball = trimesh.creation.icosphere(4)
    radii = 1 + np.random.default_rng(0).normal(0, NOISE, (len(ball.vertices), 1))
    trimesh.Trimesh(ball.vertices * radii, ball.faces, process=False, **colours).export(path)
    return path


def roughness(pixels):
    return np.abs(np.diff(pixels[..., 0], axis=1)).mean()


def off_round(path):
    return np.linalg.norm(burnish.load(path).points, axis=1).std()


def test_a_bare_mesh_opens_on_its_shape_and_each_panel_exports_its_own(user, home):
    user.open(write_ball(home / "ball.ply"))
    scene = user.window.scene
    assert [scene.title(panel) for panel in range(3)] == ["Input", "TV", "TGV"]
    noisy, tv, tgv = user.panels()
    assert roughness(tgv) < roughness(noisy) / 2 and roughness(tv) < roughness(noisy) / 2 and (tv != tgv).any()
    for panel in (1, 2):
        user.window.exporter.result(ExportChoice(panel, home / "out.ply"))
        user.settle()
        np.testing.assert_allclose(
            burnish.load(home / "out.ply").points, scene.relief(panel).geometry.points, atol=1e-6
        )
    assert off_round(home / "out.ply") < NOISE / 2

    user.key(Qt.Key.Key_P)
    user.drag(middle(user) - QPoint(50, 0), middle(user) + QPoint(50, 0))
    heights = scene.heights()
    assert np.abs(np.diff(heights[2], 2)).sum() < np.abs(np.diff(heights[0], 2)).sum() / 2
    user.key(Qt.Key.Key_D)
    moved = np.linalg.norm(scene.relief(2).geometry.points, axis=1) - np.linalg.norm(scene.surface.points, axis=1)
    np.testing.assert_allclose(scene.relief(2).distances, moved, atol=NOISE / 5)
    assert np.ptp(user.panels()[2], axis=2).max() > 80 and scene.scale().title
    user.window.exporter.figure(home / "figure.png")
    user.settle()
    assert np.ptp(np.array(Image.open(home / "figure.png")), axis=2).max() > 80


def test_the_stiffness_follows_a_strength_that_is_dragged_up_from_none(user, home):
    trimesh.creation.icosphere(3).export(home / "clean.ply")
    user.open(home / "clean.ply")
    assert user.window.engine.alphas("tgv")[0] == 0
    user.drag_slider(user.window.controls.alphas.sliders[1, 0].slider, 5, 30, 60)
    strength, stiffness = user.window.engine.alphas("tgv")
    assert strength > 0.02 and 1 < stiffness / strength < 3


def test_sliders_and_protect_act_on_the_shape_and_a_project_keeps_them(user, home):
    user.open(write_ball(home / "ball.ply", face_colors=[200, 90, 60]))
    scene, engine = user.window.scene, user.window.engine
    user.key(Qt.Key.Key_Z)
    user.settle()
    automatic = engine.alphas("tgv")
    pin_lens(user, user.canvas.pick(np.array(middle(user).toTuple(), float)).point, middle(user) - QPoint(0, 200))
    for panel in (0, 1):
        user.drag_slider(user.window.controls.alphas.sliders[panel, 0].slider, 15)
    user.key(Qt.Key.Key_X)
    user.drag(middle(user))
    user.settle()
    alphas = engine.alphas("tv"), engine.alphas("tgv")
    protected = scene.surface.faces[user.state.recipe.painted["protected"].flags]
    assert alphas[1][0] > 1.3 * automatic[0] and not user.state.alphas
    assert protected.size and not scene.relief(2).distances[protected].any() and scene.relief(2).distances.any()

    shape = scene.relief(2).geometry.points
    user.answer(home / "work.burnish")
    user.key(Qt.Key.Key_S, CONTROL)
    user.settle()
    user.open(home / "work.burnish")
    assert user.document.shaping and (engine.alphas("tv"), engine.alphas("tgv")) == alphas
    user.key(Qt.Key.Key_Z)
    user.settle()
    np.testing.assert_allclose(scene.surface.points, shape, atol=NOISE / 10)
    assert user.panels()[2][..., 0].max() >= 200 > user.panels()[2][..., 1].min()


def test_compare_draws_shapes(command, home):
    write_ball(home / "ball.ply")
    command("compare ball.ply -o figure.png --width 300 --lenses 0")
    panels = np.array_split(np.array(Image.open(home / "figure.png")).astype(int)[:300], 3, axis=1)
    assert roughness(panels[2]) < roughness(panels[0]) / 2


def test_distances_are_given_in_the_files_unit(user, home):
    user.open(write_ball(home / "ball.glb"))
    user.key(Qt.Key.Key_D)
    scale = user.window.scene.scale()
    assert scale.label(scale.high, 5) == f"{1000 * scale.high:g} mm" and user.window.scene.status(2).endswith(" mm")
