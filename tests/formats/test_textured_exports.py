"""What reaches the exported textures, as other readers see them."""

import numpy as np
import pytest
import trimesh
from PIL import Image

import burnish
from atlases import psnr
from burnish import denoise, load, save
from independent import pixels_in
from meshes import disc
from textured import CUT, UNCUT, texture, write_textured


def texture_in(name):
    mesh = trimesh.load(name, force="mesh", process=False)
    return mesh, np.asarray(getattr(mesh.visual.material, "baseColorTexture", None) or mesh.visual.material.image)[
        ..., :3
    ]


@pytest.mark.slow
@pytest.mark.parametrize("output", ["out.obj", "out.glb", "out.ply --textured"])
def test_the_scans_own_mesh_gets_the_repaired_texture(command, cut_scan, output):
    assert command(f"denoise scan.obj --json -o {output}")["triangles"] == 72
    command("denoise scan.obj -o alone.png")
    (mesh, pixels), (original, _) = texture_in(output.split()[0]), texture_in("scan.obj")
    assert np.array_equal(pixels, pixels_in("alone.png")) and psnr(pixels, CUT.atlas(UNCUT), CUT.used) > 31
    np.testing.assert_allclose(mesh.visual.uv[mesh.faces], original.visual.uv[original.faces], atol=1e-6)
    np.testing.assert_allclose(mesh.triangles, original.triangles, atol=1e-6)


@pytest.mark.slow
def test_a_plain_ply_is_the_repaired_texture_on_the_refined_mesh(command, cut_scan):
    report = command("denoise scan.obj -o out.ply --json")
    command("denoise scan.obj -o out.obj")
    assert report["triangles"] == len(burnish.load("scan.obj").faces) > 10_000
    assert np.abs(burnish.load("out.ply").values - burnish.load("out.obj").values).max() <= 0.51 / 255


def test_a_result_on_triangles_is_added_to_the_texels(tmp_path):
    surface = burnish.load(write_textured(tmp_path, span=(0.25, 0.75)), faces=0)
    burnish.save(tmp_path / "out.png", surface, surface.values + np.array([0, 0, 20 / 255]))
    change = pixels_in(tmp_path / "out.png").astype(int) - texture()
    assert (change[12:52, 12:52] == (0, 0, 20)).all() and not change[:12].any() and not change[:, 52:].any()


def healed_texture(path):
    (mesh,) = trimesh.load_scene(path, process=False).geometry.values()
    material = mesh.visual.material
    return mesh, np.asarray(getattr(material, "baseColorTexture", None) or material.image)[..., :3]


@pytest.mark.parametrize("suffix", [".obj", ".glb"])
def test_healing_keeps_the_triangles_and_every_texel_away_from_the_mask(tmp_path, suffix):
    surface = load(write_textured(tmp_path), faces=3000)
    save(tmp_path / f"healed{suffix}", surface, denoise(surface, mask=disc(surface, (0.3, 0.6), 0.15), fill_only=True))
    mesh, pixels = healed_texture(tmp_path / f"healed{suffix}")
    np.testing.assert_allclose(mesh.vertices[mesh.faces], surface.source.points[surface.source.triangles], atol=1e-7)
    np.testing.assert_allclose(mesh.visual.uv, mesh.vertices[:, :2], atol=1e-7)
    rows, columns = (np.indices((64, 64)) + 0.5) / 64
    offset = np.hypot(columns - 0.3, 1 - rows - 0.6)
    assert np.array_equal(pixels[offset > 0.18], texture()[offset > 0.18])
    assert pixels[offset < 0.1, 2].std() < texture()[offset < 0.1, 2].std() / 3
    assert np.array_equal(Image.open(tmp_path / "skin.png"), texture())


def test_healing_pads_across_seams_and_spares_the_input_files(tmp_path):
    surface = load(write_textured(tmp_path, span=(0.25, 0.75)), faces=500)
    library = (tmp_path / "scan.mtl").read_bytes()
    save(tmp_path / "scan.obj", surface, np.zeros((len(surface.faces), 3)))
    pixels = healed_texture(tmp_path / "scan.obj")[1]
    assert (
        pixels[16:48, 16:48].mean() < 3
        and pixels[14, 16:48].mean() < 10
        and np.array_equal(pixels[:10], texture()[:10])
    )
    assert (tmp_path / "scan.mtl").read_bytes() == library
