"""The finite-element TGV of Baumgärtner et al., with `w` in the lowest Raviart-Thomas space.

`α1 Σ_E len(E) |[u] + h_E w_E|  +  α0/√2 Σ_T |flux_T|  +  α0 Σ_E len(E)/2 Σ_ends |[τ]|`
"""

import numpy as np

from burnish.compiled import in_parallel, inlined, kernel, spans
from burnish.mesh.intrinsic import IntrinsicMesh
from burnish.models.edges import edge_unknowns, interior_edge_count
from burnish.models.operator import Operator, empty_rows


def operator(mesh: IntrinsicMesh) -> Operator:
    unknowns, outwards, sites = edge_unknowns(mesh.twins, True)
    rows = empty_rows(len(mesh) + 3 * interior_edge_count(mesh.twins), 3)

    def fill(span: tuple[int, int]) -> None:
        _fill(mesh.lengths, mesh.areas, mesh.twins, mesh.corners, unknowns, outwards, *span, *rows)

    in_parallel(fill, spans(len(mesh), 32768))
    return Operator(*rows, sites)


@inlined
def _angle(lengths: np.ndarray, areas: np.ndarray, face: int, corner: int) -> tuple[float, float]:
    """The cotangent and the inverse sine at a corner."""
    a, b, c = lengths[face, corner], lengths[face, corner - 2], lengths[face, corner - 1]
    quarter = 0.25 / areas[face]
    return (b * b + c * c - a * a) * quarter, 2 * b * c * quarter


@kernel
def _fill(
    lengths: np.ndarray,
    areas: np.ndarray,
    twins: np.ndarray,
    corners: np.ndarray,
    unknowns: np.ndarray,
    outwards: np.ndarray,
    first: int,
    last: int,
    columns: np.ndarray,
    coefficients: np.ndarray,
    weights: np.ndarray,
    second_order: np.ndarray,
) -> None:
    row = first
    for plus in range(first):
        for k in range(3):
            row += 3 * (twins[plus, k] >= 3 * plus)
    for plus in range(first, last):
        for k in range(3):
            columns[row, k], coefficients[row, k] = unknowns[plus, k], outwards[plus, k] * lengths[plus, k]
        weights[row] = np.sqrt(0.5)
        second_order[row] = True
        row += 1
        for k in range(3):
            if twins[plus, k] < 3 * plus:
                continue
            minus, j = divmod(twins[plus, k], 3)
            length = lengths[plus, k]
            edge = unknowns[plus, k]
            # Signed: with the plain distance between circumcentres, linear functions leave the kernel.
            gap = length / 2 * (_angle(lengths, areas, plus, k)[0] + _angle(lengths, areas, minus, j)[0])
            columns[row, 0], columns[row, 1], columns[row, 2] = plus, minus, edge
            coefficients[row, 0], coefficients[row, 1], coefficients[row, 2] = 1.0, -1.0, gap
            weights[row] = length
            row += 1
            for step in range(1, 3):
                end = (k + step) % 3
                twin_end = (j + 1) % 3 if corners[minus, (j + 1) % 3] == corners[plus, end] else (j + 2) % 3
                side, twin_side = 3 - k - end, 3 - j - twin_end
                cotangent, inverse_sine = _angle(lengths, areas, plus, end)
                twin_cotangent, twin_inverse_sine = _angle(lengths, areas, minus, twin_end)
                columns[row, 0], coefficients[row, 0] = edge, -(cotangent + twin_cotangent)
                columns[row, 1] = unknowns[plus, side]
                coefficients[row, 1] = -outwards[plus, side] * inverse_sine
                columns[row, 2] = unknowns[minus, twin_side]
                coefficients[row, 2] = outwards[minus, twin_side] * twin_inverse_sine
                if columns[row, 1] == columns[row, 2]:  # a vertex with only these two triangles
                    coefficients[row, 1] += coefficients[row, 2]
                    coefficients[row, 2] = 0.0
                weights[row] = length / 2
                second_order[row] = True
                row += 1
