"""What a camera sees, worked out on the processor: the triangle and the texel at each pixel, and what a brush touches.

One picture of triangle numbers serves every panel, since they differ only in their colours.
"""

from functools import cached_property

import numpy as np

from burnish.compiled import in_parallel, thread_count
from burnish.toolkit import Atlas, Geometry, Surface, TexelSurface, texels_at
from burnish_app.view.brush import hidden_points, on_stroke, texels_under, touched_triangles, under_stroke
from burnish_app.view.camera import Camera, Size, Vector
from burnish_app.view.rasteriser import NOTHING, draw, nearest_triangle, overlapping, project
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.texturing import Footprints, footprints

CRISP_ABOVE = 2.5  # pixels for each texel, from which texels are drawn as squares


def is_crisp(atlas: Atlas, camera: Camera, size: Size) -> bool:
    return atlas.spacing * camera.scale(size) > CRISP_ABOVE


class Sight:
    def __init__(self, geometry: Geometry, camera: Camera, size: Size, atlas: Atlas | None = None) -> None:
        self.geometry, self.camera, self.atlas = geometry, camera, atlas
        self.size = width, height = max(1, round(size[0])), max(1, round(size[1]))
        axes = camera.axes * camera.scale(self.size)
        self.screen = project(geometry.points, np.array(camera.focus), axes, width / 2, height / 2)

    @classmethod
    def of(cls, surface: Surface, camera: Camera, size: Size) -> "Sight":
        return cls(drawn_geometry(surface), camera, size, surface.atlas if isinstance(surface, TexelSurface) else None)

    @cached_property
    def triangles(self) -> np.ndarray:
        """The triangle at the centre of each pixel, or NOTHING."""
        width, height = self.size
        faces = self.geometry.faces
        seen = self._near(0, 0, width, height)
        # Each thread draws its own share of the triangles, and the nearest wins.
        shares = np.array_split(seen, min(thread_count(), 4) if len(seen) > 20_000 else 1)
        layers = in_parallel(lambda share: draw(self.screen, faces, share, width, height), shares)
        numbers, depths = layers[0]
        for other_numbers, other_depths in layers[1:]:
            np.copyto(numbers, other_numbers, where=other_depths < depths)
            np.minimum(depths, other_depths, out=depths)
        return numbers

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
        return overlapping(self.screen, self.geometry.faces, float(left), float(top), float(right), float(bottom))

    def pick(self, x: float, y: float) -> tuple[int, Vector] | None:
        """The nearest triangle under a screen position, and the point on it."""
        triangle, depth = nearest_triangle(self.screen, self.geometry.faces, self._near(x, y, x, y), float(x), float(y))
        return None if triangle == NOTHING else (triangle, self.camera.unproject(x, y, depth, self.size))

    def cells_at(self, triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
        """At (column, row) `places` on `triangles`."""
        if self.atlas is None:
            return triangles
        positions = np.einsum("nk,nkd->nd", self.weights_at(triangles, places), self.atlas.charts.corners[triangles])
        return texels_at(self.atlas.charts, triangles, positions)

    def weights_at(self, triangles: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Of the corners, for the nearest point that is in the triangle."""
        corners = self.screen[self.geometry.faces[triangles], :2]
        sides = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
        shares = (np.linalg.pinv(sides) @ (places - corners[:, 0])[..., None])[..., 0]
        weights = np.clip(np.column_stack([1 - shares.sum(axis=1), shares]), 0, None)
        return weights / weights.sum(axis=1, keepdims=True)

    def hides(self, point: Vector, slack: float = 0.05) -> bool:
        """Whether something is more than `slack` pixels in front of the point."""
        x, y, depth = self.camera.project(point, self.size)
        return bool(nearest_triangle(self.screen, self.geometry.faces, self._near(x, y, x, y), x, y)[1] < depth - slack)

    def places_in_view(self, points: np.ndarray, slack: float) -> np.ndarray:
        """Where those of `points` are that lie at most `slack` pixels behind what their pixel shows."""
        places = self.camera.project(points, self.size)
        places = places[((places[:, :2] >= 0) & (places[:, :2] < self.size)).all(axis=1)]
        shown = self.triangles[places[:, 1].astype(int), places[:, 0].astype(int)]
        depths = self.screen[self.geometry.faces[shown], 2].mean(axis=1)
        return places[(shown != NOTHING) & (places[:, 2] < depths + slack), :2]

    def brushed(self, start: tuple[float, float], end: tuple[float, float], radius: float, through: bool) -> np.ndarray:
        """The cells under a round brush dragged from `start` to `end`."""
        triangles = self.brushed_triangles(start, end, radius, through)
        if self.atlas is None:
            return triangles
        stroke, shown = np.array([*start, *end, radius], float), self.triangles[:0] if through else self.triangles
        small = texels_under(self.screen, self.geometry.faces, self.atlas.charts, triangles, stroke, shown)
        # A texel that is wider than the brush may have its centre outside it.
        return small if len(small) > 16 else np.concatenate([small, under_stroke(self.cells, stroke)])

    def brushed_triangles(
        self, start: tuple[float, float], end: tuple[float, float], radius: float, through: bool
    ) -> np.ndarray:
        stroke = np.array([*start, *end, radius], float)
        low, high = np.minimum(start, end) - radius, np.maximum(start, end) + radius
        near, faces = self._near(*low, *high), self.geometry.faces
        if through:
            return near[touched_triangles(self.screen, faces, near, stroke)]
        # Pixels find half-hidden triangles, and centroids find those too small to have a pixel.
        centres = self.screen[faces[near]].mean(axis=1)
        inside = (
            on_stroke(centres, stroke) & (centres[:, :2] >= 0).all(axis=1) & (centres[:, :2] <= self.size).all(axis=1)
        )
        clear = ~hidden_points(self.screen, faces, near, centres[inside])
        return np.union1d(near[inside][clear], under_stroke(self.triangles, stroke))
