"""Levelling steps in exposure."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import burnish
from atlases import as_bytes, cut_up, opened, photograph, psnr
from burnish.pictures.colour import to_linear, to_srgb
from burnish.repairs.seams import levelling
from burnish.repairs.seams.exposure import exposed, with_gains
from burnish.repairs.seams.survey import survey_seams
from exposures import baseline, levelled, spoilt

CLEAN, CUT = photograph(384), cut_up(384, side=64)
ATLAS = CUT.atlas(CLEAN)


def after(folder, atlas, cut=CUT, level=levelled):
    return level(opened(cut.write(folder, atlas))).picture(0)


def brighter(picture, gains):
    return as_bytes(to_srgb(to_linear(picture / 255) * np.exp(gains)[..., None]))


@pytest.mark.slow
@pytest.mark.parametrize("layout", [{}, {"odd_angles": True, "densities": (0.8, 1.2)}])
def test_uneven_exposures_are_levelled_and_a_sound_scan_stays(layout, tmp_path):
    cut = cut_up(384, side=64, **layout)
    truth = cut.atlas(CLEAN)
    uneven = spoilt(cut, truth)
    assert psnr(after(tmp_path, uneven, cut), truth, cut.used) > psnr(uneven, truth, cut.used) + 14
    assert np.abs(after(tmp_path, truth, cut) - 1.0 * truth).mean() < 0.1


@pytest.mark.slow
def test_it_beats_the_baseline_under_vignetting(tmp_path):
    uneven = spoilt(CUT, ATLAS, vignetting=0.15)
    ours, theirs = (psnr(after(tmp_path, uneven, level=level), ATLAS, CUT.used) for level in (levelled, baseline))
    assert ours > theirs + 1 and ours > psnr(uneven, ATLAS, CUT.used) + 6


def test_one_dark_chart_is_raised_and_the_others_stay(tmp_path):
    result = after(tmp_path, brighter(ATLAS, -0.4 * (CUT.charts == 7)))
    assert (
        np.abs(result - 1.0 * ATLAS)[CUT.charts == 7].mean() < 2 and np.abs(result - 1.0 * ATLAS)[CUT.used].mean() < 0.3
    )


@pytest.mark.slow
@pytest.mark.parametrize("other", [(0.2, 0.3, 0.8), (0.15, 0.12, 0.1)])
def test_a_real_edge_along_a_seam_stays(other, tmp_path):
    picture = np.where(np.arange(384)[:, None] < 192, (0.7, 0.6, 0.5), other) + np.random.default_rng(0).normal(
        0, 0.01, (384, 384, 3)
    )
    truth = CUT.atlas(as_bytes(picture))
    assert np.abs(after(tmp_path, truth) - 1.0 * truth).max() <= 1


def test_misaligned_photographs_are_no_steps_in_exposure(tmp_path):
    shifts = np.random.default_rng(0).uniform(-4, 4, (2, CUT.charts.max() + 1))[:, CUT.charts]
    shifted = CUT._replace(places=CUT.places + shifts).atlas(CLEAN)
    assert np.abs(after(tmp_path, shifted) - 1.0 * shifted)[CUT.used].mean() < 0.5


@pytest.mark.slow
def test_a_site_does_not_drift(tmp_path):
    """Each photograph is lit from the same side, so every seam has the same step."""
    cut = cut_up(768, side=32)
    sawtooth = cut.atlas(brighter(np.full((768, 768, 3), 128), np.tile(np.linspace(-0.1, 0.1, 32), (768, 24))))
    result = cut.picture(after(tmp_path, sawtooth, cut), (768, 768, 3))
    assert abs(result[:, :96].mean() - result[:, -96:].mean()) < 25  # chaining the steps would go from black to white


def one_click(path, **choices):
    """The texture that `repair` leaves without denoising, and what it says."""
    outcome = burnish.repair(path, alpha1=0, **choices)
    return outcome.surface.texels.picture(0), " ".join(outcome.notes)


def in_stripes(gain=0.4):
    """An atlas whose columns of charts are lighter and darker in turn."""
    return CUT.atlas(brighter(CLEAN, np.tile(gain * (np.arange(384) // 64 % 2 - 0.5), (384, 1))))


def with_stripes_named(*statements):
    """The mesh, with one of two OBJ statements before the faces of each column of charts."""
    faces = [line for line in CUT.lines if line.startswith("f ")]
    stripes = [[face for n, face in enumerate(faces) if n // 2 % 24 // 4 % 2 == odd] for odd in (0, 1)]
    return CUT._replace(lines=[*CUT.lines[: -len(faces)], statements[0], *stripes[0], statements[1], *stripes[1]])


def test_one_click_levels_exposures_once_and_reports_what_is_left(tmp_path, monkeypatch):
    fits = []
    find_gains = levelling.find_gains
    monkeypatch.setattr(levelling, "find_gains", lambda *given: fits.append(given) or find_gains(*given))
    atlas, said = one_click(CUT.write(tmp_path, spoilt(CUT, ATLAS, vignetting=0.15)))
    left = survey_seams(opened(CUT.write(tmp_path, atlas, "result"))).across.usual()
    assert f"Levelled to {left:.1%}" in said and left < 0.02 and len(fits) == 1


@pytest.mark.slow
def test_the_flag_mends_one_chart_among_too_many_for_one_click_to_notice(tmp_path):
    cut = cut_up(512, side=32)
    truth = cut.atlas(np.full((512, 512, 3), 128))
    dark = cut.charts == cut.charts[(np.abs(cut.places - 240).max(axis=0) < 1) & cut.used][0]
    atlas = brighter(truth, -0.3 * dark)
    path = cut.write(tmp_path, atlas)
    assert np.array_equal(one_click(path)[0], atlas)
    assert np.abs(one_click(path, level_seams="always")[0] - 1.0 * truth)[dark].mean() < 3


@pytest.mark.slow
def test_steps_on_creases_are_the_objects_own(tmp_path):
    rows, columns = np.divmod(np.arange(25 * 25), 25)
    folded = [f"v {x} {-y} {abs(x % 8 - 4)}" for x, y in zip(columns, rows, strict=True)]
    atlas = in_stripes()
    assert not np.array_equal(one_click(CUT.write(tmp_path, atlas), level_seams="always")[0], atlas)
    screen = CUT._replace(lines=[*folded, *CUT.lines[len(folded) :]])
    result, said = one_click(screen.write(tmp_path, atlas))
    assert np.array_equal(result, atlas) and "Steps" not in said


@pytest.mark.parametrize("statements", [("usemtl skin", "usemtl cloth"), ("o cup", "o saucer")])
def test_steps_between_materials_or_parts_are_the_objects_own(statements, tmp_path):
    atlas = in_stripes()
    path = with_stripes_named(*statements).write(tmp_path, atlas)
    (tmp_path / "scan.mtl").write_text("newmtl skin\nmap_Kd scan.png\nnewmtl cloth\nmap_Kd scan.png\n")
    result, said = one_click(path)
    assert np.array_equal(result, atlas) and "Steps" not in said


def test_the_pages_of_one_scan_are_levelled_together(tmp_path):
    path = with_stripes_named("usemtl skin", "usemtl more").write(tmp_path, spoilt(CUT, ATLAS))
    (tmp_path / "scan.mtl").write_text("newmtl skin\nmap_Kd scan.png\nnewmtl more\nmap_Kd scan.png\n")
    assert psnr(one_click(path)[0], ATLAS, CUT.used) > 38


@pytest.mark.slow
def test_a_patchwork_that_no_gain_explains_is_left_unless_asked_and_never_called_level(tmp_path):
    """Each chart has blotches of its own, as where shadows moved between the photographs."""
    cut = cut_up(384, side=64, cell=64)
    blotches = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 2, cut.used.shape), 3)
    atlas = brighter(cut.atlas(CLEAN), blotches)
    path = cut.write(tmp_path, atlas)
    result, said = one_click(path)
    assert np.array_equal(result, atlas) and "cannot help" in said and "are level" not in said
    result, said = one_click(path, level_seams="always")
    assert not np.array_equal(result, atlas) and "could not remove" in said


def test_seams_between_flat_paints_or_in_busy_detail_are_no_fault(tmp_path):
    rng = np.random.default_rng(0)
    paints = as_bytes(rng.uniform(0.1, 0.9, (CUT.charts.max() + 1, 3)))[CUT.charts]
    busy = CUT.atlas(brighter(np.full((384, 384, 3), 128), rng.normal(0, 0.8, (384, 384))))
    assert "No seams that exposure could explain" in one_click(CUT.write(tmp_path, paints))[1]
    assert "little more than the texture's own detail" in one_click(CUT.write(tmp_path, busy))[1]


def test_a_gain_keeps_highlights_apart():
    levels = np.linspace(0, 1, 256)
    raised = exposed(levels[:, None], np.full((256, 1), 0.5))[:, 0]
    assert (np.diff(raised) > 0).all() and raised[-1] == pytest.approx(1)
    assert to_linear(raised[100]) == pytest.approx(to_linear(levels[100]) * np.exp(0.5))


def test_blown_out_white_stays_white(tmp_path):
    colours, gain = np.array([[1.0, 1.0, 1.0], [0.9, 0.96, 1.0], [0.5, 0.5, 0.5]]), np.array([-0.4, -0.1, -0.4])
    white, sky, grey = exposed(colours, np.tile(gain, (3, 1)))
    assert np.allclose([white, sky], colours[:2])
    assert np.allclose(to_linear(grey), to_linear(colours[2]) * np.exp(gain))
    surface = opened(CUT.write(tmp_path, np.full_like(ATLAS, 255)))
    lit = with_gains(surface, np.tile(gain, (len(surface.faces), 3, 1))).picture(0)[CUT.used]
    assert (lit == as_bytes(white)).all()


@pytest.mark.slow
@pytest.mark.parametrize("budget", ["", "--faces 0"])
def test_the_command_levels_with_no_denoising(budget, command, tmp_path):
    CUT.write(tmp_path, spoilt(CUT, ATLAS))
    assert "Steps in exposure" in command("info scan.obj")
    assert "Levelled to" in command(f"denoise scan.obj {budget} --level-seams --alpha1 0 -o out.obj")
    assert psnr(np.asarray(Image.open("out_texture.png")), ATLAS, CUT.used) > 40
    assert "level_seams" in Path("out.obj").read_text()[:200] and "are level" in command("info out.obj")
