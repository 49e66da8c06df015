"""The paper's other models, its similarity measure, and its first experiment."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.sparse import csgraph

import conic
from burnish import BurnishError, denoise, mssim, psnr
from burnish.models import tgv
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.samples import SAMPLES, make_sample
from burnish.scan.image import raster_surface
from burnish.settings import Settings
from meshes import areas, curved, disc, distance, grid, picture, scattered


@pytest.mark.parametrize("mesh", [grid(9, 0.3), curved(10), curved(33)], ids=["planar", "curved", "swept"])
@pytest.mark.parametrize("masked", [False, True])
def test_lap_tgv_agrees_with_a_conic_solver(mesh, masked):
    surface = picture(*mesh)
    mask = disc(surface, (0.3, 0.3), 0.12) & masked
    result = denoise(surface, "lap-tgv", 0.05, 0.2, mask=mask, tolerance=1e-5)
    assert distance(surface, result.values, conic.solve(surface, "lap-tgv", 0.05, 0.2, mask)[0]) < 1e-4


def forward_difference(size):
    matrix = np.eye(size, k=1) - np.eye(size)
    matrix[-1] = 0
    return matrix


def conic_grid_tgv(pixels, known, alpha1, alpha0):
    down, right = (forward_difference(size) for size in pixels.shape)
    u, w1, w2 = (cp.Variable(pixels.shape) for _ in range(3))

    def norms(*parts):
        return cp.sum(cp.norm(cp.vstack([cp.vec(part, "C") for part in parts]), axis=0))

    mixed = (-w1 @ right - down.T @ w2) / 2
    first, second = norms(down @ u - w1, u @ right.T - w2), norms(-down.T @ w1, -w2 @ right, mixed, mixed)
    conic.minimum(cp.sum_squares(cp.multiply(known, u - pixels)) / 2 + alpha1 * first + alpha0 * second)
    return u.value


@pytest.mark.parametrize("shape", [(9, 13), (1, 12), (20, 140)])
@pytest.mark.parametrize("masked", [False, True])
def test_grid_tgv_agrees_with_a_conic_solver(shape, masked):
    rows, columns = np.indices(shape)
    pixels = rows / 90 + columns / 70 + 0.3 * (columns > 7) + np.random.default_rng(0).normal(0, 0.05, shape)
    hole = (np.abs(rows - shape[0] // 2) < 3) & (np.abs(columns - 3) < 2) & masked
    surface = raster_surface(pixels)
    result = denoise(surface, "grid-tgv", 0.07, 0.15, mask=np.repeat(hole, 2), tolerance=1e-5)
    assert distance(surface, result.values, np.repeat(conic_grid_tgv(pixels, ~hole, 0.07, 0.15), 2)) < 1e-4


def test_grid_tgv_refuses_a_mesh():
    with pytest.raises(BurnishError, match="not an image"):
        denoise(picture(*grid(3)), "grid-tgv")


@pytest.mark.parametrize("alpha0", [0.01, 0.2, 0.5])
def test_on_a_strip_of_pixels_tgv_is_the_one_dimensional_model_with_alpha0_doubled(alpha0):
    """Section 3.1. `docs/paper.md` explains the factor, and why a very small α0 stays below it."""
    signal = np.cumsum(np.random.default_rng(0).normal(0, 0.1, 16))
    strip = raster_surface(signal[None])
    operator = tgv.operator(strip.geometry.mesh)
    x = cp.hstack([strip.values[strip.geometry.mesh.triangles], cp.Variable(len(operator.sites) - 32)])
    rows = sum(cp.multiply(operator.coefficients[:, k], x[operator.columns[:, k]]) for k in range(3))
    on_triangles = conic.minimum((operator.weights * np.where(operator.second_order, alpha0, 0.3)) @ cp.abs(rows))

    def on_a_line(weight):
        w = cp.Variable(17)
        return conic.minimum(0.3 * cp.norm1(np.diff(signal) - w[1:-1]) + weight * cp.norm1(cp.diff(w)))

    if alpha0 > 0.1:
        assert on_triangles == pytest.approx(on_a_line(2 * alpha0), rel=1e-6)
    else:
        assert on_a_line(1.5 * alpha0) < on_triangles < on_a_line(2 * alpha0)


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


@pytest.mark.parametrize(
    ("method", "alpha1", "alpha0", "published"),
    [
        ("tv", 0.133, None, 0.94758),
        ("lap-tgv", 0.113, 0.487, 0.97735),
        ("tgv", 0.0859, 0.0672, 0.99201),
        ("grid-tgv", 0.0764, 0.149, 0.99130),
    ],
)
def test_case_1_reaches_the_published_mssim(method, alpha1, alpha0, published):
    scores = []
    for seed in range(5):
        surface, clean, _ = make_sample("square", seed)
        scores.append(mssim(surface, denoise(surface, method, alpha1, alpha0, "mesh").values, clean, window="pixels"))
    assert np.mean(scores) == pytest.approx(published, abs=0.005)


@pytest.mark.parametrize("method", ["tv", "tgv", "lap-tgv"])
def test_the_search_beats_a_grid_of_alphas(method):
    noisy, clean = picture(*curved(14)), picture(*curved(14), noise=0).values
    denoiser = Denoiser(noisy)
    best = denoiser.solve(denoiser.best(Settings(method, 0.01, 0.01), clean))
    tried = [denoise(noisy, method, a1, a0).values for a1 in (0.02, 0.05, 0.12) for a0 in (0.03, 0.1, 0.3)]
    assert mssim(noisy, best.values, clean) > max(mssim(noisy, values, clean) for values in tried) - 5e-4


@pytest.mark.parametrize("name", ["kernel-regular", "kernel-irregular"])
def test_tgv_keeps_the_kernel_samples_and_tv_does_not(name):
    surface = make_sample(name).surface
    assert distance(surface, denoise(surface, "tgv", 0.5, 0.5, tolerance=1e-6).values, surface.values) < 1e-5
    assert distance(surface, denoise(surface, "tv", 0.5).values, surface.values) > 1e-2


@pytest.mark.parametrize("name", [name for name in SAMPLES if "kernel" not in name])
def test_samples_follow_their_seed(name):
    surfaces = (make_sample(name, seed).surface for seed in (0, 0, 1))
    first, again, other = (s.texels.picture(0) if hasattr(s, "texels") else s.values for s in surfaces)
    assert np.array_equal(first, again) and not np.array_equal(first, other)
