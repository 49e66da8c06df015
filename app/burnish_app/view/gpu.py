"""The three panels drawn by VTK, for machines with a graphics card."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyvista

from burnish.mesh import Geometry
from burnish.scan import Surface, TexelSurface
from burnish_app.view.camera import Camera, Size
from burnish_app.view.layouts import Slot
from burnish_app.view.paint import Paint
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.sight import is_crisp

_WRAPS = (1, 0, 2)  # VTK's numbers for repeat, clamp and mirror


class _Part(NamedTuple):
    """The triangles with one texture, or all that have none."""

    shape: Any
    triangles: np.ndarray | slice
    corners: np.ndarray | slice  # for each of its points, the surface's vertex
    page: int = -1
    wrap: int = 0


class _Panel:
    def __init__(self, plotter: Any, parts: Sequence[_Part]) -> None:
        self._parts = parts
        self._paint = Paint(np.zeros(0))
        self._meshes = [part.shape.copy(deep=False) for part in parts]
        self.geometry: Geometry | None = None  # its own, if it has been moved
        self._textures: dict[int, tuple[int, Any]] = {}  # by part, with the version of its page
        self.actors = []
        for mesh in self._meshes:
            mesh.cell_data["colours"] = np.zeros((mesh.n_cells, 3), np.uint8)
            options = {"rgb": True, "lighting": False, "reset_camera": False, "render": False}
            self.actors.append(plotter.add_mesh(mesh, scalars="colours", preference="cell", **options))

    def move(self, points: np.ndarray) -> None:
        for part, mesh in zip(self._parts, self._meshes, strict=True):
            mesh.SetPoints(pyvista.vtk_points(points[part.corners]))

    def show(self, paint: Paint, crisp: bool) -> None:
        for number, (part, mesh, actor) in enumerate(zip(self._parts, self._meshes, self.actors, strict=True)):
            if paint.vertices is not None and (
                paint.vertices is not self._paint.vertices or paint.triangles is not self._paint.triangles
            ):
                factors = paint.triangles[part.triangles].repeat(3, axis=0) / 255
                mesh.point_data["colours"] = np.rint(paint.vertices[part.corners] * factors).astype(np.uint8)
                actor.mapper.SetScalarModeToUsePointFieldData()
                actor.mapper.SelectColorArray("colours")
            elif paint.vertices is None and paint.triangles is not self._paint.triangles:
                mesh.cell_data["colours"][:] = paint.triangles[part.triangles]
            if paint.texture is not None and part.page >= 0:
                version, texture = self._textures.get(number, (-1, None))
                if texture is None:
                    texture = actor.texture = _texture(paint.texture.page(part.page), part.wrap)
                elif version != paint.texture.versions[part.page]:
                    texture.GetInput().Modified()
                texture.SetInterpolate(not crisp)
                self._textures[number] = paint.texture.versions[part.page], texture
        self._paint = paint


def _texture(colours: np.ndarray, wrap: int) -> Any:
    """A texture that shares the memory of `colours`, whose first row is at v = 0."""
    image = pyvista.ImageData(dimensions=(colours.shape[1], colours.shape[0], 1))
    image.point_data["colours"] = colours.reshape(-1, 4)
    texture = pyvista.Texture()
    texture.SetInputData(image)
    texture.SetColorModeToDirectScalars()
    texture.MipmapOn()
    texture.SetMaximumAnisotropicFiltering(1)
    texture.SetWrap(_WRAPS[wrap])
    return texture


class VtkPanels:
    """Fills a pyvista plotter that has a renderer for each panel. They share the geometry."""

    def __init__(self, plotter: Any) -> None:
        self._plotter = plotter
        self._built: tuple[object, ...] = ()
        self._panels: list[_Panel] = []

    def show(
        self,
        surface: Surface,
        paints: Sequence[Paint],
        slots: Sequence[Slot],
        camera: Camera,
        size: Size,
        background: str,
    ) -> None:
        """A paint for each slot. `size` and the slots are in device pixels."""
        smooth = paints[0].vertices is not None
        if (wanted := (drawn_geometry(surface), smooth, *(paint.texture for paint in paints))) != self._built:
            self._built = wanted
            self._build(surface, smooth, len(slots))
        for number, renderer in enumerate(self._plotter.renderers):
            renderer.SetDraw(number < len(slots))
        for panel, paint, slot, renderer in zip(self._panels, paints, slots, self._plotter.renderers, strict=False):
            if paint.geometry is not panel.geometry:
                panel.geometry = paint.geometry
                panel.move(((paint.geometry or surface.geometry).points - self._centre) / self._extent)
            panel.show(paint, isinstance(surface, TexelSurface) and is_crisp(surface.atlas, camera, size))
            for actor in panel.actors:
                actor.GetProperty().SetBackfaceCulling(camera.culls)
            renderer.SetViewport(slot.left / slots[-1].right, 0, slot.right / slots[-1].right, 1)
            self._aim(renderer.GetActiveCamera(), camera, size, slot)
        self._plotter.set_background(background, all_renderers=True)
        self._plotter.render()

    def _aim(self, eye: Any, camera: Camera, size: Size, slot: Slot) -> None:
        away = camera.axes[2]
        focus = (camera.focus - self._centre) / self._extent
        half = size[1] / 2 / camera.scale(size) / self._extent
        depth = focus @ away
        # Clipping planes must hold the whole mesh, wherever the focus has been moved to.
        distance = camera.distance / self._extent or 2 + abs(depth)
        near = max(distance - depth - 0.51, 0.01, 0 if camera.cut is None else distance + camera.cut / self._extent)
        eye.SetParallelProjection(not camera.distance)
        eye.SetFocalPoint(*focus)
        eye.SetPosition(*(focus - distance * away))
        eye.SetViewUp(*camera.up)
        eye.SetParallelScale(half)
        eye.SetViewAngle(np.degrees(2 * np.arctan(half / distance)))
        eye.SetClippingRange(near, max(distance - depth + 0.51, near + 0.01))
        eye.SetWindowCenter((slot.left + slot.right - 2 * slot.origin - size[0]) / max(slot.right - slot.left, 1), 0)

    def _build(self, surface: Surface, smooth: bool, count: int) -> None:
        low, high = surface.points.min(axis=0), surface.points.max(axis=0)
        self._centre = (low + high) / 2
        self._extent = np.linalg.norm(high - low) or 1.0
        # Survey coordinates do not fit the card's single precision, so the copy for display is centred.
        parts = _parts(surface, (surface.points - self._centre) / self._extent, smooth)
        self._plotter.clear_actors()
        self._panels = []
        for number in range(count):
            self._plotter.subplot(0, number)
            self._panels.append(_Panel(self._plotter, parts))
            for actor in self._panels[-1].actors:
                actor.ForceOpaqueOn()


def _parts(surface: Surface, points: np.ndarray, smooth: bool) -> list[_Part]:
    faces = drawn_geometry(surface).faces
    everything = slice(None)

    def split(corners: np.ndarray) -> Any:
        return pyvista.PolyData.from_regular_faces(points[corners], np.arange(len(corners)).reshape(-1, 3))

    if not isinstance(surface, TexelSurface):
        if smooth:
            return [_Part(split(faces.ravel()), everything, faces.ravel())]
        return [_Part(pyvista.PolyData.from_regular_faces(points, faces), everything, everything)]
    charts = surface.atlas.charts
    parts = []
    kinds = 3 * charts.pages + charts.wraps[:, 0]  # VTK wraps both axes alike
    for kind in np.unique(kinds).tolist():
        page, wrap = divmod(kind, 3)
        triangles = np.flatnonzero(kinds == kind)
        shape = split(faces[triangles].ravel())
        if page >= 0:
            shape.active_texture_coordinates = (
                charts.corners[triangles].reshape(-1, 2) / charts.table[page, 1::-1]
            ).astype(np.float32)
        parts.append(_Part(shape, triangles, faces[triangles].ravel(), page, wrap))
    return parts
