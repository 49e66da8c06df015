"""How a mesh differs from the file that it was read from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from burnish.mesh.geometry import Geometry
from burnish.mesh.refinement import Refinement


@dataclass(frozen=True, eq=False)
class MeshEdit:
    """No edit changes a number: new vertices, triangles and textures come last, and removed triangles are skipped.

    The arrays cover the added vertices and triangles too. None stands for all zeros.
    """

    moved: np.ndarray | None = None  # a shift for each vertex; those at one place share it
    removed: np.ndarray | None = None  # a flag for each triangle, like the next three
    recharted: np.ndarray | None = None  # it lies in a texture that Burnish made
    copied: np.ndarray | None = None  # its chart there is an exact copy of texels that it shared with others
    unseen: np.ndarray | None = None  # it was recharted because no photograph reached it
    added_points: int = 0
    added_triangles: int = 0
    vacated: tuple[int, ...] = ()  # materials whose triangles were all recharted; their textures keep their pages

    @property
    def reshapes(self) -> bool:
        """Whether it moves or removes anything."""
        return self.moved is not None or self.removed is not None

    @property
    def is_empty(self) -> bool:
        return not (self.reshapes or self.recharted is not None or self.added_triangles)

    def with_added(self, points: int, triangles: int) -> MeshEdit:
        def longer(flags: np.ndarray | None) -> np.ndarray | None:
            return None if flags is None else np.pad(flags, (0, triangles))

        return replace(
            self,
            moved=None if self.moved is None else np.pad(self.moved, ((0, points), (0, 0))),
            removed=longer(self.removed),
            recharted=longer(self.recharted),
            copied=longer(self.copied),
            unseen=longer(self.unseen),
            added_points=self.added_points + points,
            added_triangles=self.added_triangles + triangles,
        )

    def applied(self, geometry: Geometry, refinement: Refinement | None, triangles: np.ndarray) -> Geometry:
        """`geometry` with its vertices moved and its removed triangles collapsed, which all later work passes over.

        `triangles` are the file's, of which `geometry` may be a `refinement`.
        """
        if not self.reshapes:
            return geometry
        points, faces = geometry.points, geometry.faces
        if self.moved is not None:
            shifts = self.moved if refinement is None else refinement.at_vertices(self.moved, triangles, faces)
            points = points + shifts[geometry.welded]
        if self.removed is not None:
            removed = self.removed if refinement is None else self.removed[refinement.parents]
            faces = np.where(removed[:, None], faces[:, :1], faces)
        return Geometry(points, faces)
