"""Layouts, the camera and the renderers."""

import numpy as np
import pytest
import trimesh
from driver import CONTROL, LEFT, RIGHT, Driver, masked_points, middle
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QInputDevice, QNativeGestureEvent, QPointingDevice, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from scipy import ndimage

from burnish import Surface, save
from burnish_app.view.shader import shade
from meshes import grid

pytestmark = pytest.mark.slow

Key = Qt.Key
NONE = Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier
BOTH = pytest.mark.parametrize("user", ["software", "vtk"], indirect=True)


@pytest.fixture
def room(home):
    """Its walls face inwards, and each has its own colour."""
    box = trimesh.creation.box((2, 2, 2)).subdivide().subdivide().subdivide()
    save(
        home / "room.glb", Surface(box.vertices, box.faces[:, ::-1], 0.5 + 0.4 * box.face_normals), split_vertices=True
    )
    return home / "room.glb"


@BOTH
def test_layouts_show_the_right_panels_solve_only_those_and_are_remembered(user, scan):
    user.open(scan)
    user.key(Key.Key_F5)
    user.settle()
    whole = user.picture()
    assert list(user.window.engine.outputs) == ["tgv"] and user.canvas.panel_size[0] == user.canvas.width()
    user.key(Key.Key_F6)
    user.drag(middle(user), middle(user) + QPoint(80, 0))
    user.settle()
    divide, apart = middle(user).x() + 80, np.abs(user.picture() - whole).mean(axis=(0, 2))
    assert apart[divide - 100 : divide - 20].min() > 2 and apart[divide + 20 :].max() < 0.5
    QTest.keyClick(user.window.stage.choices[1], Key.Key_End)
    assert user.state.methods[1] == "adaptive"
    user.key(Key.Key_F7)
    second = Driver()
    second.open(scan)
    remembered = second.window.scene.panels, second.state.methods
    second.close()
    assert remembered == ((0, 2), ("tv", "adaptive"))


@pytest.mark.parametrize("user", ["vtk"], indirect=True)
def test_the_renderers_agree_in_perspective_with_a_cut_a_light_and_hidden_back_faces(user, scan):
    user.open(scan)
    user.drag(QPoint(100, 100), QPoint(160, 40), button=RIGHT)
    user.key(Key.Key_5)
    user.key(Key.Key_B, SHIFT)
    user.window.controls.inspect.cut.setValue(25)
    user.key(Key.Key_S, SHIFT)
    user.drag(QPoint(100, 100), QPoint(60, 200))
    user.settle()
    pixels, own = user.panels()[2], shade(user.canvas.sight, user.window.scene.paint(2))[:, 2:]
    assert ((own[..., 3] > 0) != (pixels != pixels[0, 0]).any(axis=2)).mean() < 0.003
    assert (own[..., 3] > 0).mean() > 0.03 and np.abs(own[..., :3] - pixels)[own[..., 3] > 0].mean() < 2.5
    user.key(Key.Key_B)
    rows, columns = np.nonzero(ndimage.binary_erosion(own[..., 3] > 0, iterations=18))
    spot = QPoint(columns[len(rows) // 2] + 2, rows[len(rows) // 2])
    user.drag(spot)
    places = user.canvas.camera.project(masked_points(user), user.canvas.panel_size)[:, :2]
    assert 14 < np.linalg.norm(places - spot.toTuple(), axis=1).max() < 16.5


@pytest.mark.parametrize("way", ["back faces", "cut"])
def test_the_inside_of_a_room_can_be_painted(user, room, way):
    user.open(room)
    user.key(Key.Key_1)
    user.key(Key.Key_B, SHIFT) if way == "back faces" else user.window.controls.inspect.cut.setValue(30)
    user.key(Key.Key_B)
    user.drag(middle(user))
    assert set(masked_points(user)[:, 2]) == {-1}


def test_the_turntable_the_side_views_the_pivot_and_the_keys(user, room):
    user.open(room)
    user.drag(QPoint(100, 100), QPoint(190, 150), QPoint(60, 170))
    user.key(Key.Key_Left)
    assert user.canvas.camera.vertical == (0, 1, 0) and abs(user.canvas.camera.right[1]) < 1e-9
    for key, modifiers, away in (
        (Key.Key_3, NONE, (-1, 0, 0)),
        (Key.Key_7, NONE, (0, -1, 0)),
        (Key.Key_1, CONTROL, (0, 0, 1)),
    ):
        user.key(key, modifiers)
        assert np.allclose(user.canvas.camera.axes[2], away)
    QTest.mouseDClick(user.canvas, LEFT, pos=user.spot((0.5, 0.5, -1)))
    user.drag(QPoint(100, 100), QPoint(150, 120))
    assert (user.spot((0.5, 0.5, -1)) - middle(user)).manhattanLength() < 4
    user.window.actions_by_name["up+z"].trigger()
    assert user.canvas.camera.up[2] > 0.9


def test_an_open_scan_is_seen_from_its_front_and_a_photograph_is_centred(user, home, photo):
    points, faces = grid(4)
    table = np.column_stack([points[:, 0], 0.01 * np.sin(9 * points[:, 0]), -points[:, 1]])
    save(home / "table.glb", Surface(table, faces, np.linspace(0, 1, 3 * len(faces)).reshape(-1, 3)))
    user.open(home / "table.glb")
    assert user.canvas.camera.axes[2, 1] < -0.9
    user.open(photo)
    assert (
        user.spot((96, 96, 0)) - middle(user)
    ).manhattanLength() <= 2 and user.window.stage.input_title.text() == "Input"


def test_space_pans_gestures_zoom_and_the_mask_can_be_framed(user, photo):
    user.open(photo)
    user.key(Key.Key_B)
    QTest.keyPress(user.canvas, Key.Key_Space)
    user.drag(middle(user), middle(user) + QPoint(30, 0))
    QTest.keyRelease(user.canvas, Key.Key_Space)
    assert not user.state.mask.any() and abs(user.spot((96, 96, 0)).x() - middle(user).x() - 30) <= 1
    pad = QPointingDevice(
        "pad",
        9,
        QInputDevice.DeviceType.TouchPad,
        QPointingDevice.PointerType.Finger,
        QInputDevice.Capability.Scroll,
        2,
        1,
    )
    at, radius = QPointF(middle(user)), user.canvas.camera.radius
    swipe = QPoint(-30, 0), QPoint(-60, 0), Qt.MouseButton.NoButton, NONE, Qt.ScrollPhase.ScrollUpdate, False
    QApplication.sendEvent(user.canvas, QWheelEvent(at, at, *swipe, Qt.MouseEventSource.MouseEventNotSynthesized, pad))
    assert (user.spot((96, 96, 0)) - middle(user)).manhattanLength() <= 2
    QApplication.sendEvent(
        user.canvas, QNativeGestureEvent(Qt.NativeGestureType.ZoomNativeGesture, pad, 2, at, at, at, 0.25, QPointF())
    )
    assert user.canvas.camera.radius == pytest.approx(radius / 1.25)
    user.drag(user.spot((40, 60, 0)))
    user.key(Key.Key_Period)
    assert (user.spot((40, 60, 0)) - middle(user)).manhattanLength() < 20 and user.canvas.camera.radius < 20
    user.key(Key.Key_0)
    assert user.canvas.camera.scale(user.canvas.panel_size) * user.canvas.ratio == pytest.approx(1)


def test_a_narrow_window_stays_narrow_and_shows_its_scores(user):
    user.window.files.begin(None)
    user.window.resize(800, 620)
    user.settle()
    user.hover(middle(user))
    user.settle()
    assert user.window.width() == 800 and "Triangle" in user.window.status.readout.text()
    for status in user.window.stage.statuses:
        assert "dB" in status.text() and status.heightForWidth(status.width()) <= status.height()


def test_a_fields_range_can_be_set_and_its_legend_covers_nothing(user, home):
    save(home / "field.ply", Surface(*grid(10), np.linspace(0, 4, 200)))
    user.open(home / "field.ply")
    before, box = user.panels()[0], user.window.controls.inspect.limits[1]
    box.selectAll()
    QTest.keyClicks(box, "2")
    QTest.keyClick(box, Key.Key_Return)
    top = (user.panels()[0] == (253, 231, 36)).all(axis=2).sum() / (before != before[0, 0]).any(axis=2).sum()
    assert user.window.scene.scale().high == 2 and top == pytest.approx(0.5, abs=0.03)
    assert user.window.stage.scale_bar.isVisible() and not user.window.stage.scale_bar.geometry().intersects(
        user.window.stage.viewport.geometry()
    )


def test_a_failing_graphics_driver_leaves_the_software_renderer(home, photo, qtbot, monkeypatch):
    import pyvistaqt

    monkeypatch.setenv("BURNISH_RENDERER", "vtk")
    monkeypatch.setattr(pyvistaqt, "QtInteractor", None)
    user = Driver()
    user.open(photo)
    assert "draws on the processor" in user.window.stage.viewport.problem and user.panels()[0].std() > 10
    user.close()


def test_a_fault_under_the_mouse_is_reported_and_does_not_end_the_program(user, sheet, monkeypatch, qtbot):
    user.open(sheet)
    monkeypatch.setattr("burnish_app.window.tools.begin", lambda *_: np.zeros(2)[5])
    with qtbot.captureExceptions() as caught:
        user.drag(middle(user))
    assert [kind for kind, *_ in caught] == [IndexError]
