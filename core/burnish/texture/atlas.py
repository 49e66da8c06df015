"""Where the triangles of a mesh lie in its pictures."""

from __future__ import annotations

from collections.abc import Container, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from burnish.compiled import counted_in_parallel, kernel
from burnish.mesh.geometry import Geometry, triangle_areas
from burnish.mesh.refinement import Refinement
from burnish.mesh.source import Source
from burnish.texture.charts import WRAPS, Charts, find_charts, signed_areas
from burnish.texture.coverage import Coverage, Owners
from burnish.texture.lookup import absurd, in_texels, texels_at
from burnish.texture.selection import Packed, TexelMask
from burnish.texture.store import AREA, TILE, Tiling, by_tile
from burnish.texture.swatch import NO_MASK, Spot, Swatch, unfold

_EVEN_STEPS = (0.7548776662, 0.5698402910)  # Roberts' sequence, which fills a square evenly at any length


class Piece(NamedTuple):
    """One chart's part of a tile, flat, with a halo."""

    swatch: Swatch
    top: int  # of the swatch, in the picture
    left: int
    own: np.ndarray  # the cells that are the chart's texels in the tile or its margin
    group: int  # as the coverage numbers them


class Atlas:
    """Where the triangles lie in the pictures. It is shared by surfaces that differ only in their texels."""

    def __init__(self, source: Source, geometry: Geometry, material_pages: dict[int, int], tiling: Tiling) -> None:
        self.material_pages = material_pages
        self.tiling = tiling
        self._geometry = geometry
        count = len(geometry.faces)
        corners = np.zeros((count, 3, 2))
        pages = np.full(count, -1, np.int32)
        wraps = np.zeros((count, 2), np.int8)
        usable = np.ones(count, bool)
        for number, triangles in source.textured_triangles.items():
            assert source.uvs is not None
            material = source.materials[number]
            page = material_pages[number]
            uvs = material.texture_uvs(source.uvs[triangles])
            corners[triangles], usable[triangles] = in_texels(uvs, tuple(tiling.table[page, :2])), ~absurd(uvs)
            pages[triangles], wraps[triangles] = page, [WRAPS.index(mode) for mode in material.wrap]
        self.charts: Charts = find_charts(geometry, corners, pages, wraps, usable & ~source.removed, tiling.table)
        self.coverage = Coverage(self.charts, tiling)
        self._used: dict[int, TexelMask] = {}

    @cached_property
    def spacing(self) -> float:
        """The side of an average texel, in the mesh's units."""
        chosen = self.charts.numbers >= 0
        geometry = self._geometry
        area = triangle_areas(geometry.points, geometry.faces[chosen]).sum()
        return float(np.sqrt(area / np.abs(signed_areas(self.charts.corners[chosen])).sum())) or 1.0

    @cached_property
    def centres(self) -> np.ndarray:
        """The texel under each triangle's centre; -1 for one without a texture."""
        return texels_at(self.charts, np.arange(len(self.charts.pages)), self.charts.corners.mean(axis=1))

    @cached_property
    def nothing(self) -> TexelMask:
        return TexelMask(self.tiling)

    def used_in(self, tile: int) -> np.ndarray:
        if tile not in self._used:
            self._used[tile] = TexelMask.of_tiles(self.tiling, {tile: self.coverage.owners(tile).placements >= 0})
        return self._used[tile].tile(tile)

    @cached_property
    def used(self) -> TexelMask:
        """Every texel that a triangle covers."""
        counted_in_parallel(self.used_in, self.coverage.tiles)
        return TexelMask(self.tiling, {t: flags for t in self.coverage.tiles for flags in self._used[t].tiles.values()})

    def only_used(self, mask: TexelMask) -> TexelMask:
        return mask & TexelMask.of_tiles(self.tiling, {tile: self.used_in(tile) for tile in mask.tiles})

    def coverage_of(self, refinement: Refinement | None, chosen: np.ndarray | None = None) -> Coverage:
        """The coverage by the triangles of a refinement, or only by the `chosen` ones."""
        charts = self.charts
        if refinement is not None:
            parents = refinement.parents
            corners = refinement.interpolate(charts.corners, np.arange(len(refinement.parents)))
            charts = charts._replace(
                corners=corners,
                pages=charts.pages[parents],
                wraps=charts.wraps[parents],
                numbers=charts.numbers[parents],
            )
        if chosen is not None:
            charts = charts._replace(numbers=np.where(chosen, charts.numbers, -1))
        return Coverage(charts, self.tiling)

    def pieces(self, owners: Owners, halo: int, only: Container[int] | None = None) -> Iterator[Piece]:
        """`only` names the groups that are wanted."""
        groups = np.where(owners.placements < 0, -1, self.coverage.groups[owners.placements])
        if (last := groups.max()) < 0:
            return
        boxes: list[tuple[int, tuple[slice, ...]]] = [(last, (slice(0, groups.shape[0]), slice(0, groups.shape[1])))]
        if groups.min() != last:
            boxes = _boxes_of(groups)
        for group, (rows, columns) in boxes:
            if only is not None and group not in only:
                continue
            placements = np.where(groups[rows, columns] == group, owners.placements[rows, columns], -1)
            seeds = np.full(np.add(placements.shape, 2 * halo), -1, np.int32)
            seeds[halo:-halo, halo:-halo] = self.coverage.triangles_of(owners._replace(placements=placements))
            top, left = owners.box.top + rows.start - halo, owners.box.left + columns.start - halo
            own = seeds >= 0
            frame = self._frame(placements.max(), top, left)
            yield Piece(unfold(self.charts, seeds, frame, halo), top, left, own, int(group))

    def around(self, spot: Spot, radius: int, reach: int, follows: Packed = NO_MASK) -> Swatch:
        """A square swatch with the texel at `spot` in its middle."""
        seeds = np.full((2 * radius + 1,) * 2, -1, np.int32)
        seeds[radius, radius] = spot.triangle
        frame = np.array([1, 0, 0, 1, np.floor(spot.x) + 0.5 - radius, np.floor(spot.y) + 0.5 - radius])
        return unfold(self.charts, seeds, frame, reach, follows)

    def spot_of(self, texel: int, owners: Owners | None = None) -> Spot:
        """The spot at which a used texel lies. `owners` are those of its tile, if they are at hand."""
        owners = owners or self.coverage.owners(texel // AREA)
        placement = owners.placements[divmod(texel % AREA, TILE)]
        _, row, column = self.tiling.place(texel)
        return Spot(int(self.coverage.triangles[placement]), *self._frame(placement, row, column)[4:])

    def locate(self, texels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The triangle of each used texel, and the weights of its corners there."""
        triangles = np.zeros(len(texels), np.int32)
        weights = np.zeros((len(texels), 3))
        for tile, places in by_tile(texels, len(self.tiling)):
            box = self.tiling.boxes[tile]
            rows, columns = np.divmod(texels[places] % AREA, TILE)
            placements = self.coverage.owners(tile).placements[rows, columns]
            frames = self.coverage.frames[placements]
            triangles[places] = self.coverage.triangles[placements]
            positions = (
                np.column_stack([columns + box.left + 0.5, rows + box.top + 0.5]) * frames[:, :2] + frames[:, 2:]
            )
            offsets = self.charts.corners[triangles[places]] - positions[:, None]
            after, before = offsets[:, [1, 2, 0]], offsets[:, [2, 0, 1]]
            areas = after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]
            weights[places] = areas / areas.sum(axis=1, keepdims=True)
        return triangles, weights

    def points_of(self, texels: np.ndarray) -> np.ndarray:
        triangles, weights = self.locate(texels)
        return np.einsum("nk,nkd->nd", weights, self._geometry.points[self._geometry.faces[triangles]])

    def aligned_with(self, swatch: Swatch, cell: tuple[int, int], spot: Spot, radius: int) -> Swatch:
        """A swatch around `spot` with the scale that `swatch` has at `cell`, turned as little as possible."""

        def axes(triangle: int) -> np.ndarray:
            """The matrix from steps in the triangle's chart to steps in space."""
            corners = self.charts.corners[triangle]
            points = self._geometry.points[self._geometry.faces[triangle]]
            return np.linalg.solve(corners[1:] - corners[0], points[1:] - points[0]).T

        here, there = (
            axes(swatch.triangles[cell]) @ swatch.frames[swatch.frame_numbers[cell], :4].reshape(2, 2),
            axes(spot.triangle),
        )
        plane, shape = np.linalg.qr(here)
        other, other_shape = np.linalg.qr(there)
        left, _, right = np.linalg.svd(other.T @ plane)
        linear = np.linalg.pinv(other_shape) @ left @ right @ shape
        seeds = np.full((2 * radius + 1,) * 2, -1, np.int32)
        seeds[radius, radius] = spot.triangle
        return unfold(self.charts, seeds, np.append(linear, (spot.x, spot.y) - linear @ (radius, radius)), radius)

    def spread_spots(self, count: int, skipped: np.ndarray | None = None) -> list[Spot]:
        """Spots spread evenly over the used texels, and the same each time.

        The `skipped` triangles get none if there are others.
        """
        used = self.charts.numbers >= 0
        triangles = np.flatnonzero(used if skipped is None or skipped[used].all() else used & ~skipped)
        totals = np.cumsum(np.abs(signed_areas(self.charts.corners[triangles])))
        chosen = triangles[np.searchsorted(totals, totals[-1] * (np.arange(count) + 0.5) / count)]
        shares = np.outer(np.arange(1, count + 1), _EVEN_STEPS) % 1
        shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
        corners = self.charts.corners[chosen]
        places = corners[:, 0] + np.einsum("nk,nkd->nd", shares, corners[:, 1:] - corners[:, :1])
        return [Spot(triangle, x, y) for triangle, (x, y) in zip(chosen.tolist(), places.tolist(), strict=True)]

    def _frame(self, placement: int, top: int, left: int) -> np.ndarray:
        across, down, x, y = self.coverage.frames[placement]
        return np.array([across, 0, 0, down, x + across * (left + 0.5), y + down * (top + 0.5)])


def _boxes_of(groups: np.ndarray) -> list[tuple[int, tuple[slice, ...]]]:
    present, boxes = _bounds(groups)
    return [
        (group, (slice(a, b), slice(c, d)))
        for group, (a, b, c, d) in zip(present.tolist(), boxes.tolist(), strict=True)
    ]


@kernel
def _bounds(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The groups that occur, and the top, bottom, left and right of each."""
    slots = np.full(groups.max() + 1, -1, np.int32)
    present = np.empty(groups.size, np.int32)
    boxes = np.empty((groups.size, 4), np.int32)
    count = 0
    for row in range(groups.shape[0]):
        for column in range(groups.shape[1]):
            group = groups[row, column]
            if group < 0:
                continue
            if slots[group] < 0:
                slots[group], present[count] = count, group
                boxes[count, 0], boxes[count, 2], boxes[count, 3] = row, column, column
                count += 1
            slot = slots[group]
            boxes[slot, 1], boxes[slot, 2], boxes[slot, 3] = (
                row + 1,
                min(boxes[slot, 2], column),
                max(boxes[slot, 3], column + 1),
            )
    return present[:count], boxes[:count]
