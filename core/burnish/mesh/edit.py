"""How a mesh differs from the file that it was read from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from burnish.mesh.geometry import Geometry
from burnish.mesh.plane import Plane
from burnish.mesh.refinement import Refinement


@dataclass(frozen=True, eq=False)
class MeshEdit:
    """No edit changes a number: new vertices, triangles and textures come last, and removed triangles are skipped.

    The arrays cover the added vertices and triangles too. None stands for all zeros.
    """

    moved: np.ndarray | None = None  # a shift for each vertex; those at one place share it
    removed: np.ndarray | None = None  # a flag for each triangle, like the next four
    recharted: np.ndarray | None = None  # it lies in a texture that Burnish made
    copied: np.ndarray | None = None  # its chart there is an exact copy of texels that it shared with others
    unseen: np.ndarray | None = None  # it was recharted because no photograph reached it
    finished: np.ndarray | None = None  # it is a patch that has its colour already, and waits for no fill
    added_points: int = 0
    added_triangles: int = 0
    # Added triangles are patches, which are invented, or pieces of a triangle that was cut and is now removed.
    piece_of: np.ndarray | None = None  # for each added triangle that earlier one; -1 for a patch
    cut_edges: np.ndarray | None = None  # for each added vertex the two earlier ones that it lies between, or -1
    cut_shares: np.ndarray | None = None  # and how far it lies from the first to the second
    # Where the `recharted` triangles lay before: their numbers, and for each its UVs and its material.
    former_triangles: np.ndarray | None = None
    former_uvs: np.ndarray | None = None
    former_materials: np.ndarray | None = None
    floor: Plane | None = None  # where the scan was cut off its ground, before the placement
    placement: np.ndarray | None = None  # a rigid motion of the whole as a 4 × 4 matrix, made after all the rest
    vacated: tuple[int, ...] = ()  # materials whose triangles were all recharted; their textures keep their pages

    @property
    def reshapes(self) -> bool:
        """Whether it moves or removes anything."""
        return self.moved is not None or self.removed is not None

    @property
    def is_empty(self) -> bool:
        return not (self.reshapes or self.placement is not None or self.recharted is not None or self.added_triangles)

    def with_added(self, points: int, triangles: int) -> MeshEdit:
        """With room for patches."""

        def more(array: np.ndarray | None, count: int) -> np.ndarray | None:
            return (
                None if array is None else np.concatenate([array, np.full((count, *array.shape[1:]), -1, array.dtype)])
            )

        def longer(flags: np.ndarray | None) -> np.ndarray | None:
            return None if flags is None else np.pad(flags, (0, triangles))

        return replace(
            self,
            moved=None if self.moved is None else np.pad(self.moved, ((0, points), (0, 0))),
            removed=longer(self.removed),
            recharted=longer(self.recharted),
            copied=longer(self.copied),
            unseen=longer(self.unseen),
            finished=longer(self.finished),
            piece_of=more(self.piece_of, triangles),
            cut_edges=more(self.cut_edges, points),
            cut_shares=more(self.cut_shares, points),
            added_points=self.added_points + points,
            added_triangles=self.added_triangles + triangles,
        )

    def applied(self, geometry: Geometry, refinement: Refinement | None, triangles: np.ndarray) -> Geometry:
        """`geometry` with its vertices moved and placed, and removed triangles collapsed, which later work passes over.

        `triangles` are the file's, of which `geometry` may be a `refinement`.
        """
        if not self.reshapes and self.placement is None:
            return geometry
        points, faces = geometry.points, geometry.faces
        if self.moved is not None:
            shifts = self.moved if refinement is None else refinement.at_vertices(self.moved, triangles, faces)
            points = points + shifts[geometry.welded]
        if self.placement is not None:
            points = placed(points, self.placement)[geometry.welded]
        if self.removed is not None:
            removed = self.removed if refinement is None else self.removed[refinement.parents]
            faces = np.where(removed[:, None], faces[:, :1], faces)
        return Geometry(np.ascontiguousarray(points), faces)


def placed_normals(normals: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """After any affine map, even one that flattens. They stay on their side under a mirror, but change their length."""
    linear = matrix[:3, :3]
    return normals @ np.cross(linear.T[[1, 2, 0]], linear.T[[2, 0, 1]]) * (-1 if np.linalg.det(linear) < 0 else 1)


def placed(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return points @ matrix[:3, :3].T + matrix[:3, 3]
