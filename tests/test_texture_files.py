"""What reaches the exported files, as other readers see them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from PIL import Image, ImageCms

import burnish
from atlases import cut_up, noisy, opened, photograph, psnr, repaired
from burnish import BurnishError, masks
from burnish.formats import load_project
from burnish.formats.masks import load_mask, save_mask
from burnish.formats.project.document import save_project
from burnish.formats.project.model import Project
from burnish.repairs.recipe import Recipe
from burnish.samples import add_noise
from burnish.settings import Settings
from burnish_app.cli import program
from textured import texture, write_textured

CLEAN, CUT = photograph(96), cut_up(96)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CUT.write(tmp_path, CUT.atlas(noisy(CLEAN)))

    def run(line, status=0):
        outcome = CliRunner().invoke(program, line.split(), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return json.loads(outcome.stdout) if "--json" in line else outcome.stderr

    return run


def picture(name):
    return np.asarray(Image.open(name))


def texture_in(name):
    mesh = trimesh.load(name, force="mesh", process=False)
    return mesh, np.asarray(getattr(mesh.visual.material, "baseColorTexture", None) or mesh.visual.material.image)[
        ..., :3
    ]


@pytest.mark.parametrize("output", ["out.obj", "out.glb", "out.ply --textured"])
def test_the_scans_own_mesh_gets_the_repaired_texture(run, output):
    assert run(f"denoise scan.obj --json -o {output}")["triangles"] == 72
    run("denoise scan.obj -o alone.png")
    (mesh, pixels), (original, _) = texture_in(output.split()[0]), texture_in("scan.obj")
    assert np.array_equal(pixels, picture("alone.png")) and psnr(pixels, CUT.atlas(CLEAN), CUT.used) > 31
    np.testing.assert_allclose(mesh.visual.uv[mesh.faces], original.visual.uv[original.faces], atol=1e-6)
    np.testing.assert_allclose(mesh.triangles, original.triangles, atol=1e-6)


def test_a_plain_ply_is_the_repaired_texture_on_the_refined_mesh(run):
    report = run("denoise scan.obj -o out.ply --json")
    run("denoise scan.obj -o out.obj")
    assert report["triangles"] == len(burnish.load("scan.obj").faces) > 10_000
    assert np.abs(burnish.load("out.ply").values - burnish.load("out.obj").values).max() <= 0.51 / 255


@pytest.mark.parametrize("options", ["", "--faces 500", "--method adaptive"])
def test_with_zero_alphas_a_texture_comes_back_byte_for_byte(run, options):
    Image.open("scan.png").save("scan.jpg")
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd scan.jpg\n")
    run(f"denoise scan.obj -o out.obj --alpha1 0 --alpha0 0 {options}")
    assert Path("out_texture.jpg").read_bytes() == Path("scan.jpg").read_bytes()


def test_a_result_on_triangles_is_added_to_the_texels(tmp_path):
    surface = burnish.load(write_textured(tmp_path, span=(0.25, 0.75)), faces=0)
    burnish.save(tmp_path / "out.png", surface, surface.values + np.array([0, 0, 20 / 255]))
    change = picture(tmp_path / "out.png").astype(int) - texture()
    assert (change[12:52, 12:52] == (0, 0, 20)).all() and not change[:12].any() and not change[:, 52:].any()


@pytest.mark.parametrize("options", ["", "--faces 20000"])
def test_a_mask_is_a_picture_in_texture_space(run, options):
    spoilt, hole = CUT.atlas(CLEAN), CUT.used & (np.hypot(*(CUT.places - 48)) < 7)
    spoilt[hole] = (255, 0, 255)
    Image.fromarray(spoilt).save("scan.png")
    Image.fromarray(hole).save("mask.png")
    run(f"denoise scan.obj -o out.png --mask mask.png --fill-only {options}")
    far = CUT.used & (np.hypot(*(CUT.places - 48)) > (10 if options else 7))
    assert psnr(picture("out.png"), CUT.atlas(CLEAN), hole) > 20 and np.array_equal(
        picture("out.png")[far], spoilt[far]
    )


def test_a_list_counts_the_triangles_of_the_default_budget(run):
    refined = burnish.load("scan.obj")
    listed = np.linalg.norm(refined.geometry.centroids[:, :2], axis=1) < 0.15
    save_mask("mask.txt", refined, listed)
    run("denoise scan.obj -o out.png --mask mask.txt --fill-only")
    changed, offset = (picture("out.png") != picture("scan.png")).any(axis=2), np.hypot(*(CUT.places - 47.5))
    assert changed[CUT.used & (offset < 8)].all() and not changed[CUT.used & (offset > 11)].any()


def test_several_textures_take_and_give_a_folder_of_masks(run):
    lines = Path("scan.obj").read_text().splitlines()
    Path("scan.obj").write_text("\n".join([*lines[:-36], "usemtl other", *lines[-36:], ""]))
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd scan.png\nnewmtl other\nmap_Kd lower.tif\n")
    Image.fromarray(CUT.atlas(CLEAN)).save("lower.tif")
    surface = opened("scan.obj")
    mask = masks.grown(surface, surface.atlas.nothing.painted(surface.atlas.used.numbers()[::3000]), 3)
    save_mask("masks.png", surface, mask)
    assert sorted(path.name for path in Path("masks").iterdir()) == ["lower.png", "scan.png"]
    assert not (load_mask("masks", surface) ^ mask).any()
    report = run("denoise scan.obj -o out.png --mask masks --json")
    assert (report["masked_texels"], report["files"]) == (mask.sum(), ["out_scan.png", "out_lower.png"])
    assert "folder" in run("denoise scan.obj -o out.obj --mask masks/scan.png", 1)
    shutil.copy("masks/scan.png", "masks/typo.png")
    assert "typo.png" in run("denoise scan.obj -o out.obj --mask masks", 1)


@pytest.mark.parametrize("mode", ["L", "LA", "RGBA", "I;16"])
def test_a_texture_keeps_its_channels_depth_alpha_and_profile(run, mode):
    grey, profile = picture("scan.png")[..., 0], ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    stored = {
        "L": grey,
        "LA": np.dstack([grey, grey.T]),
        "RGBA": np.dstack([picture("scan.png"), grey.T]),
        "I;16": grey * np.uint16(257),
    }[mode]
    Image.fromarray(stored).save("scan.png", icc_profile=profile if mode == "RGBA" else None)
    run("denoise scan.obj -o out.obj")
    written = Image.open("out_texture.png")
    assert written.mode == mode and not np.array_equal(written, stored)
    assert "A" not in mode or np.array_equal(written.getchannel("A"), grey.T)
    assert written.info.get("icc_profile") == (profile if mode == "RGBA" else None)


@pytest.mark.parametrize("shift", [(3, -2), (0.5, 0.25)])
def test_a_repeating_texture_is_denoised_wherever_it_is_used(tmp_path, shift):
    path = write_textured(tmp_path)
    Image.fromarray(noisy(CLEAN)).save(tmp_path / "skin.png")
    plain = repaired(opened(path)).values.picture(0)
    (tmp_path / "scan.mtl").write_text("newmtl skin\nmap_Kd -o {} {} skin.png\n".format(*shift))
    assert psnr(repaired(opened(path)).values.picture(0), CLEAN) == pytest.approx(psnr(plain, CLEAN), abs=0.4)


@pytest.mark.parametrize("options", ["-o out.obj", "-o out.ply", "-o out.glb --faces 50000"])
@pytest.mark.parametrize("fault", ["one vt", "pixel units"])
def test_absurd_texture_coordinates_get_a_note(run, options, fault):
    write_textured(Path(), span=(0, 4096 if fault == "pixel units" else 1))
    Path("scan.obj").write_text(Path("scan.obj").read_text().replace("vt 1.0 1.0", "vt 1 -1e30"))
    assert "absurd texture coordinates" in run(f"denoise scan.obj {options}")


@pytest.mark.parametrize("name", ["scan.obj", "scan.png"])
def test_a_project_on_texels_opens_whole(run, name):
    clean = opened(name)
    surface, mask = add_noise(clean, 0.1), masks.similar(clean, [0.5, 0.5, 0.5], 0.05)
    save_project("work.burnish", Project(surface, Recipe(mask, Settings("tv", 0.1)), (Settings("tgv"),), clean.texels))
    Path("scan.png").unlink()
    again = load_project(Path("work.burnish"), texels=True)
    assert np.array_equal(again.surface.texels.picture(0), surface.texels.picture(0))
    assert np.array_equal(again.reference.picture(0), clean.texels.picture(0))
    assert mask.any() and not (again.mask ^ mask).any() and again.settings == (Settings("tv", 0.1), Settings("tgv"))
    assert len(burnish.load("work.burnish").faces) > 10_000


@pytest.mark.parametrize("name", ["out.obj", "out.glb", "out.ply", "out.burnish"])
def test_loading_and_saving_report_and_can_be_cancelled(run, name):
    fractions = []
    surface = burnish.load("scan.obj", progress=lambda step: fractions.append(step.fraction))
    assert fractions == sorted(fractions) and fractions[-1] > 0.5
    before = sorted(Path().iterdir())
    for call in (burnish.load, lambda _, progress: burnish.save(name, surface, surface.values / 2, progress=progress)):
        with pytest.raises(BurnishError, match="Stopped"):
            call("scan.obj", progress=lambda step: step.fraction < 0.5)
    assert sorted(Path().iterdir()) == before


def test_compare_and_the_search_work_on_texels(run):
    CUT.write(Path(), CUT.atlas(CLEAN), "clean")
    run("compare scan.obj -o figure.png --width 200 --reference clean.obj --method grid-tgv")
    panels = [picture("figure.png")[110:250, 4 + 204 * k : 204 + 204 * k].astype(float) for k in range(2)]
    assert np.abs(np.diff(panels[0], axis=1)).mean() > 1.5 * np.abs(np.diff(panels[1], axis=1)).mean()
    run("denoise scan.obj -o out.png --reference clean.obj --method tv --alpha1 0.005")
    assert psnr(picture("out.png"), CUT.atlas(CLEAN), CUT.used) > 31
