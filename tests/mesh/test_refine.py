import numpy as np
import pytest

from burnish import Surface
from burnish.mesh.refinement import refine
from meshes import areas, curved, scattered


def smallest_angles(points, faces):
    sides = points[np.roll(faces, 1, axis=1)] - points[faces]
    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    return np.arccos(-(sides * np.roll(sides, 1, axis=1)).sum(axis=2)).min(axis=1)


def boundary_length(points, faces):
    mesh = Surface(points, faces).geometry.mesh
    return mesh.lengths[mesh.twins < 0].sum() * mesh.spacing


@pytest.mark.parametrize("soup", [False, True], ids=["joined", "seams"])
@pytest.mark.parametrize("mesh", [scattered(60), curved(6)], ids=["slivers", "curved"])
def test_refinement_spends_the_budget_without_cracks_or_new_slivers(mesh, soup):
    points, faces = mesh
    if soup:
        points, faces = points[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3)
    density = np.random.default_rng(0).uniform(0.5, 1.5, len(faces))
    fine_points, fine_faces, refinement = refine(points, faces.astype(np.int32), density, 5000)
    assert 4900 <= len(fine_faces) <= 5000
    assert np.array_equal(fine_points[: len(points)], points)
    assert boundary_length(fine_points, fine_faces) == pytest.approx(boundary_length(points, faces))
    np.testing.assert_allclose(np.bincount(refinement.parents, areas(fine_points, fine_faces)), areas(points, faces))
    assert (smallest_angles(fine_points, fine_faces) >= smallest_angles(points, faces)[refinement.parents] / 2).all()
    carried = refinement.interpolate(points[faces], np.arange(len(fine_faces)))
    np.testing.assert_allclose(carried, fine_points[fine_faces], atol=1e-12)
