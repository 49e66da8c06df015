import numpy as np
import pytest
from driver import CONTROL, LEFT, RIGHT, Driver, wait_until
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox

from burnish import Surface, denoise, load, save
from meshes import curved, distance, grid
from textured import write_textured

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("user", ["software", "vtk"], indirect=True)
def test_open_tune_and_export(user, sheet, home):
    user.answer(sheet)
    user.key(Qt.Key.Key_O, CONTROL)
    user.settle()
    before, alpha = user.panels(), user.document.alphas("tgv")[0]
    assert np.abs(before[0] - before[2]).mean() > 1
    user.drag_slider(user.window.controls.alphas.sliders[1, 0].slider, -10, -25, -40)
    user.settle()
    after = user.panels()
    assert user.document.alphas("tgv")[0] < alpha / 3
    assert np.abs(after[2] - before[2]).mean() > 0.5
    assert np.array_equal(after[0], before[0]) and np.array_equal(after[1], before[1])

    # The export comes straight after another change, so it has to finish that solve itself.
    user.drag_slider(user.window.controls.alphas.sliders[1, 0].slider, 30)
    user.answer(lambda dialog: dialog.path.setText(str(home / "out.ply")))
    user.key(Qt.Key.Key_E, CONTROL)
    user.settle()
    expected = denoise(load(sheet), "tgv", *user.document.alphas("tgv")).values
    assert distance(load(sheet), load(home / "out.ply").values, expected.clip(0, 1)) < 2e-3


@pytest.mark.parametrize("user", ["vtk"], indirect=True)
def test_vtk_draws_what_the_brush_and_lenses_see(user, sheet):
    user.open(sheet)
    user.drag(QPoint(100, 100), QPoint(150, 130), button=RIGHT)
    seen, pixels = user.canvas.sight.triangles[:, 2:], user.panels()[0]
    same = np.abs(user.window.scene.paint(0).triangles[seen] - pixels).max(axis=2) <= 1
    assert (seen >= 0).mean() > 0.2 and same[seen >= 0].mean() > 0.97


def test_it_starts_on_the_sample_where_tgv_beats_tv(user):
    user.window.files.begin(None)
    user.settle()
    scores = user.window.engine.scores
    assert scores["tgv"][0] > scores["tv"][0] > scores[""][0]
    assert f"{scores['tgv'][0]:.4f}" in user.window.stage.statuses[2].text()
    assert user.window.minimumSizeHint().width() <= 1280 and user.window.minimumSizeHint().height() <= 680
    assert [user.canvas.sight.hides(lens.point) for lens in user.state.lenses] == [False]


def test_a_dropped_file_opens(user, sheet):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(sheet))])
    details = Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(200, 300), *details))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(200, 300), *details))
    wait_until(lambda: user.document.is_open)
    assert user.document.path == sheet


def start_a_long_solve(user, globe):
    user.open(globe)
    user.document.edit("test", tolerance=1e-9, alphas={"tgv": (0.5, 2.0)})
    first = user.window.engine.outputs["tgv"]
    wait_until(lambda: user.window.engine.outputs["tgv"] is not first)


def test_results_stream_as_previews_and_stop_stops(user, globe):
    start_a_long_solve(user, globe)
    assert user.window.stage.statuses[2].text() == "preview" and user.window.status.bar.isVisible()
    QTest.mouseClick(user.window.status.stop, LEFT)
    user.settle()
    assert (user.window.stage.statuses[2].text(), user.window.status.stop.text()) == (
        "preview, stopped",
        "Resume",
    )


def test_the_newest_setting_wins(user, globe):
    start_a_long_solve(user, globe)
    user.document.edit("test", tolerance=1e-3, alphas={"tgv": (0.01, 0.01)})
    user.settle()
    output = user.window.engine.outputs["tgv"]
    assert (output.outcome.denoise.alpha1, output.outcome.status) == (0.01, "converged")


def test_closing_during_a_solve_ends_the_worker(user, globe):
    start_a_long_solve(user, globe)
    user.answer("Discard")
    user.window.close()
    assert not user.window.isVisible() and not user.window.workers.solving._thread.is_alive()


def test_an_error_is_a_plain_text_dialog_and_the_work_stays(user, sheet, home):
    user.open(sheet)
    state = user.state
    (home / "<b>bad.ply").write_text("ply\nformat ascii 1.0\n")
    user.open(home / "<b>bad.ply")
    box = user.window.findChild(QMessageBox)
    assert "<b>bad.ply" in box.text() and box.textFormat() == Qt.TextFormat.PlainText
    assert user.state is state


def test_a_missing_texture_can_be_located_and_the_budget_changed(user, home):
    path = write_textured(home)
    (home / "skin.png").rename(home / "elsewhere.png")
    answered = user.answer("Locate", home / "elsewhere.png")
    user.window.files.open(path)
    answered()
    user.settle()
    assert "skin.png" in user.questions[0] and user.state.surface.origin.kind == "texture"
    user.key(Qt.Key.Key_B)
    user.drag(user.spot((0.5, 0.5, 0)))
    share = user.state.mask.sum() / 64**2
    user.window.controls.inspect.on_triangles.click()
    user.settle()
    user.window.controls.inspect.budget.setValue(20_000)
    user.window.controls.inspect.refine.click()
    user.settle()
    assert len(user.state.mask.flags) > 19_000 and user.state.mask.flags.mean() == pytest.approx(share, rel=0.5)
    user.window.controls.inspect.budget.selectAll()
    QTest.keyClicks(user.window.controls.inspect.budget, "9000")
    QTest.keyClick(user.window.controls.inspect.budget, Qt.Key.Key_Return)
    user.settle()
    assert len(user.state.mask.flags) == pytest.approx(9000, rel=0.05)


def test_a_file_with_a_missing_texture_need_not_be_opened(user, sheet, home):
    user.open(sheet)
    path = write_textured(home)
    (home / "skin.png").unlink()
    user.answer("Cancel")
    user.open(path)
    assert user.questions and user.document.path == sheet


def test_enter_does_not_replace_the_input(user, sheet):
    user.open(sheet)
    QTimer.singleShot(50, lambda: QTest.keyClick(QApplication.activeModalWidget(), Qt.Key.Key_Return))
    assert not user.window.files.may_write(sheet, True)


def test_a_number_that_is_only_typed_is_exported(user, sheet, home):
    user.open(sheet)
    user.key(Qt.Key.Key_Escape)
    box = user.window.controls.alphas.sliders[1, 0].box
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, "0.011")
    offered = []
    user.answer(lambda dialog: offered.append(dialog.panel.currentText()))
    QTest.keyClick(user.window.windowHandle(), Qt.Key.Key_E, CONTROL)
    user.settle()
    assert "α1 = 0.011" in offered[0] and b"alpha1=0.011 " in (home / "sheet-clean.ply").read_bytes()


def test_shading_shows_the_shape_of_an_even_surface(user, home):
    points, faces = curved(10)
    save(home / "even.ply", Surface(points, faces, np.tile([0.9, 0.5, 0.2], (len(faces), 1))))
    user.open(home / "even.ply")
    stage = user.window.stage
    assert stage.notice.isVisible()
    QTest.mouseClick(stage.close_notice, LEFT)
    user.settle()
    assert not stage.notice.isVisible()
    assert len(np.unique(user.panels()[2][..., 0])) == 2
    user.key(Qt.Key.Key_S)
    assert len(np.unique(user.panels()[2][..., 0])) > 10


def test_a_mesh_without_values_opens_for_viewing(user, home):
    save(home / "bare.ply", Surface(*grid(3)))
    user.open(home / "bare.ply")
    assert user.document.shaping and not user.window.stage.notice.isVisible()
    assert len(np.unique(user.panels()[0].reshape(-1, 3), axis=0)) == 2


def test_an_image_is_flat_upright_and_offers_grid_tgv(user, home):
    Image.fromarray(np.pad(np.full((10, 10), 255, np.uint8), (0, 10))).save(home / "corner.png")
    user.open(home / "corner.png")
    user.drag(QPoint(100, 100), QPoint(110, 100))
    assert user.canvas.camera.up == (0, 1, 0)
    rows, columns = np.nonzero((user.panels()[0] == 255).all(axis=2))
    assert rows.mean() < user.canvas.height() / 2 - 20 and columns.mean() < user.canvas.panel_size[0] / 2 - 20
    choice = user.window.stage.choices[0]
    QTest.keyClicks(choice, "Grid")
    user.settle()
    assert user.window.engine.outputs["grid-tgv"].outcome.status == "converged"


def test_noise_scores_error_map_best_alphas_and_profile(user, home):
    save(home / "clean.ply", Surface(*grid(20), np.linspace(0, 3, 800)))
    user.open(home / "clean.ply")
    user.answer(lambda dialog: None)
    user.window.actions_by_name["noise"].trigger()
    user.settle()
    user.document.set_alphas("test", {"tv": (0.002, 0.002), "tgv": (0.002, 0.002)})
    user.settle()
    scores, plain = dict(user.window.engine.scores), user.panels()
    assert scores[""][1] == pytest.approx(26, abs=0.5)
    user.window.actions_by_name["best"].trigger()
    user.settle()
    assert all(user.window.engine.scores[method][1] > scores[method][1] + 5 for method in ("tv", "tgv"))
    user.key(Qt.Key.Key_M)
    assert np.abs(user.panels()[0] - plain[0]).mean() > 10
    user.key(Qt.Key.Key_P)
    user.drag(user.spot((0.51, 0.1, 0)), user.spot((0.51, 0.9, 0)))
    curves = {title: values for title, values, _ in user.window.plot.curves.curves()}
    assert user.window.plot.isVisible() and user.state.profile.distances[-1] == pytest.approx(0.8, abs=0.01)
    assert np.all(np.diff(curves["Reference"]) > -0.01) and np.abs(curves["TGV"] - curves["Reference"]).max() < 0.15
    crossed = user.state.profile.cells[user.state.profile.crossings]
    assert set(crossed) == set(user.state.profile.cells) and np.all(np.diff(crossed) != 0)
    user.window.plot.grab()


def test_the_guide_theme_layout_and_recent_files_are_remembered(user, sheet):
    user.open(sheet)
    assert user.window.guide.title.text() == "1/4  Tune"
    for _ in range(4):
        assert user.window.guide.isVisible()
        QTest.mouseClick(user.window.guide.next, LEFT)
    user.window.choose_theme("dark")
    user.window.resize(1100, 640)
    user.settle()
    labels = [label for label in user.window.findChildren(QLabel) if label is not user.window.stage.notice]
    assert not [label.text() for label in labels if label.palette().color(label.foregroundRole()).lightness() < 128]
    user.window.close()
    second = Driver(resize=False)
    assert not second.window.guide.isVisible() and second.window.files.recent == [str(sheet)]
    assert second.window.palette().window().color().lightness() < 100 and second.window.width() == 1100
    second.window.choose_theme("system")
    second.close()
