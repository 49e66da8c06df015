"""A shape in plain shading: what a panel shows while the shape is being denoised."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from burnish.mesh import Geometry, area_vectors, placed
from burnish.scan import Surface
from burnish.shape import distances_moved
from burnish_app.view import palette
from burnish_app.view.paint import Paint
from burnish_app.view.profile import Profile
from burnish_app.view.see_through import drawn_geometry

FAINT_SHADING = 0.3  # of the usual, under the map of distances
SUSPECTS = 12  # nearest triangles, of which one holds a point of the profile


@dataclass(frozen=True, eq=False)
class Relief:
    geometry: Geometry  # with the triangles of the input
    distances: np.ndarray | None = None  # that its vertices have moved outwards; None for the input

    @classmethod
    def of_input(cls, surface: Surface) -> Relief:
        return cls(drawn_geometry(surface))

    @classmethod
    def of_result(cls, surface: Surface, result: Surface) -> Relief:
        """It is placed as the input is, so that the panels can be compared."""
        points, wanted, own = result.geometry.points, surface.source.edit.placement, result.source.edit.placement
        if wanted is not None:
            points = placed(points, wanted if own is None else wanted @ np.linalg.inv(own))
        return cls(Geometry(points, drawn_geometry(surface).faces), distances_moved(surface, result))

    @cached_property
    def normals(self) -> np.ndarray:
        return palette.unit(area_vectors(self.geometry.points, self.geometry.faces)).astype(np.float32)

    @cached_property
    def usual_move(self) -> float:
        """What nearly all of the vertices that have moved stay within."""
        moves = np.zeros(0) if self.distances is None else np.abs(self.distances[self.distances != 0])
        return float(np.percentile(moves, 98)) if len(moves) else 0.0

    def paint(self, light: tuple[float, ...], scale: palette.Scale | None, marked: np.ndarray | None = None) -> Paint:
        """Each triangle is lit by its own normal, since blended ones would hide the noise."""
        brightness = palette.lighting(self.normals, light)
        if scale is None or self.distances is None:
            colours = brightness * np.full(3, palette.BARE, np.float32)
        else:
            colours = scale.colours(self.distances[self.geometry.faces].mean(axis=1))
            colours = colours * (1 - FAINT_SHADING * (1 - brightness))
        colours = colours.astype(np.uint8)
        return Paint(colours if marked is None else palette.tinted(colours, marked), geometry=self.geometry)


def distance_scale(reliefs: Sequence[Relief], unit: float | None) -> palette.Scale:
    span = float(f"{max((relief.usual_move for relief in reliefs), default=0):.1g}") or 1.0
    return palette.Scale(-span, span, "RdBu_r", "moved outwards", unit)


def heights_along(profile: Profile, reliefs: Sequence[Relief]) -> list[np.ndarray]:
    """Over the straight line that fits the first relief best, in the direction that it faces there."""
    from scipy.spatial import KDTree

    first = reliefs[0]
    real = np.flatnonzero(first.normals.any(axis=1))
    near = real[KDTree(first.geometry.centroids[real]).query(profile.points, range(1, min(SUSPECTS, len(real)) + 1))[1]]
    corners = first.geometry.points[first.geometry.faces[near]]
    sides = (corners[:, :, 1:] - corners[:, :, :1]).swapaxes(2, 3)
    shares = (np.linalg.pinv(sides) @ (profile.points[:, None] - corners[:, :, 0])[..., None])[..., 0]
    weights = np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2).clip(0)
    weights /= weights.sum(axis=2, keepdims=True)
    misses = np.linalg.norm(np.einsum("psk,pskx->psx", weights, corners) - profile.points[:, None], axis=2)
    best = np.arange(len(near)), misses.argmin(axis=1)
    up = palette.unit(first.normals[near[best]].sum(axis=0, keepdims=True, dtype=float))[0]
    vertices = first.geometry.faces[near[best]]
    heights = [(weights[best] * ((r.geometry.points[vertices] - profile.points[0]) @ up)).sum(axis=1) for r in reliefs]
    level = np.polynomial.Polynomial.fit(profile.distances, heights[0], 1)(profile.distances)
    return [own - level for own in heights]
