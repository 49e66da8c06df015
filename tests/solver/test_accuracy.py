"""Results against a conic solver, long runs and exact answers."""

import numpy as np
import pytest

import conic
from burnish import Surface, denoise
from burnish.repairs.denoise.denoiser import Denoiser
from burnish.settings import Settings
from burnish.solver import minimiser
from meshes import areas, circumcentres, curved, disc, distance, grid, picture, scattered

MESHES = {"planar": grid(10, 0.3), "slivers": scattered(120), "curved": curved(11)}
MODELS = [("tv", 0.05, None), ("tgv", 0.05, 0.06)]
WEAK_TO_STRONG = [
    ("tv", 0.005, None),
    ("tv", 1.0, None),
    ("tgv", 0.005, 0.005),
    ("tgv", 0.1, 0.01),
    ("tgv", 0.5, 2.0),
]


def two_holes(surface):
    return disc(surface, (0.3, 0.3), 0.17), disc(surface, (0.7, 0.75), 0.12)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model[0])
@pytest.mark.parametrize("name", MESHES)
@pytest.mark.parametrize("masked", [False, True], ids=["whole", "masked"])
def test_agrees_with_a_conic_solver(model, name, masked):
    surface = picture(*MESHES[name], colour=name == "curved")
    mask = np.logical_or(*two_holes(surface)) & masked
    result = denoise(surface, *model, mask=mask, tolerance=1e-5)
    expected, _ = conic.solve(surface, *model, mask)
    assert result.status == "converged"
    assert distance(surface, result.values, expected) < 1e-4


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model[0])
def test_a_fill_that_is_not_unique_reaches_the_minimum(model):
    surface = picture(*grid(10))
    mask = np.logical_or(*two_holes(surface))
    result = denoise(surface, *model, mask=mask, tolerance=1e-5)
    expected, minimum = conic.solve(surface, *model, mask)
    assert distance(surface, result.values, expected, ~mask) < 1e-4
    assert conic.solve(surface, *model, mask, at=result.values)[1] == pytest.approx(minimum, rel=1e-4)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model[0])
def test_fill_only_minimises_with_the_data_fixed(model):
    surface = picture(*MESHES["curved"])
    mask = np.logical_or(*two_holes(surface))
    result = denoise(surface, *model, mask=mask, fill_only=True, tolerance=1e-5)
    assert np.array_equal(result.values[~mask], surface.values[~mask])
    assert distance(surface, result.values, conic.solve(surface, *model, mask, True)[0], mask) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("model", WEAK_TO_STRONG, ids=str)
@pytest.mark.parametrize("name", ["slivers", "curved", "swept"])
def test_the_default_tolerance_holds_for_the_data_and_in_each_hole(model, name):
    surface = picture(*(curved(33) if name == "swept" else MESHES[name]))
    holes = two_holes(surface)
    mask = np.logical_or(*holes)
    result = denoise(surface, *model, mask=mask)
    expected, _ = conic.solve(surface, *model, mask)
    assert max(distance(surface, result.values, expected, part) for part in (~mask, *holes)) < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize("model", [("tv", 0.04, None), ("tgv", 0.02, 0.02), ("tgv", 0.15, 0.3)], ids=str)
def test_the_threaded_path_is_within_tolerance_of_a_long_run_cold_and_warm(model):
    surface = picture(*curved(130), colour=True)
    holes = disc(surface, (0.3, 0.3), 0.08), disc(surface, (0.52, 0.6), 0.04), disc(surface, (0.8, 0.2), 0.01)
    mask = np.logical_or.reduce(holes)
    expected = denoise(surface, *model, mask=mask, tolerance=1e-4).values
    denoiser = Denoiser(surface)
    denoiser.solve(Settings(model[0], model[1] * 1.25, model[2]), mask)
    for result in (denoise(surface, *model, mask=mask), denoiser.solve(Settings(*model), mask)):
        assert result.status == "converged"
        assert max(distance(surface, result.values, expected, part) for part in (~mask, *holes)) < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize("model", [("tv", 0.2, None), ("tgv", 0.02, 0.02), ("tgv", 0.15, 0.3)], ids=str)
def test_blocks_that_iterate_ahead_of_the_seam_end_within_tolerance_of_the_plain_iteration(model, monkeypatch):
    surface, heard = picture(*curved(130), colour=True), []
    plain, expected = denoise(surface, *model), denoise(surface, *model, tolerance=1e-4).values
    monkeypatch.setattr(minimiser, "CACHED_CELLS", 0)
    result = denoise(surface, *model, progress=lambda step: heard.append(step.iteration))
    assert result.status == "converged" and not np.array_equal(result.values, plain.values)
    assert distance(surface, result.values, expected) < 1e-3
    heard = [iteration for iteration in heard if iteration]
    assert heard == list(range(1, len(heard) + 1)) and len(heard) >= result.iterations - 4


def test_a_clean_ramp_under_strong_tv_is_not_mistaken_for_converged():
    # The exact answer clips the ramp where (slope × length²) / 2 = α1; values barely move at first.
    y, x = np.divmod(np.arange(4 * 801), 801)
    corner = (np.arange(3)[:, None] * 801 + np.arange(800)).reshape(-1, 1)
    faces = (corner + np.array([0, 1, 802, 0, 802, 801])).reshape(-1, 3)
    ramp = (faces[:, 0] % 801 + 0.5) / 800
    surface = Surface(np.column_stack([x, y]), faces, ramp)
    clipped = np.sqrt(2 * 2.0 / 800)
    result = denoise(surface, "tv", 2.0, units="mesh")
    assert distance(surface, result.values, np.clip(ramp, clipped, 1 - clipped)) < 2e-3


@pytest.mark.parametrize("jitter", [0.0, 0.3])
def test_linear_functions_come_back_and_fill_holes(jitter):
    points, faces = grid(14, jitter)
    linear = circumcentres(points, faces) @ [0.5, -0.3, 0] + 0.4
    surface = Surface(points, faces, linear)
    mesh = surface.geometry.mesh
    if jitter:  # the mesh really is not Delaunay
        from burnish.models import tgv

        assert (tgv.operator(mesh).coefficients[~tgv.operator(mesh).second_order, 2] < -0.05).any()
    assert np.abs(denoise(surface, "tgv", 0.1, 0.2, tolerance=1e-7).values - linear).max() < 1e-6
    damaged = surface.with_values(np.where(disc(surface, (0.5, 0.5), 0.25), np.nan, linear))
    for fill_only in (False, True):
        filled = denoise(damaged, "tgv", 0.1, 0.2, fill_only=fill_only, tolerance=1e-7)
        assert np.abs(filled.values - linear).max() < 1e-6


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model[0])
@pytest.mark.parametrize("size", [12, 60])
def test_moving_scaling_reordering_and_rewinding_change_nothing(model, size):
    surface = picture(*curved(size), colour=True)
    rng = np.random.default_rng(1)
    rotation = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    vertices, order = rng.permutation(len(surface.points)), rng.permutation(len(surface.faces))
    points = (surface.points @ rotation * 250 + [4e5, 5e6, 100])[vertices]
    faces = rng.permuted(np.argsort(vertices)[surface.faces[order]], axis=1)
    moved = denoise(Surface(points, faces, surface.values[order]), *model)
    assert distance(surface, moved.values[np.argsort(order)], denoise(surface, *model).values) < 1e-3


def test_mesh_units_are_the_relative_ones_rescaled():
    points, faces = curved(8)
    surface = Surface(7 * points, faces, 300 + 40 * picture(points, faces).values)
    h, r = np.sqrt(2 * areas(surface.points, faces).mean()), np.ptp(surface.values)
    relative = denoise(surface, "tgv", 0.05, 0.06, tolerance=1e-6)
    in_mesh_units = denoise(surface, "tgv", 0.05 * r * h, 0.06 * r * h * h, units="mesh", tolerance=1e-6)
    assert distance(surface, relative.values, in_mesh_units.values) < 1e-5
    assert in_mesh_units.alpha1 == 0.05 * r * h


def test_alpha0_of_zero_leaves_only_the_edges_with_no_gap():
    surface = picture(*grid(6))
    result = denoise(surface, "tgv", 0.05, 0.0, tolerance=1e-6)
    jump, _, gaps, _, _, lengths = conic.paper_terms(surface.points * 6, surface.faces)
    u, flat = conic.cp.Variable(len(surface.faces)), np.abs(gaps) < 1e-9
    penalty = 0.05 * surface.value_range * (lengths * flat) @ conic.cp.abs(jump @ u)
    conic.minimum(conic.cp.sum_squares(u - surface.values) / 4 + penalty)
    assert distance(surface, result.values, u.value) < 1e-5


def test_a_slow_hole_does_not_keep_the_known_data_iterating_in_a_warm_start():
    surface = picture(*curved(130), colour=True)
    denoiser = Denoiser(surface)
    cold = denoiser.solve(Settings("tgv", 0.02, 0.02), disc(surface, (0.52, 0.6), 0.08))
    data, hole = denoiser._solvers["tgv"]._minimiser._pace
    assert 1.5 * data < hole == cold.iterations
    assert hole < 2.5 * data  # with one penalty for all its rows, it creeps for twice as long
