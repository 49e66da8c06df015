"""Paints the canvas: the surface unless VTK does, then edges, the mask's stripes, lenses, brush and scale bar."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF

from burnish_app.view.lenses import RING_COLOURS, Lens
from burnish_app.view.painting import Paint
from burnish_app.view.palette import MASK_TINT, Scale, colour_table
from burnish_app.view.shading import outlines, shade, stripes
from burnish_app.view.sight import Sight
from burnish_app.window import tools
from burnish_app.window.scene import PANELS
from burnish_app.window.theme import backdrop
from burnish_app.window.view import BOOST, BRUSHES, ERASE, PROTECT, View

LOCAL_COLOURS = {PROTECT: (0, 200, 255), BOOST: (255, 190, 0)}
SPECK_RING = 6  # pixels
_CENTRED = Qt.AlignmentFlag.AlignCenter


def _draw_pixels(painter: QPainter, target: QRectF, pixels: np.ndarray) -> None:
    height, width = pixels.shape[:2]
    kind = QImage.Format.Format_RGBA8888_Premultiplied if pixels.shape[2] == 4 else QImage.Format.Format_RGB888
    painter.drawImage(target, QImage(pixels.data, width, height, width * pixels.shape[2], kind))


def _outlined(painter: QPainter, path: QPainterPath, colour: str, width: float, dashed: bool = False) -> None:
    """A line that shows on any colour."""
    painter.strokePath(path, QPen(QColor(0, 0, 0, 150), width + 2))
    painter.strokePath(path, QPen(QColor(colour), width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))


def _circle(centre: np.ndarray, radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addEllipse(QPointF(*centre), radius, radius)
    return path


def _polyline(points: np.ndarray) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(x, y) for x, y in np.clip(points, -3e4, 3e4)]))
    return path


class Artist:
    def __init__(self, canvas: View, draws_surface: bool) -> None:
        self._canvas, self._scene, self._draws_surface = canvas, canvas.scene, draws_surface
        self._pictures: dict[int, tuple[Sight, Paint, np.ndarray]] = {}

    def paint(self, painter: QPainter, following: Lens | None, moving: bool) -> None:
        """`following` is the lens at the pointer. `moving` is whether the camera is being dragged."""
        canvas = self._canvas
        if self._draws_surface or not canvas.document.is_open:
            painter.fillRect(canvas.rect(), backdrop(canvas))
        if not canvas.document.is_open:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        width, height = canvas.panel_size
        grabbed = None if canvas.pointer is None else tools.lens_at(canvas, canvas.pointer)
        lenses = canvas.document.state.lenses
        for panel in range(PANELS):
            painter.save()
            painter.translate(panel * width, 0)
            painter.setClipRect(QRectF(0, 0, width, height))
            self._paint_surface(painter, panel, moving)
            if panel == 0:
                self._paint_specks(painter)
            self._paint_profile(painter)
            for lens, colour in zip(lenses, RING_COLOURS, strict=False):
                self._paint_leader(painter, lens, colour)
            for number, (lens, colour) in enumerate(zip(lenses, RING_COLOURS, strict=False)):
                self._paint_lens(painter, panel, lens, colour, grabbed is not None and grabbed[0] == number)
            if following is not None:
                self._paint_lens(painter, panel, following, "white", False)
            if canvas.pointer is not None and canvas.options.tool in BRUSHES:
                outline = _circle(canvas.pointer, canvas.options.brush_radius)
                _outlined(painter, outline, "white", 1.2, canvas.options.tool == ERASE)
            if canvas.pointer is not None and canvas.pointing_from is not None:
                _outlined(painter, _polyline(np.array([canvas.pointing_from, canvas.pointer])), "white", 1.2, True)
                _outlined(painter, _circle(canvas.pointer, 2 * SPECK_RING), "white", 1.2)
            if panel:
                painter.fillRect(QRectF(0, 0, 1, height), canvas.palette().window())
            painter.restore()
        if canvas.document.has_values and (scale := self._scene.scale()).title:
            self._paint_scale_bar(painter, scale)

    def _paint_for(self, sight: Sight, panel: int) -> Paint:
        return self._scene.paint(panel, sight.visible.tolist() if sight.atlas else None)

    def _paint_surface(self, painter: QPainter, panel: int, moving: bool) -> None:
        canvas, scene = self._canvas, self._scene
        target = QRectF(0, 0, *canvas.panel_size)
        if self._draws_surface:
            inputs = canvas.sight, self._paint_for(canvas.sight, panel)
            if self._pictures.get(panel, ())[:2] != inputs:
                self._pictures[panel] = *inputs, shade(*inputs)
            _draw_pixels(painter, target, self._pictures[panel][2])
        elif moving:  # a graphics card turns a large mesh faster than edges and stripes could follow
            return
        if scene.edges:
            _draw_pixels(painter, target, outlines(canvas.sight))
        self._paint_stripes(painter, target, canvas.sight, panel)

    def _paint_stripes(self, painter: QPainter, target: QRectF, sight: Sight, panel: int) -> None:
        selections = self._canvas.document.state.recipe.selections if panel == 0 else {}
        layers = [(selections.get(name), colour) for name, colour in LOCAL_COLOURS.items()]
        for mask, colour in (*layers, (self._scene.marked(panel), (0, 0, 0))):
            if mask is not None and mask.any():
                _draw_pixels(painter, target, stripes(sight, mask, self._canvas.ratio, colour))

    def _paint_specks(self, painter: QPainter) -> None:
        """Rings around those just found, which may be smaller than a pixel, until the mask changes again."""
        canvas, (mask, points) = self._canvas, self._scene.specks or (None, None)
        if points is None or mask is not canvas.document.state.mask:
            return
        seen = canvas.sight.places_in_view(points, 2 * SPECK_RING) / canvas.ratio
        for centre in seen[np.unique(seen // (2 * SPECK_RING), axis=0, return_index=True)[1]]:
            _outlined(painter, _circle(centre, SPECK_RING), QColor(*MASK_TINT).name(), 1.3)

    def _paint_profile(self, painter: QPainter) -> None:
        canvas = self._canvas
        if (profile := canvas.document.state.profile) is not None:
            points = canvas.camera.project(profile.points[:: max(1, len(profile.points) // 100)], canvas.panel_size)
            _outlined(painter, _polyline(points[:, :2]), "white", 1.5, canvas.sight.hides(profile.middle, slack=2.0))
            _outlined(painter, _circle(points[0, :2], 3), "white", 1.5)

    def _paint_leader(self, painter: QPainter, lens: Lens, colour: str) -> None:
        camera, size = self._canvas.camera, self._canvas.panel_size
        spot, centre, hidden = lens.spot(camera, size), lens.centre(camera, size), self._canvas.close_up(lens).hidden
        reach, length = lens.radius * min(size) / lens.zoom, max(float(np.linalg.norm(centre - spot)), 1e-9)
        _outlined(painter, _circle(spot, reach), colour, 1.3, hidden)
        _outlined(
            painter,
            _polyline(np.array([spot + (centre - spot) * min(reach / length, 1), centre])),
            colour,
            1.3,
            hidden,
        )

    def _paint_lens(self, painter: QPainter, panel: int, lens: Lens, colour: str, grabbed: bool) -> None:
        canvas, scene = self._canvas, self._scene
        centre, radius = lens.centre(canvas.camera, canvas.panel_size), lens.radius * min(canvas.panel_size)
        sight, hidden = canvas.close_up(lens)
        ring, box = _circle(centre, radius), QRectF(centre[0] - radius, centre[1] - radius, 2 * radius, 2 * radius)
        painter.save()
        painter.setClipPath(ring, Qt.ClipOperation.IntersectClip)
        glass = QColor(backdrop(canvas))
        glass.setAlpha(130 if hidden else 255)
        painter.fillRect(box, glass)
        if hidden:
            painter.setPen(canvas.palette().text().color())
            painter.drawText(box, _CENTRED, "Hidden\nfrom here")
        else:
            _draw_pixels(painter, box, shade(sight, self._paint_for(sight, panel), scene.edges))
            self._paint_stripes(painter, box, sight, panel)
        painter.restore()
        _outlined(painter, ring, colour, 2.5, hidden)
        label = QRectF(centre[0] - 17, centre[1] + radius - 9, 34, 17)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawRoundedRect(label, 8, 8)
        badge = _circle(tools.badge_centre(centre, radius), tools.BADGE_RADIUS)
        painter.setPen(QColor("black"))
        painter.drawText(label, _CENTRED, f"{lens.zoom:.0f}×")
        if grabbed:
            painter.fillPath(badge, QColor(colour))
            painter.drawText(badge.boundingRect(), _CENTRED, "×")

    def _paint_scale_bar(self, painter: QPainter, scale: Scale) -> None:
        canvas = self._canvas
        bar = QRectF(canvas.width() / 2 - 160, canvas.height() - 42, 320, 10)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(canvas.palette().window())
        painter.drawRoundedRect(bar.adjusted(-10, -8, 10, 24), 6, 6)
        _draw_pixels(painter, bar, colour_table(scale.colour_map)[None])
        painter.setPen(canvas.palette().text().color())
        text, title = bar.adjusted(0, 13, 0, 22), " ".join(scale.title.split())
        painter.drawText(text, Qt.AlignmentFlag.AlignLeft, f"{scale.low:.5g}")
        painter.drawText(text, Qt.AlignmentFlag.AlignRight, f"{scale.high:.5g}")
        painter.drawText(
            text,
            Qt.AlignmentFlag.AlignHCenter,
            painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, 160),
        )
