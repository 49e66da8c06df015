"""One click does what is sure, offers what is likely, and leaves a sound file as it is."""

import numpy as np
import pytest
import trimesh
from PIL import Image

import burnish
from atlases import cut_up, photograph
from burnish.formats import load_project
from burnish.project import Pipeline, Project
from exposures import spoilt
from independent import images

CUT = cut_up(192, gutter=6)


@pytest.fixture
def patchwork(command, tmp_path):
    return CUT.write(tmp_path, spoilt(CUT, CUT.atlas(photograph() // 2 + 60)))


def texture(path):
    return np.asarray(Image.open(path))


def holed_ball():
    ball = trimesh.creation.icosphere(4)
    ball.update_faces(np.arange(len(ball.faces)) != 7)
    ball.visual.vertex_colors = np.rint(128 + 100 * ball.vertices).astype(np.uint8)
    return ball


@pytest.mark.slow
def test_a_sound_file_comes_back_byte_for_byte_and_the_report_says_so(command, tmp_path):
    (tmp_path / "ball.ply").write_bytes(holed_ball().export(file_type="ply", encoding="ascii"))
    assert "byte for byte" in command("repair ball.ply -o same.ply")
    assert (tmp_path / "same.ply").read_bytes() == (tmp_path / "ball.ply").read_bytes()
    assert "byte for byte" not in command("repair ball.ply -o other.glb")
    assert "byte for byte" not in command("repair ball.ply -o closed.ply --close-holes")

    burnish.save("sound.glb", burnish.load(CUT.write(tmp_path, CUT.atlas(photograph()))))
    assert "byte for byte" in command("repair sound.glb -o same.glb")
    assert images(tmp_path / "same.glb") == images(tmp_path / "sound.glb")


def test_an_offer_names_a_flag_that_takes_it_up(command, tmp_path):
    holed_ball().export(tmp_path / "ball.ply")
    assert "1 open hole. Offered: --close-holes." in command("info ball.ply")
    assert "1 open hole. Offered: --close-holes." in burnish.repair("ball.ply").notes
    (offer,) = [found for found in command("repair ball.ply -o out.ply --json")["findings"] if found["flag"]]
    assert offer["standing"] == "offered"
    report = command(f"repair ball.ply -o out.ply {offer['flag']} --json")
    assert not any(found["flag"] for found in report["findings"]) and trimesh.load("out.ply").is_watertight
    left = command("repair ball.ply -o out.ply --close-holes --largest-hole 0.001 --json")["findings"][-1]
    command(f"repair ball.ply -o out.ply {left['flag']}")
    assert trimesh.load("out.ply").is_watertight


@pytest.mark.slow
def test_fill_only_keeps_all_known_data_unless_a_flag_asks_for_levelling(patchwork, command):
    command("repair scan.obj -o levelled.burnish --alpha1 0")
    for source in ("scan.obj", "levelled.burnish"):
        assert not command(f"repair {source} -o kept.obj --fill-only --json")["level_seams"]
        assert np.array_equal(texture("kept_texture.png"), texture("scan.png"))
    assert command("denoise scan.obj -o asked.obj --fill-only --level-seams --json")["level_seams"]
    command("denoise levelled.burnish -o levelled.obj")
    assert np.array_equal(texture("asked_texture.png"), texture("levelled_texture.png"))
    assert not np.array_equal(texture("asked_texture.png"), texture("scan.png"))


def test_patches_that_are_part_of_the_input_stay_filled_whatever_the_mask_is(request):
    project = load_project(request.config.rootpath / "tests" / "projects" / "version-2.burnish", texels=True)
    surface = project.surface
    patches = surface.cells.of_triangles(surface.source.added)
    for choices in ({}, {"mask_grow": -3}):
        recipe = Project.of(surface).with_choices(choices).recipe
        assert patches.any() and not (patches - Pipeline(surface).prepare(recipe).missing).any()
