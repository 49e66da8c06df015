"""Moving the camera, by drags, wheel, gestures and keys."""

from dataclasses import replace

import numpy as np

from burnish_app.view.camera import Camera, Vector
from burnish_app.view.viewpoints import AXES, EYE_DISTANCE, depth_range, diagonal, home_camera, side_views
from burnish_app.window.view import View

ZOOM_LIMITS = (1e-5, 20.0)  # the camera's radius, as a share of the one that shows everything
MASK_SAMPLES = 400
MASK_MARGIN = 1.6
SMALLEST_FRAME = 24  # texels or triangles across, around a tiny mask


class Navigator:
    def __init__(self, canvas: View) -> None:
        self._canvas = canvas
        self._document = canvas.document

    def _go(self, camera: Camera | None) -> None:
        self._document.move_camera(camera)

    def change(self, **changes: object) -> None:
        self._go(replace(self._canvas.camera, **changes))  # type: ignore[arg-type]

    @property
    def _middle(self) -> np.ndarray:
        return np.divide(self._canvas.panel_size, 2)

    def pivot(self) -> Vector:
        """The point to turn around: the one set; else, zoomed in, the spot in view; else the object's middle."""
        canvas = self._canvas
        if (
            canvas.pivot is None
            and canvas.camera.radius < 0.6 * canvas.home.radius
            and (hit := canvas.pick(self._middle, False))
        ):
            return hit.point
        return canvas.pivot or canvas.home.focus

    def pan(self, dx: float, dy: float) -> None:
        self._go(self._canvas.camera.panned(dx, dy, self._canvas.panel_size))

    def orbit(self, dx: float, dy: float, pivot: Vector | None = None) -> None:
        """A flat surface is moved instead."""
        canvas = self._canvas
        if canvas.is_flat:
            self.pan(dx, dy)
        else:
            camera = replace(canvas.camera, vertical=canvas.camera.vertical or canvas.home.vertical)
            self._go(camera.orbited(dx, dy, canvas.panel_size, pivot or self.pivot(), canvas.options.turntable))

    def zoom(self, factor: float, position: np.ndarray | None = None) -> None:
        canvas = self._canvas
        x, y = self._middle if position is None else position
        camera = canvas.camera
        radius = np.clip(camera.radius / factor, *np.multiply(ZOOM_LIMITS, canvas.home.radius))
        self._go(camera.zoomed(float(camera.radius / radius), x, y, canvas.panel_size))

    def set_pivot(self, position: np.ndarray) -> None:
        hit = self._canvas.pick(position)
        self._canvas.pivot = hit.point if hit else None
        if hit:
            self._go(self._canvas.camera.centred_on(hit.point))

    def reset(self, vertical: Vector | None = None) -> None:
        """The up axis, the perspective and hidden back faces stay."""
        canvas = self._canvas
        surface = canvas.scene.surface
        old = self._canvas.camera
        canvas.pivot = None
        vertical = vertical or old.vertical
        if vertical in (None, canvas.home.vertical) and not (old.distance or old.culls):
            self._go(None)
            return
        self._go(replace(home_camera(surface, canvas.panel_size, vertical, old.distance), culls=old.culls))

    def look_from(self, side: str) -> None:
        camera = self._canvas.camera
        self._go(camera.centred_on(self.pivot()).facing(*side_views(camera.vertical or AXES["+y"])[side]))

    def switch_perspective(self) -> None:
        distance = 0.0 if self._canvas.camera.distance else EYE_DISTANCE * diagonal(self._document.state.surface)
        self.change(distance=distance)

    @property
    def cut_share(self) -> float:
        camera = self._canvas.camera
        return (
            0.0
            if camera.cut is None
            else float(np.interp(camera.cut, depth_range(self._document.state.surface, camera), (0, 1)))
        )

    def cut_away(self, share: float) -> None:
        near, far = depth_range(self._document.state.surface, self._canvas.camera)
        self.change(cut=near + share * (far - near) if share > 0 else None)

    def zoom_to_mask(self) -> None:
        """Zoom to the mask, and turn it to the front if it is hidden."""
        canvas = self._canvas
        surface = canvas.scene.surface
        cells = surface.cells.only_shown(canvas.scene.engine.missing).numbers()
        cells = cells[:: len(cells) // MASK_SAMPLES + 1]
        if len(cells) == 0:
            return
        points = surface.cells.points_of(cells)
        camera = canvas.camera
        outwards = points.mean(axis=0) - canvas.home.focus
        up = np.array(camera.vertical or camera.up)
        hidden = np.mean([canvas.sight.hides(tuple(point), 3) for point in points[:: len(points) // 5 + 1]]) > 0.7
        if hidden and np.linalg.norm(np.cross(outwards, up)) > 0:
            camera = camera.facing(outwards, up)
        camera = camera.framing(points, canvas.panel_size, MASK_MARGIN)
        least = SMALLEST_FRAME / 2 * canvas.scene.surface.cells.spacing
        canvas.pivot = camera.focus
        self._go(replace(camera, radius=least if len(cells) == 1 else max(camera.radius, least)))

    def actual_size(self) -> None:
        """A pixel of the screen for each texel."""
        canvas = self._canvas
        hit = canvas.pick(self._middle, False)
        camera = canvas.camera.centred_on(hit.point) if hit else canvas.camera
        self._go(replace(camera, radius=min(canvas.panel_size) * canvas.ratio / 2 * canvas.scene.surface.cells.spacing))
