"""USDZ, COLLADA, 3MF and zip archives."""

from pathlib import Path

import pytest

import burnish
from burnish.formats.reading import zip_archive
from handmade import BLUE, MODEL, OBJ, RED, assert_red_and_blue, halves, members_of, written, zipped
from independent import shown


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".usdz", ".dae", ".3mf", ".zip"])
def test_a_textured_download_opens_in_its_place_and_exports(suffix, command):
    surface = burnish.load(written(suffix))
    assert_red_and_blue(surface)
    assert (surface.points[:, 2] == 5).all() and surface.source.materials[0].texture == halves()
    burnish.save("out.glb", surface)
    assert shown("out.glb")[1].tolist() == [list(BLUE), list(RED)]


@pytest.mark.slow
def test_3mf_colours_land_on_their_vertices(command):
    surface = burnish.load(zipped("a.3mf", {"3D/3dmodel.model": MODEL.replace('pid="2"', 'pid="3"')}))
    assert (255 * surface.origin.vertex_values).round().tolist() == [list(c) for c in (RED, BLUE, BLUE, RED)]


def test_an_archive_in_an_archive_opens_and_one_that_goes_too_far_does_not(command, monkeypatch):
    inner = zipped("inner.zip", members_of(".zip")).read_bytes()
    assert_red_and_blue(burnish.load(zipped("outer.zip", {"source/model.zip": inner, "readme.txt": "hello"})))
    assert "leaves it" in command(f"info {zipped('a.zip', {'../a.obj': OBJ})}", 1) and not Path("../a.obj").exists()
    assert "past the limit" in command(f"info {zipped('a.zip', {'a.obj': bytes(60_000_000)})}", 1)
    assert "Blender" in command(f"info {zipped('a.zip', {'a.fbx': 'x'})}", 1)
    Path("skin.png").write_bytes(halves())
    outside = {"a.obj": OBJ, "a.mtl": f"newmtl m\nmap_Kd {Path('skin.png').resolve()}\n"}
    assert "not found" in command(f"info {zipped('a.zip', outside)}", 1)
    monkeypatch.setattr(zip_archive, "MOST_MEMBERS", 2)
    assert "members" in command("info inner.zip", 1)


def test_formats_for_graphics_cards_get_advice(command):
    Path("a.obj").write_text(OBJ)
    Path("a.mtl").write_text("newmtl m\nmap_Kd a.ktx2\n")
    Path("a.ktx2").write_bytes(b"\xabKTX 20\xbb\r\n\x1a\n" + bytes(80))
    assert "ktx extract" in command("info a.obj", 1)
