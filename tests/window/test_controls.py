"""The small things around the main job: sliders, the history, banners, dialogs and the manual."""

import pytest
from driver import CONTROL, LEFT, middle, wait_until
from PIL import Image
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from atlases import noisy, photograph
from burnish.formats import read_project
from burnish_app.document.recovery import edits_of
from burnish_app.view.captions import without_flags
from burnish_app.window.manual import Manual

pytestmark = pytest.mark.slow

Key = Qt.Key


def test_a_press_on_the_groove_jumps_and_the_history_goes_to_any_step(user, sheet):
    user.open(sheet)
    user.window.actions_by_name["history"].trigger()
    history, slider = user.window.controls.history, user.window.controls.alphas.sliders[1, 0].slider
    states = [user.state]
    for share in (0.9, 0.5):
        x = round(share * slider.width())
        user.drag(QPoint(x, 1), QPoint(x - 3, 1), widget=slider)
        assert slider.value() / slider.maximum() == pytest.approx(share, abs=0.07)
        states.append(user.state)
    assert history.count() == 3
    for step in (0, 2, 1):
        QTest.mouseClick(history.viewport(), LEFT, pos=history.visualItemRect(history.item(step)).center())
        assert user.state is states[step]


def test_a_noisy_photograph_offers_adaptive_and_nothing_that_needs_a_mesh(user, sheet, home):
    Image.fromarray(noisy(photograph(96))).save(home / "noisy.png")
    user.open(sheet)
    user.key(Key.Key_B)
    user.open(home / "noisy.png")
    window = user.window
    assert user.canvas.options.tool == "orbit" and user.state.methods == ("tv", "tgv")
    assert not any(window.actions_by_name[name].isVisible() for name in ("light", "hole", "close_holes", "cut_out"))
    assert window.findings.adapt.isVisible()
    QTest.mouseClick(window.findings.adapt, LEFT)
    assert user.state.methods == ("tv", "adaptive") and "Adaptive in place of TGV" in window.status.message.text()

    user.key(Key.Key_L)
    user.drag(middle(user))
    (lens,), size = user.state.lenses, user.canvas.panel_size
    assert user.canvas.pick(lens.centre(user.canvas.camera, size), False) is None


def test_declining_to_replace_a_file_leaves_the_export_dialog_open(user, photo, home):
    user.open(photo)
    before = photo.read_bytes()

    def decline_and_rename(dialog):
        assert not (dialog.text.isVisible() or dialog.split.isVisible())
        dialog.path.setText(str(photo))
        QTimer.singleShot(0, lambda: QApplication.activeModalWidget().buttons()[-1].click())
        dialog.accept()
        assert dialog.isVisible()
        dialog.path.setText(str(home / "other.png"))

    user.answer(decline_and_rename)
    user.key(Key.Key_E, CONTROL)
    wait_until((home / "other.png").exists)
    assert photo.read_bytes() == before


def test_the_limit_on_the_shape_is_typed_and_cleared(user, sheet):
    user.open(sheet)
    user.key(Key.Key_Z)
    field = user.window.controls.repair.controls["shape_limit"].children()[-1]
    for typed, limit in (("0,002", 0.002), ("-1", 0.002), (" ", None)):
        field.selectAll()
        QTest.keyClicks(field, typed)
        QTest.keyClick(field, Key.Key_Return)
        assert user.state.recipe.repairs["smooth_shape"].shape_limit == limit


def test_apply_starts_a_fresh_mask_and_is_recovered(user, photo):
    user.document.lay_out("one")
    user.open(photo)
    user.key(Key.Key_B)
    user.drag(middle(user))
    user.settle()
    painted, filled = user.state.mask, user.window.scene.values(2)
    user.key(Key.Key_Return, CONTROL)
    user.settle()
    assert not user.state.mask.any() and not user.window.scene.values(2).differs_from(filled)
    copy = user.window.recovery.path
    wait_until(lambda: copy.exists() and read_project(copy, edits_of(copy)).recipe.applied.fills)
    user.document.edit("fill only", fill_only=True)
    user.window.controls.turn_to(page := user.window.controls.repair)
    user.settle()
    assert page.texts["denoise"].text().startswith("Kept 1 applied fill")
    user.window.actions_by_name["reopen"].trigger()
    assert user.state.mask.sum() == painted.sum()

    user.key(Key.Key_X)
    user.drag_slider(user.window.controls.brush.controls["soft_edge"].slider, 40)
    assert user.state.recipe.denoise.local.soft_edge > 1


def test_repair_says_that_it_has_nothing_to_do(user, home):
    Image.new("RGB", (48, 48), "teal").save(home / "plain.png")
    user.open(home / "plain.png")
    for words in ("changed nothing", "nothing more to do"):
        user.key(Key.Key_R, CONTROL)
        user.settle()
        assert words in user.window.status.message.text() and user.document.history == ["", "repair"]


def test_help_opens_the_manual_and_follows_its_links(user):
    user.window.actions_by_name["manual"].trigger()
    pages = user.window.findChild(Manual).pages
    pages.anchorClicked.emit("#words")
    assert pages.textCursor().block().text() == "Words"
    pages.anchorClicked.emit("formats.md")
    assert pages.source().fileName() == "formats.md" and "PLY" in pages.toPlainText()
    pages.anchorClicked.emit("#a-files-size")
    assert pages.textCursor().block().text() == "A file's size"
    for link in ("../benchmarks/results.md", "README.md", "../docs/speed.md"):
        pages.anchorClicked.emit(link)
        assert pages.source().path().endswith(link.removeprefix("..")) and pages.toPlainText()


def test_sentences_name_controls_in_place_of_flags():
    assert without_flags("No flat base fits. --close-holes may close that.") == (
        "No flat base fits. “Close holes” may close that."
    )
    assert without_flags("Saved my--fill-only.ply") == "Saved my--fill-only.ply"
