"""The sparse factorisation."""

import numpy as np
import pytest
from scipy import sparse

from burnish.solver.cholesky import Analysis


@pytest.mark.slow
@pytest.mark.parametrize(("columns", "density"), [(1, 1.0), (7, 1.0), (90, 0.02), (300, 0.01), (300, 0.1)])
def test_the_factorisation_agrees_with_a_dense_one(columns, density):
    rng = np.random.default_rng(columns)
    matrix = sparse.csc_array(rng.normal(size=(2 * columns, columns)) * (rng.random((2 * columns, columns)) < density))
    analysis, diagonal = Analysis(matrix.indptr, matrix.indices), rng.uniform(0.1, 1, columns)
    for _ in range(2):
        matrix.data *= rng.uniform(0.1, 3, matrix.nnz)
        factor = analysis.factorise(matrix.data, diagonal, 0.0)
        normal = (matrix.T @ matrix).toarray() + np.diag(diagonal)
        expected = np.linalg.cholesky(normal[np.ix_(analysis.order, analysis.order)])
        lower = sparse.csc_array((factor.lower, factor.below, factor.pointers), normal.shape).toarray()
        assert np.allclose((lower + np.eye(columns)) / np.sqrt(factor.inverse_diagonal), expected, atol=1e-10)
