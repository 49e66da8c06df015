"""Finding the rims of holes."""

import numpy as np
import trimesh

from burnish.mesh.geometry import Geometry
from burnish.mesh.rims import find_rims
from meshes import curved

BALL = trimesh.creation.icosphere(4)


def test_outer_rims_stay_open():
    points, faces = curved(8)
    cap = BALL.faces[BALL.triangles_center[:, 2] > 0]
    for geometry in (
        Geometry(points, np.array(faces, np.int32)),
        Geometry(np.array(BALL.vertices), np.array(cap, np.int32)),
    ):
        assert [rim.is_outer for rim in find_rims(geometry)] == [True]
