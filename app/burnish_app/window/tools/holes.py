"""Where the open holes are on the screen."""

from collections.abc import Sequence

import numpy as np

from burnish.mesh import Rim
from burnish_app.view.sight import Sight
from burnish_app.window.tools.drags import GRIP
from burnish_app.window.view import View

SLACK = 8  # pixels by which a rim may lie behind what its pixel shows


def outlines(canvas: View, sight: Sight, holes: Sequence[Rim]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each hole's corners in the sight's pixels, and which of them are in view."""
    if not holes:
        return []
    points = canvas.scene.surface.points[np.concatenate([rim.vertices for rim in holes])]
    ends = np.cumsum([len(rim.vertices) for rim in holes])[:-1]
    return list(zip(*(np.split(part, ends) for part in sight.in_view(points, SLACK * canvas.ratio)), strict=True))


def hole_at(canvas: View, position: np.ndarray) -> Rim | None:
    """The smallest that is in view, and around the position or close to it."""
    from matplotlib.path import Path

    aim = canvas.aim(position)
    holes = canvas.scene.engine.open_holes
    place = aim.place(position)
    found = []
    for rim, (corners, seen) in zip(holes, outlines(canvas, aim.sight, holes), strict=True):
        near = seen.mean() > 0.3 and (np.abs(corners - place).max(axis=1) < GRIP * aim.ratio).any()
        if near or (seen.mean() > 0.3 and Path(corners).contains_point(place)):
            found.append(rim)
    return min(found, key=lambda rim: rim.size, default=None)
