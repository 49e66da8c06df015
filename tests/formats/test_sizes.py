"""A file keeps its size, or a note says why not."""

import io
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image, JpegImagePlugin
from reshaped import assert_same_triangles, based, cut, exported, is_closed, opened, triangles_left
from test_cut_exports import FLOOR, ball

from atlases import cut_up, noisy, photograph
from burnish.formats.gltf import meshopt
from burnish.formats.gltf.meshopt_encoder import encoded_triangles, encoded_vertices
from burnish.pictures.editor import rewritten
from burnish.pictures.lossy import is_lossy
from burnish.scan.own_charts import with_own_charts
from handmade import gltf
from independent import document, validator_errors


def saved(pixels, kind="JPEG", **options):
    Image.fromarray(pixels).save(stream := io.BytesIO(), kind, **options)
    return stream.getvalue()


def decoded(data):
    return np.atleast_3d(np.array(Image.open(io.BytesIO(data))))


def error(data, wanted):
    return np.sqrt(np.mean((decoded(data) - wanted.astype(float)) ** 2))


PHOTO = noisy(photograph(192))[:187, :179]


@pytest.mark.parametrize("options", [{"subsampling": 0}, {"subsampling": 1}, {"progressive": True}, {"grey": True}])
def test_a_jpeg_keeps_its_tables_and_the_blocks_that_did_not_change(options):
    original = saved(PHOTO[..., 0] if "grey" in options else PHOTO, quality=80, **options)
    pixels = decoded(original)
    pixels[64:96, 64:96] = 255 - pixels[64:96, 64:96]
    data = rewritten(original, pixels)
    old, new = (Image.open(io.BytesIO(file)) for file in (original, data))
    assert [new.quantization[layer[3]] for layer in new.layer] == [old.quantization[layer[3]] for layer in old.layer]
    assert JpegImagePlugin.get_sampling(new) == JpegImagePlugin.get_sampling(old) and len(data) < 1.1 * len(original)
    differs = (decoded(data) != pixels).any(axis=2)
    assert np.abs(decoded(data)[64:96, 64:96] - pixels[64:96, 64:96].astype(int)).mean() < 6
    differs[62:98, 62:98] = False
    assert differs[:174, :174].mean() < 0.01  # the blocks at the edge lack what was cropped from them


def test_a_change_that_the_old_tables_would_undo_gets_finer_ones():
    original = saved(PHOTO, quality=30)
    pixels = (decoded(original) + 4 * (-1) ** np.arange(179)[:, None]).clip(0, 255).astype(np.uint8)
    assert error(original, pixels) > 3.8 and error(rewritten(original, pixels), pixels) < 2


def test_a_lossy_webp_stays_lossy_unless_nothing_may_be_lost():
    original = saved(np.dstack([PHOTO, PHOTO[..., 0]]), "WEBP", quality=70)
    pixels = decoded(original)
    pixels[64:96, 64:96, :3] = 90
    data = rewritten(original, pixels)
    assert is_lossy(data) and len(data) < 1.15 * len(original) and error(data, pixels) < 4
    assert np.array_equal(decoded(data)[..., 3], pixels[..., 3])
    assert error(exact := rewritten(original, pixels, lossless=True), pixels) == 0 and not is_lossy(exact)


def test_a_note_says_why_a_fill_alone_makes_a_texture_grow(command, tmp_path):
    scan = cut_up(96)
    scan.write(tmp_path, scan.atlas(noisy(photograph(96))))
    Image.open("scan.png").save("scan.jpg", quality=85)
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd scan.jpg\n")
    fill = "denoise scan.obj --mask-colour 128 --fill-only"
    assert "grew, because it was saved without loss" in command(f"{fill} -o a.obj")
    assert "grew" not in command(f"{fill} --no-lossless -o b.obj")
    assert Path("b_texture.jpg").stat().st_size < 1.15 * Path("scan.jpg").stat().st_size


@pytest.mark.parametrize("count", [1, 17, 700])
def test_meshopt_streams_decode_to_what_went_in(count):
    rng = np.random.default_rng(count)
    rows = (rng.normal(size=(count, 8)) * [0, 0.4, 1, 3, 9, 200, 1, 0]).cumsum(axis=0).astype(int).astype(np.uint8)
    assert (
        meshopt.decoded(encoded_vertices(rows), {"count": count, "byteStride": 8, "mode": "ATTRIBUTES"})
        == rows.tobytes()
    )
    ball = trimesh.creation.icosphere(3).faces
    in_order = np.unique(ball.ravel(), return_index=True)[1].argsort().argsort()[ball]
    for faces in (ball[:count], in_order[:count], rng.integers(0, 6, (count, 3)), np.arange(3 * count).reshape(-1, 3)):
        data = meshopt.decoded(encoded_triangles(faces), {"count": faces.size, "byteStride": 4, "mode": "TRIANGLES"})
        found = np.frombuffer(data, "<u4").reshape(-1, 3)
        assert np.any([(np.roll(found, turn, axis=1) == faces).all(axis=1) for turn in range(3)], axis=0).all()
    assert len(encoded_triangles(in_order)) < 3 * len(ball)


def draco_ball():
    DracoPy = pytest.importorskip("DracoPy")
    ball = trimesh.creation.icosphere(4)
    colours = noisy(np.full(ball.vertices.shape, 150))
    stream = DracoPy.encode(ball.vertices, ball.faces, 12, 7, generic_attributes={0: colours})
    numbers = {"POSITION": DracoPy.decode(stream).get_attribute_by_type(0)["unique_id"], "COLOR_0": 0}
    draco = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": numbers}}
    entry = {"count": len(colours), "type": "VEC3"}
    accessors = [entry | {"componentType": 5126}, entry | {"componentType": 5121, "normalized": True}]
    primitives = [{"attributes": {"POSITION": 0, "COLOR_0": 1}, "extensions": draco}]
    arrays = [np.frombuffer(stream, np.uint8)]
    gltf(path := Path("in.gltf"), primitives, arrays, accessors=accessors, extensionsUsed=list(draco))
    return opened(path)


def test_draco_stays_and_keeps_its_grid_where_nothing_moved(command, in_this_process):
    surface = draco_ball()
    command("denoise in.gltf --method tv --alpha1 0.1 -o out.gltf")
    after = opened("out.gltf")
    assert_same_triangles(triangles_left(after), triangles_left(surface), 1e-6)
    assert after.values.std() < 0.4 * surface.values.std()
    assert Path("out.gltf").stat().st_size < 1.5 * Path("in.gltf").stat().st_size


@pytest.mark.parametrize("record", [None, Path("record.txt")])
def test_a_draco_mesh_is_closed_by_its_base_and_a_record_fits_it(command, in_this_process, record):
    surface = based(cut(draco_ball(), FLOOR))
    exported(Path("out.glb"), surface, record)
    corners = triangles_left(opened("out.glb"))
    assert_same_triangles(corners, triangles_left(surface), 5e-5)
    assert is_closed(corners) and len(document("out.glb")["bufferViews"]) == 2
    assert not record or np.array_equal(np.loadtxt(record), np.abs(FLOOR.heights(corners)).max(axis=1) < 1e-4)
    assert validator_errors("out.glb") == [[]]


def test_meshopt_stays(fault, in_this_process):
    fault("meshopt_refused")
    surface = opened("scan.glb")
    size = np.ptp(surface.points)
    surface = surface.edited(0.01 * size * np.sin(surface.points), np.arange(len(surface.faces)) % 3 == 0)
    exported(Path("out.glb"), surface)
    assert_same_triangles(triangles_left(opened("out.glb")) / size, triangles_left(surface) / size, 3e-5)
    found = document("out.glb")
    assert all("extensions" in found["bufferViews"][accessor["bufferView"]] for accessor in found["accessors"])
    assert validator_errors("out.glb") == [[]]


def test_a_note_says_why_a_mesh_grew(command, in_this_process):
    surface = draco_ball()
    moved = surface.edited(np.random.default_rng(0).normal(0, 0.02, surface.points.shape))
    assert "The file grew by" in exported(Path("out.gltf"), moved, Path("record.txt")).notes[0]


def test_new_charts_leave_no_old_triangles_behind(tmp_path):
    exported(tmp_path / "small.glb", ball(tmp_path, ".glb", True).edited(removed=np.arange(320) == 0))
    surface = opened(tmp_path / "small.glb")
    exported(tmp_path / "out.glb", with_own_charts(surface, np.arange(319) == 0))
    lists = [entry for entry in document(tmp_path / "out.glb")["accessors"] if entry["type"] == "SCALAR"]
    assert sorted((entry["count"], entry["componentType"]) for entry in lists) == [(3, 5123), (3 * 318, 5123)]
