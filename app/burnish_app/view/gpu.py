"""The three panels drawn by VTK, for machines with a graphics card."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista

from burnish.mesh.geometry import Geometry
from burnish_app.view.camera import Camera, Size


class VtkPanels:
    """Fills a pyvista plotter of one row of renderers. They share the geometry and one camera."""

    def __init__(self, plotter: Any) -> None:
        self._plotter = plotter
        self._geometry: Geometry | None = None
        self._meshes: list[Any] = []
        self._actors: list[Any] = []
        self._colours: list[np.ndarray | None] = []
        plotter.link_views()
        plotter.renderers[0].GetActiveCamera().ParallelProjectionOn()

    def show(
        self,
        geometry: Geometry,
        colours: Sequence[np.ndarray],
        camera: Camera,
        size: Size,
        edges: bool,
        background: str,
    ) -> None:
        if geometry is not self._geometry:
            self._build(geometry)
        for number, panel_colours in enumerate(colours):
            if panel_colours is not self._colours[number]:
                self._meshes[number].cell_data["colours"][:] = self._colours[number] = panel_colours
            self._actors[number].prop.show_edges = edges
        self._plotter.set_background(background, all_renderers=True)
        # Clipping planes must hold the whole mesh, wherever the focus has been panned to.
        away = camera.axes[2]
        focus = (camera.focus - self._centre) / self._extent
        focus -= away * (focus @ away)
        eye = self._plotter.renderers[0].GetActiveCamera()
        eye.SetFocalPoint(*focus)
        eye.SetPosition(*(focus - 2 * away))
        eye.SetViewUp(*camera.up)
        eye.SetParallelScale(size[1] / 2 / camera.scale(size) / self._extent)
        eye.SetClippingRange(1, 3)
        self._plotter.render()

    def _build(self, geometry: Geometry) -> None:
        low, high = geometry.points.min(axis=0), geometry.points.max(axis=0)
        self._geometry, self._centre, self._extent = (
            geometry,
            (low + high) / 2,
            np.linalg.norm(high - low) or 1.0,
        )
        # Survey coordinates do not fit the card's single precision, so the copy for display is centred.
        shape = pyvista.PolyData.from_regular_faces((geometry.points - self._centre) / self._extent, geometry.faces)
        self._plotter.clear_actors()
        self._meshes, self._actors, self._colours = [], [], []
        for number in range(len(self._plotter.renderers)):
            mesh = shape.copy(deep=False)
            mesh.cell_data["colours"] = np.zeros((len(geometry.faces), 3), np.uint8)
            self._plotter.subplot(0, number)
            options = {
                "rgb": True,
                "lighting": False,
                "edge_color": "#404040",
                "reset_camera": False,
                "render": False,
            }
            self._actors.append(self._plotter.add_mesh(mesh, scalars="colours", preference="cell", **options))
            self._meshes.append(mesh)
            self._colours.append(None)
