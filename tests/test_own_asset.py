"""An export in the input's format is the input, with only its colours changed. Other formats say what they lose."""

from pathlib import Path

import numpy as np
import OpenEXR
import pytest
import tifffile
import trimesh
from PIL import Image, PngImagePlugin

import burnish
from atlases import cut_up, noisy, photograph, psnr
from independent import document, images, shown, validator_errors

FILL = "--mask mask.txt --fill-only"
SMOOTH = "--method tv --alpha1 0.1"
RED, BLUE = (200, 40, 40), (40, 40, 200)


@pytest.mark.parametrize("budget", ["", "--faces 0"])
@pytest.mark.parametrize(
    "name",
    [
        "credit_and_comments_dropped",
        "georeference_dropped",
        "other_maps_dropped_unsaid",
        "filled_hole_stays_transparent",
        "gltf_material_dropped",
        "gltf_emissive_only",
        "gltf_instancing",
        "gltf_morph_weights",
        "meshopt_refused",
    ],
)
def test_a_glb_keeps_all_but_its_colour_texture(name, budget, fault, command):
    fault(name)
    given = "scan.glb" if Path("scan.glb").exists() else "in.glb"
    command(f"denoise {given} {budget} {SMOOTH} -o out.glb")
    before, after = document(given), document("out.glb")
    assert after["asset"]["extras"].pop("comment").startswith("Denoised by Burnish")
    assert after.pop("asset") == {"extras": {}} | before.pop("asset")
    assert {k: v for k, v in after.items() if "uffer" not in k} == {k: v for k, v in before.items() if "uffer" not in k}
    assert images(given)[0] != images("out.glb")[0] or name.startswith(("credit", "geo", "other"))
    assert images(given)[1:] == images("out.glb")[1:]
    assert np.array_equal(burnish.load("out.glb", faces=0).points, burnish.load(given, faces=0).points)


def test_a_project_exports_the_original_without_its_file(fault, command):
    fault("other_maps_dropped_unsaid")
    command(f"denoise scan.glb {SMOOTH} -o direct.glb")
    command(f"denoise scan.glb {SMOOTH} -o work.burnish")
    Path("scan.glb").unlink()
    command("denoise work.burnish -o later.glb")
    assert Path("later.glb").read_bytes() == Path("direct.glb").read_bytes()


def test_gltf_with_files_beside_it_can_be_written_again_and_again(fault, command, tmp_path):
    fault("other_maps_dropped_unsaid")
    command(f"denoise scan.glb {SMOOTH} -o a.gltf")
    names = sorted(tmp_path.iterdir())
    command(f"denoise scan.glb {SMOOTH} -o a.gltf")
    assert sorted(tmp_path.iterdir()) == names
    command("denoise a.gltf --alpha1 0 -o b.glb")
    assert images("b.glb")[1:] == images("scan.glb")[1:] and validator_errors("a.gltf", "b.glb") == [[], []]


def test_other_formats_carry_credits_names_and_maps_and_name_the_rest(fault, command):
    fault("credit_and_comments_dropped")
    command("denoise scan.glb -o a.obj")
    command("denoise a.obj -o b.ply")
    command("denoise b.ply -o c.glb")
    assert document("c.glb")["asset"]["copyright"] == "2024 Example Museum"
    assert document("c.glb")["asset"]["extras"]["license"] == "CC-BY-4.0"
    fault("georeference_dropped")
    assert "576700.0 5188100.0" in command("denoise scan.glb -o a.ply") and b"576700.0" in Path("a.ply").read_bytes()
    fault("other_maps_dropped_unsaid")
    assert "leaves out the occlusion map." in command("denoise scan.glb -o m.obj")
    assert "norm m_normal.png" in Path("m.mtl").read_text() and Path("m_normal.png").read_bytes() in images("scan.glb")
    fault("wrap_mode_lost_in_obj")
    assert "mirrored repeats" in command("denoise scan.glb -o w.obj")
    fault("part_names_dropped")
    assert "leaves out" not in command("denoise scan.obj -o p.glb")
    assert [node["name"] for node in document("p.glb")["nodes"]] == ["body", "lid"]


def test_an_obj_keeps_its_lines(fault, command):
    fault("part_names_dropped")
    command(f"denoise scan.obj --faces 0 {FILL} -o out.obj")
    assert Path("out.obj").read_text().partition("\n")[2] == Path("scan.obj").read_text().replace("scan.mtl", "out.mtl")
    assert Path("out.mtl").read_text() == Path("scan.mtl").read_text().replace("atlas.png", "out_texture.png")


def test_new_charts_leave_an_objs_polygons_groups_and_backward_indices_alone(command):
    Image.new("RGB", (64, 64), RED).save("t.png")
    Path("m.mtl").write_text("newmtl skin\nmap_Kd t.png\nnewmtl blank\nKd 1 1 1\n")
    square = "v {0} 0 0\nv {1} 0 0\nv {1} 1 0\nv {0} 1 0\n"
    textured = "vt {0} 0\nvt {1} 0\nvt {1} .4\nvt {0} .4\nusemtl skin\nf -4/-4 -3/-3 -2/-2 -1/-1\n"
    lines = [
        "mtllib m.mtl\no a\n",
        square.format(0, 1),
        textured.format(0, 0.4),
        "o b\n",
        square.format(1, 2),
        "usemtl blank\nf -4 -3 -2 -1\n",
    ]
    Path("in.obj").write_text("".join([*lines, "o c\n", square.format(2, 3), textured.format(0.5, 0.9), "l 1 2\n"]))
    command("repair in.obj -o out.obj")
    text, (_, colours) = Path("out.obj").read_text(), shown("out.obj")
    assert [len(line.split()) - 1 for line in text.splitlines() if line.startswith("f ")] == [4, 3, 3, 4]
    assert np.allclose(colours, RED, atol=1) and "l 1 2" in text
    before, after = (burnish.load(name, faces=0).source.uvs[[0, 1, 4, 5]] for name in ("in.obj", "out.obj"))
    assert np.array_equal(before, after)


@pytest.mark.parametrize("suffix", [".obj", ".glb", ".ply"])
def test_a_repair_that_adds_charts_and_triangles_shows_the_same_in_every_format(suffix, command):
    command("sample jar -o jar" + suffix)
    command(f"repair jar{suffix} --alpha1 0 --close-holes -o out{suffix}")
    command(f"repair jar{suffix} --alpha1 0 --close-holes -o other{'.glb' if suffix == '.obj' else '.obj'}")
    before, after = (burnish.load(name + suffix, faces=0) for name in ("jar", "out"))
    centres, colours = shown("other" + (".glb" if suffix == ".obj" else ".obj"))
    order = np.lexsort(after.geometry.centroids.round(4).T)
    assert len(after.faces) > len(before.faces) and np.allclose(after.geometry.centroids[order], centres, atol=1e-5)
    assert np.median(np.abs(255 * after.values[order] - colours)) < 6 and not (after.values[:, 0] > 0.95).any()
    assert command(f"info out{suffix} --json")["open_holes"] == 1
    if suffix == ".glb":
        assert validator_errors("out.glb") == [[]]
    else:
        assert np.array_equal(after.faces[: len(before.faces)], before.faces)
        assert np.array_equal(after.points[: len(before.points)], before.points)


PLY = """ply
format ascii 1.0
comment scanned in 1999
obj_info rig 4
element vertex 5
property double x
property double y
property double z
property ushort red
property ushort green
property ushort blue
property list uchar short views
element face 2
property list uchar uint vertex_index
property char label
element camera 1
property float focal
end_header
0.0 0.0 0.0 0 0 0 2 1 2
1.0 0.0 0.0 60000 0 0 0
1.0 1.0 0.0 0 0 0 1 7
0.0 1.0 0.0 0 60000 0 0
2.0 0.5 0.0 0 0 0 0
4 0 1 2 3 -1
3 1 4 2 5
35.5
"""


def test_a_ply_keeps_its_header_types_polygons_and_other_elements(command):
    Path("in.ply").write_text(PLY)
    command("denoise in.ply --alpha1 0 -o same.ply")
    command(f"denoise in.ply {SMOOTH} -o out.ply")
    same, out = (
        [line for line in Path(name).read_text().splitlines() if "by Burnish" not in line]
        for name in ("same.ply", "out.ply")
    )
    assert same == PLY.splitlines() and out[:18] + out[23:] == same[:18] + same[23:] and out != same
    assert [line.split()[:3] + line.split()[6:] for line in out[18:23]] == [
        line.split()[:3] + line.split()[6:] for line in same[18:23]
    ]


def test_face_colours_do_not_replace_vertex_colours_that_show_something_else(fault, command):
    fault("face_colours_hide_vertex_colours")
    assert "--field: vertex" in command(f"denoise scan.ply {SMOOTH} -o out.ply")
    assert np.array_equal(*(burnish.load(name).source.vertex_colours for name in ("scan.ply", "out.ply")))


@pytest.mark.parametrize("suffix", [".glb", ".obj"])
def test_vertex_colours_are_edited_in_place(suffix, command):
    ball = trimesh.creation.icosphere(3)
    ball.visual.vertex_colors = noisy(np.full((len(ball.vertices), 3), 150))
    scene = trimesh.Scene()
    scene.add_geometry(ball, "left", "ball", transform=trimesh.transformations.translation_matrix([3, 0, 0]))
    scene.export(f"in{suffix}")
    command(f"denoise in{suffix} {SMOOTH} -o out{suffix}")
    before, after = (burnish.load(name + suffix) for name in ("in", "out"))
    assert after.values.std() < 0.4 * before.values.std() and np.array_equal(after.points, before.points)
    assert abs(Path(f"out{suffix}").stat().st_size / Path(f"in{suffix}").stat().st_size - 1) < 0.15
    assert suffix == ".obj" or document("out.glb")["nodes"] == document("in.glb")["nodes"]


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


@pytest.mark.parametrize("name", ["inu1.tif", "inu2.tif"])
def test_a_tiffs_fourth_band_is_kept_with_its_meaning(name, fault, command):
    fault("tiff_fourth_band")
    command(f"denoise {name} {SMOOTH} -o out.tif")
    before, after = (tifffile.TiffFile(file).pages.first for file in (name, "out.tif"))
    assert after.extrasamples == (0,) and np.array_equal(after.asarray()[..., 3], before.asarray()[..., 3])
    assert not np.array_equal(after.asarray(), before.asarray())


def test_a_tiff_keeps_its_tags_tiles_and_pages_and_gets_new_overviews(fault, command):
    fault("tiff_metadata_dropped")
    command(f"denoise in.tif {SMOOTH} -o out.tif")
    before, after = (tifffile.TiffFile(name).pages.first for name in ("in.tif", "out.tif"))
    assert after.tags[42112].value == before.tags[42112].value and after.resolution == (600, 600)
    pixels = noisy(photograph(64))
    with tifffile.TiffWriter("pages.tif", byteorder=">") as writer:
        writer.write(
            pixels, tile=(32, 32), compression="lzw", extratags=[(65000, "d", 2, (1.5, 2.5), True)], metadata=None
        )
        writer.write(pixels[::2, ::2], subfiletype=1, metadata=None)
        writer.write(pixels[..., 0], description="depth", metadata=None)
    command(f"denoise pages.tif {SMOOTH} -o out.tif")
    first, overview, other = tifffile.TiffFile("out.tif").pages
    assert (first.tilewidth, first.compression, first.tags[65000].value) == (32, 5, (1.5, 2.5))
    assert np.array_equal(overview.asarray(), first.asarray()[::2, ::2]) and not np.array_equal(first.asarray(), pixels)
    assert np.array_equal(other.asarray(), pixels[..., 0]) and other.description == "depth"


def test_premultiplied_colours_are_divided_and_multiplied_again(fault, command):
    fault("tiff_premultiplied")
    for name in ("in8.tif", "in16.tif"):
        assert burnish.load(name).values == pytest.approx(0.5, abs=0.01)
        command(f"denoise {name} {SMOOTH} -o out.tif")
        assert np.array_equal(tifffile.imread("out.tif"), tifffile.imread(name))


def test_pixels_without_data_stay_so_and_do_not_bleed(fault, command):
    fault("rgb_no_data_ignored")
    assert "3,139 pixels" in command(f"denoise in.tif {SMOOTH} -o out.tif")
    before, after = tifffile.imread("in.tif"), tifffile.imread("out.tif")
    empty = (before == 0).all(axis=2)
    assert np.array_equal((after == 0).all(axis=2), empty) and after.dtype == before.dtype
    assert after[~empty].mean() == pytest.approx(before[~empty].mean(), abs=0.2)


def test_photographs_keep_their_metadata(command):
    image, exif, chunks = Image.fromarray(noisy(photograph(48))[:32]), Image.Exif(), PngImagePlugin.PngInfo()
    exif.update({0x010F: "Example", 0x0112: 6})
    chunks.add(b"gAMA", (45455).to_bytes(4))
    image.save("in.jpg", exif=exif, dpi=(240, 240), quality=98)
    image.save("in.png", pnginfo=chunks)
    for given, made in (("in.jpg", "a.jpg"), ("in.jpg", "b.png"), ("in.png", "c.png")):
        command(f"denoise {given} {SMOOTH} -o {made}")
    a, b, c = map(Image.open, ("a.jpg", "b.png", "c.png"))
    assert (dict(a.getexif()), a.info["dpi"], a.size) == (dict(exif), (240, 240), image.size)
    assert (dict(b.getexif()), round(b.info["dpi"][0]), b.size) == ({0x010F: "Example"}, 240, image.size[::-1])
    assert psnr(np.rot90(a, -1), np.asarray(b)) > 40 and c.info["gamma"] == 0.45455


def test_a_glb_keeps_a_fields_gaps_and_fine_differences(command):
    ball = trimesh.creation.icosphere(1)
    values = 1e7 + 0.4 * ball.triangles_center[:, 0]
    burnish.save("in.vtp", burnish.Surface(ball.vertices, ball.faces, np.where(values > 1e7 + 0.2, np.nan, values)))
    surface = burnish.load("in.vtp", "vertex:value")
    burnish.save("out.glb", surface)
    after = burnish.load("out.glb", "value").origin.vertex_values
    assert np.isnan(after).any() and np.allclose(after, surface.origin.vertex_values, 0, 1e-6, True)
    assert validator_errors("out.glb") == [[]]


def test_every_real_file_comes_back_the_same_without_a_repair(data, tmp_path):
    names = [line.split("\t")[0] for line in (data / "index.tsv").read_text().splitlines()[1:]]
    pairs = []
    for number, path in enumerate(data / name for name in names):
        if (suffix := path.suffix.lower()) not in (".obj", ".ply", ".glb", ".gltf", ".png", ".jpg"):
            continue
        out = tmp_path / f"{number}{suffix}"
        burnish.save(out, burnish.formats.load_project(path, needs_textures=False, texels=True).surface)
        if suffix in (".png", ".jpg"):
            assert out.read_bytes() == path.read_bytes()
            continue
        pairs += [(path, out)] * (suffix in (".glb", ".gltf"))
        try:
            before = trimesh.load_scene(path, process=False).dump()
        except Exception:  # trimesh cannot read every sample, and then this is the next best
            before, after = (burnish.load(name, faces=0) for name in (path, out))
            assert np.array_equal(before.points, after.points) and np.array_equal(before.faces, after.faces), path
            assert np.array_equal(before.values, after.values), path
            continue
        for old, new in zip(before, trimesh.load_scene(out, process=False).dump(), strict=True):
            assert np.allclose(old.vertices, new.vertices, 1e-7, 0) and np.array_equal(old.faces, new.faces), path
            assert (
                all(np.array_equal(a, b) for a, b in zip(looks(old), looks(new), strict=True)) or not looks(old)[-1]
            ), path
    errors = validator_errors(*(path for pair in pairs for path in pair))
    assert all(len(after) <= len(before) for before, after in zip(errors[::2], errors[1::2], strict=True)), errors


def looks(mesh):
    material = getattr(mesh.visual, "material", None)
    if material is None:
        return mesh.visual.vertex_colors, mesh.visual.face_colors, True
    picture = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    return mesh.visual.uv, material.main_color, picture is not None and picture.width > 2 and hash(picture.tobytes())
