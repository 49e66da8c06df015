"""Awkward meshes, threads, progress and warm starts."""

import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from burnish import Surface, denoise
from burnish.mesh.adjacency import within
from burnish.mesh.raster import PixelGrid, Raster
from burnish.models import MODELS
from burnish.solver import minimiser
from burnish.solver.bregman import SplitBregman
from burnish.solver.penalties import first_penalties
from burnish.solver.problem import pose
from burnish.solver.steps import subtract_image
from meshes import curved, disc, distance, grid, picture

METHODS = ["tv", "tgv"]


@pytest.mark.parametrize("method", METHODS)
def test_seams_do_not_change_the_result(method):
    surface = picture(*curved(10))
    soup = Surface(surface.points[surface.faces].reshape(-1, 3), np.arange(600).reshape(-1, 3), surface.values)
    assert (
        distance(surface, denoise(soup, method, 0.05, 0.05).values, denoise(surface, method, 0.05, 0.05).values) < 1e-6
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_defect_at_once_gives_a_finite_result_and_leaves_the_rest_alone(method):
    clean = picture(*grid(12, 0.2), colour=True)
    n = len(clean.points)
    extra = [
        [0.5, 0.5, 1],
        [5, 5, 5],
        [6, 5, 5],
        [5, 6, 5],
        [9, 9, 9],
        [7, 0, 0],
        [8, 0, 0],
        [7.5, 0, 0],
        [7.5, 1e-9, 0],
    ]
    fin, lone, collapsed = [0, 14, n], [n + 1, n + 2, n + 3], [[80, 80, 81], [n + 4] * 3]
    flat = [[n + 5, n + 6, n + 7], [n + 5, n + 6, n + 8]]
    faces = np.vstack([clean.faces, fin, lone, collapsed, flat])
    surface = Surface(np.vstack([clean.points, extra]), faces, np.vstack([clean.values, np.full((6, 3), 0.25)]))
    result = denoise(surface, method, 0.004, 0.0004, units="mesh")
    assert result.status == "converged" and np.isfinite(result.values).all()
    assert distance(clean, result.values[:-6], denoise(clean, method, 0.004, 0.0004, units="mesh").values) < 4e-3
    np.testing.assert_allclose(result.values[-5], 0.25, atol=1e-3)
    around = result.values[:-6][np.isin(clean.faces, [80, 81]).any(axis=1)]
    assert (around.min(axis=0) <= result.values[-4]).all() and (result.values[-4] <= around.max(axis=0)).all()
    assert np.array_equal(surface.faces, faces)


@given(st.integers(0, 10**6), st.sampled_from(METHODS), st.booleans())
def test_random_triangle_soups_give_finite_results(seed, method, fill_only):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 30)
    surface = Surface(rng.integers(0, 3, (8, 3)), rng.integers(0, 8, (count, 3)), rng.random(count))
    mask = (rng.random(count) < 0.3) & (np.arange(count) > 0)
    values = denoise(surface, method, 0.1, 0.1, mask=mask, fill_only=fill_only).values
    assert np.isfinite(values).all()
    assert not fill_only or np.array_equal(values[~mask], surface.values[~mask])


def test_a_piece_without_data_is_left_and_reported():
    points, faces = grid(2)
    values = np.r_[np.full(8, 2.0), 7.0, np.full(7, np.nan)]
    surface = Surface(np.vstack([points, points + 5]), np.vstack([faces, faces + 9]), values)
    result = denoise(surface, "tgv", 0.1, 0.1, mask=np.arange(16) == 8)
    np.testing.assert_allclose(result.values, np.nan_to_num(values, nan=2.0))
    assert "8 missing triangles" in result.notes[0]


@pytest.mark.slow
def test_the_same_input_gives_the_same_bits_on_any_number_of_threads(monkeypatch):
    surface = picture(*curved(110), colour=True)
    outcomes = set()
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("BURNISH_THREADS", threads)
        outcomes.add(denoise(surface, "tgv", 0.05, 0.05, mask=disc(surface, (0.5, 0.5), 0.05)).values.tobytes())
    assert len(outcomes) == 1


def test_progress_streams_values_and_cancels():
    surface, seen = picture(*curved(20)), []

    def progress(state):
        seen.append((state.iteration, state.values()))
        return state.iteration < 3

    result = denoise(surface, "tgv", 0.05, 0.05, progress=progress)
    assert (result.status, result.iterations) == ("cancelled", 3)
    assert [iteration for iteration, _ in seen] == [1, 2, 3]
    assert np.array_equal(seen[-1][1], result.values) and not np.array_equal(seen[0][1], result.values)


def test_the_status_says_when_the_tolerance_was_not_reached(monkeypatch):
    monkeypatch.setattr(minimiser, "iteration_limit", lambda cells: 12)
    result = denoise(picture(*curved(20)), "tgv", 0.05, 0.05, tolerance=1e-8)
    assert (result.status, result.iterations) == ("iteration-limit", 12)


def test_a_warm_start_needs_fewer_iterations():
    from burnish.repairs.denoise.denoiser import Denoiser
    from burnish.settings import Settings

    surface = picture(*curved(60))
    denoiser = Denoiser(surface)
    denoiser.solve(Settings("tgv", 0.05, 0.06))
    assert denoiser.solve(Settings("tgv", 0.055, 0.06)).iterations < denoise(surface, "tgv", 0.055, 0.06).iterations


def test_two_threads_can_solve_at_once():
    surface, results = picture(*curved(100)), []
    threads = [threading.Thread(target=lambda: results.append(denoise(surface, "tv", 0.05).values)) for _ in range(2)]
    for thread in threads:
        thread.start()
        time.sleep(0.01)
    for thread in threads:
        thread.join()
    assert np.array_equal(*results)


@pytest.mark.parametrize("alpha", [0.0, 1e-30, 1e30])
def test_extreme_alphas(alpha):
    surface = picture(*grid(40))
    expected = surface.values if alpha < 1 else np.full(3200, surface.values.mean())
    assert distance(surface, denoise(surface, "tv", alpha).values, expected) < 2e-3


@pytest.mark.parametrize("method", ["tgv", "grid-tgv"])
def test_overshooting_keeps_the_residuals_true_in_blocks_seam_and_holes(method):
    side = 110
    mesh = PixelGrid(Raster(side, side)) if method == "grid-tgv" else picture(*curved(70)).geometry.mesh
    count, alphas = len(mesh.neighbours), np.array([0.1, 0.2])
    hole = within(mesh.neighbours, np.arange(count) == count // 3, 8)
    problem, _ = pose(np.ones(count), np.random.default_rng(0).random((count, 3)), hole, mesh.neighbours, False)
    solver = SplitBregman(lambda: MODELS[method].operator(mesh), problem, alphas, first_penalties(alphas), np.float64)
    assert 0 < solver.blocks.exact_end < solver.layout.seam - 1
    for _ in range(5):
        solver.step(solver.schedule(), 0.7)
    residuals = solver.rows.states - 2 * solver.bregman(0, len(solver.rows.states))
    subtract_image(solver.columns, residuals)
    assert np.abs(residuals - solver.rows.residuals).max() < 1e-9
