"""The three panels drawn by VTK, for machines with a graphics card."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyvista

from burnish.toolkit import Surface, TexelSurface
from burnish_app.view.camera import Camera, Size
from burnish_app.view.painting import Paint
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
        self._parts, self._paint = parts, Paint(np.zeros(0))
        self._meshes = [part.shape.copy(deep=False) for part in parts]
        self._textures: dict[int, tuple[int, Any]] = {}  # by part, with the version of its page
        self.actors = []
        for mesh in self._meshes:
            mesh.cell_data["colours"] = np.zeros((mesh.n_cells, 3), np.uint8)
            options = {"rgb": True, "lighting": False, "reset_camera": False, "render": False}
            self.actors.append(plotter.add_mesh(mesh, scalars="colours", preference="cell", **options))

    def show(self, paint: Paint, crisp: bool) -> None:
        for number, (part, mesh, actor) in enumerate(zip(self._parts, self._meshes, self.actors, strict=True)):
            if paint.vertices is not None and paint is not self._paint:
                factors = paint.triangles[part.triangles].repeat(3, axis=0) / 255
                mesh.point_data["colours"] = np.rint(paint.vertices[part.corners] * factors).astype(np.uint8)
                actor.mapper.SetScalarModeToUsePointFieldData()
                actor.mapper.SelectColorArray("colours")
            elif paint.triangles is not self._paint.triangles:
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
    """It shares the memory of `colours`, whose first row is at v = 0."""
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
    """Fills a pyvista plotter of one row of renderers. They share the geometry and one camera."""

    def __init__(self, plotter: Any) -> None:
        self._plotter = plotter
        self._built: tuple[object, ...] = ()
        self._panels: list[_Panel] = []
        plotter.link_views()
        plotter.renderers[0].GetActiveCamera().ParallelProjectionOn()

    def show(self, surface: Surface, paints: Sequence[Paint], camera: Camera, size: Size, background: str) -> None:
        """`size` is in device pixels."""
        smooth = paints[0].vertices is not None
        if (wanted := (drawn_geometry(surface), smooth, *(paint.texture for paint in paints))) != self._built:
            self._built = wanted
            self._build(surface, smooth)
        for panel, paint in zip(self._panels, paints, strict=True):
            panel.show(paint, isinstance(surface, TexelSurface) and is_crisp(surface.atlas, camera, size))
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

    def _build(self, surface: Surface, smooth: bool) -> None:
        low, high = surface.points.min(axis=0), surface.points.max(axis=0)
        self._centre, self._extent = (low + high) / 2, np.linalg.norm(high - low) or 1.0
        # Survey coordinates do not fit the card's single precision, so the copy for display is centred.
        parts = _parts(surface, (surface.points - self._centre) / self._extent, smooth)
        self._plotter.clear_actors()
        self._panels = []
        for number in range(len(self._plotter.renderers)):
            self._plotter.subplot(0, number)
            self._panels.append(_Panel(self._plotter, parts))
            for actor in self._panels[-1].actors:
                actor.ForceOpaqueOn()


def _parts(surface: Surface, points: np.ndarray, smooth: bool) -> list[_Part]:
    faces, everything = drawn_geometry(surface).faces, slice(None)

    def split(corners: np.ndarray) -> Any:
        return pyvista.PolyData.from_regular_faces(points[corners], np.arange(len(corners)).reshape(-1, 3))

    if not isinstance(surface, TexelSurface):
        if smooth:
            return [_Part(split(faces.ravel()), everything, faces.ravel())]
        return [_Part(pyvista.PolyData.from_regular_faces(points, faces), everything, everything)]
    charts, parts = surface.atlas.charts, []
    kinds = 3 * charts.pages + charts.wraps[:, 0]  # VTK wraps both axes alike
    for kind in np.unique(kinds).tolist():
        (page, wrap), triangles = divmod(kind, 3), np.flatnonzero(kinds == kind)
        shape = split(faces[triangles].ravel())
        if page >= 0:
            shape.active_texture_coordinates = (
                charts.corners[triangles].reshape(-1, 2) / charts.table[page, 1::-1]
            ).astype(np.float32)
        parts.append(_Part(shape, triangles, faces[triangles].ravel(), page, wrap))
    return parts
