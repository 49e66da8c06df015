"""What people download and scanners write, bad records, and failures that are not the file's fault."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import burnish
from burnish import BurnishError, limits
from burnish.formats import files
from burnish.formats.reading import isolation, zip_archive
from independent import shown

RED, BLUE = (200, 40, 40), (40, 40, 200)
FAULTS = Path(__file__).parent / "faults"


def halves():
    stream = io.BytesIO()
    Image.fromarray(np.array([[RED] * 16 + [BLUE] * 16] * 32, np.uint8)).save(stream, "PNG")
    return stream.getvalue()


def assert_red_and_blue(surface, middle=0.5):
    away = np.abs(surface.geometry.centroids[:, 0] - middle) > 0.1
    assert np.allclose(
        255 * surface.values[away], np.where(surface.geometry.centroids[away, :1] < middle, RED, BLUE), atol=1.5
    )


def zipped(path, members):
    with zipfile.ZipFile(
        path, "w", zipfile.ZIP_DEFLATED if Path(path).suffix != ".usdz" else zipfile.ZIP_STORED
    ) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Path(path)


USD = """#usda 1.0
(upAxis = "Z")
def Xform "Root" {
  double3 xformOp:translate = (0, 0, 5)
  uniform token[] xformOpOrder = ["xformOp:translate"]
  def Mesh "Sheet" (prepend apiSchemas = ["MaterialBindingAPI"]) {
    point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]
    texCoord2f[] primvars:map = [(1, 1), (0, 1), (0, 0), (1, 0)] (interpolation = "faceVarying")
    int[] primvars:map:indices = [2, 3, 0, 1]
    rel material:binding = </Root/Skin>
  }
  def Material "Skin" {
    token outputs:surface.connect = </Root/Skin/Surface.outputs:surface>
    def Shader "Surface" {
      uniform token info:id = "UsdPreviewSurface"
      color3f inputs:diffuseColor.connect = </Root/Skin/Picture.outputs:rgb>
      token outputs:surface
    }
    def Shader "Picture" {
      uniform token info:id = "UsdUVTexture"
      asset inputs:file = @0/skin.png@
      float2 inputs:st.connect = </Root/Skin/Reader.outputs:result>
      float3 outputs:rgb
    }
    def Shader "Reader" {
      uniform token info:id = "UsdPrimvarReader_float2"
      string inputs:varname = "map"
      float2 outputs:result
    }
  }
}
"""
DAE = """<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><contributor><copyright>Example &amp; Co</copyright></contributor><up_axis>Z_UP</up_axis></asset>
<library_images><image id="i"><init_from>my%20skin.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON>
<newparam sid="s"><surface type="2D"><init_from>i</init_from></surface></newparam>
<newparam sid="t"><sampler2D><source>s</source></sampler2D></newparam>
<technique sid="c"><lambert><diffuse><texture texture="t" texcoord="UV"/></diffuse></lambert></technique>
</profile_COMMON></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="pa" count="12">0 0 0 1 0 0 1 1 0 0 1 0</float_array><technique_common>
<accessor source="#pa" count="4" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor>
</technique_common></source>
<source id="u"><float_array id="ua" count="8">0 0 1 0 1 1 0 1</float_array><technique_common>
<accessor source="#ua" count="4" stride="2"><param name="S"/><param name="T"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<triangles count="2" material="k"><input semantic="VERTEX" source="#v" offset="0"/>
<input semantic="TEXCOORD" source="#u" offset="0" set="0"/><p>0 1 2 0 2 3</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="w"><node><translate>0 0 5</translate><instance_geometry url="#g">
<bind_material><technique_common><instance_material symbol="k" target="#m"/></technique_common></bind_material>
</instance_geometry></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>
"""
MODEL = """<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02"><resources>
<m:texture2d id="1" path="/3D/skin.png" contenttype="image/png"/>
<m:texture2dgroup id="2" texid="1"><m:tex2coord u="0" v="0"/><m:tex2coord u="1" v="0"/><m:tex2coord u="1" v="1"/>
<m:tex2coord u="0" v="1"/></m:texture2dgroup>
<m:colorgroup id="3"><m:color color="#C82828"/><m:color color="#2828C8FF"/><m:color color="#2828C8"/>
<m:color color="#C82828"/></m:colorgroup>
<object id="4" pid="2" pindex="0"><mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/>
<vertex x="1" y="1" z="0"/><vertex x="0" y="1" z="0"/></vertices><triangles>
<triangle v1="0" v2="1" v3="2" p1="0" p2="1" p3="2"/><triangle v1="0" v2="2" v3="3" p1="0" p2="2" p3="3"/>
</triangles></mesh></object></resources>
<build><item objectid="4" transform="1 0 0 0 1 0 0 0 1 0 0 5"/></build></model>
"""
OBJ = "mtllib a.mtl\nv 0 0 5\nv 1 0 5\nv 1 1 5\nv 0 1 5\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4\n"


def members_of(suffix):
    return {
        ".usdz": {"scan.usda": USD, "0/skin.png": halves()},
        ".3mf": {"3D/3dmodel.model": MODEL, "3D/skin.png": halves()},
        ".zip": {
            "source/a.obj": OBJ,
            "source/a.mtl": "newmtl m\nmap_Kd C:\\work\\skin.png\n",
            "textures/skin.png": halves(),
        },
    }[suffix]


def written(suffix):
    if suffix == ".usdz":
        pytest.importorskip("pxr")
    if suffix != ".dae":
        return zipped(f"scan{suffix}", members_of(suffix))
    Path("my skin.png").write_bytes(halves())
    Path("scan.dae").write_text(DAE)
    return Path("scan.dae")


@pytest.mark.parametrize("suffix", [".usdz", ".dae", ".3mf", ".zip"])
def test_a_textured_download_opens_in_its_place_and_exports(suffix, command):
    surface = burnish.load(written(suffix))
    assert_red_and_blue(surface)
    assert (surface.points[:, 2] == 5).all() and surface.source.materials[0].texture == halves()
    burnish.save("out.glb", surface)
    assert shown("out.glb")[1].tolist() == [list(BLUE), list(RED)]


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


def test_meshopt_gives_the_mesh_that_went_in():
    packed, plain = (burnish.load(FAULTS / "meshopt_refused" / name, faces=0) for name in ("scan.glb", "plain.glb"))
    assert_red_and_blue(packed)
    assert np.allclose(*(np.unique(s.geometry.centroids.round(3), axis=0) for s in (packed, plain)), atol=2e-3)


@pytest.mark.parametrize(
    ("file", "triangles", "note"),
    [
        ("gltf_instancing/in.glb", 36, ""),
        ("gmsh_parametric_nodes/in.msh", 18, ""),
        ("mtllib_escaped_spaces/my scan.obj", 512, ""),
        ("ply_this_texture_name/scan.ply", 512, ""),
        ("nan_vertex_refused/scan.obj", 512, "6 triangles touch a vertex without a place"),
        ("zero_index_refused/scan.obj", 512, "1 corners name a normal"),
    ],
)
def test_ordinary_files_open(file, triangles, note, tmp_path):
    surface = burnish.load(FAULTS / file, faces=0)
    assert (
        len(surface.faces) == triangles
        and note in " ".join(surface.notes)
        and "not found" not in " ".join(surface.notes)
    )
    if surface.values is not None:
        burnish.save(tmp_path / "out.glb", surface, burnish.denoise(surface, "tv", 0.01))
        assert np.isfinite(burnish.load(tmp_path / "out.glb", faces=0).values).all()


def test_default_morph_weights_apply():
    assert burnish.load(FAULTS / "gltf_morph_weights/in.glb").points.min(axis=0).tolist() == [5, 5, 5]


def test_each_xdmf_mesh_keeps_its_own_values():
    surface = burnish.load(FAULTS / "xdmf_two_meshes/in.xdmf")
    assert dict(zip(surface.geometry.centroids[:, 0].round(), surface.values, strict=True)) == {0: 1, 9: 2}


@pytest.mark.parametrize(
    ("name", "code_page"), [("текстура.png", "cp1251"), ("纹理.png", "gbk"), ("表ソ.png", "cp932")]
)
def test_a_texture_is_found_in_any_code_page(name, code_page, command):
    Path("a.obj").write_text(OBJ)
    Path("a.mtl").write_bytes(f"newmtl m\nmap_Kd {name}\n".encode(code_page))
    Path(name).write_bytes(halves())
    assert_red_and_blue(burnish.load("a.obj"))


@pytest.mark.parametrize("spoilt", ["v 0.5 oops 0", "v 1", "f 1 2 9999", "f 0 1 2"])
def test_one_bad_record_is_worked_around_and_kept(spoilt, command):
    lines = (FAULTS / "nan_vertex_refused/scan.obj").read_text().replace("-nan(ind)", "0").splitlines()
    lines[next(number for number, line in enumerate(lines) if line[:2] == spoilt[:2]) + 20] = spoilt
    Path("in.obj").write_text("\n".join([*lines, ""]))
    assert "left as they are" in command("denoise in.obj --alpha1 0.01 -o out.obj")
    assert spoilt in Path("out.obj").read_text() and len(burnish.load("out.obj").faces) == 512


def test_a_project_with_a_wrong_type_is_refused():
    with pytest.raises(BurnishError, match="damaged"):
        burnish.load(FAULTS / "project_wrong_types/t.burnish")


def test_files_from_elsewhere_are_named_and_only_pictures_in_use_are_kept(command):
    Path("scan").mkdir()
    Path("scan/a.obj").write_text(OBJ)
    Path("skin.png").write_bytes(halves())
    Path("scan/notes.txt").write_text("private words")
    Path("scan/a.mtl").write_text("newmtl m\nmap_Kd ../skin.png\nbump notes.txt\nnewmtl unused\nmap_Kd notes.txt\n")
    assert "outside the mesh's folder" in command("denoise scan/a.obj -o a.burnish")
    with zipfile.ZipFile("a.burnish") as archive:
        assert not any(b"private" in archive.read(name) for name in archive.namelist())
    Path("scan/a.mtl").write_text("newmtl m\nmap_Kd other/t.png\n")
    Path("scan/t.png").write_bytes(halves())
    assert "was read in its place" in command("info scan/a.obj")


def test_what_is_read_only_is_refused_before_any_work(command):
    Path("out.ply").write_text("keep")
    Path("out.ply").chmod(0o444)
    Path("locked").mkdir(0o555)
    assert "read-only" in command("denoise absent.ply -o out.ply", 1) and Path("out.ply").read_text() == "keep"
    assert "read-only" in command("denoise absent.ply -o locked/out.ply", 1)


def test_a_locked_obj_keeps_its_old_texture(command, monkeypatch, tmp_path):
    written(".zip")
    command("denoise scan.zip --alpha1 0 -o out.obj")
    before, rename = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.rename

    def locked(path, target):
        if path.name == "out.obj":
            raise PermissionError(errno.EACCES, "The file is in use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked)
    assert "in use" in command("denoise scan.zip --alpha1 0.5 -o out.obj", 1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_being_terminated_leaves_no_draft(tmp_path):
    script = (
        "import pathlib, time; from burnish.formats.files import write_atomically as write;"
        "from burnish_app import cli; import click;"
        "cli.program.add_command(click.Command('slow', callback=lambda:"
        "  write({pathlib.Path('a.ply'): (time.sleep(0.05) or b'x' for _ in range(2000))})));"
        "cli.main()"
    )
    with subprocess.Popen([sys.executable, "-c", script, "slow"], cwd=tmp_path) as process:
        while not any(tmp_path.iterdir()):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
    assert not any(tmp_path.iterdir())


def test_a_broken_installation_or_a_full_disk_is_not_the_files_fault(command, monkeypatch):
    assert "not at fault" in str(files.blamed(ImportError("no DracoPy")))
    written(".dae")
    monkeypatch.setattr(isolation.sys, "executable", "/bin/false")
    assert "not at fault" in command("info scan.dae", 1)

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(isolation.tempfile, "mkdtemp", full)
    assert "not at fault" in command("info scan.dae", 1)


def test_the_estimate_of_free_memory_can_be_overruled(monkeypatch):
    with pytest.raises(BurnishError, match=limits.OVERRULING):
        limits.require_memory(1e15, "This")
    monkeypatch.setenv(limits.OVERRULING, "1")
    limits.require_memory(1e15, "This")
