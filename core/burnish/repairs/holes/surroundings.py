"""What a patch has to fit: the triangles at its rim, and whatever else is in its way."""

import numpy as np

from burnish.mesh.geometry import Geometry, area_vectors, unit_vectors
from burnish.mesh.rims import Rim
from burnish.repairs.holes.thin_plate import Collar

FOLDED = -0.85  # cosine between two triangles that lie almost back to back
MOST_SUSPECTS = 16  # nearest triangles that each edge is tested against


class Surroundings:
    def __init__(self, geometry: Geometry) -> None:
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        self.geometry = geometry
        self._corners = geometry.welded[geometry.faces]
        self.normals = unit_vectors(area_vectors(geometry.points, geometry.faces))
        places = self._corners.ravel(), np.arange(len(self._corners)).repeat(3)
        self._fans = csr_array((np.ones(len(places[0]), bool), places), (len(geometry.points), len(self._corners)))
        self._tree = KDTree(geometry.centroids)
        self._added: dict[int, list[int]] = {}  # the edges that earlier patches have drawn between old vertices

    def _touching(self, rim: Rim) -> np.ndarray:
        return np.unique(self._fans[self.geometry.welded[rim.vertices]].indices)

    def collar(self, rim: Rim) -> Collar:
        corners = self._corners[self._touching(rim)]
        own = self.geometry.welded[rim.vertices]
        listed = np.concatenate([own, np.setdiff1d(corners, own)])
        order = np.argsort(listed)
        return Collar(self.geometry.points[listed], order[np.searchsorted(listed[order], corners)])

    def edge_lengths(self, rim: Rim) -> np.ndarray:
        """The edge length wanted at each vertex of the rim: between those of its own edges and the usual one there."""
        points, faces = self.collar(rim)
        own = np.linalg.norm(np.diff(points[: len(rim.vertices)], axis=0, append=points[:1]), axis=1)
        usual = np.median(np.linalg.norm(points[faces] - points[faces[:, [1, 2, 0]]], axis=2))
        return np.maximum(np.sqrt((own + np.roll(own, 1)) / 2 * usual), 0.5 * usual) + 1e-300

    def joined(self, rim: Rim) -> set[tuple[int, int]]:
        """The pairs of its vertices that have an edge, the smaller place first."""
        faces = self.collar(rim).faces
        own = self.geometry.welded[rim.vertices].tolist()
        pairs = np.sort(np.column_stack([faces.ravel(), faces[:, [1, 2, 0]].ravel()]))
        places = dict(zip(own, range(len(own)), strict=True))
        drawn = [(places[a], places[b]) for a in own for b in self._added.get(a, ()) if b in places]
        return {(min(pair), max(pair)) for pair in (*pairs[pairs[:, 1] < len(own)].tolist(), *drawn)}

    def add(self, rim: Rim, faces: np.ndarray) -> None:
        own = self.geometry.welded[rim.vertices]
        pairs = np.column_stack([faces.ravel(), faces[:, [1, 2, 0]].ravel()])
        for a, b in own[pairs[pairs.max(axis=1) < len(own)]].tolist():
            self._added.setdefault(a, []).append(b)

    def problem_with(self, rim: Rim, points: np.ndarray, faces: np.ndarray) -> str:
        normals = unit_vectors(area_vectors(points, faces))
        size = len(rim.vertices)
        starts = faces.ravel()
        ends = faces[:, [1, 2, 0]].ravel()
        owners = np.arange(len(faces)).repeat(3)
        codes = starts * len(points) + ends
        order = np.argsort(codes)
        twins = order[np.searchsorted(codes[order], ends * len(points) + starts).clip(max=len(codes) - 1)]
        on_rim = (starts < size) & (ends == (starts + 1) % size)
        beside = np.where(on_rim[:, None], self.normals[rim.triangles[starts % size]], normals[owners[twins]])
        if ((normals[owners] * beside).sum(axis=1) < FOLDED).any():
            return "a patch would fold over"
        suspects = self._tree.query(points[faces].mean(axis=1), range(1, min(MOST_SUSPECTS, len(self.normals)) + 1))[1]
        own = np.arange(len(faces)).repeat(suspects.shape[1])
        others = suspects.ravel()
        numbers = np.concatenate([self.geometry.welded[rim.vertices], np.full(len(points) - size, -1)])
        apart = (numbers[faces[own]][:, :, None] != self._corners[others][:, None]).all(axis=(1, 2))
        first, second = points[faces[own[apart]]], self.geometry.points[self._corners[others[apart]]]
        if _pierces(first, second) or _pierces(second, first):
            return "a patch would cut through the scan"
        return ""


def _pierces(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether an edge of one of the `first` triangles goes through the `second` one of its pair."""
    along = first[:, [1, 2, 0]] - first
    u, v = (second[:, k, None] - second[:, :1] for k in (1, 2))
    offsets = first - second[:, :1]
    normals = np.cross(u, v)
    with np.errstate(all="ignore"):
        slant = -(along * normals).sum(axis=2)
        slant[np.abs(slant) < 1e-6 * np.linalg.norm(along, axis=2) * np.linalg.norm(normals, axis=2)] = np.nan
        turned = np.cross(offsets, along)
        share, s, t = ((a * b).sum(axis=2) / slant for a, b in ((offsets, normals), (v, turned), (-u, turned)))
        return bool(((share > 0) & (share < 1) & (s > 0) & (t > 0) & (s + t < 1)).any())
