"""Lenses, selections and profiles."""

import threading

import numpy as np
import pytest
from driver import CONTROL, LEFT, masked_points, middle, pin_lens
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QPointingDevice, QTabletEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from burnish import Surface, save
from burnish_app.document.worker import Job
from burnish_app.view.profile import known_runs
from meshes import grid

pytestmark = pytest.mark.slow

Key = Qt.Key
NONE = Qt.KeyboardModifier.NoModifier
BOTH = pytest.mark.parametrize("user", ["software", "vtk"], indirect=True)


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
