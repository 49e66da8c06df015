"""TGV on the dual graph (Gong et al.), which favours piecewise harmonic functions.

`α1 Σ_E len(E) |[u] + w_E / len(E)|  +  α0 Σ_T |flux_T|`, with `w` on interior edges only.
"""

import numpy as np

from burnish.mesh.intrinsic import IntrinsicMesh
from burnish.models import tv
from burnish.models.edges import edge_unknowns
from burnish.models.operator import Operator


def operator(mesh: IntrinsicMesh) -> Operator:
    unknowns, outwards, sites = edge_unknowns(mesh.twins, False)
    jumps = tv.operator(mesh)  # its rows are in the order of the edge unknowns
    edges = np.arange(len(mesh), len(sites), dtype=np.int32)
    fluxes = np.where(unknowns >= 0, outwards * mesh.lengths, 0.0)
    return Operator(
        columns=np.vstack([np.column_stack([jumps.columns, edges]), np.maximum(unknowns, 0)]),
        coefficients=np.vstack([np.column_stack([jumps.coefficients, 1 / jumps.weights]), fluxes]),
        weights=np.concatenate([jumps.weights, np.ones(len(mesh))]),
        second_order=np.arange(len(edges) + len(mesh)) >= len(edges),
        sites=sites,
    )
