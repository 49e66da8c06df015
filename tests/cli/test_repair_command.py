"""`burnish repair`."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import burnish
from atlases import as_bytes, cut_up, photograph, psnr, write_on_vertices
from meshes import curved

CLEAN, CUT = photograph(384), cut_up(384, side=64)
ATLAS = CUT.atlas(CLEAN)


@pytest.mark.slow
def test_repair_is_one_thing_in_the_library_and_on_the_command_line(command):
    command("sample jar -o jar.obj")
    command("sample jar --clean -o clean.obj")
    said = command("repair jar.obj -o a.obj --json")["notes"]
    surface = burnish.load("jar.obj")
    repaired = burnish.repair(surface)
    burnish.save("b.obj", surface, repaired)
    assert list(repaired.notes) == said and repaired.status == "converged"
    assert len(said) == 5 and "--close-base" in said[-2] and "--close-holes" in said[-1]
    assert Path("a_texture.png").read_bytes() == Path("b_texture.png").read_bytes()
    clean, before, result = (burnish.load(name, faces=0) for name in ("clean.obj", "jar.obj", "a.obj"))
    seen = (before.values[:, 0] < 0.99) & (before.values[:, 0] > 0.15)  # neither the placeholder nor the marker
    assert psnr(255 * before.values, 255 * clean.values, seen) < 28
    assert psnr(255 * result.values, 255 * clean.values, seen) > 36
    command("repair jar.obj --no-mask-unseen --no-level-seams --alpha1 0 -o c.obj")
    assert Path("c_texture.png").read_bytes() == Path("jar_texture.png").read_bytes()


def test_repair_takes_many_files_and_each_keeps_its_format(command, tmp_path):
    write_on_vertices(tmp_path / "a.ply", CLEAN[:20, :20])
    Image.fromarray(CLEAN[:20, :20]).save("b.jpg")
    CUT.write(tmp_path, ATLAS)
    assert "3 of 4" in command("repair a.ply b.jpg scan.obj absent.obj -o out", 1)
    assert {"a.ply", "b.jpg", "scan.obj"} <= {path.name for path in Path("out").iterdir()}


def test_colours_with_no_noise_worth_removing_stay(command):
    points, faces = curved(60)
    colours = as_bytes(0.5 + 0.3 * np.sin(9 * points) + np.random.default_rng(0).normal(0, 0.002, points.shape))
    trimesh.Trimesh(points, faces, vertex_colors=colours, process=False).export("clean.ply")
    assert "No noise worth" in command("repair clean.ply -o out.ply")
    assert np.abs(trimesh.load("out.ply", process=False).visual.vertex_colors[:, :3] - 1.0 * colours).max() <= 1


def test_numpys_numbers_are_numbers_and_other_things_are_refused(tmp_path):
    path = write_on_vertices(tmp_path / "a.ply", CLEAN[:8, :8])
    recipe = burnish.repair(
        path, mask_grow=np.float32(2), largest_hole=np.float32(0.25), close_holes=True
    ).project.recipe
    assert (recipe.repairs["mask_grow"].mask_grow, recipe.repairs["close_holes"].largest_hole) == (2, 0.25)
    for wrong in ("x", 1.5, np.array([1, 2])):
        with pytest.raises(burnish.BurnishError, match="mask_grow"):
            burnish.repair(path, mask_grow=wrong)
