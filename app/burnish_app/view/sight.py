"""What a camera sees, worked out on the processor: the triangle and the texel at each pixel, and what a brush touches.

One picture of triangle numbers serves every panel, since they differ only in their colours.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from burnish.compiled import in_parallel, thread_count
from burnish.mesh import Geometry
from burnish.scan import Surface, TexelSurface
from burnish.texture import Atlas, texels_at
from burnish_app.view.brush import hidden_points, on_stroke, texels_under, touched_triangles, under_stroke
from burnish_app.view.camera import Camera, Size, Vector
from burnish_app.view.rasteriser import NOTHING, draw, facing_the_eye, nearest_triangle, overlapping, project
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.textures import Footprints, footprints

CRISP_ABOVE = 2.5  # pixels for each texel, from which texels are drawn as squares


def is_crisp(atlas: Atlas, camera: Camera, size: Size) -> bool:
    return atlas.spacing * camera.scale(size) > CRISP_ABOVE


class Mark(NamedTuple):
    """A round brush dragged from `start` to `end`, as far as it lies in a `region` of the screen."""

    start: tuple[float, float]
    end: tuple[float, float]
    radius: float
    through: bool = False
    region: np.ndarray = np.zeros((0, 0), bool)

    @classmethod
    def of_polygon(cls, corners: np.ndarray, size: tuple[int, int], through: bool) -> "Mark":
        from PIL import Image, ImageDraw

        picture = Image.new("1", size)
        corners = corners.clip(-3e4, 3e4)
        ImageDraw.Draw(picture).polygon((corners - 0.5).ravel().tolist(), 1)
        middle = tuple((corners.min(axis=0) + corners.max(axis=0)) / 2)
        return cls(
            middle, middle, float(np.linalg.norm(corners - middle, axis=1).max()) + 1, through, np.array(picture, bool)
        )

    @property
    def stroke(self) -> np.ndarray:
        return np.array([*self.start, *self.end, self.radius], float)


class Sight:
    def __init__(self, geometry: Geometry, camera: Camera, size: Size, atlas: Atlas | None = None) -> None:
        self.geometry = geometry
        self.camera = camera
        self.atlas = atlas
        self.size = max(1, round(size[0])), max(1, round(size[1]))
        scale = camera.scale(self.size)
        x, y, _ = camera.middle(self.size)
        self.cut = camera.nearest(self.size)
        nearness = 1 / (camera.distance * scale) if camera.distance else 0.0
        self.screen = project(geometry.points, np.array(camera.focus), camera.axes * scale, x, y, nearness)

    @classmethod
    def of(cls, surface: Surface, camera: Camera, size: Size) -> "Sight":
        return cls(drawn_geometry(surface), camera, size, surface.atlas if isinstance(surface, TexelSurface) else None)

    def of_geometry(self, geometry: Geometry | None) -> "Sight":
        """The same view of a panel's own shape, if it has one."""
        return self if geometry is None or geometry is self.geometry else Sight(geometry, self.camera, self.size)

    def with_charts_of(self, surface: Surface) -> "Sight":
        """The same view of another atlas for these triangles, or for the first of them."""
        assert isinstance(surface, TexelSurface)
        geometry = Geometry(self.geometry.points, self.geometry.faces[: len(surface.faces)])
        return Sight(geometry, self.camera, self.size, surface.atlas)

    @property
    def triangles(self) -> np.ndarray:
        """The triangle at the centre of each pixel, or NOTHING."""
        return self._drawn[0]

    @property
    def depths(self) -> np.ndarray:
        return self._drawn[1]

    @cached_property
    def _drawn(self) -> tuple[np.ndarray, np.ndarray]:
        width, height = self.size
        faces = self.geometry.faces
        seen = self._near(0, 0, width, height)
        # Each thread draws its own share of the triangles, and the nearest wins.
        shares = np.array_split(seen, min(thread_count(), 4) if len(seen) > 20_000 else 1)
        layers = in_parallel(lambda share: draw(self.screen, faces, share, width, height, self.cut), shares)
        numbers, depths = layers[0]
        for other_numbers, other_depths in layers[1:]:
            np.copyto(numbers, other_numbers, where=other_depths < depths)
            np.minimum(depths, other_depths, out=depths)
        return numbers, depths

    @cached_property
    def footprints(self) -> Footprints:
        assert self.atlas is not None
        return footprints(self.screen, self.geometry.faces, self.atlas.charts, self.triangles)

    @property
    def cells(self) -> np.ndarray:
        """What each pixel shows: the number of a texel, or else of a triangle."""
        return self.triangles if self.atlas is None else self.footprints.texels

    @cached_property
    def visible(self) -> np.ndarray:
        """The tiles, or else the triangles, that show in at least one pixel."""
        if self.atlas is not None:
            return np.array(self.atlas.tiling.touched(self.cells), np.int64)
        seen = np.zeros(len(self.geometry.faces) + 1, bool)
        seen[self.triangles] = True
        return np.flatnonzero(seen[:-1])

    def _near(self, left: float, top: float, right: float, bottom: float) -> np.ndarray:
        near = overlapping(self.screen, self.geometry.faces, float(left), float(top), float(right), float(bottom))
        return near[facing_the_eye(self.screen, self.geometry.faces, near)] if self.camera.culls else near

    def _nearest(self, x: float, y: float) -> tuple[int, float]:
        return nearest_triangle(self.screen, self.geometry.faces, self._near(x, y, x, y), float(x), float(y), self.cut)

    def pick(self, x: float, y: float) -> tuple[int, Vector] | None:
        """The nearest triangle under a screen position, and the point on it."""
        triangle, depth = self._nearest(x, y)
        return None if triangle == NOTHING else (triangle, self.camera.unproject(x, y, depth, self.size))

    def cells_at(self, triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The cells at (column, row) `places` on `triangles`."""
        if self.atlas is None:
            return triangles
        positions = np.einsum("nk,nkd->nd", self.weights_at(triangles, places), self.atlas.charts.corners[triangles])
        return texels_at(self.atlas.charts, triangles, positions)

    def weights_at(self, triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The weights of the corners in space, for the nearest point that is in the triangle."""
        corners = self.screen[self.geometry.faces[triangles], :2]
        sides = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
        shares = (np.linalg.pinv(sides) @ (places - corners[:, 0])[..., None])[..., 0]
        weights = (
            np.clip(np.column_stack([1 - shares.sum(axis=1), shares]), 0, None)
            * self.screen[self.geometry.faces[triangles], 3]
        )
        return weights / weights.sum(axis=1, keepdims=True)

    def hides(self, point: Vector, slack: float = 0.05) -> bool:
        """Whether something is more than `slack` pixels in front of the point."""
        x, y, depth = self.camera.project(point, self.size)
        return bool(depth < self.cut or self._nearest(x, y)[1] < depth - slack)

    def in_view(self, points: np.ndarray, slack: float) -> tuple[np.ndarray, np.ndarray]:
        """Where `points` are, and whether they lie at most `slack` pixels behind what their pixel shows."""
        places = self.camera.project(points, self.size)
        columns, rows = places[:, :2].clip(0, np.subtract(self.size, 1)).astype(int).T
        on_screen = ((places[:, :2] >= 0) & (places[:, :2] < self.size)).all(axis=1)
        return places[:, :2], on_screen & (places[:, 2] >= self.cut) & (
            places[:, 2] < self.depths[rows, columns] + slack
        )

    def brushed(self, mark: Mark) -> np.ndarray:
        """The cells under it."""
        if self.atlas is None:
            return self.brushed_triangles(mark)
        chosen = self.brushed_triangles(mark)
        shown = self.triangles[:0] if mark.through else self.triangles
        small = texels_under(
            self.screen, self.geometry.faces, self.atlas.charts, chosen, mark.stroke, mark.region, shown, self.cut
        )
        # A texel that is wider than the brush may have its centre outside it.
        return small if len(small) > 16 else np.concatenate([small, under_stroke(self.cells, mark.stroke, mark.region)])

    def _around(self, mark: Mark) -> np.ndarray:
        return self._near(
            *np.minimum(mark.start, mark.end) - mark.radius, *np.maximum(mark.start, mark.end) + mark.radius
        )

    def brushed_triangles(self, mark: Mark) -> np.ndarray:
        near = self._around(mark)
        faces = self.geometry.faces
        stroke = mark.stroke
        if mark.through and not mark.region.size:
            near = near[self.screen[faces[near], 2].max(axis=1) >= self.cut]
            return near[touched_triangles(self.screen, faces, near, stroke)]
        # Pixels find half-hidden triangles, and centroids find those too small to have a pixel.
        centres = self.screen[faces[near]].mean(axis=1)
        inside = on_stroke(centres, stroke, mark.region) & ((centres[:, :2] >= 0) & (centres[:, :2] <= self.size)).all(
            axis=1
        )
        clear = ~hidden_points(self.screen, faces, near[:0] if mark.through else near, centres[inside], self.cut)
        return np.union1d(near[inside][clear], under_stroke(self.triangles, stroke, mark.region))
