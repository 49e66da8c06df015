"""The commands, on small meshes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import burnish
from meshes import curved, picture
from textured import write_textured


@pytest.fixture
def run(command):
    """The command, in a folder with a noisy mesh and its clean twin."""
    burnish.save("noisy.ply", picture(*curved(12), colour=True))
    burnish.save("clean.ply", picture(*curved(12), colour=True, noise=0))
    return command


def test_denoise_writes_what_the_library_computes(run):
    report = run("denoise noisy.ply -o out.ply --alpha1 0.05 --alpha0 0.06 --json")
    assert (report["status"], report["alpha1"], report["triangles"]) == ("converged", 0.05, 288)
    expected = burnish.denoise(burnish.load("noisy.ply"), "tgv", 0.05, 0.06).values
    assert np.abs(burnish.load("out.ply").values - expected.clip(0, 1)).max() <= 0.5 / 255
    assert trimesh.load("out.ply", process=False).visual.kind in ("face", "vertex")
    assert b"alpha1=0.05 alpha0=0.06" in Path("out.ply").read_bytes()[:300]


def test_score_and_the_search_for_the_best_alphas(run):
    run("denoise noisy.ply -o out.ply --reference clean.ply --method tv")
    before, after = run("score noisy.ply clean.ply --json"), run("score out.ply clean.ply --json")
    assert after["mssim"] > before["mssim"] and after["psnr"] > before["psnr"] + 3
    assert run("score clean.ply clean.ply --json")["psnr"] is None


def test_a_refined_result_scores_against_its_textured_original(run, tmp_path):
    write_textured(tmp_path)
    run("denoise scan.obj -o out.ply --faces 777 --alpha1 0 --alpha0 0")
    assert run("score out.ply scan.obj --json")["psnr"] > 50
    assert run("info scan.obj --json").items() >= {"triangles": 18, "vertices": 16, "values": "texture"}.items()


def test_a_project_keeps_its_mask_and_settings(run):
    Path("mask.txt").write_text("3 4 5")
    run("denoise noisy.ply -o work.burnish --mask mask.txt --fill-only --method tv --alpha1 0.07")
    original = burnish.load("noisy.ply").values
    Path("noisy.ply").unlink()
    assert run("info work.burnish --json")["masked_faces"] == 3
    report = run("denoise work.burnish -o out.ply --json")
    assert (report["method"], report["alpha1"], report["fill_only"]) == ("tv", 0.07, True)
    assert np.flatnonzero((burnish.load("out.ply").values != original).any(axis=1)).tolist() == [3, 4, 5]


@pytest.mark.parametrize("colour", ["black", "#000000", "000000", "0,0,0", "0.0,0.0,0.0"])
def test_mask_colour(run, colour):
    surface = burnish.load("clean.ply")
    burnish.save("holes.ply", surface, np.where(np.arange(288)[:, None] % 50 == 7, 0, surface.values))
    assert run(f"denoise holes.ply -o out.ply --mask-colour {colour} --json")["masked_faces"] == 6
    assert burnish.load("out.ply").values.max(axis=1).min() > 0.2


@pytest.mark.slow
def test_compare_draws_three_different_panels(run):
    run("compare noisy.ply -o figure.png --width 300 --reference clean.ply")
    pixels = np.asarray(Image.open("figure.png"), float)
    panels = [pixels[130:400, 6 + 306 * k : 306 + 306 * k] for k in range(3)]
    assert np.abs(panels[0] - panels[2]).mean() > np.abs(panels[1] - panels[2]).mean() > 0.2
    assert (pixels == [255, 176, 0]).all(axis=2).sum() > 100  # the first lens's ring


def test_many_files_go_on_past_a_bad_one_and_never_share_a_name(run):
    Path("other").mkdir()
    Path("other/NOISY.ply").write_bytes(Path("clean.ply").read_bytes())
    Path("bad.ply").write_text("ply\n")
    reports = run("denoise noisy.ply bad.ply other/NOISY.ply -o results --json", status=1)
    assert [report["status"] for report in reports] == ["converged", "failed", "converged"]
    assert sorted(path.name for path in Path("results").glob("*.ply")) == ["NOISY-2.ply", "noisy.ply"]


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("denoise absent.ply -o out.ply", 1, "does not exist"),
        ("denoise noisy.ply -o noisy.ply", 1, "--overwrite"),
        ("denoise noisy.ply -o out.xyz", 1, "cannot write"),
        ("denoise noisy.ply -o out.png", 1, "Only an image"),
        ("denoise noisy.ply -o absent/out.ply", 1, "folder"),
        ("denoise noisy.ply -o out.ply --alpha1 -1", 1, "alpha1"),
        ("denoise noisy.ply -o out.ply --alpha0 nan", 1, "alpha0"),
        ("denoise noisy.ply -o out.ply --method grid-tgv", 1, "not an image"),
        ("denoise noisy.ply -o out.ply --mask-colour nonsense", 1, "not understood"),
        ("denoise noisy.ply -o out.ply --field height", 1, "no field"),
        ("denoise noisy.ply clean.ply -o out.ply", 2, "folder"),
        ("denoise noisy.ply", 2, "--output"),
        ("sample teapot -o out.ply", 2, "vase"),
        ("dnoise", 2, "No such command"),
    ],
)
def test_mistakes_get_a_message_and_a_status(run, line, status, cause):
    before = Path("noisy.ply").read_bytes()
    assert cause in run(line, status)
    assert Path("noisy.ply").read_bytes() == before and not Path("out.ply").exists()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_sample_is_denoised(run, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    message = run("")
    assert "no display" in message and "burnish-sample.ply" in message
    assert len(burnish.load("burnish-sample.ply").faces) > 10_000


def test_help_imports_nothing_slow():
    code = "import sys, burnish_app.cli; sys.exit(bool({'numpy', 'numba', 'PySide6'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_specks_are_masked_and_filled(run):
    clean = picture(*curved(30), colour=True, noise=0)
    glints = np.isin(np.arange(1800), (130, 1330))
    burnish.save("glints.ply", clean, np.where(glints[:, None], 1.0, clean.values))
    assert run("denoise glints.ply -o out.ply --specks --fill-only --method adaptive --json")["masked_faces"] == 2
    assert np.abs(burnish.load("out.ply").values - clean.values).max() < 0.03


@pytest.mark.parametrize(
    ("option", "remark"),
    [("--fill-only", "Nothing is masked"), ("--mask-colour lime", "No triangle"), ("--faces 9000", "only a textured")],
)
def test_an_option_without_effect_is_pointed_out(run, option, remark):
    assert remark in run(f"denoise noisy.ply -o out.ply {option}")
