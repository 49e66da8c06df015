"""MSSIM and PSNR, and the search for the best alphas."""

import numpy as np
import pytest
from scipy.sparse import csgraph

from burnish import BurnishError, denoise, mssim, psnr
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.scan.image import raster_surface
from burnish.settings import Settings
from meshes import areas, curved, grid, picture, scattered


def brute_force_mssim(windows, weights, centre_weights, u, v, peak):
    scores = []
    for window in windows:
        w = weights[window] / weights[window].sum()
        a, b = u[window].reshape(len(w), -1), v[window].reshape(len(w), -1)
        mean_a, mean_b, c1, c2 = w @ a, w @ b, (0.01 * peak) ** 2, (0.03 * peak) ** 2
        variances, covariance = w @ ((a - mean_a) ** 2 + (b - mean_b) ** 2), w @ ((a - mean_a) * (b - mean_b))
        scores.append(
            np.mean(
                (2 * mean_a * mean_b + c1) * (2 * covariance + c2) / ((mean_a**2 + mean_b**2 + c1) * (variances + c2))
            )
        )
    return np.average(scores, weights=centre_weights)


@pytest.mark.parametrize("radius", [0, 1, 4, 500])
@pytest.mark.parametrize("colour", [False, True])
def test_mssim_and_psnr_agree_with_brute_force(radius, colour):
    points, faces = scattered(80)
    noisy, clean = picture(points, faces, colour), picture(points, faces, colour, noise=0).values
    u, v = (noisy.values, clean) if colour else (1000 + 30 * noisy.values, 1000 + 30 * clean)
    shared = (faces[:, None, :, None] == faces[None, :, None, :]).sum(axis=(2, 3))
    windows, weights = csgraph.shortest_path(shared == 2, unweighted=True) <= radius, areas(points, faces)
    peak = 1 if colour else np.ptp(v)
    assert mssim(noisy, u, v, radius) == pytest.approx(brute_force_mssim(windows, weights, weights, u, v, peak))
    error = np.average(((u - v) ** 2).reshape(len(u), -1).mean(axis=1), weights=weights)
    assert psnr(noisy, u, v) == pytest.approx(10 * np.log10(peak**2 / error))


def test_pixel_windows_agree_with_brute_force():
    rng = np.random.default_rng(0)
    image = raster_surface(rng.random((14, 17)))
    u = image.values + rng.normal(0, 0.1, len(image.values))
    rows, columns = np.divmod(np.arange(len(u)) // 2, 17)
    windows = [(np.abs(rows - r) <= 5) & (np.abs(columns - c) <= 5) for r in range(5, 9) for c in range(5, 12)]
    expected = brute_force_mssim(windows, np.ones(len(u)), None, u, image.values, 1)
    assert mssim(image, u, image.values, window="pixels") == pytest.approx(expected)
    with pytest.raises(BurnishError, match="need an image"):
        mssim(picture(*grid(2)), np.zeros(8), np.zeros(8), window="pixels")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tv", "tgv", "lap-tgv"])
def test_the_search_beats_a_grid_of_alphas(method):
    noisy, clean = picture(*curved(14)), picture(*curved(14), noise=0).values
    denoiser = Denoiser(noisy)
    best = denoiser.solve(denoiser.best(Settings(method, 0.01, 0.01), clean))
    tried = [denoise(noisy, method, a1, a0).values for a1 in (0.02, 0.05, 0.12) for a0 in (0.03, 0.1, 0.3)]
    assert mssim(noisy, best.values, clean) > max(mssim(noisy, values, clean) for values in tried) - 5e-4
