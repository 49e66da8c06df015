"""A texture comes back as the kind of picture that it was."""

from pathlib import Path

import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageCms

import burnish
from atlases import cut_up, noisy, photograph, psnr
from handmade import BLUE, RED
from independent import pixels_in

FILL = "--mask mask.txt --fill-only"
SMOOTH = "--method tv --alpha1 0.1"


def test_a_jpeg_texture_stays_one_unless_nothing_may_be_lost(command, tmp_path):
    cut = cut_up(96)
    cut.write(tmp_path, cut.atlas(noisy(photograph(96))))
    Image.open("scan.png").save("scan.jpg", quality=98, dpi=(600, 600), comment="rig 4")
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd scan.jpg\n")
    for name, flags in (("a", SMOOTH), ("b", f"{SMOOTH} --lossless"), ("c", "--mask-colour 128 --fill-only")):
        command(f"denoise scan.obj {flags} -o {name}.obj")
    lossy, lossless = Image.open("a_texture.jpg"), Image.open("b_texture.png")
    assert lossy.info["dpi"] == (600, 600) and b"rig 4" in Path("a_texture.jpg").read_bytes()
    assert psnr(np.asarray(lossy), np.asarray(lossless)) > 42 and Path("c_texture.png").exists()


def test_an_exr_texture_comes_back_as_one_with_its_highlights(fault, command):
    fault("exr_texture_refused")
    surface = burnish.load("texturedMesh.obj", faces=0)
    assert np.allclose(255 * surface.values, np.where(surface.geometry.centroids[:, :1] < 0.5, RED, BLUE), atol=1)
    file = OpenEXR.File("texture_1001.exr")
    file.channels()["RGB"].pixels[:4, :4] = 7.5
    file.write("texture_1001.exr")
    command("denoise texturedMesh.obj --method tv --alpha1 0.02 -o out.obj")
    before, after = (OpenEXR.File(name).channels()["RGB"].pixels for name in ("texture_1001.exr", "out_texture.exr"))
    assert after.dtype == np.float16 and after[1, 1].min() > 7 and 0 < np.abs(after - before)[8:].max() < 0.02


def test_a_texture_of_measurements_keeps_its_numbers(fault, command):
    fault("float_texture_rescaled")
    command(f"denoise scan.obj --faces 0 {FILL} -o out.obj")
    assert np.unique(tifffile.imread("out_texture.tif")) == pytest.approx([18.5, 31.25])
    assert "own numbers" in command("denoise scan.obj -o out.ply")


def test_udim_tiles_are_read_and_written(fault, command):
    fault("udim_token_not_found")
    command("denoise scan.obj --method tv --alpha1 0.02 -o out.obj")
    command("denoise scan.obj --alpha1 0 -o out.glb")
    assert "out_texture.<UDIM>.png" in Path("out.mtl").read_text()
    for name in ("scan.obj", "out.obj", "out.glb"):
        surface = burnish.load(name, faces=0)
        assert np.allclose(255 * surface.values, np.where(surface.geometry.centroids[:, :1] < 0.5, RED, BLUE), atol=2)


@pytest.mark.parametrize("options", ["", "--faces 500", "--method adaptive"])
def test_with_zero_alphas_a_texture_comes_back_byte_for_byte(command, cut_scan, options):
    Image.open("scan.png").save("scan.jpg")
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd scan.jpg\n")
    command(f"denoise scan.obj -o out.obj --alpha1 0 --alpha0 0 {options}")
    assert Path("out_texture.jpg").read_bytes() == Path("scan.jpg").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["L", "LA", "RGBA", "I;16"])
def test_a_texture_keeps_its_channels_depth_alpha_and_profile(command, cut_scan, mode):
    grey, profile = pixels_in("scan.png")[..., 0], ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    stored = {
        "L": grey,
        "LA": np.dstack([grey, grey.T]),
        "RGBA": np.dstack([pixels_in("scan.png"), grey.T]),
        "I;16": grey * np.uint16(257),
    }[mode]
    Image.fromarray(stored).save("scan.png", icc_profile=profile if mode == "RGBA" else None)
    command("denoise scan.obj -o out.obj")
    written = Image.open("out_texture.png")
    assert written.mode == mode and not np.array_equal(written, stored)
    assert "A" not in mode or np.array_equal(written.getchannel("A"), grey.T)
    assert written.info.get("icc_profile") == (profile if mode == "RGBA" else None)
