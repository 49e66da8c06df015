"""Removing parts by hand."""

import numpy as np
import pytest
import trimesh
from driver import CONTROL, middle
from PySide6.QtCore import QPoint, Qt

from burnish import Surface
from burnish_app.view.viewpoints import home_camera
from burnish_app.window.export_dialog import ExportChoice
from burnish_app.window.tools.cuts import handles

pytestmark = pytest.mark.slow


@pytest.fixture
def balls(user, home):
    """A large one at the origin, and a small one beside it."""
    small = trimesh.creation.icosphere(2, 0.4).apply_translation((2, 0, 0))
    (trimesh.creation.icosphere(3) + small).export(home / "balls.glb")
    user.open(home / "balls.glb")
    user.key(Qt.Key.Key_1)


def act(user, name):
    user.window.actions_by_name[name].trigger()
    user.settle()


def left(user):
    return user.window.scene.cutter.shown_points


def tinted(user):
    return int((np.ptp(user.panels()[0], axis=2) > 60).sum())


def test_a_piece_is_tinted_then_deleted_or_kept_and_undo_brings_it_back(user, balls):
    user.key(Qt.Key.Key_V)
    assert tinted(user) == 0 and user.window.controls.cutting.isVisible()
    user.drag(user.spot((2, 0, 0)))
    assert tinted(user) > 500 and len(left(user)) == 1280 + 320
    act(user, "delete")
    assert tinted(user) == 0 and len(left(user)) == 1280
    user.window.controls.turn_to(inspect := user.window.controls.inspect)
    assert inspect.facts.text().startswith("Now 1,280 triangles in 1 piece\nThe input: 1,600 triangles in 2 pieces")
    assert user.window.status.count.text() == "1,280 triangles"
    user.key(Qt.Key.Key_Z, CONTROL)
    act(user, "keep")
    assert len(left(user)) == 320
    user.drag(user.spot((2, 0, 0)))
    act(user, "delete")
    assert len(left(user)) == 320 and "everything" in user.window.status.message.text()


def test_the_rectangle_selects_through_and_the_brush_only_what_is_seen(user, balls):
    act(user, "cut_box")
    user.drag(user.spot((-1.1, 1.1, 0)), user.spot((0, -1.1, 0)))
    act(user, "cut_brush")
    user.drag(user.spot((0.6, 0, 1)))
    act(user, "delete")
    points = left(user)
    near_stroke = np.hypot(points[:, 0] - 0.6, points[:, 1]) < 0.1
    assert points[:, 0].min() > -0.1 and near_stroke.any() and (points[near_stroke, 2] < 0).all()


def test_the_plane_follows_its_handles_and_the_export_ends_at_it(user, balls, home):
    user.key(Qt.Key.Key_Y)
    cutter, before = user.window.scene.cutter, tinted(user)
    centre = user.spot(handles(user.canvas).centre)
    user.drag(centre, centre - QPoint(0, 30))
    scale = user.canvas.camera.scale(user.canvas.panel_size)
    assert cutter.plane.offset == pytest.approx(-0.8 + 30 / scale, abs=0.03) and tinted(user) > before
    tip = user.spot(handles(user.canvas).tip)
    user.drag(tip, tip + QPoint(20, 0))
    plane = cutter.plane
    assert 0.1 < plane.x < 0.4
    act(user, "cut")
    user.window.exporter.result(ExportChoice(2, home / "cut.glb"))
    user.settle()
    heights = plane.heights(trimesh.load(home / "cut.glb", force="mesh").vertices)
    assert heights.min() > -1e-3 and (np.abs(heights) < 1e-3).sum() > 40


def test_an_object_that_was_stood_up_fits_its_panel_however_it_is_turned():
    box, size = trimesh.creation.box((1, 1, 2)), (300, 600)
    surface = Surface(box.vertices, box.faces).with_edit(placement=np.eye(4))
    home = home_camera(surface, size)
    turned = (home.orbited(dx, 0, size, home.focus) for dx in range(0, 600, 25))
    places = np.vstack([camera.project(surface.points, size)[:, :2] for camera in turned]) / size
    assert 0 < places.min() < 0.05 and 0.95 < places.max() < 1


@pytest.fixture
def cut_out(user, home):
    """A ball that is open below, with its base closed, stood upright and seen from beneath."""
    ball = trimesh.creation.icosphere(3)
    ball.update_faces(ball.triangles_center[:, 1] > -0.7)
    ball.remove_unreferenced_vertices()
    ball.visual.vertex_colors = 200, 120, 60
    ball.apply_translation((0, 5, 0)).export(home / "ball.glb")
    user.open(home / "ball.glb")
    user.key(Qt.Key.Key_3)
    act(user, "cut_out")
    assert user.document.camera is None  # the view has followed it
    user.key(Qt.Key.Key_7, CONTROL)


def test_a_project_with_a_cut_opens_with_the_view_that_was_saved(user, cut_out, home):
    camera, framed = user.canvas.camera, user.canvas.home
    answered = user.answer(home / "ball.burnish")
    user.key(Qt.Key.Key_S, CONTROL)
    answered()
    user.settle()
    user.open(home / "ball.burnish")
    assert np.allclose([user.canvas.camera.up, user.canvas.camera.focus], [camera.up, camera.focus])
    assert np.allclose(user.canvas.home.focus, framed.focus)


def test_a_stroke_on_the_new_base_says_why_it_paints_nothing(user, cut_out):
    messages = []
    user.canvas.said.connect(messages.append)
    user.key(Qt.Key.Key_B)
    user.drag(middle(user), middle(user) + QPoint(5, 0))
    assert not user.state.mask.any() and "invented already" in messages.pop()
    user.key(Qt.Key.Key_7)
    for _ in range(2):  # the second adds nothing either, but for another reason
        user.drag(middle(user), middle(user) + QPoint(5, 0))
    assert user.state.mask.any() and not messages


def test_a_stroke_that_adds_nothing_to_a_refined_scan_says_nothing(user, scan):
    user.open(scan)
    user.window.controls.inspect.on_triangles.click()
    user.settle()
    assert len(user.state.surface.faces) > 4 * len(user.state.surface.source.triangles)
    messages = []
    user.canvas.said.connect(messages.append)
    user.key(Qt.Key.Key_B)
    for _ in range(2):
        user.drag(middle(user), middle(user) + QPoint(5, 0))
    assert user.state.mask.any() and not messages
