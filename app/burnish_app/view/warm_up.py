"""Do the slow first-time work for a surface off the GUI thread."""

from dataclasses import replace

import numpy as np

from burnish.progress import checked
from burnish.scan import Surface, TexelSurface
from burnish_app.view.layouts import PANELS
from burnish_app.view.paint import REMOVED, Look, Paint, Painter, Shown
from burnish_app.view.shader import contour, shade, stripes
from burnish_app.view.sight import Mark, Sight
from burnish_app.view.viewpoints import home_camera


def warm_up(surface: Surface) -> list[Painter]:
    """Build the adjacency, and compile or load every kernel that drawing and the tools call. Returns the painters."""
    _ = surface.geometry.mesh.pieces, surface.geometry.neighbours, surface.geometry.positions
    tiny = Surface([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]], [0.5])
    mask = tiny.cells.everything
    sight = Sight.of(tiny, home_camera(tiny, (8, 8)), (8, 8))
    for through in (False, True):
        sight.brushed(Mark((2.0, 5.0), (3.0, 6.0), 2.0, through))
    Sight.of(tiny, replace(sight.camera, culls=True), (8, 8)).pick(2.0, 5.0)
    for mode in (Look(), Look(REMOVED)):  # read-only and writable arrays compile apart
        paint = Painter(tiny).paint(Shown(tiny.cells.values, is_result=True), mode)
    shade(sight, Paint(paint.triangles, paint.triangles.repeat(3, axis=0)), True)
    stripes(sight, mask)
    contour(sight, mask, 1.0, (0, 0, 0), 1.0)
    tiny.cells.connected(mask, 0)
    camera = home_camera(surface, (8, 8))  # which way it faces is kept
    painters = [Painter(surface) for _ in range(PANELS)]
    if isinstance(surface, TexelSurface):
        for painter in painters:
            for tile in checked(range(len(surface.atlas.tiling))):
                paint = painter.paint(Shown(surface.texels), Look(), [tile])
        sight = Sight.of(surface, camera, (8, 8))
        shade(sight, paint)
        stripes(sight, surface.atlas.nothing.painted(sight.cells.ravel()))
        surface.cells.read(surface.texels, sight.cells_at(np.zeros(1, np.int32), np.zeros((1, 2))))
        sight.brushed(Mark((4.0, 4.0), (4.0, 4.0), 0.01))
    return painters
