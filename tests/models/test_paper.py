"""The paper's other models, its similarity measure, and its first experiment."""

import cvxpy as cp
import numpy as np
import pytest

import conic
from burnish import BurnishError, denoise, mssim
from burnish.models import tgv
from burnish.samples import make_sample
from burnish.scan.image import raster_surface
from meshes import curved, disc, distance, grid, picture


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.parametrize("name", ["kernel-regular", "kernel-irregular"])
def test_tgv_keeps_the_kernel_samples_and_tv_does_not(name):
    surface = make_sample(name).surface
    assert distance(surface, denoise(surface, "tgv", 0.5, 0.5, tolerance=1e-6).values, surface.values) < 1e-5
    assert distance(surface, denoise(surface, "tv", 0.5).values, surface.values) > 1e-2
