"""Do the slow first-time work for a surface off the GUI thread."""

import numpy as np

from burnish.masks.triangles import connected_part
from burnish.mesh.surface import Surface
from burnish_app.view import palette
from burnish_app.view.camera import home_camera
from burnish_app.view.shading import shade, stripes
from burnish_app.view.sight import Sight


def warm_up(surface: Surface) -> None:
    """Build the adjacency, and compile or load every kernel that drawing and the tools call."""
    _ = surface.geometry.mesh.pieces, surface.geometry.neighbours, surface.geometry.positions
    tiny, mask = Surface([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]], [0.5]), np.ones(1, bool)
    sight = Sight(tiny.geometry, home_camera(tiny, (8, 8)), (8, 8))
    for through in (False, True):
        sight.brushed((2.0, 5.0), (3.0, 6.0), 2.0, through)
    sight.pick(2.0, 5.0)
    for values in (tiny.required_values(), np.zeros(1)):  # read-only and writable arrays compile apart
        shade(sight.triangles, palette.value_scale(tiny).colours(values))
    stripes(sight.triangles, mask)
    connected_part(tiny, mask, 0)
