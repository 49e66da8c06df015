"""Texture coordinates that repeat, collapse or make no sense."""

from pathlib import Path

import pytest
from PIL import Image

from atlases import noisy, opened, photograph, psnr, repaired
from textured import UNCUT, write_textured


@pytest.mark.parametrize("shift", [(3, -2), (0.5, 0.25)])
def test_a_repeating_texture_is_denoised_wherever_it_is_used(tmp_path, shift):
    path = write_textured(tmp_path)
    Image.fromarray(noisy(UNCUT)).save(tmp_path / "skin.png")
    plain = repaired(opened(path)).surface.texels.picture(0)
    (tmp_path / "scan.mtl").write_text("newmtl skin\nmap_Kd -o {} {} skin.png\n".format(*shift))
    assert psnr(repaired(opened(path)).surface.texels.picture(0), UNCUT) == pytest.approx(psnr(plain, UNCUT), abs=0.4)


@pytest.mark.slow
@pytest.mark.parametrize("options", ["-o out.obj", "-o out.ply", "-o out.glb --faces 50000"])
@pytest.mark.parametrize("fault", ["one vt", "pixel units"])
def test_absurd_texture_coordinates_get_a_note(command, cut_scan, options, fault):
    write_textured(Path(), span=(0, 4096 if fault == "pixel units" else 1))
    Path("scan.obj").write_text(Path("scan.obj").read_text().replace("vt 1.0 1.0", "vt 1 -1e30"))
    assert "absurd texture coordinates" in command(f"denoise scan.obj {options}")


@pytest.mark.parametrize("line", ["info", "denoise -o out.glb", "repair -o out.obj", "compare -o out.png --width 100"])
def test_a_scan_whose_coordinates_are_all_collapsed_is_no_crash(line, command, tmp_path):
    Image.fromarray(photograph(32)).save("t.png")
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd t.png\n")
    (tmp_path / "a.obj").write_text("mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.5 0.5\nf 1/1 2/1 3/1\n")
    assert ("No noise" if line == "info" else "Wrote") in command(f"{line} a.obj")
