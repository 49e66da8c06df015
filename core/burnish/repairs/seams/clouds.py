"""A surface's texels, vertices or triangles as points in space, where there are no charts and no seams."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from burnish.compiled import in_parallel
from burnish.mesh.adjacency import label_regions
from burnish.mesh.geometry import corner_means, triangle_areas
from burnish.progress import checked
from burnish.repairs.seams.exposure import PADDING_REACH, exposed
from burnish.repairs.seams.steps import logarithm
from burnish.scan.cells import Mask
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.triangle_cells import TriangleMask
from burnish.texture.coverage import PADDING, nearest_inside
from burnish.texture.selection import TexelMask
from burnish.texture.store import TILE

MOST_SAMPLES = 200_000  # of the painted cells, which is ample to find the strokes' courses


class Cloud(NamedTuple):
    numbers: np.ndarray
    points: np.ndarray
    areas: np.ndarray

    def only(self, chosen: np.ndarray) -> "Cloud":
        return Cloud(*(part[chosen] for part in self))

    def spacing(self, share: float = 0.5) -> float:
        """The side of a cell: this `share` of the area has finer ones."""
        return float(np.sqrt(np.quantile(self.areas, share, weights=self.areas, method="inverted_cdf")))


class Clouds:
    """For values on triangles or on vertices."""

    def __init__(self, surface: Surface, band: Mask) -> None:
        self._surface = surface
        self._band = band

    @cached_property
    def paint(self) -> Cloud:
        """The painted cells, or a sample of them."""
        cloud = self._of(np.asarray(self._band))
        return cloud.only(_sample(len(cloud.numbers)))

    def near(self, course: np.ndarray, reach: float) -> Cloud:
        """The cells within `reach` of a line of points, but not those of another part that is merely near in space."""
        from scipy.spatial import KDTree

        tree, centres = KDTree(course), self._surface.geometry.centroids
        outside = np.maximum(course.min(axis=0) - centres, centres - course.max(axis=0)).max(axis=1)
        near = outside < reach + self._radii
        near[near] = tree.query(centres[near])[0] < reach + self._radii[near]
        regions, _ = label_regions(self._surface.geometry.neighbours, near)
        cloud = self._within(near & np.isin(regions, regions[self._painted_triangles]), course, reach)
        return cloud.only(np.isfinite(tree.query(cloud.points, distance_upper_bound=reach)[0]))

    def colours(self, numbers: np.ndarray) -> np.ndarray:
        """Their logarithms, (cells, channels)."""
        return logarithm(np.nan_to_num(self._values(numbers)))

    def are_painted(self, numbers: np.ndarray) -> np.ndarray:
        band = np.asarray(self._band)
        return np.isin(numbers, self._corners[band]) if self._on_vertices else band[numbers]

    def mask(self, numbers: np.ndarray) -> Mask:
        cells = self._corners if self._on_vertices else np.arange(len(self._surface.faces))[:, None]
        return TriangleMask(np.isin(cells, numbers).sum(axis=1) > 0)

    def with_gains(self, numbers: np.ndarray, gains: np.ndarray) -> Surface:
        """`numbers` are sorted."""
        surface, origin = self._surface, self._surface.origin
        spread = np.zeros(self._cells.shape)
        spread[numbers] = gains
        cells = exposed(self._cells, spread[surface.geometry.welded] if self._on_vertices else spread)
        if origin.vertex_values is not None:
            origin = replace(origin, vertex_values=cells.reshape(origin.vertex_values.shape))
            cells = corner_means(cells, surface.faces)
        return Surface.assemble(surface.geometry, cells.reshape(surface.required_values().shape), origin)

    @property
    def _on_vertices(self) -> bool:
        return self._surface.origin.vertex_values is not None

    @property
    def _cells(self) -> np.ndarray:
        values = self._surface.origin.vertex_values
        values = self._surface.required_values() if values is None else values
        return values.reshape(len(values), -1)

    @cached_property
    def _corners(self) -> np.ndarray:
        return self._surface.geometry.welded[self._surface.faces]

    @cached_property
    def _radii(self) -> np.ndarray:
        points, centres = self._surface.points, self._surface.geometry.centroids
        return np.max([np.linalg.norm(points[corner] - centres, axis=1) for corner in self._surface.faces.T], axis=0)

    @cached_property
    def _painted_triangles(self) -> np.ndarray:
        return np.flatnonzero(np.asarray(self._band))

    def _values(self, numbers: np.ndarray) -> np.ndarray:
        return self._cells[numbers]

    def _within(self, triangles: np.ndarray, course: np.ndarray, reach: float) -> Cloud:
        """At least those cells of the flagged `triangles` that are within `reach`."""
        return self._of(triangles)

    def _of(self, triangles: np.ndarray) -> Cloud:
        surface = self._surface
        areas = triangle_areas(surface.points, surface.faces[triangles])
        if not self._on_vertices:
            return Cloud(np.flatnonzero(triangles), surface.geometry.centroids[triangles], areas)
        vertices, which = np.unique(self._corners[triangles].ravel(), return_inverse=True)
        return Cloud(vertices, surface.points[vertices], np.bincount(which, areas.repeat(3) / 3))


class TexelClouds(Clouds):
    _surface: TexelSurface
    _band: TexelMask

    @cached_property
    def paint(self) -> Cloud:
        atlas = self._surface.atlas
        areas = np.linalg.norm(np.cross(*self._axes(self._painted_triangles)[1].transpose(1, 0, 2)), axis=1)
        return Cloud(self._sampled, atlas.points_of(self._sampled), areas)

    def are_painted(self, numbers: np.ndarray) -> np.ndarray:
        return self._band[numbers]

    def mask(self, numbers: np.ndarray) -> Mask:
        return self._surface.atlas.nothing.painted(numbers)

    def with_gains(self, numbers: np.ndarray, gains: np.ndarray) -> Surface:
        atlas, texels = self._surface.atlas, self._surface.texels

        def expose(tile: int) -> dict[int, np.ndarray]:
            box, owners = atlas.tiling.boxes[tile], atlas.coverage.owners(tile, PADDING)
            # The texels around a chart follow it, or filtering would draw its border.
            nearest = owners.within(box, nearest_inside(owners.placements >= 0, PADDING_REACH))
            rows, columns = np.nonzero(nearest >= 0)
            down, across = np.divmod(nearest[rows, columns], owners.box.width)
            followed = atlas.tiling.numbers(box.page, down + owners.box.top, across + owners.box.left)
            places = np.searchsorted(numbers, followed).clip(max=len(numbers) - 1)
            found = numbers[places] == followed
            own = atlas.tiling.numbers(box.page, rows[found] + box.top, columns[found] + box.left)
            return texels.written(own, exposed(texels.read(own).T, gains[places[found]]).T)

        parts = in_parallel(expose, atlas.tiling.with_neighbours(atlas.tiling.touched(numbers)))
        return self._surface.cells.with_values(texels.with_tiles(*parts))

    @cached_property
    def _sampled(self) -> np.ndarray:
        numbers = self._surface.atlas.only_used(self._band).numbers()
        return numbers[_sample(len(numbers))]

    @cached_property
    def _painted_triangles(self) -> np.ndarray:
        return self._surface.atlas.locate(self._sampled)[0]

    def _values(self, numbers: np.ndarray) -> np.ndarray:
        return self._surface.texels.read(numbers).T

    def _within(self, triangles: np.ndarray, course: np.ndarray, reach: float) -> Cloud:
        from scipy.spatial import KDTree

        tree, tiling, coverage = KDTree(course), self._surface.atlas.tiling, self._surface.atlas.coverage
        parts = [Cloud(np.zeros(0, np.int32), np.zeros((0, 3)), np.zeros(0))]
        for tile in checked(coverage.tiles):
            box, near = tiling.boxes[tile], coverage.near(tile)
            if len(near := np.sort(near[triangles[coverage.triangles[near]]])) == 0:
                continue
            origins, axes = self._axes(coverage.triangles[near])
            origins += np.einsum("nk,nkd->nd", coverage.frames[near, 2:], axes)
            axes *= coverage.frames[near, :2, None]
            origins += (box.left + 0.5, box.top + 0.5) @ axes
            # A triangle may be far larger than a tile, as those of a photograph are.
            distances = tree.query(origins + axes.sum(axis=1) * TILE / 2)[0]
            if (distances > reach + np.linalg.norm(axes, axis=2).sum(axis=1) * TILE / 2).all():
                continue
            placements = coverage.owners(tile).placements
            rows, columns = np.nonzero(np.isin(placements, near))
            own = np.searchsorted(near, placements[rows, columns])
            points = origins[own] + columns[:, None] * axes[own, 0] + rows[:, None] * axes[own, 1]
            areas = np.linalg.norm(np.cross(axes[:, 0], axes[:, 1]), axis=1)[own]
            parts.append(Cloud(tiling.numbers(box.page, rows + box.top, columns + box.left), points, areas))
        return Cloud(*map(np.concatenate, zip(*parts, strict=True)))

    def _axes(self, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each triangle, where its chart's origin lies in space, and (2, 3) the steps of a column and of a row."""
        surface = self._surface
        corners, points = surface.atlas.charts.corners[triangles], surface.points[surface.faces[triangles]]
        axes = np.linalg.solve(corners[:, 1:] - corners[:, :1], points[:, 1:] - points[:, :1])
        return points[:, 0] - np.einsum("nk,nkd->nd", corners[:, 0], axes), axes


def clouds_of(surface: Surface, band: Mask) -> Clouds:
    return (TexelClouds if isinstance(surface, TexelSurface) else Clouds)(surface, band)


def _sample(count: int) -> np.ndarray:
    """Random, since every nth texel would lie in stripes."""
    return np.flatnonzero(np.random.default_rng(0).random(count) * count < MOST_SAMPLES)
