"""Synthetic noise with the same correlation between triangles as the real noise has.

Values that were measured on vertices, texels, pixels or polygons share their noise with their neighbours.
The noise estimate is calibrated on this probe, and Auto perturbs the data with it.
"""

from functools import cached_property

import numpy as np

from burnish.mesh.adjacency import label_regions, spread
from burnish.mesh.geometry import corner_means
from burnish.noise.spectrum import probe_stream
from burnish.scan.surface import Surface
from burnish.texture import lookup
from burnish.texture.charts import signed_areas

INDEPENDENT_TEXELS = 16  # triangles that cover more hardly share any
TILE = 509  # texels along the side of the noise texture, which repeats
LARGEST_POLYGON = 16  # triangles of one value; a larger region is a flat colour and not one measurement


class Probes:
    """Random noise to compare the surface's own with. Each probe is (triangles, channels), in the surface's order."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._values = surface.required_values().reshape(len(surface.faces), -1)

    def _normal(self, count: int) -> np.ndarray:
        return probe_stream().standard_normal((count, self._values.shape[1]), np.float32)

    @cached_property
    def plain(self) -> np.ndarray:
        """A probe with the correlation that the values themselves prove."""
        surface = self._surface
        if surface.origin.vertex_values is not None or self._are_corner_means():
            corners = surface.geometry.welded[surface.faces]
            return corner_means(self._normal(len(surface.points)), corners).astype(np.float32)
        return self._normal(len(self._values))[self._measurements()]

    @cached_property
    def textured(self) -> np.ndarray | None:
        """A probe with the correlation of independent texels, if triangles are small enough to share them."""
        origin = self._surface.origin
        probe = None
        for number, shape in (origin.texture_shapes or {}).items():
            users, corners = lookup.texel_corners(origin.source, None, number, shape)
            count = len(self._values) * len(users) / len(origin.source.triangles)
            if np.abs(signed_areas(corners)).sum() > INDEPENDENT_TEXELS * count:
                continue
            if probe is None:
                probe = self.plain.copy()
                tile = np.empty((TILE, TILE, 3), np.uint16)
                tile[:] = np.rint(32768 + 4096 * self._normal(TILE**2)).reshape(TILE, TILE, -1)
            triangles, corners = lookup.texel_corners(origin.source, origin.refinement, number, shape)
            probe[triangles] = 16 * (lookup.average(tile, corners, ("repeat", "repeat"))[:, : probe.shape[1]] - 0.5)
        return probe

    def _measurements(self) -> np.ndarray:
        """A number for each triangle, which those of one pixel or one polygon share."""
        values = self._values
        own = np.arange(len(self._values))
        if self._surface.raster is not None:
            return own // 2 if np.mean(values[::2] == values[1::2]) > 0.5 else own
        neighbours = self._surface.geometry.neighbours
        some = slice(None, None, len(own) // 5000 | 1)
        if np.mean(_equal_across(values, neighbours, some).any(axis=1)) < 0.5:
            return own
        joined = np.where(_equal_across(values, neighbours, slice(None)), neighbours, -1)
        labels, _ = label_regions(joined, np.ones(len(own), bool))
        _, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)
        return np.where(sizes[labels] <= LARGEST_POLYGON, firsts[labels], own)

    def _are_corner_means(self) -> bool:
        """Whether small regions can be fitted by values at their vertices, which are fewer than their triangles."""
        geometry = self._surface.geometry
        misfits = []
        spreads = []
        for centre in np.linspace(0, len(self._values) - 1, 12).astype(np.int64):
            region, _ = spread(geometry.neighbours, np.array([centre]), 7)
            vertices, corners = np.unique(geometry.welded[geometry.faces[region]], return_inverse=True)
            values = self._values[region] - self._values[centre]
            if len(region) > len(vertices) + 4 and np.isfinite(values).all():
                matrix = np.zeros((len(region), len(vertices)))
                matrix[np.arange(len(region))[:, None], corners.reshape(-1, 3)] = 1
                misfits.append(np.std(values - matrix @ np.linalg.lstsq(matrix, values, rcond=None)[0]))
                spreads.append(np.std(values[1:4]))
        return bool(misfits) and bool(np.mean(np.array(misfits) < 1e-3 * np.array(spreads)) > 0.5)


def _equal_across(values: np.ndarray, neighbours: np.ndarray, chosen: slice) -> np.ndarray:
    return (neighbours[chosen] >= 0) & (values[neighbours[chosen]] == values[chosen, None]).all(axis=2)
