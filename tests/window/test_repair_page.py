"""The Repair page and its tools."""

import numpy as np
import pytest
import trimesh
from driver import CONTROL, LEFT, export_summary
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from burnish.formats import load_project

pytestmark = pytest.mark.slow

Key = Qt.Key


def test_repair_does_all_in_one_step_and_each_can_be_turned_off(user, small_jar):
    user.window.files.open_sample("jar")
    user.settle()
    page, findings, engine = user.window.controls.repair, user.window.findings, user.window.engine
    before = engine.scores["tgv"][1]
    assert findings.isVisible() and "Steps in exposure" in findings.text.text() and page.isVisible()
    listed = {name for name, check in page.checks.items() if check.isVisible()}
    assert listed == {"close_holes", "mask_unseen", "level_seams", "smooth_shape", "fill_shape"}
    assert page.texts["mask_unseen"].text() == "178 faces that no photograph reached."
    QTest.mouseClick(findings.offer, LEFT)
    user.settle()
    assert "Levelled" in page.texts["level_seams"].text() and engine.scores["adaptive"][1] > before + 2
    for name, words in (("mask_unseen", "unseen faces"), ("level_seams", "Levelled")):
        assert page.checks[name].isChecked() and words in export_summary(user)
        page.checks[name].click()
        user.settle()
        assert not page.checks[name].isChecked() and words not in export_summary(user)
        user.key(Key.Key_Z, CONTROL)
        user.settle()
    user.key(Key.Key_Z, CONTROL)
    user.settle()
    assert not user.document.undo_label and not engine.missing.any()


def test_holes_are_outlined_and_closed_by_a_click_or_all_at_once(user, small_jar):
    user.window.files.open_sample("jar")
    user.settle()
    user.key(Key.Key_N)
    assert (user.panels()[0] == (0, 229, 255)).all(axis=2).sum() > 30
    engine, count = user.window.engine, len(user.state.surface.faces)
    hole = min(engine.open_holes, key=lambda rim: rim.size)
    user.drag(user.spot(user.state.surface.points[hole.vertices].mean(axis=0)))
    user.settle()
    assert len(engine.open_holes) == 2 and len(engine.surface.faces) > count and engine.missing.any()
    messages = []
    engine.said.connect(messages.append)
    user.window.actions_by_name["close_all"].trigger()
    user.settle()
    said = user.window.controls.repair.texts["close_holes"].text()
    assert said.startswith("Closed 2 holes") and "Left open as too large: 1 hole, spanning up to 26%" in said
    assert "1 outer rim" in said and "too large" in messages[-1]
    assert not (user.panels()[2] == (201, 204, 211)).all(axis=2).any()  # the result has no outlines
    user.window.controls.repair.close_large.click()
    user.settle()
    assert not engine.open_holes and np.isnan(engine.reference.pages[-1]).all()
    user.document.undo()
    user.document.undo()
    user.document.undo()
    user.settle()
    assert len(engine.surface.faces) == count
    user.window.scene.cutter.select(hole.triangles, True)
    user.window.scene.cutter.delete()
    user.settle()
    assert len(engine.open_holes) == 2  # no outline floats where its triangles have gone


def test_the_seam_brush_levels_a_step_and_is_saved(user, home):
    Image.fromarray(np.repeat([[[110] * 3] * 96 + [[135] * 3] * 96], 192, axis=0).astype(np.uint8)).save(
        home / "step.png"
    )
    user.open(home / "step.png")
    user.key(Key.Key_J)
    user.drag(user.spot((96, 191, 0)), user.spot((96, 1, 0)))
    user.settle()
    assert np.abs(np.diff(1.0 * user.window.scene.values(2).picture(0)[96, :, 0])).max() < 4
    assert "levelled the step" in user.window.status.message.toolTip()
    user.drag(user.spot((30, 150, 0)), user.spot((30, 40, 0)))
    user.settle()
    assert "found no step" in user.window.status.message.toolTip()
    user.answer(home / "work.burnish")
    user.key(Key.Key_S, CONTROL)
    user.settle()
    assert (
        load_project(home / "work.burnish", texels=True).recipe.painted["seams"].sum()
        == user.state.recipe.painted["seams"].sum()
    )


def test_the_holes_of_one_scan_are_not_looked_for_in_the_next(user, home):
    ball = trimesh.creation.icosphere(3)
    ball.update_faces(np.arange(len(ball.faces) - 1))
    ball.export(home / "ball.ply")
    trimesh.creation.box().export(home / "box.ply")
    user.open(home / "ball.ply")
    engine, seen = user.window.engine, []
    assert len(engine.open_holes) == 1
    user.document.opened.connect(lambda: seen.append(engine.findings))
    user.open(home / "box.ply")
    assert seen == [None] and not engine.open_holes
