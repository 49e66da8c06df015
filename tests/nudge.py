"""A repair that exists only in the tests. It is all that a new one needs, beside its line in the table."""

from dataclasses import dataclass

import numpy as np

from burnish.repairs import Done, Repair
from burnish.repairs.setting import setting

VERTEX_OF, REMOVED = 40, 20  # triangles: a corner of the first is lifted, and the second goes


@dataclass(frozen=True)
class Nudge(Repair):
    """Lift one vertex and remove one triangle."""

    name = "nudge"
    title = "Nudge the mesh"

    nudge_height: float = setting(0.25, float, "How far to lift it.", label="Height", slider=(0.01, 1))

    def apply(self, work, memory):
        mesh = work.surface.file_geometry
        moved = np.zeros(mesh.points.shape)
        moved[mesh.faces[VERTEX_OF, 0], 2] = self.nudge_height
        nudged = work.surface.edited(moved=moved, removed=np.arange(len(mesh.faces)) == REMOVED)
        return Done(nudged, "Lifted a vertex and removed a triangle.", "nudged")
