"""Layouts, navigation, selection and repairs, through the real window."""

import gc
import subprocess
import sys
import threading
import weakref

import numpy as np
import pytest
import trimesh
from driver import CONTROL, LEFT, RIGHT, Driver, wait_until
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QInputDevice, QNativeGestureEvent, QPointingDevice, QTabletEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from scipy import ndimage

import burnish
from atlases import cut_up, noisy, photograph
from burnish import Surface, masks, save
from burnish.repairs.values import cell_points
from burnish_app.document.worker import Job
from burnish_app.view.profile import known_runs
from burnish_app.view.shader import shade
from burnish_app.window import files
from meshes import grid

Key, NONE, SHIFT = Qt.Key, Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
BOTH = pytest.mark.parametrize("user", ["software", "vtk"], indirect=True)


@pytest.fixture
def scan(home):
    cut = cut_up(192, gutter=6)
    return cut.write(home, cut.atlas(noisy(photograph())))


@pytest.fixture
def photo(home):
    Image.fromarray(photograph()).save(home / "photo.png")
    return home / "photo.png"


@pytest.fixture
def room(home):
    """Its walls face inwards, and each has its own colour."""
    box = trimesh.creation.box((2, 2, 2)).subdivide().subdivide().subdivide()
    save(
        home / "room.glb", Surface(box.vertices, box.faces[:, ::-1], 0.5 + 0.4 * box.face_normals), split_vertices=True
    )
    return home / "room.glb"


def masked_points(user):
    return cell_points(user.state.surface, masks.members(user.state.mask))


def middle(user):
    return QPoint(user.canvas.panel_size[0] // 2, user.canvas.height() // 2)


def pin_lens(user, point, to):
    user.key(Key.Key_L)
    user.drag(user.spot(point), to)


def test_repair_does_all_in_one_step_and_each_can_be_turned_off(user):
    user.window.files.open_sample("jar")
    user.settle()
    page, findings, before = user.window.controls.repair, user.window.findings, user.window.engine.scores["tgv"][1]
    assert findings.isVisible() and "Steps in exposure" in findings.text.text() and page.isVisible()
    QTest.mouseClick(findings.offer, LEFT)
    user.settle()
    assert all(box.isChecked() for box in (page.unseen, page.levels, page.denoises)) and "Levelled" in page.seams.text()
    assert user.window.engine.scores["adaptive"][1] > before + 2
    for box, is_on in (
        (page.unseen, lambda: user.state.mask.any()),
        (page.levels, lambda: user.state.recipe.level_seams),
    ):
        box.click()
        user.settle()
        assert not is_on() and not box.isChecked()
        user.key(Key.Key_Z, CONTROL)
        assert is_on()
    user.key(Key.Key_Z, CONTROL)
    assert not user.document.undo_label and not user.state.mask.any()


def test_holes_are_outlined_and_closed_by_a_click_or_all_at_once(user):
    user.window.files.open_sample("jar")
    user.settle()
    user.key(Key.Key_N)
    assert (user.panels()[0] == (0, 229, 255)).all(axis=2).sum() > 30
    hole, count = min(user.window.engine.diagnosis.holes, key=lambda rim: rim.size), len(user.state.surface.faces)
    user.drag(user.spot(user.state.surface.points[hole.vertices].mean(axis=0)))
    user.settle()
    assert (
        len(user.window.engine.diagnosis.holes) == 2 and len(user.state.surface.faces) > count and user.state.mask.any()
    )
    user.window.actions_by_name["close_holes"].trigger()
    user.settle()
    assert user.window.controls.repair.holes.text() == "1 open hole, 1 of them large."
    user.document.undo()
    user.document.undo()
    assert len(user.state.surface.faces) == count


def test_the_seam_brush_levels_a_step_and_is_saved(user, home):
    Image.fromarray(np.repeat([[[110] * 3] * 96 + [[135] * 3] * 96], 192, axis=0).astype(np.uint8)).save(
        home / "step.png"
    )
    user.open(home / "step.png")
    user.key(Key.Key_J)
    user.drag(user.spot((96, 191, 0)), user.spot((96, 1, 0)))
    user.settle()
    assert np.abs(np.diff(1.0 * user.window.scene.values(2).picture(0)[96, :, 0])).max() < 4
    user.answer(home / "work.burnish")
    user.key(Key.Key_S, CONTROL)
    user.settle()
    assert (
        burnish.formats.load_project(home / "work.burnish", texels=True).recipe.seams.sum()
        == user.state.recipe.seams.sum()
    )


@BOTH
def test_a_stroke_and_the_readout_act_on_what_a_lens_shows(user, scan):
    user.open(scan)
    point, aside = user.canvas.pick(np.add(middle(user).toTuple(), (-70, 60))).point, middle(user) + QPoint(60, -70)
    user.hover(user.spot(point))
    user.settle()
    texel = np.array(user.window.status.readout.text().replace(",", "").split()[1:3], int)
    pin_lens(user, point, aside)
    user.key(Key.Key_B)
    user.hover(aside)
    user.settle()
    assert np.abs(np.array(user.window.status.readout.text().replace(",", "").split()[1:3], int) - texel).max() <= 1
    user.drag(aside)
    assert (
        np.linalg.norm(masked_points(user) - point, axis=1).max() * user.canvas.camera.scale(user.canvas.panel_size) < 8
    )


def test_lenses_keep_their_colours(user, photo):
    user.open(photo)
    for x, y in ((20, 20), (170, 170)):
        pin_lens(user, (x, y, 0), user.spot((x, y, 0)))
    colour, user.canvas.options.selected_lens = user.state.lenses[1].colour, 0
    user.key(Key.Key_Delete)
    assert [lens.colour for lens in user.state.lenses] == [colour]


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


def test_lasso_rectangle_the_erasing_modifier_and_a_faded_mask(user, photo):
    user.open(photo)
    plain = user.panels()[0]
    user.key(Key.Key_I)
    user.drag(user.spot((20, 20, 0)), user.spot((80, 60, 0)))
    user.settle()
    assert user.state.mask.sum() == pytest.approx(2400, rel=0.06)
    user.key(Key.Key_O)
    user.drag(*(user.spot((x, y, 0)) for x, y in ((18, 18), (83, 18), (83, 62))), modifiers=CONTROL)
    user.settle()
    assert user.state.mask.sum() == pytest.approx(1200, rel=0.1)
    strong = np.abs(user.panels()[0] - plain).sum()
    user.window.controls.masking.opacity.setValue(30)
    assert 0.2 * strong < np.abs(user.panels()[0] - plain).sum() < 0.5 * strong
    user.key(Key.Key_Q)
    assert np.array_equal(user.panels()[0], plain)


def test_selections_that_wait_are_made_in_order_and_none_is_lost(user, photo):
    user.open(photo)
    release = threading.Event()
    user.window.workers.reading.submit(Job("Slow", lambda _: release.wait(60)))
    user.key(Key.Key_I)
    for right, modifiers in ((140, NONE), (100, CONTROL), (40, NONE)):
        user.drag(user.spot((20, 20, 0)), user.spot((right, 60, 0)), modifiers=modifiers)
    release.set()
    user.settle()
    assert user.state.mask.sum() == pytest.approx(40 * (40 + 20), rel=0.08)


def test_the_panels_hold_still_while_a_profile_is_drawn(user, photo):
    user.open(photo)
    user.key(Key.Key_P)
    size, end = user.canvas.size(), user.spot((150, 40, 0))
    QTest.mousePress(user.canvas, LEFT, pos=user.spot((20, 40, 0)))
    QTest.mouseMove(user.canvas, end)
    user.settle()
    assert user.canvas.size() == size
    QTest.mouseRelease(user.canvas, LEFT, pos=end)
    user.settle()
    assert user.window.plot.isVisible() and np.abs(user.state.profile.points[:, 1] - 40).max() < 1


def test_a_profile_has_a_gap_where_there_are_no_values(user, home):
    points, faces = grid(20)
    across = points[faces, 0].mean(axis=1)
    save(home / "gap.ply", Surface(points, faces, np.where(np.abs(across - 0.5) < 0.2, np.nan, across)))
    user.open(home / "gap.ply")
    user.key(Key.Key_P)
    user.drag(user.spot((0.05, 0.52, 0)), user.spot((0.95, 0.52, 0)))
    user.settle()
    runs = [len(known_runs(values)) for _, values, _ in user.window.plot.curves.curves()]
    assert runs == [2, 1, 1] and not user.window.plot.grab().isNull()


def test_export_proposes_the_panel_last_chosen_and_repair_keeps_two_models(user, photo, home):
    user.open(photo)
    QTest.keyClick(user.window.stage.choices[0], Key.Key_End)
    user.settle()
    proposed = []
    user.answer(lambda dialog: proposed.append(dialog.panel.currentText()))
    user.key(Key.Key_E, CONTROL)
    user.key(Key.Key_R, CONTROL)
    user.settle()
    assert proposed[0].startswith("Adaptive") and user.state.methods == ("tgv", "adaptive")


def test_closed_work_is_freed_even_if_it_was_the_first(user, scan, photo):
    files._spare_the_collector.cache_clear()
    user.open(scan)
    user.key(Key.Key_B)
    user.drag(middle(user))
    user.settle()
    held = [weakref.ref(part) for part in (user.state.surface.atlas, user.state.surface.texels.pages[0])]
    user.answer("Discard")
    user.open(photo)
    user.picture()

    def is_freed():
        gc.collect()
        return all(part() is None for part in held)

    wait_until(is_freed, 40)  # the recovery copy goes a little later


def test_a_pens_pressure_sets_the_radius_and_a_fast_stroke_keeps_its_curve(user, photo):
    user.open(photo)
    user.key(Key.Key_B)
    at, pen = QPointF(middle(user)), QPointingDevice.primaryPointingDevice()
    QApplication.sendEvent(
        user.canvas, QTabletEvent(QEvent.Type.TabletPress, pen, at, at, 0.25, 0, 0, 0, 0, 0, NONE, LEFT, LEFT)
    )
    angles = np.linspace(0, np.pi, 60)
    user.drag(*(user.spot((96 + 70 * np.cos(angle), 96 + 70 * np.sin(angle), 0)) for angle in angles))
    off = np.abs(np.linalg.norm(masked_points(user)[:, :2] - 96, axis=1) - 70) * user.canvas.camera.scale(
        user.canvas.panel_size
    )
    assert 3 < off.max() < 5.5 and not QApplication.testAttribute(
        Qt.ApplicationAttribute.AA_CompressHighFrequencyEvents
    )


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


def test_transparency_shows_and_a_figure_has_the_profile(user, home):
    Image.fromarray(np.dstack([np.zeros((64, 64, 3), np.uint8), np.tri(64, dtype=np.uint8) * 255])).save(home / "a.png")
    user.open(home / "a.png")
    assert {0, 170, 220} <= set(np.unique(user.panels()[0]))
    for name in ("plain.png", "plotted.png"):
        user.window.exporter.figure(home / name)
        user.settle()
        user.key(Key.Key_P)
        user.drag(user.spot((5, 30, 0)), user.spot((60, 30, 0)))
    assert Image.open(home / "plotted.png").height > Image.open(home / "plain.png").height + 400


def test_open_does_not_wait_for_an_export_and_the_queue_is_shown(user, photo, scan):
    user.open(photo)
    release = threading.Event()
    for title in ("Exporting a", "Exporting b"):
        user.window.workers.writing.submit(Job(title, lambda _: release.wait(60)))
    user.window.files.open(scan)
    assert user.window.scene.opening == "scan.obj"
    wait_until(lambda: user.document.path == scan)
    said = user.window.status.activity.text()
    release.set()
    assert "Exporting a" in said and "Waiting: Exporting b" in said and not user.window.scene.opening


def test_a_project_that_changed_elsewhere_is_not_replaced_unasked(user, photo, home):
    user.open(photo)
    user.answer(home / "work.burnish")
    user.key(Key.Key_S, CONTROL)
    user.settle()
    user.key(Key.Key_S, CONTROL)
    user.settle()
    (home / "work.burnish").write_bytes(b"another window's work")
    user.answer("Cancel")
    user.key(Key.Key_S, CONTROL)
    user.settle()
    assert "another window" in user.questions[0] and (home / "work.burnish").read_bytes() == b"another window's work"


def test_the_export_dialog_gives_sizes_and_names_what_is_lost(user, scan, home):
    Image.open(home / "scan.png").save(home / "scan.jpg")
    (home / "scan.mtl").write_text("newmtl skin\nmap_Kd scan.jpg\nbump scan.png\n")
    user.open(scan)
    seen = []

    def look(dialog):
        seen.append(dialog.losses.text())
        dialog.path.setText(str(home / "out.glb"))
        seen.extend([dialog.losses.text(), dialog.pictures.currentText()])

    user.answer(look)
    user.key(Key.Key_E, CONTROL)
    user.settle()
    assert (
        seen[0] == ""
        and "bump" in seen[1]
        and seen[2].startswith("JPEG, about")
        and b"image/jpeg" in (home / "out.glb").read_bytes()
    )


def test_a_failing_graphics_driver_leaves_the_software_renderer(home, photo, qtbot, monkeypatch):
    import pyvistaqt

    monkeypatch.setenv("BURNISH_RENDERER", "vtk")
    monkeypatch.setattr(pyvistaqt, "QtInteractor", None)
    user = Driver()
    user.open(photo)
    assert "draws on the processor" in user.window.stage.viewport.problem and user.panels()[0].std() > 10
    user.close()


def test_a_file_that_macos_hands_over_is_asked_for(home):
    script = (
        "from PySide6.QtGui import QFileOpenEvent; from burnish_app.window.start import Application;"
        "application = Application([]); application.asked_to_open.connect(print);"
        "application.sendEvent(application, QFileOpenEvent('scan.glb')); print(application.last_asked)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["scan.glb"] * 2
