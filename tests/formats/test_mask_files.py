"""Masks as lists, pictures and folders of pictures."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import burnish
from atlases import opened, psnr
from burnish import BurnishError, load
from burnish.formats.masks import read_mask, save_mask
from burnish.scan.selection import select_mask
from burnish.scan.triangle_cells import TriangleMask
from fill_checks import assert_colour
from handmade import RED
from independent import pixels_in
from meshes import curved, disc, grid, picture
from textured import CUT, UNCUT


def load_mask(path, surface):
    """A flag for each of the surface's triangles."""
    return np.asarray(select_mask(surface, *read_mask(path, surface)).mask)


def test_a_saved_mask_returns_and_another_mesh_refuses_it(tmp_path):
    surface = picture(*curved(6))
    mask = disc(surface, (0.5, 0.5), 0.3)
    save_mask(tmp_path / "mask.txt", surface, TriangleMask(mask))
    assert np.array_equal(load_mask(tmp_path / "mask.txt", surface), mask)
    with pytest.raises(BurnishError, match="another mesh"):
        load_mask(tmp_path / "mask.txt", picture(*curved(6, seed=1)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("1\n4\n7", "utf-8"), ("1, 4;7\r\n", "utf-8-sig"), ("triangle\r\n1\r\n4\r\n7\r\n", "utf-16"),
     ("[1, 4, 7]", "ascii"), ("# é\n1.0e+00\n4.0\n\n7 # last\n", "cp1252"), ("0 1 0 0 1 0 0 1", "ascii")],
)  # fmt: skip
def test_plain_lists_in_their_usual_spellings(tmp_path, text, encoding):
    (tmp_path / "mask.txt").write_bytes(text.encode(encoding))
    assert np.flatnonzero(load_mask(tmp_path / "mask.txt", picture(*grid(2)))).tolist() == [1, 4, 7]


@pytest.mark.parametrize("text", ["1\n8\n", "1\n-1\n", "1\n2.5\n", "1\ntwo\n", "1\n2-4\n"])
def test_a_bad_list_names_the_line(tmp_path, text):
    (tmp_path / "mask.txt").write_text(text)
    with pytest.raises(BurnishError, match=r"mask\.txt: Line 2"):
        load_mask(tmp_path / "mask.txt", picture(*grid(2)))


def test_a_mask_can_be_an_image(tmp_path):
    Image.new("RGB", (4, 3)).save(tmp_path / "image.png")
    surface, mask = load(tmp_path / "image.png"), np.repeat(np.arange(12) == 6, 2)
    save_mask(tmp_path / "mask.png", surface, TriangleMask(mask))
    assert Image.open(tmp_path / "mask.png").getpixel((2, 1)) == 255
    assert np.array_equal(load_mask(tmp_path / "mask.png", surface), mask)
    Image.new("L", (3, 4)).save(tmp_path / "mask.png")
    with pytest.raises(BurnishError, match="same size"):
        load_mask(tmp_path / "mask.png", surface)


def test_a_nearly_opaque_pixel_does_not_make_a_mask_a_layer(tmp_path):
    Image.fromarray(np.array([[[255, 255], [0, 255], [0, 254]]], np.uint8)).save(tmp_path / "mask.png")
    assert load_mask(tmp_path / "mask.png", load(tmp_path / "mask.png")).tolist() == [True] * 2 + [False] * 4


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "--faces 20000"])
def test_a_mask_is_a_picture_in_texture_space(command, cut_scan, options):
    spoilt, hole = CUT.atlas(UNCUT), CUT.used & (np.hypot(*(CUT.places - 48)) < 7)
    spoilt[hole] = (255, 0, 255)
    Image.fromarray(spoilt).save("scan.png")
    Image.fromarray(hole).save("mask.png")
    command(f"denoise scan.obj -o out.png --mask mask.png --fill-only {options}")
    far = CUT.used & (np.hypot(*(CUT.places - 48)) > (10 if options else 7))
    assert psnr(pixels_in("out.png"), CUT.atlas(UNCUT), hole) > 20 and np.array_equal(
        pixels_in("out.png")[far], spoilt[far]
    )


def test_a_list_counts_the_triangles_of_the_default_budget(command, cut_scan):
    refined = burnish.load("scan.obj")
    listed = np.linalg.norm(refined.geometry.centroids[:, :2], axis=1) < 0.15
    save_mask("mask.txt", refined, TriangleMask(listed))
    command("denoise scan.obj -o out.png --mask mask.txt --fill-only")
    changed, offset = (pixels_in("out.png") != pixels_in("scan.png")).any(axis=2), np.hypot(*(CUT.places - 47.5))
    assert changed[CUT.used & (offset < 8)].all() and not changed[CUT.used & (offset > 11)].any()


@pytest.mark.slow
def test_several_textures_take_and_give_a_folder_of_masks(command, cut_scan):
    lines = Path("scan.obj").read_text().splitlines()
    Path("scan.obj").write_text("\n".join([*lines[:-36], "usemtl other", *lines[-36:], ""]))
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd scan.png\nnewmtl other\nmap_Kd lower.tif\n")
    Image.fromarray(CUT.atlas(UNCUT)).save("lower.tif")
    surface = opened("scan.obj")
    mask = surface.cells.grown(surface.atlas.nothing.painted(surface.atlas.used.numbers()[::3000]), 3)
    save_mask("masks.png", surface, mask)
    assert sorted(path.name for path in Path("masks").iterdir()) == ["lower.png", "scan.png"]
    assert not (read_mask("masks", surface)[1] ^ mask).any()
    report = command("denoise scan.obj -o out.png --mask masks --json")
    assert (report["masked_texels"], report["files"]) == (mask.sum(), ["out_scan.png", "out_lower.png"])
    assert "folder" in command("denoise scan.obj -o out.obj --mask masks/scan.png", 1)
    shutil.copy("masks/scan.png", "masks/typo.png")
    assert "typo.png" in command("denoise scan.obj -o out.obj --mask masks", 1)


def test_ambiguous_masks_are_read_rightly_or_refused(command, fault):
    fault("flag_mask_of_other_length")
    command("denoise scan.obj --mask mask.txt --fill-only -o out.ply")
    assert_colour("out.ply", RED, (0.125, 0.125), (0.25, 0.25))
    Path("short.txt").write_text("0 1 1 0 0")
    assert "5 flags" in command("denoise scan.obj --mask short.txt -o out.ply", status=1)
    fault("mask_table_columns_merged")
    assert "two columns" in command("denoise scan.ply --mask mask.csv -o out.ply", 1)
