"""USDZ packages are edited or made, and Pixar's library finds in them what was meant."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from reshaped import assert_same_triangles, based, cut, exported, is_closed, opened, triangles_left
from test_cut_exports import FLOOR, SECOND, TILTED, ball

import burnish
from handmade import USD, assert_red_and_blue, halves, members_of, zipped
from independent import document, images, validator_errors

pytest.importorskip("pxr")
from pxr import Sdf, Usd, UsdGeom, UsdValidation

pytestmark = pytest.mark.usefixtures("in_this_process", "command")


def faults_in(path):
    registry = UsdValidation.ValidationRegistry()
    context = UsdValidation.ValidationContext(registry.GetOrLoadAllValidators())
    found = [error.GetMessage() for error in context.Validate(Usd.Stage.Open(str(path)))]
    return [text for text in found if "not found in sdrRegistry" not in text]  # usd-core lacks the shaders' definitions


def corners_in(path, primvar=None):
    """Of each triangle in the stage's frame, or a primvar there. Polygons become fans."""
    stage = Usd.Stage.Open(str(path))
    found = []
    for prim in stage.Traverse(Usd.TraverseInstanceProxies()):
        if not (mesh := UsdGeom.Mesh(prim)):
            continue
        sizes, ends = np.array(mesh.GetFaceVertexCountsAttr().Get()), np.array(mesh.GetFaceVertexIndicesAttr().Get())
        starts = np.cumsum(sizes) - sizes
        fans = np.array(
            [(s, s + k, s + k + 1) for s, size in zip(starts, sizes, strict=True) for k in range(1, size - 1)]
        )
        matrix = np.array(mesh.ComputeLocalToWorldTransform(0))
        if (np.linalg.det(matrix) < 0) != (mesh.GetOrientationAttr().Get() == "leftHanded"):
            fans = fans[:, ::-1]
        if primvar is None:
            values, kind = np.array(mesh.GetPointsAttr().Get(), float), "vertex"
            values = (values[:, :, None] * matrix[:3, :3]).sum(axis=1) + matrix[3, :3]
        elif primvar == "normals":
            values = np.array(mesh.GetNormalsAttr().Get()) @ np.linalg.inv(matrix[:3, :3]).T
            values, kind = values / np.linalg.norm(values, axis=1, keepdims=True), mesh.GetNormalsInterpolation()
        else:
            variable = UsdGeom.PrimvarsAPI(prim).GetPrimvar(primvar)
            values, kind = np.array(variable.ComputeFlattened()), variable.GetInterpolation()
        rows = {"vertex": ends, "uniform": np.arange(len(sizes)).repeat(sizes), "faceVarying": np.arange(len(ends))}[
            kind
        ]
        assert len(values) == rows.max() + 1
        found.append(values[rows[fans]])
    return np.concatenate(found)


def members_in(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def picture(pixels, kind="PNG"):
    Image.fromarray(np.array(pixels, np.uint8)).save(stream := io.BytesIO(), kind)
    return stream.getvalue()


def filled(command):
    """Its red half."""
    Path("mask.png").write_bytes(picture([[255] * 20 + [0] * 12] * 32))
    return command("denoise scan.usdz --mask mask.png --fill-only --fill smooth -o out.usdz")


def usdz(text=USD, **more):
    return zipped("scan.usdz", members_of(".usdz") | {"scan.usda": text} | more)


def with_inputs(**connections):
    """The hand-made scene, with each of these inputs connected to an output of a picture named like it."""
    shaders = "".join(
        f"""def Shader "{name}" {{
          uniform token info:id = "UsdUVTexture"
          asset inputs:file = @{name}.png@
          float2 inputs:st.connect = </Root/Skin/Reader.outputs:result>
          float outputs:{output}
        }}
        """
        for name, output in connections.items()
    )
    inputs = "".join(f"float inputs:{n}.connect = </Root/Skin/{n}.outputs:{o}>\n" for n, o in connections.items())
    return USD.replace("token outputs:surface\n", f"{inputs}token outputs:surface\n").replace(
        'def Shader "Reader"', f'{shaders}def Shader "Reader"'
    )


def grids(coloured=False):
    """Two sheets of 4 × 4 quads, one mirrored and one left-handed, as instances. Their data tell their places."""
    stage = Usd.Stage.CreateInMemory()
    stage.GetRootLayer().ImportFromString(USD.replace('def Xform "Root"', 'class Xform "Root"'))
    x, y = np.mgrid[:5, :5].reshape(2, -1) / 4
    ends = (np.arange(25).reshape(5, 5)[:4, :4].reshape(-1, 1) + np.array([0, 5, 6, 1])).ravel()
    mesh = UsdGeom.Mesh(stage.GetPrimAtPath("/Root/Sheet"))
    mesh.GetPointsAttr().Set(np.column_stack([x, y, 0 * x]))
    mesh.GetFaceVertexCountsAttr().Set([4] * 16)
    mesh.GetFaceVertexIndicesAttr().Set(ends.tolist())
    mesh.CreateOrientationAttr("leftHanded")
    mesh.CreateNormalsAttr([(0, 0, -1)] * 64)
    mesh.SetNormalsInterpolation("faceVarying")
    variables, types = UsdGeom.PrimvarsAPI(mesh), Sdf.ValueTypeNames
    variables.GetPrimvar("map").Set(np.column_stack([x, y]))
    variables.GetPrimvar("map").SetIndices(ends.tolist())
    variables.CreatePrimvar("along", types.FloatArray, "vertex").Set(y.tolist())
    variables.CreatePrimvar("row", types.StringArray, "uniform").Set([f"row {k % 4}" for k in range(16)])
    UsdGeom.Subset.CreateGeomSubset(mesh, "last", "face", [3, 7, 11, 15])
    if coloured:
        mesh.GetPrim().RemoveProperty("material:binding")
        mesh.CreateDisplayColorPrimvar("vertex").Set(np.random.default_rng(0).uniform(0.2, 0.4, (25, 3)))
    for name, side in (("right", 1), ("left", -1)):
        node = UsdGeom.Xform.Define(stage, f"/World/{name}")
        node.GetPrim().GetReferences().AddInternalReference("/Root")
        node.GetPrim().SetInstanceable(True)
        node.AddScaleOp().Set((2 * side, 1, 1))
    return opened(usdz(stage.GetRootLayer().ExportToString()))


def test_a_repair_changes_the_picture_and_its_copies_and_nothing_else(command):
    usdz(with_inputs(emissiveColor="rgb", occlusion="r"), **{"emissiveColor.png": halves(), "occlusion.png": b"kept"})
    assert "leaves out" not in filled(command)
    before, after = members_in("scan.usdz"), members_in("out.usdz")
    assert list(after) == list(before) and after["occlusion.png"] == b"kept"
    assert after["emissiveColor.png"] == after["0/skin.png"]
    assert np.asarray(Image.open(io.BytesIO(after["0/skin.png"])))[..., 0].max() < 60
    old, new = (Sdf.Layer.OpenAsAnonymous(name) for name in ("scan.usdz", "out.usdz"))
    assert new.customLayerData["burnish"].startswith("Repaired by Burnish")
    new.ClearCustomLayerData()
    assert new.ExportToString() == old.ExportToString()


@pytest.mark.parametrize("is_inner", [False, True])
def test_a_picture_that_cannot_stay_in_its_place_gets_a_new_one(command, is_inner):
    text = USD.replace("skin.png", "skin.jpg").replace('upAxis = "Z"', 'defaultPrim = "Root"')
    members = {"scan.usda": text, "0/skin.jpg": picture(Image.open(io.BytesIO(halves())), "JPEG")}
    if is_inner:
        scene = '#usda 1.0\ndef Xform "W" (references = @0/inner.usdz@) {}'
        members = {"scene.usda": scene, "0/inner.usdz": zipped("inner.usdz", members).read_bytes()}
    zipped("scan.usdz", members)
    filled(command)
    assert burnish.load("out.usdz").values[:, 0].max() < 0.3 and "0/skin.jpg" not in members_in("out.usdz")


def test_cut_instances_keep_their_polygons_primvars_and_subsets():
    surface = cut(grids(), type(FLOOR).through((0, 0.3, 0), (0.02, 1, 0)))
    assert "became copies" in exported(Path("out.usdz"), surface).notes[0]
    corners = corners_in("out.usdz")
    assert_same_triangles(corners, triangles_left(surface))
    assert np.allclose(corners_in("out.usdz", "map"), np.abs(corners[..., :2]) / [2, 1], atol=1e-6)
    assert np.allclose(corners_in("out.usdz", "along"), corners[..., 1], atol=1e-6)
    assert np.allclose(corners_in("out.usdz", "normals"), [0, 0, -1])
    assert corners_in("out.usdz", "row")[:, 0].tolist() == [f"row {int(4 * y)}" for y in corners[..., 1].mean(axis=1)]
    stage = Usd.Stage.Open("out.usdz")
    mesh = stage.GetPrimAtPath("/World/left/Sheet")
    assert list(mesh.GetAttribute("faceVertexCounts").Get()).count(4) == 8
    rows = np.array(mesh.GetAttribute("primvars:row").Get())
    assert list(mesh.GetChild("last").GetAttribute("indices").Get()) == np.flatnonzero(rows == "row 3").tolist()


def test_moved_vertices_get_new_normals_and_an_emptied_mesh_goes():
    surface = grids()
    points = surface.source.points
    surface = surface.edited(np.outer(points[:, 1], [0, 0, 1]), points[surface.source.triangles, 0].mean(axis=1) > 0)
    exported(Path("out.usdz"), surface)
    assert_same_triangles(corners_in("out.usdz"), triangles_left(surface))
    assert np.allclose(corners_in("out.usdz", "normals"), np.array([0, 1, -1]) / np.sqrt(2), atol=1e-6)


def test_a_mesh_with_creases_is_written_anew_once_its_shape_changes():
    surface = opened(usdz(USD.replace("rel material", "int[] creaseIndices = [0, 1]\nrel material")))
    assert "creases" in exported(Path("out.usdz"), surface.edited(removed=np.array([False, True]))).notes[0]
    assert len(corners_in("out.usdz")) == 1


@pytest.mark.slow
@pytest.mark.parametrize("origin", [".usdz", ".obj"])
@pytest.mark.parametrize("textured", [False, True])
def test_it_is_cut_and_stands_on_a_flat_base(tmp_path, origin, textured):
    surface = ball(tmp_path, origin, textured)
    exported(Path("cut.usdz"), cut(surface, FLOOR, SECOND))
    corners = corners_in("cut.usdz")
    if textured:
        assert np.allclose(corners_in("cut.usdz", "st"), 0.5 + 0.49 * corners[..., :2], atol=1e-5)
    else:
        back = opened("cut.usdz").source
        assert np.abs(255 * back.vertex_colours - (127.5 + 125 * back.points)).max() < 6
    surface = based(cut(surface, FLOOR)).with_edit(placement=TILTED)
    export = exported(Path("out.usdz"), surface, Path("record.txt"))
    assert not any("anew" in note for note in export.notes) and faults_in("out.usdz") == []
    corners, normals = corners_in("out.usdz"), corners_in("out.usdz", "normals")
    assert is_closed(corners) and corners[..., 1].min() == pytest.approx(0, abs=1e-5)
    in_base = (np.abs(corners[..., 1]) < 1e-5).all(axis=1)
    assert np.array_equal(np.loadtxt("record.txt"), in_base) and np.allclose(normals[in_base], [0, -1, 0], atol=1e-5)
    centre = corners[in_base].mean(axis=(0, 1)) - FLOOR.offset * np.array([0, 1, 0])
    assert np.abs(normals[~in_base] - (corners[~in_base] - centre)).max() < 0.1
    if textured:
        back = opened("out.usdz").source
        assert {back.materials[number].name for number in back.material_numbers[in_base]} == {"filled"}
        assert np.allclose(back.uvs[in_base], surface.source.uvs[surface.source.patches], atol=1e-6)


def test_a_package_with_z_up_stands_on_z_and_a_new_one_on_y():
    surface = opened(usdz()).with_edit(floor=type(FLOOR).through((0, 0, 0), (1, 0, 0)), placement=np.eye(4))
    exported(Path("edited.usdz"), surface)
    assert np.allclose(np.ptp(corners_in("edited.usdz"), axis=(0, 1)), [0, 1, 1])
    Path("scan.usda").write_text(USD.replace("0/skin", "skin"))
    Path("skin.png").write_bytes(halves())
    exported(Path("new.usdz"), opened("scan.usda"))
    stage = Usd.Stage.Open("new.usdz")
    assert (UsdGeom.GetStageUpAxis(stage), UsdGeom.GetStageMetersPerUnit(stage)) == ("Y", 0.01)
    assert np.allclose(corners_in("new.usdz")[..., 1], 5) and faults_in("new.usdz") == []
    assert_red_and_blue(burnish.load("new.usdz"))


@pytest.mark.slow
def test_maps_and_factors_go_through_every_format_that_has_them(command):
    colours = {
        "normal": (128, 128, 255),
        "occlusion": (10, 20, 30),
        "roughness": (40, 50, 60),
        "metallic": (70, 80, 90),
    }
    text = with_inputs(normal="rgb", occlusion="g", roughness="r", metallic="b", displacement="r")
    text = text.replace("skin.png@", "skin.png@\nfloat4 inputs:scale = (0.5, 0.25, 1, 1)")
    usdz(text, **{f"{role}.png": picture([[colour] * 2]) for role, colour in colours.items()})
    assert "leaves out the displacement map and the polygons." in command("denoise scan.usdz --alpha1 0 -o a.glb")
    assert "leaves out" not in command("denoise a.glb --alpha1 0 -o b.usdz") and faults_in("b.usdz") == []
    assert "leaves out the occlusion map." in command("denoise b.usdz --alpha1 0 -o c.obj")
    command("denoise c.obj --alpha1 0 -o d.glb")
    command("denoise b.usdz --alpha1 0 -o e.glb")
    for name in ("a.glb", "d.glb", "e.glb"):
        found = document(name)
        material = found["materials"][0] | found["materials"][0]["pbrMetallicRoughness"]
        shown = {
            key: Image.open(io.BytesIO(images(name)[found["textures"][entry["index"]]["source"]]))
            .convert("RGB")
            .getpixel((0, 0))
            for key, entry in material.items()
            if key.endswith("Texture")
        }
        assert shown["normalTexture"] == colours["normal"] and shown["metallicRoughnessTexture"][1:] == (40, 90)
        assert (material["metallicFactor"], material["roughnessFactor"]) == (1, 1)
        assert name == "d.glb" or (shown["occlusionTexture"][0], material["baseColorFactor"]) == (20, [0.5, 0.25, 1, 1])
    assert validator_errors("a.glb") == [[]]


def test_a_scan_that_glows_stays_unlit_and_materialx_is_followed():
    exported(Path("a.glb"), opened(usdz(USD.replace("diffuseColor", "emissiveColor"))))
    assert document("a.glb")["extensionsUsed"] == ["KHR_materials_unlit"]
    exported(Path("b.usdz"), opened("a.glb"))
    assert opened("b.usdz").source.materials[0].unlit
    text = USD.replace("outputs:surface.connect", "outputs:mtlx:surface.connect").replace("diffuseColor", "base_color")
    assert_red_and_blue(burnish.load(usdz(text.replace("inputs:st", "inputs:texcoord").replace("varname", "geomprop"))))


def test_a_field_is_refused():
    with pytest.raises(burnish.BurnishError, match="USDZ cannot hold a field"):
        burnish.save("out.usdz", burnish.Surface([[0, 0], [1, 0], [1, 1]], [[0, 1, 2]], [7.5]))


def test_a_packages_vertex_colours_are_edited(command):
    before = grids(coloured=True)
    assert "anew" not in command("denoise scan.usdz --method tv --alpha1 1 -o out.usdz")
    after = opened("out.usdz")
    assert after.values.std() < 0.4 * before.values.std() and np.array_equal(after.points, before.points)
    assert corners_in("out.usdz", "row").shape == (64, 3)


def test_vertex_colours_also_become_a_texture(tmp_path):
    exported(Path("out.usdz"), ball(tmp_path, ".ply", False))
    pixels = np.asarray(Image.open(io.BytesIO(members_in("out.usdz")["textures/texture.png"])))
    u, v = corners_in("out.usdz", "st").reshape(-1, 2).T
    shown = pixels[((1 - v) * pixels.shape[0]).astype(int), (u * pixels.shape[1]).astype(int)]
    assert np.abs(shown - (127.5 + 125 * corners_in("out.usdz").reshape(-1, 3))).max() < 1.1


def test_a_project_keeps_the_package_to_edit(command):
    burnish.save("a.burnish", burnish.load(usdz(**{"notes.txt": "mine"})))
    command("denoise a.burnish --method tv --alpha1 0.1 -o out.usdz")
    assert members_in("out.usdz")["notes.txt"] == b"mine"
