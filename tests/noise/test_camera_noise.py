"""Noise as cameras make it."""

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from scipy import ndimage

import burnish
from atlases import as_bytes, masking_triangles, opened, photograph, psnr, repaired, write_on_vertices
from burnish.noise.texel_estimate import estimate_texel_noise
from burnish.pictures.colour import opponent_basis
from burnish.project import Project
from burnish.project.pipeline import Pipeline
from burnish.samples import make_sample
from burnish.scan.unseen import unseen_triangles
from burnish_app.cli import program

CLEAN = photograph(256)


def from_a_camera(clean, gain=lambda brightness: 1):
    """Correlated between neighbours, and more so in chroma."""
    white = np.random.default_rng(0).normal(size=(3, *clean.shape[:2]))
    planes = [
        level * ndimage.gaussian_filter(plane, blur)
        for plane, level, blur in zip(white, (0.06, 0.07, 0.07), (0.7, 1.6, 1.6), strict=True)
    ]
    return as_bytes(clean / 255 + np.dstack(planes) @ opponent_basis(3) * gain(clean.mean(axis=2, keepdims=True) / 255))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "gain"), [("adaptive", 3), ("tgv", 2), ("tv", 2), ("grid-tgv", 2), ("lap-tgv", 1.5)]
)
def test_auto_removes_a_cameras_noise(tmp_path, method, gain):
    real = from_a_camera(CLEAN)
    assert (
        psnr(repaired(opened(tmp_path / "real.png", real), method, None, None).surface.texels.picture(0), CLEAN)
        > psnr(real, CLEAN) + gain
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["adaptive", "tgv"])
def test_a_cameras_noise_is_found_on_vertices_too(tmp_path, method):
    clean = CLEAN[:160, :160]
    surface = burnish.load(write_on_vertices(tmp_path / "in.ply", from_a_camera(clean)))
    burnish.save(tmp_path / "out.ply", surface, burnish.denoise(surface, method))
    written = burnish.load(tmp_path / "out.ply").source.vertex_colours.reshape(clean.shape)
    assert psnr(written, clean) > psnr(from_a_camera(clean), clean) + 0.7


def test_the_spectrum_the_channels_and_the_brightness_are_told(tmp_path):
    steps = as_bytes(np.repeat(np.linspace(0.1, 0.9, 5), 80)[:, None, None] * np.ones((1, 256, 3)))
    found = estimate_texel_noise(
        opened(tmp_path / "steps.png", from_a_camera(steps, lambda brightness: 1.3 - brightness))
    )
    spectrum = found.spectrum
    luma, chroma, _ = spectrum.amplitudes
    assert spectrum.coarseness == 1 and luma[3] > 3 * luma[-1] and chroma[0] / chroma[3] > 2 * luma[0] / luma[3]
    assert spectrum.by_brightness[0] > 1.2 * spectrum.by_brightness[-1]
    said = CliRunner().invoke(program, ["info", str(tmp_path / "steps.png")]).stdout
    assert "coarse camera noise" in said and "blotches" in said and "stronger in the shadows" in said


def test_even_texture_is_not_taken_for_noise(tmp_path):
    radii = np.hypot(*np.meshgrid(np.fft.fftfreq(256), np.fft.fftfreq(256))) + 0.01
    gravel = np.fft.ifft2(np.fft.fft2(np.random.default_rng(0).normal(size=(256, 256))) / radii**1.7).real
    pixels = as_bytes(0.5 + 0.15 * (gravel - gravel.mean()) / gravel.std())
    assert (
        psnr(
            repaired(opened(tmp_path / "gravel.png", pixels), "adaptive", None, None).surface.texels.picture(0)[..., 0]
            + 1e-9,
            pixels,
        )
        > 42
    )


@pytest.mark.slow
def test_real_photographs_gain_and_clean_ones_stay(data, tmp_path):
    for name in ("d800_iso1600_2_{}.png", "Canon600D_3-5_125_1600_waterhouse_10_{}.JPG"):
        real, mean = (
            np.asarray(Image.open(data / "real_noise" / name.format(kind)))[128:384, 128:384]
            for kind in ("real", "mean")
        )
        assert (
            psnr(repaired(opened(tmp_path / "in.png", real), "adaptive", None, None).surface.texels.picture(0), mean)
            > psnr(real, mean) + 2.5
        )
    assert not repaired(opened(data / "images" / "gravel.png"), "adaptive", None, None).surface.texels.replaced


@pytest.mark.slow
def test_the_noise_found_stays_when_unseen_faces_get_charts():
    raw = Project.of(make_sample("jar").surface)
    mended = masking_triangles(raw.surface, unseen_triangles(raw.surface))
    before, after = (Pipeline(project.surface).noise(project.recipe).level for project in (raw, mended))
    assert mended.surface is not raw.surface and after == pytest.approx(before, rel=0.003)
