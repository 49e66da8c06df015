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
    centres, colours = shown("out.glb")
    assert colours[centres[:, 0].argsort()].tolist() == [list(RED), list(BLUE)]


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


def scan_in(folder="", texture="skin.png", encoding="utf-8"):
    return {f"{folder}a.obj": OBJ, f"{folder}a.mtl": f"newmtl m\nmap_Kd {texture}\n".encode(encoding)}


@pytest.mark.parametrize("name", ["Scan 10:42", "what?", 'a "b" <c>|*', "aux", "end."])
def test_names_that_windows_forbids_are_unpacked_as_others(name, command):
    members = scan_in(f"{name}/", f"{name}.png") | {f"{name}/{name}.png": halves()}
    assert_red_and_blue(burnish.load(zipped("a.zip", members)))
    with zip_archive.unpacked(Path("a.zip")) as folder:
        names = {path.name for path in folder.rglob("*")}
    assert not [name for name in names if set(name) & set('<>:"|?*') or name.endswith(".") or name.startswith("aux")]
    assert "leaves it" in command(f"info {zipped('a.zip', scan_in('C:/'))}", 1)


@pytest.mark.parametrize(
    ("name", "in_archive", "in_library"),
    [("纹理", "gbk", "gbk"), ("纹理", "gbk", "utf-8"), ("текстура", "cp866", "cp1251"), ("søjle", "cp850", "cp1252")],
)
def test_names_in_a_code_page(name, in_archive, in_library, command):
    raw = name.encode(in_archive)
    stand_in = "x" * len(raw)  # zipfile itself would write UTF-8
    path = zipped("a.zip", scan_in("", f"{name}.png", in_library) | {f"{stand_in}.png": halves()})
    path.write_bytes(path.read_bytes().replace(stand_in.encode(), raw))
    assert_red_and_blue(burnish.load(path))


def test_deflate64_is_no_damage(command):
    data = bytearray(zipped("a.zip", members_of(".zip")).read_bytes())
    data[data.index(b"PK\1\2") + 10] = 9
    Path("a.zip").write_bytes(data)
    assert "Deflate64" in (said := command("info a.zip", 1)) and "Unpack" in said and "damaged" not in said


def test_a_mesh_comes_before_a_point_cloud_and_textures_may_be_in_the_outer_archive(command):
    cloud = {"points.obj": "v 0 0 0\n" * 100}
    inner = zipped("inner.zip", scan_in() | cloud).read_bytes()
    surface = burnish.load(zipped("a.zip", {"source/model.zip": inner, "textures/skin.png": halves()}))
    assert_red_and_blue(surface)
    assert "a.obj was read" in surface.notes[0]
    assert "point cloud" in command(f"info {zipped('a.zip', cloud)}", 1)


def test_3mf_layers_and_mixtures(command, in_this_process):
    def with_group(group):
        bases = '<base name="a" displaycolor="#C82828"/><base name="b" displaycolor="#2828C8"/>'
        model = MODEL.replace(
            '<object id="4" pid="2"', f'<basematerials id="5">{bases}</basematerials>{group}<object id="4" pid="6"'
        )
        return burnish.load(zipped("a.3mf", members_of(".3mf") | {"3D/3dmodel.model": model}))

    layers = "".join(f'<m:multi pindices="{places}"/>' for places in ("0", "0 1", "0 2", "0 3"))
    for top in "23":
        surface = with_group(f'<m:multiproperties id="6" pids="5 {top}">{layers}</m:multiproperties>')
        assert surface.origin.kind == {"2": "texture", "3": "vertex"}[top]
    assert (255 * surface.origin.vertex_values).round().tolist() == [list(c) for c in (RED, BLUE, BLUE, RED)]
    assert_red_and_blue(with_group(f'<m:multiproperties id="6" pids="5 2">{layers}</m:multiproperties>'))
    shares = "".join(f'<m:composite values="{values}"/>' for values in ("1", "0 1", "0.5 0.5", "1 0"))
    mixed = with_group(f'<m:compositematerials id="6" matid="5" matindices="0 1">{shares}</m:compositematerials>')
    assert (255 * mixed.origin.vertex_values).round().tolist() == [list(c) for c in (RED, BLUE, (120, 40, 120), RED)]
