"""Which faces count as unseen, and that whatever is filled shows in every export."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import burnish
from atlases import as_bytes, cut_up
from fill_checks import assert_colour, centres_and_colours, cloth
from handmade import BLUE, RED
from meshes import grid

TAN = (180, 150, 120)


def test_dark_print_and_a_mirrored_texture_are_not_unseen(command, fault):
    points, faces = grid(60)
    rng = np.random.default_rng(0)
    ink = np.clip(8 * (np.abs(points[:, 0] - 0.5) - 0.05), 0, 0.8)[:, None] + rng.normal(0, 0.004, points.shape)
    trimesh.Trimesh(points, faces, vertex_colors=as_bytes(ink), process=False).export("print.ply")
    assert "No unseen" in command("denoise print.ply -o out.ply --mask-unseen")
    fault("fill_changes_unmasked_twin")
    assert "No unseen" in command("denoise scan.obj -o out.obj --mask-unseen")


@pytest.mark.parametrize("colour", ["0.5 0.25 0.05", "0.8 0.8 0.8"])
def test_a_loose_part_with_a_colour_of_its_own_is_not_unseen(command, tmp_path, colour):
    cut = cut_up(192)
    loose = ["v 0 0 3", "v 1 0 3", "v 0 1 3", "usemtl plain", "f -3 -2 -1"]
    cut._replace(lines=cut.lines + loose).write(tmp_path, cut.atlas(cloth()))
    Path("scan.mtl").write_text(f"newmtl skin\nmap_Kd scan.png\nnewmtl plain\nKd {colour}\n")
    assert "No unseen" in command("denoise scan.obj -o out.obj --mask-unseen --fill-only")


@pytest.mark.parametrize("options", ["", "--faces 5000", "--fill texture"])
def test_a_mask_by_colour_takes_its_rim(command, fault, options):
    fault("colour_mask_leaves_rim")
    command(f"denoise scan.obj --mask-colour black --fill-only -o out.obj {options}")
    assert np.abs(np.asarray(Image.open("out_texture.png")).astype(int) - TAN).max() <= 2
    fault("colour_mask_leaves_rim_vertex")
    command(f"denoise scan.ply --mask-colour black --fill-only -o out.ply {options}")
    assert np.abs(burnish.load("out.ply").source.vertex_colours.astype(int) - TAN).max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize("output", ["out.obj", "out.glb", "out.ply"])
@pytest.mark.parametrize("options", ["--mask-unseen --fill texture", "--mask-colour {}", "--mask-colour {} --faces 0"])
def test_faces_without_texels_of_their_own_show_their_fill(command, fault, output, options):
    fault("unseen_faces_share_a_texel")
    command(f"denoise scan.ply --fill-only -o {output} {options.format('255,127,39')}")
    assert_colour(output, RED, (0.125, 0.125), (0.25, 0.25))
    assert_colour(output, BLUE, (0.75, 0.75), (0.875, 0.875))
    fault("fill_of_untextured_faces_lost")
    command(f"denoise scan.obj --fill-only -o {output} {options.format('white')}")
    assert_colour(output, RED, (0.125, 0.125), (0.25, 0.25))


@pytest.mark.slow
@pytest.mark.parametrize("output", ["out.obj", "out.glb"])
@pytest.mark.parametrize("on_texels", [False, True])
def test_a_fill_spares_its_mirrored_twin_and_shows_on_transparent_texels(command, fault, output, on_texels):
    for folder, name in (("fill_changes_unmasked_twin", "scan.obj"), ("filled_hole_stays_transparent", "scan.glb")):
        fault(folder)
        command(f"info {name}")
        if on_texels:
            np.savetxt("mask.txt", np.isin(np.arange(512), np.loadtxt("mask.txt")), "%d")
        command(f"denoise {name} --mask mask.txt --fill-only -o {output}" + " --faces 0" * (not on_texels))
        assert_colour(output, RED, high=(0.5, 1))
        if name == "scan.obj":
            assert_colour(output, BLUE, (0.6875, 0.375), (0.8125, 0.625))


@pytest.mark.slow
@pytest.mark.parametrize("fill", ["smooth", "texture"])
def test_a_loose_piece_takes_the_colour_of_the_nearest_surface(command, fault, fill):
    fault("unseen_faces_share_a_texel")
    command("info scan.ply")
    command("denoise scan.ply -o sheet.obj --alpha1 0")
    loose = ["v 0.9 0.5 0.1", "v 0.95 0.5 0.1", "v 0.9 0.55 0.1", "f -3 -2 -1", ""]
    Path("sheet.obj").write_text(Path("sheet.obj").read_text() + "\n".join(loose))
    for options in ("", "--faces 0"):
        command(f"denoise sheet.obj -o out.glb --mask-unseen --alpha1 0 --fill {fill} {options}")
        centres, colours = centres_and_colours("out.glb")
        assert np.abs(colours[centres[:, 2] > 0.09, :3] - BLUE).max() <= 2
