"""From a surface's triangles to the cells that the solver works on, and back."""

from functools import cached_property

import numpy as np

from burnish.mesh.geometry import Geometry
from burnish.mesh.raster import PixelGrid
from burnish.models import Model
from burnish.scan.surface import Surface


class TriangleLayout:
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
                sums = np.bincount(donor_corners, weights * cell_values[donors, channel], count)[corners].sum(axis=1)
                values[collapsed[touching], channel] = sums[touching] / totals[touching]

    def triangles_of(self, cells: np.ndarray) -> np.ndarray:
        """A selection of cells as a selection of triangles."""
        return np.append(cells, False)[self._geometry.positions]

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


class PixelLayout:
    """The cells are an image's pixels. A pixel with one masked triangle counts half."""

    def __init__(self, surface: Surface) -> None:
        assert surface.raster is not None
        self.mesh = PixelGrid(surface.raster)

    def gather(self, values: np.ndarray, missing: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        known = ~missing.reshape(-1, 2)[self.mesh.pixels]
        pairs = values.reshape(len(known), 2, -1)[self.mesh.pixels]
        counts = known.sum(axis=1)
        means = np.where(known[:, :, None], pairs, 0).sum(axis=1) / np.maximum(counts, 1)[:, None]
        return means, counts == 0, np.where(counts == 0, 1.0, counts / 2)

    def spread(self, cell_values: np.ndarray, values: np.ndarray) -> None:
        values[2 * self.mesh.pixels] = values[2 * self.mesh.pixels + 1] = cell_values

    def triangles_of(self, cells: np.ndarray) -> np.ndarray:
        return np.repeat(cells[np.argsort(self.mesh.pixels)], 2)


def cells_for(surface: Surface, model: Model) -> TriangleLayout | PixelLayout:
    return PixelLayout(surface) if model.on_pixels else TriangleLayout(surface.geometry)
