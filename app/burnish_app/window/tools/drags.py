"""What follows the pointer while a button is down. Positions are a panel's own, in the window's logical pixels."""

import numpy as np

from burnish_app.view.camera import vector
from burnish_app.view.profile import trace
from burnish_app.window.navigation import Navigator
from burnish_app.window.view import View

GRIP = 7  # pixels


class Drag:
    def __init__(self, canvas: View, start: np.ndarray) -> None:
        self.canvas = canvas
        self.document = canvas.document
        self.options = canvas.options
        self.start = self.last = start

    def move(self, position: np.ndarray) -> None:
        self.last = position

    def catch_up(self) -> None:
        """Do the slow part for all moves since the last frame."""

    def finish(self) -> None:
        self.document.end_gesture()


class Pan(Drag):
    def move(self, position: np.ndarray) -> None:
        Navigator(self.canvas).pan(*position - self.last)
        super().move(position)


class Orbit(Drag):
    def __init__(self, canvas: View, start: np.ndarray) -> None:
        super().__init__(canvas, start)
        self._pivot = Navigator(canvas).pivot()

    def move(self, position: np.ndarray) -> None:
        dx, dy = position - self.last
        Navigator(self.canvas).orbit(dx, dy, self._pivot)
        super().move(position)


class MoveWipe(Drag):
    def move(self, position: np.ndarray) -> None:
        self.canvas.set_options(wipe=float(np.clip(position[0] / self.canvas.panel_size[0], 0.01, 0.99)))


class MoveLight(Drag):
    """The light stands where the pointer is, on a ball that fills the panel."""

    def move(self, position: np.ndarray) -> None:
        x, y = (position - np.divide(self.canvas.panel_size, 2)) / (min(self.canvas.panel_size) / 2)
        direction = np.array([x, y, -np.sqrt(max(1 - x * x - y * y, 0.02))]) @ self.canvas.camera.axes
        self.canvas.scene.set(shading=True, light=vector(direction / np.linalg.norm(direction)))


class DrawLine(Drag):
    def catch_up(self) -> None:
        aim = self.canvas.aim(self.start)
        if profile := trace(aim.sight, aim.place(self.start), aim.place(self.last)):
            self.canvas.scene.tracing = True
            self.document.edit("line", self, profile=profile)

    def finish(self) -> None:
        super().finish()
        self.canvas.scene.set(tracing=False)
