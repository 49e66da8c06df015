import os
import subprocess
import sys

import numpy as np
import pytest
from driver import CONTROL, RIGHT, wait_until
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from burnish import Surface, save
from burnish.repairs.holes import CloseHoles
from burnish_app.view.lenses import RING_COLOURS
from meshes import grid

pytestmark = pytest.mark.slow

MIDDLE = (0.5, 0.5, 0.0)


def stroke_offsets(user, start, end):
    """Each triangle's distance from a stroke on the screen, and its depth."""
    x, y, depth = user.canvas.camera.project(user.state.surface.geometry.centroids, user.canvas.panel_size).T
    width = user.canvas.panel_size[0]
    return np.hypot(x - np.clip(x, start.x() % width, end.x() % width), y - start.y()), depth


def test_a_fast_stroke_is_solid_and_spares_the_far_side(user, globe):
    user.open(globe)
    user.key(Qt.Key.Key_B)
    start, end = (
        user.spot((0, 0, 0), panel=1) - QPoint(120, 0),
        user.spot((0, 0, 0), panel=1) + QPoint(120, 0),
    )
    user.drag(start, end)
    offsets, depth = stroke_offsets(user, start, end)
    radius = user.canvas.options.brush_radius
    assert user.state.mask[(offsets < radius) & (depth < 0)].all()
    assert not user.state.mask[(offsets > radius + 3) | (depth > 0)].any()

    user.window.controls.masking.through.click()
    user.drag(start, end)
    assert user.state.mask[offsets < radius].all()
    user.key(Qt.Key.Key_E)
    user.key(Qt.Key.Key_BracketRight)
    user.drag(start, end)
    assert not user.state.mask.any()


def test_a_sheet_just_behind_another_stays_unpainted(user, home):
    points, faces = grid(40, 0.2)
    behind, _ = grid(40, 0.2, seed=1)
    both = np.vstack([points, behind - [0, 0, 1e-4]]), np.vstack([faces, faces + len(points)])
    save(home / "thin.ply", Surface(*both, np.zeros(6400)))
    user.open(home / "thin.ply")
    user.key(Qt.Key.Key_B)
    user.drag(user.spot((0.2, 0.5, 0)), user.spot((0.8, 0.5, 0)))
    assert user.state.mask[:3200].sum() > 100 and not user.state.mask[3200:].any()


def test_ending_a_stroke_fills_it_and_one_undo_takes_it_back(user, sheet):
    user.open(sheet)
    user.window.controls.masking.fill_only.click()
    user.key(Qt.Key.Key_B)
    user.drag(*(user.spot((x, 0.5, 0)) for x in (0.3, 0.4, 0.5, 0.6)))
    user.settle()
    mask, values = user.state.mask, user.window.engine.outputs["tgv"].values
    assert np.array_equal((values != user.state.surface.values).any(axis=1), mask) and mask.sum() > 30
    tinted = [((p[..., 0] > 190) & (p[..., 1] < 64) & (p[..., 2] > 150)).sum() for p in user.panels()]
    assert tinted[0] > 10 * max(*tinted[1:], 50)
    user.key(Qt.Key.Key_Z, CONTROL)
    assert not user.state.mask.any() and user.state.fill_only
    user.key(Qt.Key.Key_Y, CONTROL)
    assert user.state.mask is mask


def test_a_slider_drag_and_auto_are_one_step_each(user, sheet):
    user.open(sheet)
    automatic = user.document.alphas("tv")
    user.drag_slider(user.window.controls.alphas.sliders[0, 0].slider, 5, 15, 25)
    dragged = user.document.alphas("tv")
    user.key(Qt.Key.Key_A)
    user.settle()
    assert user.document.alphas("tv") == automatic != dragged
    user.key(Qt.Key.Key_Z, CONTROL)
    assert user.document.alphas("tv") == dragged
    user.key(Qt.Key.Key_Z, CONTROL)
    user.settle()
    assert user.document.alphas("tv") == automatic and not user.document.undo_label


def test_select_by_colour_and_the_mask_commands(user, home):
    points, faces = grid(10)
    x = points[faces].mean(axis=1)[:, 0]
    save(home / "bands.ply", Surface(points, faces, 1.0 * ((x > 0.2) & (x < 0.8))))
    user.open(home / "bands.ply")
    user.key(Qt.Key.Key_W)
    user.drag(user.spot((0.1, 0.5, 0)))
    assert np.array_equal(user.state.mask, x < 0.2)
    user.key(Qt.Key.Key_G)
    user.key(Qt.Key.Key_I, CONTROL)
    assert np.array_equal(user.state.mask, x > 0.3)
    user.answer(home / "mask.txt")
    user.window.actions_by_name["save_mask"].trigger()
    user.key(Qt.Key.Key_D, CONTROL)
    user.window.controls.masking.connected.click()
    user.drag(user.spot((0.1, 0.5, 0)))
    assert np.array_equal(user.state.mask, (x < 0.2) | (x > 0.8))
    user.settle()
    user.answer(home / "mask.txt")
    user.window.actions_by_name["load_mask"].trigger()
    user.settle()
    assert np.array_equal(user.state.mask, x > 0.3)


def test_the_lens_follows_the_pointer_and_magnifies_in_all_panels(user, home):
    points, faces = grid(50)
    dot = np.abs(points[faces].mean(axis=1)[:, :2] - 0.5).max(axis=1) < 0.02
    save(home / "dot.ply", Surface(points, faces, np.outer(dot, [0, 1, 0])))
    user.open(home / "dot.ply")
    green = lambda: np.array([((p[..., 1] > 200) & (p[..., 0] < 50)).sum() for p in user.panels()])  # noqa: E731
    plain = green()
    user.key(Qt.Key.Key_L)
    user.hover(user.spot(MIDDLE, panel=2))
    np.testing.assert_allclose(green() / plain, 16, rtol=0.2)
    assert "TGV" in user.window.status.readout.text()


def test_pinned_lenses_move_resize_hide_and_go(user, globe):
    user.open(globe)
    user.key(Qt.Key.Key_L)
    spot = user.spot((0, 0, 0))
    user.drag(spot, spot - QPoint(0, 200))
    (lens,) = user.state.lenses
    assert np.linalg.norm(lens.point) == pytest.approx(1, abs=1e-3) and lens.offset[1] < -0.5
    ring = spot - QPoint(round(lens.radius * user.canvas.panel_size[0]), 200)
    user.drag(ring, ring + QPoint(25, 0))
    assert user.state.lenses[0].radius < lens.radius - 0.05
    for dx, dy in ((-100, 0), (100, 0), (0, 110), (0, -90)):
        user.drag(spot + QPoint(dx, dy))
    assert len(user.state.lenses) == 4 and "pinned" in user.window.status.message.text()
    assert not user.canvas.sight.hides(lens.point)
    user.drag(QPoint(5, 5), QPoint(5 + user.canvas.panel_size[0], 5), button=RIGHT)
    assert user.state.lenses[0].point == lens.point and user.canvas.sight.hides(lens.point)
    user.key(Qt.Key.Key_Delete)
    assert len(user.state.lenses) == 3


def test_flip_removed_and_edges(user, sheet):
    user.open(sheet)
    plain = user.panels()
    QTest.keyPress(user.canvas, Qt.Key.Key_F)
    assert np.array_equal(user.panels()[2], plain[0])
    QTest.keyRelease(user.canvas, Qt.Key.Key_F)
    wait_until(lambda: not user.window.scene.flipped)
    assert np.array_equal(user.panels()[2], plain[2])
    user.key(Qt.Key.Key_D)
    assert user.window.scene.paint(2).triangles.mean() == pytest.approx(127.5, abs=2)
    user.key(Qt.Key.Key_D)
    user.key(Qt.Key.Key_T)
    assert user.panels()[2].mean() < plain[2].mean() - 1


def test_the_figure_shows_the_pinned_lenses(user, sheet, home):
    user.open(sheet)
    user.key(Qt.Key.Key_L)
    user.drag(user.spot(MIDDLE), user.spot(MIDDLE) - QPoint(0, 150))
    user.answer(home / "figure.png")
    user.window.actions_by_name["figure"].trigger()
    user.settle()
    pixels = np.asarray(Image.open(home / "figure.png"))
    ring = (pixels == list(bytes.fromhex(RING_COLOURS[0][1:]))).all(axis=2)
    assert pixels.shape[1] > 3000 and all(third.sum() > 1000 for third in np.array_split(ring, 3, axis=1))


def test_save_and_reopen_and_the_question_before_discarding(user, sheet, home):
    user.open(sheet)
    user.key(Qt.Key.Key_B)
    user.drag(user.spot(MIDDLE))
    user.key(Qt.Key.Key_L)
    user.drag(user.spot((0.3, 0.3, 0)))
    user.drag(QPoint(5, 5), QPoint(40, 20), button=RIGHT)
    state, camera, alphas = user.state, user.canvas.camera, user.document.alphas("tgv")
    user.answer("Cancel")
    user.window.close()
    assert user.window.isVisible() and "not saved" in user.questions[0]
    user.answer("Save project", home / "work.burnish")
    user.window.files.open_sample("kernel-regular")
    user.settle()
    assert user.document.name == "kernel-regular"
    sheet.unlink()
    user.open(home / "work.burnish")
    assert np.array_equal(user.state.mask, state.mask) and user.state.lenses == state.lenses
    assert (user.canvas.camera, user.document.alphas("tgv"), user.document.modified) == (
        camera,
        alphas,
        False,
    )


PAINTER = """
import os, sys, numpy as np
from pathlib import Path
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from driver import Driver, wait_until
application = QApplication([])
user = Driver()
user.open(Path(sys.argv[1]))
user.key(Qt.Key.Key_B)
user.drag(user.spot((0.3, 0.5, 0), panel=2), user.spot((0.7, 0.5, 0), panel=2))
scale = user.canvas.camera.scale(user.canvas.panel_size)
np.savez("painted.npz", mask=user.state.mask, ratio=user.canvas.ratio, scale=scale)
wait_until(user.window.recovery.path.exists)
os.kill(os.getpid(), 9)
"""


def test_work_painted_at_a_display_scale_of_2_is_recovered_after_a_kill(user, home):
    save(home / "flat.ply", Surface(*grid(60), np.zeros(7200)))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "QT_SCALE_FACTOR": "2"}
    assert (
        subprocess.run([sys.executable, "-c", PAINTER, home / "flat.ply"], env=environment, timeout=240).returncode
        == -9
    )
    painted = np.load("painted.npz")
    user.answer("Recover")
    user.window.files.begin(None)
    user.settle()
    assert (
        np.array_equal(user.state.mask, painted["mask"]) and user.document.modified and user.document.name == "flat.ply"
    )
    x, y, _ = user.state.surface.geometry.centroids.T
    offsets = np.hypot(x - np.clip(x, 0.3, 0.7), y - 0.5) * painted["scale"]
    assert painted["ratio"] == 2 and user.state.mask[offsets < 15].all() and not user.state.mask[offsets > 22].any()


def test_specks_join_the_mask_in_one_step_that_can_be_undone(user, home):
    points, faces = grid(30, 0.2)
    values = np.random.default_rng(0).normal(0.3, 0.02, (len(faces), 3))
    values[[200, 900]] = 1.0
    save(home / "glints.ply", Surface(points, faces, values))
    user.open(home / "glints.ply")
    user.key(Qt.Key.Key_K)
    user.settle()
    assert np.flatnonzero(user.state.mask).tolist() == [200, 900]
    assert user.window.engine.outputs["tgv"].values.max() < 0.4
    ringed = user.panels()[0]
    user.window.scene.set(specks=None)
    assert (ringed != user.panels()[0]).any(axis=2).sum() > 100
    user.key(Qt.Key.Key_Z, CONTROL)
    assert not user.state.mask.any()


def test_the_input_is_scored_again_when_the_mesh_changes(user, home):
    points, faces = grid(10)
    faces = np.delete(faces, np.argmin(np.linalg.norm(points[faces].mean(axis=1) - (0.5, 0.5, 0), axis=1)), 0)
    save(home / "holed.ply", Surface(points, faces, np.linspace(0, 1, len(faces))))
    user.open(home / "holed.ply")
    user.document.edit("reference", reference=user.state.surface.values + 0.01)
    user.settle()
    user.document.edit("close holes", recipe=user.state.recipe.with_repair(CloseHoles(1.0)))
    user.settle()
    assert len(user.window.engine.surface.faces) > len(faces)
    assert set(user.window.engine.scores) == {"", "tv", "tgv"}
