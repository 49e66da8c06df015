"""From a surface's triangles to the cells that the solver works on, and back."""

from functools import cached_property

import numpy as np

from burnish.mesh.geometry import Geometry


class TriangleCells:
    """The cells are the triangles that are not collapsed."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.mesh = geometry.mesh

    def gather(self, values: np.ndarray, missing: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cells' values, whether they are missing, and their areas."""
        return np.take(values, self.mesh.triangles, axis=0), missing[self.mesh.triangles], self.mesh.areas

    def spread(self, cell_values: np.ndarray, values: np.ndarray) -> None:
        """Write the cells into `values`. A collapsed triangle gets the mean of those around its corners."""
        values[self.mesh.triangles] = cell_values
        if len(self.mesh) < len(values):
            collapsed, corners, donors, donor_corners, count = self._collapsed
            weights = self.mesh.areas[donors]
            totals = np.bincount(donor_corners, weights, count)[corners].sum(axis=1)
            touching = totals > 0
            for channel in range(values.shape[1]):
                sums = np.bincount(donor_corners, weights * cell_values[donors, channel], count)[corners].sum(
                    axis=1
                )
                values[collapsed[touching], channel] = sums[touching] / totals[touching]

    @cached_property
    def _collapsed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int]:
        geometry = self._geometry
        collapsed = np.flatnonzero(geometry.positions < 0)
        vertices, corners = np.unique(geometry.welded[geometry.faces[collapsed]], return_inverse=True)
        places = np.full(len(geometry.points), -1, np.int32)
        places[vertices] = np.arange(len(vertices))
        touched = places[self.mesh.corners]
        return (
            collapsed,
            corners.reshape(-1, 3),
            np.nonzero(touched >= 0)[0],
            touched[touched >= 0],
            len(vertices),
        )
