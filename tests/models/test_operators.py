"""The operators against scikit-fem's Raviart-Thomas element."""

import numpy as np
import pytest
import skfem

from burnish import Surface
from burnish.models import tgv, tv
from burnish.models.edges import edge_unknowns
from meshes import grid, scattered


@pytest.mark.parametrize("mesh", [grid(5), grid(5, 0.3), scattered(40)], ids=["regular", "jittered", "scattered"])
def test_every_row_agrees_with_scikit_fem(mesh):
    ours = Surface(*mesh).geometry.mesh
    points = mesh[0][:, :2] / ours.spacing
    theirs = skfem.MeshTri(points.T.copy(), ours.corners.T.copy())
    element, rng = skfem.ElementTriRT0(), np.random.default_rng(0)
    cells = skfem.Basis(theirs, element)
    w, u = rng.normal(size=cells.N), rng.normal(size=len(ours))
    ends = (np.array([[0.0, 1.0]]), np.array([0.5, 0.5]))
    plus, minus = (skfem.InteriorFacetBasis(theirs, element, side=side, quadrature=ends) for side in (0, 1))
    lengths = plus.dx.sum(axis=1)

    # Our unknowns are the outward normal components of their field.
    unknowns, outwards, sites = edge_unknowns(ours.twins, True)
    x = np.concatenate([u, np.zeros(len(sites) - len(u))])
    at_middle = skfem.Basis(theirs, element, quadrature=(np.array([[1 / 3], [1 / 3]]), np.array([0.5])))
    field, corners = at_middle.interpolate(w), points[ours.corners]
    for k in range(3):
        start, along = corners[:, (k + 1) % 3], corners[:, (k + 2) % 3] - corners[:, (k + 1) % 3]
        normal = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        normal *= np.sign((normal * (start - corners[:, k])).sum(axis=1, keepdims=True))
        on_edge = np.asarray(field)[:, :, 0].T + field.div / 2 * (start - corners.mean(axis=1))
        x[unknowns[:, k]] = outwards[:, k] * (on_edge * normal).sum(axis=1)

    sides = corners[:, 1:] - corners[:, :1]
    centres = corners[:, 0] + np.linalg.solve(sides, (sides**2).sum(axis=2, keepdims=True) / 2)[..., 0]
    w_plus, w_minus = np.asarray(plus.interpolate(w)), np.asarray(minus.interpolate(w))
    jump = u[plus.tind] - u[minus.tind]
    first = lengths * np.abs(jump - (w_plus[:, :, 0].T * (centres[plus.tind] - centres[minus.tind])).sum(axis=1))
    gradient = np.abs(cells.interpolate(w).div * cells.dx).sum(axis=1) / np.sqrt(2)
    jumps = lengths[:, None] / 2 * np.linalg.norm(w_plus - w_minus, axis=0)

    operator = tgv.operator(ours)
    rows = operator.weights * np.abs(operator.apply(x))
    np.testing.assert_allclose(np.sort(rows[~operator.second_order]), np.sort(first), rtol=1e-7)
    np.testing.assert_allclose(np.sort(rows[operator.second_order]), np.sort([*gradient, *jumps.ravel()]), rtol=1e-7)
    operator = tv.operator(ours)
    np.testing.assert_allclose(np.sort(operator.weights * np.abs(operator.apply(u))), np.sort(lengths * np.abs(jump)))
