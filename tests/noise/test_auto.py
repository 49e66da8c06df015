"""The noise estimate, and the alphas that are chosen from it."""

import itertools

import numpy as np
import pytest
from PIL import Image

from burnish import Surface, denoise, load, psnr
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.samples import add_noise, make_sample
from burnish.scan.image import raster_surface
from burnish.settings import METHODS, Settings
from meshes import curved, disc, distance, grid, picture
from textured import write_textured


def colours_at(x, y):
    return np.stack([0.3 + 0.2 * x + 0.2 * (x + 0.3 * y > 0.7), 0.7 - 0.4 * y, 0.4 + 0.1 * np.sin(7 * x * y)], axis=-1)


def noisy_and_clean(kind, folder):
    """The same picture, with its noise measured in different places."""
    rng, (points, faces) = np.random.default_rng(0), curved(70)
    pixels = colours_at(*np.indices((72, 72)) / 72)
    if kind in ("triangles", "grey", "field"):
        clean = colours_at(*points[faces].mean(axis=1)[:, :2].T)
        clean = 500 + 40 * clean[:, 0] if kind == "field" else clean
        noise = rng.normal(0, 0.04, (len(faces), 1 if kind == "grey" else 3))
        return Surface(points, faces, clean + (20 * noise[:, 0] if kind == "field" else noise)), clean
    if kind == "vertices":
        clean = colours_at(*points[:, :2].T)
        return Surface(points, faces, rng.normal(clean, 0.05)[faces].mean(axis=1)), clean[faces].mean(axis=1)
    noisy = rng.normal(pixels, 0.04)
    if kind == "texels":
        path, surfaces = write_textured(folder), []
        for texture in (noisy, pixels):
            Image.fromarray(np.rint(255 * texture).astype(np.uint8)).save(folder / "skin.png")
            surfaces.append(load(path, faces=24_000))
        return surfaces[0], surfaces[1].values
    image = raster_surface(noisy)
    return image if kind == "pixels" else Surface(image.points, image.faces, image.values), raster_surface(
        pixels
    ).values


def estimate(surface, mask=None):
    return Denoiser(surface).noise(np.zeros(len(surface.faces), bool) if mask is None else mask)


@pytest.mark.parametrize("kind", ["triangles", "grey", "field", "vertices", "texels", "pixels", "quads"])
def test_the_noise_is_estimated_however_it_is_correlated(kind, tmp_path):
    noisy, clean = noisy_and_clean(kind, tmp_path)
    assert estimate(noisy) == pytest.approx(distance(noisy, noisy.values, clean), rel=0.15)


def test_print_does_not_make_noise_on_triangles_look_like_noise_on_texels(tmp_path):
    path = write_textured(tmp_path)
    ink = np.random.default_rng(0).random((64, 64, 1)).repeat(2, 0).repeat(2, 1) * [0.2, 0.15, 0.1] + 0.3
    Image.fromarray(np.rint(255 * ink).astype(np.uint8)).save(tmp_path / "skin.png")
    assert estimate(add_noise(load(path, faces=24_000), 0.02)) == pytest.approx(0.02, rel=0.15)


def test_print_is_not_taken_for_noise_nor_a_plain_background_for_its_absence():
    rng = np.random.default_rng(0)
    ink = np.where(rng.random((32, 32, 1)).repeat(3, 0).repeat(3, 1) < 0.3, [0.2, 0.1, 0.1], [0.8, 0.7, 0.3])
    assert estimate(raster_surface(rng.normal(ink, 0.02))) == pytest.approx(0.02, rel=0.2)
    framed = np.pad(rng.normal(colours_at(*np.indices((64, 64)) / 64), 0.05), ((32, 32), (32, 32), (0, 0)))
    assert estimate(raster_surface(framed)) == pytest.approx(0.05, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "method"),
    [
        *itertools.product(["triangles", "vertices", "texels", "field"], ["tv", "tgv"]),
        *(("pixels", m) for m in METHODS),
    ],
)
def test_auto_is_close_to_the_best_alphas(kind, method, tmp_path):
    noisy, clean = noisy_and_clean(kind, tmp_path)
    denoiser = Denoiser(noisy)
    chosen = denoiser.solve(Settings(method))
    others = [
        denoiser.solve(Settings(method, chosen.alpha1 * first, (chosen.alpha0 or 0) * second)).values
        for first, second in ((0.5, 0.5), (0.7, 0.7), (1.4, 1.4), (2, 2), (1, 2), (1, 0.5))
    ]
    assert psnr(noisy, chosen.values, clean) > max(psnr(noisy, values, clean) for values in others) - 1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tv", "tgv", "lap-tgv", "adaptive"])
def test_a_clean_input_is_left_nearly_unchanged(method):
    ball = make_sample("ball")
    for clean in (picture(*curved(50), colour=True, noise=0), ball.surface.with_values(ball.reference)):
        assert distance(clean, denoise(clean, method).values, clean.values) < 1 / 255


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tgv", "adaptive"])
def test_what_lies_under_the_mask_does_not_matter(method):
    surface = picture(*curved(40), colour=True)
    mask = disc(surface, (0.3, 0.3), 0.12)
    spoilt = surface.with_values(
        np.where(mask[:, None], np.random.default_rng(1).random(surface.values.shape), surface.values)
    )
    first, second = (denoise(each, method, mask=mask) for each in (surface, spoilt))
    assert first.settings == second.settings and np.array_equal(first.values, second.values)


@pytest.mark.slow
def test_a_given_alpha_is_kept_and_the_choice_has_no_units():
    surface = picture(*curved(30))
    assert denoise(surface, alpha1=0.03).alpha1 == 0.03 and denoise(surface, alpha0=0.07).alpha0 == 0.07
    assert np.array_equal(denoise(surface, alpha1=0).values, surface.values)
    scaled = Surface(50 * surface.points, surface.faces, 200 * surface.values - 7)
    expected = 200 * denoise(surface).values - 7
    assert distance(scaled, denoise(scaled, units="mesh").values, expected) < 2e-3


@pytest.mark.parametrize("method", ["tv", "tgv", "lap-tgv", "adaptive"])
@pytest.mark.parametrize("size", [1, 2, 5])
def test_tiny_and_constant_surfaces_get_alphas(method, size):
    points, faces = grid(size)
    for values in (np.full((len(faces), 3), 0.5), np.random.default_rng(0).random(len(faces))):
        result = denoise(Surface(points, faces, values), method, mask=np.arange(len(faces)) == 1)
        assert result.alpha1 > 0 and np.isfinite(result.values).all()
