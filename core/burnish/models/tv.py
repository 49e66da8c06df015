"""Total variation: `α1 Σ_E len(E) |[u]|`."""

import numpy as np

from burnish.mesh.intrinsic import IntrinsicMesh
from burnish.models.operator import Operator


def operator(mesh: IntrinsicMesh) -> Operator:
    cells = np.arange(len(mesh), dtype=np.int32)
    halves = np.flatnonzero(mesh.neighbours > cells[:, None])
    return Operator(
        columns=np.column_stack([halves // 3, mesh.neighbours.ravel()[halves]]).astype(np.int32),
        coefficients=np.tile([1.0, -1.0], (len(halves), 1)),
        weights=mesh.lengths.ravel()[halves],
        second_order=np.zeros(len(halves), bool),
        sites=cells,
    )
