"""The `adaptive` model."""

import numpy as np
import pytest

from burnish import denoise, psnr
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.samples import add_noise, make_sample
from burnish.scan.image import raster_surface
from burnish.settings import Settings
from meshes import curved, disc, distance, picture


@pytest.mark.slow
def test_adaptive_beats_tgv_on_print_and_on_smooth_colour():
    letters = np.random.default_rng(0).random((30, 30)).repeat(3, 0).repeat(3, 1)[:, :, None] < 0.4
    printed = raster_surface(np.where(letters, [0.7, 0.1, 0.1], [0.9, 0.8, 0.5]))
    text = make_sample("text")
    for clean, lead in ((printed, 3), (text.surface.with_values(text.reference), 0.5)):
        noisy = add_noise(clean, 0.05)
        plain, adaptive = (psnr(clean, denoise(noisy, method).values, clean.values) for method in ("tgv", "adaptive"))
        assert adaptive > plain + lead


@pytest.mark.slow
@pytest.mark.parametrize("colour", [False, True])
def test_adaptive_follows_its_slider_from_nothing_to_much(colour):
    noisy, clean = (picture(*curved(40), colour=colour, noise=noise) for noise in (0.05, 0))
    changes = [distance(noisy, denoise(noisy, "adaptive", a, a).values, noisy.values) for a in (1e-6, 1e-3, 1e-2)]
    assert changes[0] < 1e-4 and changes == sorted(changes)
    assert distance(clean, denoise(clean, "adaptive", 0.5, 0.5).values, clean.values) > 0.01


@pytest.mark.slow
def test_adaptive_fills_converges_and_forgets_earlier_settings():
    noisy, clean = (picture(*curved(40), colour=True, noise=noise) for noise in (0.05, 0))
    mask, settings = disc(noisy, (0.25, 0.25), 0.1), Settings("adaptive", 0.01, 0.015)
    exact = denoise(noisy, "adaptive", 0.01, 0.015, mask=mask, tolerance=2e-5).values
    assert distance(noisy, exact, clean.values, mask) < 0.03
    denoiser = Denoiser(noisy)
    denoiser.solve(Settings("adaptive", 0.06, 0.06))
    values = denoiser.solve(settings, mask).values
    assert max(distance(noisy, values, exact, part) for part in (mask, ~mask)) < 2e-3
    triangles, previewed = denoiser.preview(settings, mask, np.flatnonzero(disc(noisy, (0.7, 0.7), 0.2)))
    assert np.abs(previewed - exact[triangles]).mean() < 5e-3
    kept = denoise(noisy, "adaptive", mask=mask, fill_only=True).values
    assert np.array_equal(kept[~mask], noisy.values[~mask])
