"""The vertices that cuts have put on edges, and what a file's data are there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from burnish.mesh.source import Source
from burnish.scan.cuts import between


class Cuts(NamedTuple):
    rows: np.ndarray  # rising; each lies between two earlier rows, which may be cuts too
    ends: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, source: Source) -> Cuts:
        edges, shares = source.edit.cut_edges, source.edit.cut_shares
        if edges is None or shares is None:
            return cls(np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros(0))
        is_cut = edges[:, 0] >= 0
        return cls(source.own_counts[0] + np.flatnonzero(is_cut), edges[is_cut], shares[is_cut])

    def among(self, vertices: np.ndarray) -> Cuts:
        """For a mesh of these rising `vertices` alone, which hold the ends of all their cuts."""
        chosen = np.isin(self.rows, vertices)
        rows, ends = np.searchsorted(vertices, self.rows[chosen]), np.searchsorted(vertices, self.ends[chosen])
        return Cuts(rows, ends, self.shares[chosen])

    def filled(self, array: np.ndarray) -> np.ndarray:
        """`array` with its rows at the cuts, longer if need be. Whole numbers are labels, and take the nearer end's."""
        if len(self.rows) == 0:
            return array
        room = np.zeros((max(self.rows[-1] + 1 - len(array), 0), *array.shape[1:]), array.dtype)
        array = np.concatenate([array, room])
        waiting = np.zeros(len(array), bool)
        waiting[self.rows] = True
        while (ready := waiting[self.rows] & ~waiting[self.ends].any(axis=1)).any():
            array[self.rows[ready]] = between(array, self.ends[ready], self.shares[ready])
            waiting[self.rows[ready]] = False
        return array

    def blended(self, array: np.ndarray) -> np.ndarray:
        """Like `filled`, for whole numbers that measure something."""
        if array.dtype.kind == "f" or len(self.rows) == 0:
            return self.filled(array)
        return np.rint(self.filled(array.astype(np.float64))).astype(array.dtype)

    def nearest(self, array: np.ndarray) -> np.ndarray:
        """Like `filled`, for floats that cannot be mixed."""
        return array[self.filled(np.arange(len(array)))]
