"""Continuing the surface through a painted lump or dent."""

import numpy as np
import pytest

import burnish
from burnish.repairs import FillShape
from shapes import ball, edge_of, mesh_of, run, sheet


def with_lump(points, faces, centre, height, radius=0.3):
    lump = np.maximum(1 - ((points - centre) ** 2).sum(axis=1) / radius**2, 0) ** 2
    return burnish.Surface(points + lump[:, None] * height, faces), (lump[faces] > 0).all(axis=1)


@pytest.mark.parametrize("height", [(0, 0, 0.2), (0, 0, -0.2), (0.5, 0, 0.3)], ids=["lump", "dent", "overhang"])
def test_a_crease_is_continued(height):
    points, faces = sheet(lambda x, y: -0.7 * np.abs(x))
    surface, painted = with_lump(points, faces, (0, 0, 0), height)
    result = run(surface, FillShape(), mask=painted).surface.points
    assert np.abs(result[:, 2] + 0.7 * np.abs(result[:, 0])).max() < 0.25 * edge_of(points, faces)
    assert (mesh_of(result, faces).face_normals[:, 2] > 0).all()
    outside = ~np.isin(np.arange(len(points)), faces[painted])
    assert np.array_equal(result[outside], surface.points[outside])


def test_a_ball_stays_round():
    points, faces = ball()
    surface, painted = with_lump(points, faces, (0, 0, 1), (0, 0, -0.2), 0.4)
    result = run(surface, FillShape(), mask=painted).surface.points
    assert np.abs(np.linalg.norm(result, axis=1) - 1).max() < 0.015  # a flat lid would be 0.08 off


def test_a_lump_on_a_rim_goes():
    points, faces = sheet(lambda x, y: 0 * x)
    surface, painted = with_lump(points, faces, (1, 0, 0), (0, 0, 0.2))
    result = run(surface, FillShape(), mask=painted).surface.points
    assert np.abs(result[:, 2]).max() < 0.01 and result[points[:, 0] == 1, 0].min() > 0.99


@pytest.mark.parametrize("smooths", [False, True])
def test_the_limit_bounds_smoothing_and_filling_together(smooths):
    points, faces = sheet(lambda x, y: 0 * x, 24)
    surface, painted = with_lump(points, faces, (0, 0, 0), (0, 0, 0.2))
    choices = {"smooth_shape": smooths, "shape_alpha1": 0.3, "fill_shape": True, "shape_limit": 0.05}
    outcome = burnish.repair(surface, mask=painted, **choices)
    assert np.linalg.norm(outcome.surface.points - surface.points, axis=1).max() == pytest.approx(0.05)
    assert "--shape-limit" in " ".join(outcome.notes)


def test_a_piece_that_is_all_painted_stays():
    surface = burnish.Surface(*ball(2))
    outcome = run(surface, FillShape(), mask=np.ones(len(surface.faces), bool))
    assert outcome.surface is surface and "No surface around the mask" in outcome.notes[0]
