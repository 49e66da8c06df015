import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
import trimesh
from driver import CONTROL, LEFT, RIGHT, wait_until
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from atlases import cut_up, noisy, photograph
from burnish.formats.project.document import read_project
from burnish.project import Pipeline
from burnish_app.document.recovery import edits_of
from burnish_app.view.shader import shade
from meshes import curved

pytestmark = pytest.mark.slow

CLEAN, CUT = photograph(), cut_up(192, gutter=6)
MIDDLE = (0, 0, 1.1)


@pytest.fixture
def coloured(home):
    points, faces = curved(12)
    colours = np.random.default_rng(0).integers(0, 256, (len(points), 3), np.uint8)
    trimesh.Trimesh(points, faces, vertex_colors=colours, process=False).export(home / "coloured.ply")
    return home / "coloured.ply"


def assert_renderers_agree(user, mean):
    user.settle()
    user.panels()
    for panel, pixels in enumerate(user.panels()):
        own = shade(user.canvas.sight, user.window.scene.paint(panel))[:, 2:]
        assert (own[..., 3] > 0).mean() > 0.01 and np.abs(own[..., :3] - pixels)[own[..., 3] > 0].mean() < mean


@pytest.mark.parametrize("user", ["vtk"], indirect=True)
def test_the_two_renderers_draw_the_same_picture(user, scan, coloured):
    user.open(scan)
    user.drag(QPoint(100, 100), QPoint(140, 120), button=RIGHT)
    assert_renderers_agree(user, 1.5)
    user.key(Qt.Key.Key_S)
    user.document.set_alphas("test", {"tgv": (0.5, 0.5)})
    assert_renderers_agree(user, 1.5)
    for factor, mean in ((5, 1), (0.05, 4)):  # crisp texels; then several for each pixel
        user.document.move_camera(user.canvas.camera.zoomed(factor, 150, 300, user.canvas.panel_size))
        assert_renderers_agree(user, mean)
    user.answer("Discard")
    user.open(coloured)
    flat = user.panels()[0]
    user.window.actions_by_name["smooth"].trigger()
    assert_renderers_agree(user, 1.5)
    steps = [(np.abs(np.diff(pixels, axis=0)).max(axis=2) > 30).sum() for pixels in (flat, user.panels()[0])]
    assert steps[1] < steps[0] / 2


def test_the_window_draws_single_texels(user, home):
    board = np.indices((64, 64)).sum(axis=0) % 2 * np.uint8(255)
    Image.fromarray(board.astype(np.uint8)).save(home / "board.png")
    user.open(home / "board.png")
    row = user.panels()[0][user.canvas.height() // 2 + 2, :, 0]
    assert np.count_nonzero(np.abs(np.diff(row)) == 255) == 63


def test_a_stroke_paints_texels_across_seams_and_the_export_is_what_is_shown(user, scan, home):
    user.open(scan)
    user.key(Qt.Key.Key_B)
    start, end = user.spot(MIDDLE) - QPoint(60, 0), user.spot(MIDDLE) + QPoint(60, 0)
    user.drag(start, end)
    user.settle()
    mask, atlas = user.state.mask, user.state.surface.atlas
    texels = atlas.used.numbers()
    x, y, _ = user.canvas.camera.project(atlas.points_of(texels), user.canvas.panel_size).T
    offsets = np.hypot(x - np.clip(x, start.x(), end.x()), y - start.y())
    assert mask[texels[offsets < 15.5]].all() and not mask[texels[offsets > 16.5]].any()
    assert len(np.unique(CUT.charts[mask.picture(0)])) > 1
    user.hover(start)
    assert user.window.status.readout.text().startswith("Texel") and "(masked)" in user.window.status.readout.text()

    offered = []
    user.answer(lambda dialog: offered.append(dialog.path.text()))
    user.key(Qt.Key.Key_E, CONTROL)
    user.settle()
    exported = np.asarray(Image.open(home / "scan-clean_texture.png"))
    assert offered[0].endswith("scan-clean.obj")
    assert np.array_equal(exported, user.window.engine.outputs["tgv"].values.picture(0))
    afresh = Pipeline(user.state.surface).run(user.document.recipe("tgv"))
    assert np.array_equal(exported, afresh.surface.texels.picture(0))


def test_the_papers_view_is_a_switch_that_keeps_the_mask(user, scan):
    user.open(scan)
    user.key(Qt.Key.Key_W)
    user.drag(user.spot(MIDDLE))
    user.settle()
    before = user.state
    user.window.controls.inspect.on_triangles.click()
    user.settle()
    assert len(user.state.surface.faces) > 50_000 and user.window.engine.finished
    assert user.state.mask.flags.mean() == pytest.approx(before.mask.sum() / 192**2, rel=0.2)
    user.window.controls.inspect.on_triangles.click()
    user.settle()
    assert not (before.mask - user.state.mask).any() and user.state.mask.sum() < 1.3 * before.mask.sum()


@pytest.fixture
def strip(home):
    Image.fromarray(noisy(np.tile(CLEAN, (1, 40, 1)))).save(home / "strip.png")
    return home / "strip.png"


def test_what_is_in_view_is_solved_first_and_stop_stops(user, strip):
    user.open(strip)
    width, height = user.canvas.panel_size
    user.document.move_camera(user.canvas.camera.zoomed(40, 0.8 * width, height / 2, (width, height)))
    old, changed = user.window.engine.outputs["tgv"].values, []

    def note():
        new = user.window.engine.outputs["tgv"].values
        changed.append({tile for tile in old.replaced if new.replaced.get(tile) is not old.replaced[tile]})

    user.window.engine.updated.connect(note)
    user.document.set_alphas("test", {"tgv": (1.0, 2.0)})
    wait_until(lambda: changed and changed[-1])
    assert next(filter(None, changed)) == set(user.canvas.sight.visible.tolist())
    QTest.mouseClick(user.window.status.stop, LEFT)
    user.settle()
    assert user.window.stage.statuses[2].text() == "preview, stopped" and len(changed[-1]) < len(old.replaced)


def test_recovery_writes_the_texture_once(user, scan):
    user.open(scan)
    user.key(Qt.Key.Key_B)
    copy = user.window.recovery.path
    user.drag(user.spot(MIDDLE))
    wait_until(copy.exists)
    written = copy.stat().st_mtime_ns
    time.sleep(0.05)
    user.drag(user.spot(MIDDLE) + QPoint(50, 50))
    wait_until(edits_of(copy).exists)
    assert copy.stat().st_mtime_ns == written and not any(
        "files" in name for name in zipfile.ZipFile(edits_of(copy)).namelist()
    )
    assert read_project(copy, edits_of(copy)).mask.sum() == user.state.mask.sum() > read_project(copy).mask.sum()


def test_noise_scores_lenses_profile_and_figure_on_texels(user, home):
    user.open(CUT.write(home, CUT.atlas(CLEAN)))
    user.answer(lambda dialog: None)
    user.window.actions_by_name["noise"].trigger()
    user.settle()
    scores = user.window.engine.scores
    assert scores[""][1] == pytest.approx(26, abs=0.3) and scores["tgv"][1] > 32 and scores["tgv"][0] > scores[""][0]
    user.key(Qt.Key.Key_P)
    user.drag(user.spot(MIDDLE) - QPoint(80, 5), user.spot(MIDDLE) + QPoint(80, 5))
    user.window.plot.channel.setCurrentIndex(1)
    curves = {title: values for title, values, _ in user.window.plot.curves.curves()}
    assert np.std(curves["TGV"] - curves["Reference"]) < 0.7 * np.std(curves["Noisy"] - curves["Reference"])
    user.key(Qt.Key.Key_D)
    user.panels()
    assert user.panels()[2][user.canvas.sight.cells[:, 2:] >= 0].mean() == pytest.approx(127.5, abs=3)
    user.answer(home / "figure.png")
    user.window.actions_by_name["figure"].trigger()
    user.settle()
    assert Image.open(home / "figure.png").width > 3000


FAULTS = Path(__file__).parents[1] / "faults"


def colour_at(user, point, panel=2):
    user.panels()
    spot = user.spot(point)
    return tuple(user.panels()[panel][spot.y(), spot.x() - 2])


def test_unseen_faces_are_offered_filled_and_recorded(user, home):
    user.open(FAULTS / "unseen_faces_share_a_texel" / "scan.ply")
    findings = user.window.findings
    assert (
        findings.isVisible() and "16 faces" in findings.text.text() and colour_at(user, (0.8, 0.8, 0)) == (255, 127, 39)
    )
    QTest.mouseClick(findings.offer, LEFT)
    user.settle()
    assert [colour_at(user, (x, x, 0)) for x in (0.2, 0.8)] == [(200, 40, 40), (40, 40, 200)]
    user.answer(lambda dialog: (dialog.path.setText(str(home / "out.glb")), dialog.record.click()))
    user.key(Qt.Key.Key_E, CONTROL)
    user.settle()
    assert (
        np.asarray(Image.open(home / "out-changes1.png")).any() and b"fill=texture" in (home / "out.glb").read_bytes()
    )
    user.key(Qt.Key.Key_Z, CONTROL)
    user.settle()
    assert colour_at(user, (0.8, 0.8, 0)) == (255, 127, 39)


def test_a_stroke_on_a_mirrored_texture_spares_the_other_side(user):
    user.open(FAULTS / "fill_changes_unmasked_twin" / "scan.obj")
    user.key(Qt.Key.Key_B)
    user.canvas.set_options(brush_radius=45)
    user.drag(user.spot((0.25, 0.35, 0)), user.spot((0.25, 0.65, 0)))
    user.key(Qt.Key.Key_Escape)
    user.settle()
    assert [colour_at(user, (x, 0.5, 0)) for x in (0.25, 0.75)] == [(200, 40, 40), (40, 40, 200)]
    user.key(Qt.Key.Key_Z, CONTROL)
    assert not user.state.mask.any() and not user.document.undo_label


def test_refill_tries_again_or_copies_from_where_it_is_told(user, scan):
    user.open(scan)
    user.key(Qt.Key.Key_B)
    spot, fills = user.spot(MIDDLE), []
    for positions in ((spot,), (spot,), (spot, spot + QPoint(40, 40), spot + QPoint(90, 90))):
        user.drag(*positions)
        user.settle()
        fills.append(user.window.engine.outputs["tv"].values.picture(0))
        user.key(Qt.Key.Key_H)
    assert [hint.source is None for hint in user.state.recipe.denoise.hints] == [True, False]
    assert not np.array_equal(fills[0], fills[1]) and not np.array_equal(fills[1], fills[2])


def test_the_strength_slider_takes_the_stiffness_along_until_they_are_parted(user, home):
    cut = cut_up(96, gutter=6)
    atlas = cut.atlas(CLEAN[:96, :96])
    user.open(cut.write(home, atlas))
    controls, (alpha1, alpha0) = user.window.controls.alphas, user.document.alphas("tgv")
    assert "no noise" in user.window.stage.notice.text() and "No noise" in controls.noise.text()
    user.drag_slider(controls.sliders[1, 0].slider, 60, 300)
    user.settle()
    strong = user.document.alphas("tgv")
    assert strong == pytest.approx((1, alpha0 / alpha1)) and not user.window.stage.notice.isVisible()
    assert not np.array_equal(user.window.engine.outputs["tgv"].values.picture(0), atlas)
    controls.linked.click()
    user.drag_slider(controls.sliders[1, 0].slider, -60)
    assert user.document.alphas("tgv")[1] == strong[1]


def test_a_protected_place_keeps_its_noise_until_the_stroke_is_undone(user, scan):
    user.open(scan)
    user.key(Qt.Key.Key_X)
    user.drag(user.spot(MIDDLE), user.spot(MIDDLE) + QPoint(40, 0))
    user.settle()
    kept, spoilt = user.state.recipe.painted["protected"].picture(0), CUT.atlas(noisy(CLEAN))
    assert kept.any() and np.array_equal(user.window.engine.outputs["tgv"].values.picture(0)[kept], spoilt[kept])
    user.key(Qt.Key.Key_Z, CONTROL)
    user.settle()
    assert (user.window.engine.outputs["tgv"].values.picture(0)[kept] != spoilt[kept]).mean() > 0.8
