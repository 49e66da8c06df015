"""A regulariser as a weighted 1-norm of one sparse operator."""

from dataclasses import dataclass, field, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Operator:
    """`R = Σ alpha(row) weights[row] |Σ coefficients[row] x[columns[row]]|`, on a mesh of unit spacing.

    `x` is the value of each cell, followed by the model's own unknowns.
    """

    columns: np.ndarray  # (rows, width); a zero coefficient marks an unused place
    coefficients: np.ndarray
    weights: np.ndarray
    second_order: np.ndarray  # true where the row's alpha is α0, not α1
    sites: np.ndarray  # for each unknown, the cell that it belongs to
    # True where a row shares one Euclidean norm with the row before it. Empty when none does.
    joined: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))

    def apply(self, unknowns: np.ndarray) -> np.ndarray:
        return np.einsum("rk,rk...->r...", self.coefficients, unknowns[self.columns])

    def without_second_order(self, cell_count: int) -> "Operator":
        """The limit α0 = 0, where `w` is free and cancels every row that it appears in."""
        cancelled = ((self.columns >= cell_count) & (np.abs(self.coefficients) > 1e-9)).any(axis=1)
        return replace(self, weights=np.where(cancelled | self.second_order, 0.0, self.weights))


def empty_rows(count: int, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Columns, coefficients, weights and orders for a kernel to fill."""
    return (
        np.zeros((count, width), np.int32),
        np.zeros((count, width)),
        np.zeros(count),
        np.zeros(count, bool),
    )
