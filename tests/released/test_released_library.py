"""The names in `burnish.__all__` keep their signatures, attributes and meaning. Additions are welcome."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from released_files import among_inputs, read  # noqa: F401
from released_program import RELEASES, parameters_of, recorded, run

import burnish

SIGNATURES = [(release, name) for release in RELEASES for name in recorded(release)["signatures"]]
UNDOCUMENTED = {("Result", "filled"), ("Result", "levelled")}  # no manual had them, so they were not promised
ALPHAS = {"alpha1": 0.05, "alpha0": 0.1}
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 2], [0, 2, 3]]


@pytest.mark.parametrize(("release", "name"), SIGNATURES)
def test_a_signature_still_takes_the_released_calls(release, name):
    assert name in burnish.__all__
    released, current = recorded(release)["signatures"][name], parameters_of(name)
    released = [each for each in released if (name, each.split()[0]) not in UNDOCUMENTED]
    positional = [each for each in released if "KEYWORD_ONLY" not in each]
    assert current[: len(positional)] == positional
    for each in released[len(positional) :]:
        assert each in current or each.replace("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD") in current
    added = [each for each in current if each.split()[0] not in {old.split()[0] for old in released}]
    assert [each for each in added if each.endswith(" required") and " VAR_" not in each] == []


@pytest.mark.slow
def test_the_library_imports_no_qt():
    code = "import sys; from burnish import *; print([name for name in sys.modules if 'PySide' in name])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("values", [None, [0.0, 7.0], [[0.0, 0.5, 1.0], [1.0, 0.5, 0.0]]])
def test_a_surface_holds_what_it_was_given_and_cannot_be_changed(values):
    surface = burnish.Surface(*SQUARE, values)
    assert surface.points[:, :2].tolist() == SQUARE[0]
    assert surface.faces.tolist() == SQUARE[1]
    assert surface.values is None if values is None else surface.values.tolist() == values
    for name in ("points", "faces", "values"):
        with pytest.raises(AttributeError):
            setattr(surface, name, None)
        assert getattr(surface, name) is None or not getattr(surface, name).flags.writeable


def test_a_result_has_its_attributes():
    surface = burnish.load("face.ply")
    mask = np.arange(len(surface.faces)) < 9
    result = burnish.denoise(surface, "tgv", 0.05, 0.1, "relative", mask, True, 1e-4)
    assert isinstance(result, burnish.Result)
    assert (result.status, result.alpha1, result.alpha0) == ("converged", 0.05, 0.1)
    assert result.iterations > 0
    assert 0 <= result.distance < 1e-3
    assert np.array_equal(result.mask, mask)
    assert np.array_equal(result.values[~mask], surface.values[~mask])
    assert not np.allclose(result.values[mask], surface.values[mask])
    assert not isinstance(result.notes, str) and all(isinstance(note, str) for note in result.notes)
    settings = ALPHAS | {"method": "tgv", "units": "relative", "fill_only": True, "tolerance": 1e-4}
    assert {name: getattr(result.settings, name) for name in settings} == settings


def test_a_result_gives_the_alphas_that_were_chosen():
    result = burnish.denoise(burnish.load("face.ply"))
    assert result.alpha1 > 0 and result.alpha0 > 0


def test_a_result_is_not_clipped():
    result = burnish.denoise(burnish.Surface(*SQUARE, np.full((2, 3), 1.25)), "tv", 0.01)
    assert result.values == pytest.approx(1.25, abs=1e-3)


def test_progress_sees_a_solve_and_cancels_it():
    surface, seen = burnish.load("face.ply"), []

    def progress(step):
        seen.append((step.iteration, step.distance, step.fraction, step.values().shape))
        return False

    assert burnish.denoise(surface, **ALPHAS, tolerance=1e-9, progress=progress).status == "cancelled"
    iteration, distance, fraction, shape = seen[0]
    assert iteration >= 0 and distance >= 0 and 0 <= fraction <= 1 and shape == surface.values.shape


@pytest.mark.parametrize("name", ["load", "save", "repair"])
def test_cancelling_raises_and_leaves_no_file(name):
    scan, files, fractions = burnish.load("scan.obj"), set(Path().iterdir()), []
    arguments = {"load": ["scan.obj"], "save": ["out.glb", scan, scan.values], "repair": [scan]}[name]
    with pytest.raises(burnish.BurnishError):
        getattr(burnish, name)(*arguments, progress=lambda step: fractions.append(step.fraction) or False)
    assert 0 <= fractions[0] <= 1
    assert set(Path().iterdir()) == files


@pytest.mark.parametrize("given", [str, Path, burnish.load], ids=["name", "path", "surface"])
def test_repair_does_as_the_command(given):
    repaired = burnish.repair(given("scan.obj"), mask_unseen=False, level_seams=False, method="tgv", **ALPHAS)
    assert repaired.status == "converged"
    assert not isinstance(repaired.notes, str) and all(isinstance(note, str) for note in repaired.notes)
    burnish.save("library.glb", burnish.load("scan.obj"), repaired)
    run("repair scan.obj -o command.glb --no-mask-unseen --no-level-seams --method tgv --alpha1 0.05 --alpha0 0.1")
    assert np.array_equal(read("library.glb")["texels"], read("command.glb")["texels"])


@pytest.mark.parametrize(
    ("name", "arguments", "flags"),
    [
        ("face.ply", {"mask_grow": 1, "fill": "smooth"}, "--mask-grow 1 --fill smooth"),
        ("holes.ply", {"close_holes": True, "largest_hole": 0.3}, "--close-holes --largest-hole 0.3"),
    ],
)
def test_the_arguments_of_repair_mean_what_the_flags_mean(name, arguments, flags):
    surface = burnish.load(name)
    mask = np.isin(np.arange(len(surface.faces)), np.loadtxt("mask.txt"))
    burnish.save("library.ply", surface, burnish.repair(surface, mask=mask, method="tv", alpha1=0.05, **arguments))
    run(f"repair {name} -o command.ply --mask mask.txt --method tv --alpha1 0.05 {flags}")
    np.testing.assert_equal(read("library.ply"), read("command.ply"))


def test_denoise_and_save_do_as_the_command():
    surface = burnish.load("vertex.ply")
    burnish.save("library.ply", surface, burnish.denoise(surface, **ALPHAS), text=True, split_vertices=True)
    run("denoise vertex.ply -o command.ply --alpha1 0.05 --alpha0 0.1 --text --split-vertices")
    assert b"format ascii" in Path("library.ply").read_bytes()
    np.testing.assert_equal(read("library.ply"), read("command.ply"))


def test_save_takes_an_array():
    surface = burnish.load("face.ply")
    burnish.save("out.ply", surface, 1 - surface.values)
    assert np.array_equal(read("out.ply")["face colours"], 255 - read("face.ply")["face colours"])


@pytest.mark.parametrize(("lossless", "texture"), [(True, "out_texture.png"), (False, "out_texture.jpg")])
def test_save_writes_a_textured_ply(lossless, texture):
    scan = burnish.load("jpeg.obj")
    burnish.save("out.ply", scan, 1 - scan.values, textured=True, lossless=lossless)
    assert [path.name for path in Path().glob("out_*")] == [texture]
    assert read("out.ply")["texels"].shape == (512, 3)


def test_load_picks_a_field_a_budget_and_a_moved_texture():
    assert np.array_equal(burnish.load("field.ply", "depth").values, read("field.ply")["face depth"])
    assert len(burnish.load("scan.obj", None, 1000).faces) == pytest.approx(1000, rel=0.1)
    unrefined = burnish.load("scan.obj", faces=0)
    assert len(unrefined.faces) == 512
    moved = Path("photo.png").rename("moved.png")
    assert np.array_equal(burnish.load("scan.obj", faces=0, textures={"photo.png": moved}).values, unrefined.values)


def test_the_scores_are_those_of_the_command():
    noisy, clean = burnish.load("face.ply"), burnish.load("clean.ply").values
    scores = run("score face.ply clean.ply --radius 3 --json")
    assert burnish.mssim(noisy, noisy.values, clean, 3) == pytest.approx(scores["mssim"])
    assert burnish.psnr(noisy, noisy.values, clean) == pytest.approx(scores["psnr"])


def test_psnr_weighs_by_area_and_takes_the_range_of_a_field_as_its_peak():
    surface = burnish.Surface([[0, 0], [1, 0], [0, 1], [-3, 0]], [[0, 1, 2], [0, 2, 3]], [1.0, 5.0])
    assert burnish.psnr(surface, surface.values, [0.0, 5.0]) == pytest.approx(10 * np.log10(5**2 / 0.25))


@pytest.mark.parametrize(
    "bad_call",
    [
        lambda: burnish.load("absent.ply"),
        lambda: burnish.load("bad.ply"),
        lambda: burnish.Surface(*SQUARE, [1.0]),
        lambda: burnish.denoise(burnish.Surface(*SQUARE, None)),
        lambda: burnish.denoise(burnish.load("face.ply"), "unknown"),
        lambda: burnish.save("out.unknown", burnish.Surface(*SQUARE, [0, 1]), [0, 1]),
        lambda: burnish.repair("bad.ply"),
    ],
)
def test_bad_input_raises_a_burnish_error(bad_call):
    with pytest.raises(burnish.BurnishError):
        bad_call()
