"""Paints the canvas: the surface unless VTK does, then shells, edges, stripes, holes, lenses and the tool."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF

from burnish.repairs import AppliedFills, LevelPainted
from burnish_app.view.layouts import ONE, WIPE
from burnish_app.view.lenses import Lens
from burnish_app.view.memo import Memo
from burnish_app.view.paint import Paint
from burnish_app.view.palette import MASK_TINT
from burnish_app.view.see_through import shell_of
from burnish_app.view.shader import contour, outlines, shade, stripes, tint, veil
from burnish_app.view.sight import Sight
from burnish_app.window import view
from burnish_app.window.theme import backdrop
from burnish_app.window.tools import WIPE_HANDLE, holes
from burnish_app.window.tools.cuts import HANDLE, handles
from burnish_app.window.tools.lenses import BADGE_RADIUS, badge_centre, lens_at
from burnish_app.window.view import View

LOCAL_COLOURS = {view.PROTECT: (0, 200, 255), view.BOOST: (255, 190, 0), view.SEAM: (90, 255, 120)}
HOLE_COLOUR, LARGE_HOLE_COLOUR = "#00e5ff", "#c9ccd3"
DOOMED_COLOUR = (255, 30, 30)
OFFER_COLOUR = (255, 120, 0)
TRACED_COLOUR = (255, 0, 0)
SPECK_RING = 6  # pixels
MOST_PICTURES = 32
_BLACK = (0, 0, 0)
_CENTRED = Qt.AlignmentFlag.AlignCenter


def draw_pixels(painter: QPainter, target: QRectF, pixels: np.ndarray) -> None:
    height, width = pixels.shape[:2]
    kind = QImage.Format.Format_RGBA8888_Premultiplied if pixels.shape[2] == 4 else QImage.Format.Format_RGB888
    painter.drawImage(target, QImage(pixels.data, width, height, width * pixels.shape[2], kind))


def _shaded(sight: Sight, paint: Paint, edges: bool = False) -> np.ndarray:
    return shade(sight.of_geometry(paint.geometry), paint, edges)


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
        self._canvas = canvas
        self._scene = canvas.scene
        self.draws_surface = draws_surface
        self._pictures = Memo(MOST_PICTURES)
        canvas.document.opened.connect(lambda: self._pictures.clear())

    def paint(self, painter: QPainter, following: Lens | None) -> None:
        """`following` is the lens at the pointer."""
        canvas = self._canvas
        if self.draws_surface or not canvas.document.is_open:
            painter.fillRect(canvas.rect(), backdrop(canvas))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for slot in canvas.slots if canvas.document.is_open else ():
            painter.save()
            painter.setClipRect(QRectF(slot.left, 0, slot.right - slot.left, canvas.height()))
            painter.translate(slot.origin, 0)
            self._paint_panel(painter, slot.panel, following)
            if slot.origin:
                painter.fillRect(QRectF(0, 0, 1, canvas.height()), canvas.palette().window())
            painter.restore()
        if canvas.document.is_open and canvas.document.layout == WIPE:
            self._paint_wipe(painter)
        if self._scene.opening:
            cover = backdrop(canvas)
            cover.setAlpha(215)
            painter.fillRect(canvas.rect(), cover)
            painter.drawText(canvas.rect(), _CENTRED, f"Opening {self._scene.opening}…")

    def _paint_panel(self, painter: QPainter, panel: int, following: Lens | None) -> None:
        canvas = self._canvas
        grabbed = None if canvas.pointer is None else lens_at(canvas, canvas.pointer)
        lenses = canvas.document.state.lenses
        # A graphics card turns a large mesh faster than anything that is worked out here could follow.
        if self.draws_surface or not canvas.moving.isActive():
            self._paint_surface(painter, panel)
            if panel == canvas.slots[0].panel:
                self._paint_specks(painter)
        self._paint_profile(painter)
        if canvas.pivot is not None and canvas.moving.isActive():
            _outlined(painter, _circle(canvas.camera.project(canvas.pivot, canvas.panel_size)[:2], 4), "white", 1.5)
        for lens in lenses:
            self._paint_leader(painter, lens, lens.colour)
        for number, lens in enumerate(lenses):
            self._paint_lens(painter, panel, lens, lens.colour, grabbed is not None and grabbed[0] == number)
        if following is not None:
            self._paint_lens(painter, panel, following, "white", False)
        self._paint_tool(painter)

    def _paint_tool(self, painter: QPainter) -> None:
        canvas = self._canvas
        if canvas.options.tool == view.PLANE and (plane := handles(canvas)):
            centre, tip, rim = (canvas.camera.project(part, canvas.panel_size)[..., :2] for part in plane)
            _outlined(painter, _polyline(rim), "white", 1.5)
            _outlined(painter, _polyline(np.array([centre, tip])), "white", 1.5)
            for place, colour in ((tip, "#ffd000"), (centre, "#2f9bff")):
                _outlined(painter, _circle(place, HANDLE), "white", 1.2)
                painter.fillPath(_circle(place, HANDLE), QColor(colour))
        if canvas.drawing is not None:
            _outlined(painter, _polyline(np.vstack([canvas.drawing, canvas.drawing[:1]])), "white", 1.2, True)
        if canvas.pointer is not None and canvas.options.tool in (*view.BRUSHES, view.CUT_BRUSH):
            outline = _circle(canvas.pointer, canvas.options.brush_radius * canvas.pressure)
            _outlined(painter, outline, "white", 1.2, canvas.options.tool == view.ERASE)
        if canvas.pointer is not None and canvas.pointing_from is not None:
            _outlined(painter, _polyline(np.array([canvas.pointing_from, canvas.pointer])), "white", 1.2, True)
            _outlined(painter, _circle(canvas.pointer, 2 * SPECK_RING), "white", 1.2)

    def _paint_wipe(self, painter: QPainter) -> None:
        x = self._canvas.slots[0].right
        height = self._canvas.height()
        _outlined(painter, _polyline(np.array([(x, 0), (x, height)])), "white", 1.2)
        handle = _circle(np.array([x, height / 2]), WIPE_HANDLE - 3)
        _outlined(painter, handle, "white", 1.2)
        painter.fillPath(handle, QColor("white"))
        for side in (-1, 1):
            painter.fillPath(
                _polyline(np.array([(3, -5), (9, 0), (3, 5)]) * (side, 1) + (x, height / 2)), QColor("#444")
            )

    def _paint_for(self, sight: Sight, panel: int) -> Paint:
        return self._scene.paint(
            panel, sight.visible.tolist() if sight.atlas and not self._canvas.document.shaping else None
        )

    def _picture(self, name: Hashable, make: Callable[..., np.ndarray], *inputs: object) -> np.ndarray:
        return self._pictures.recall(name, inputs, partial(make, *inputs))

    def _paint_surface(self, painter: QPainter, panel: int) -> None:
        sight = self._canvas.sight
        target = QRectF(0, 0, *self._canvas.panel_size)
        if self.draws_surface:
            draw_pixels(painter, target, self._picture(panel, _shaded, sight, self._paint_for(sight, panel)))
        if self._scene.edges:
            draw_pixels(painter, target, self._picture("edges", outlines, sight))
        self._paint_overlays(painter, target, sight, panel)

    def _paint_overlays(self, painter: QPainter, target: QRectF, sight: Sight, panel: int) -> None:
        canvas = self._canvas
        engine = self._scene.engine
        opacity = self._scene.look.mask_opacity
        is_main = sight is canvas.sight
        alone = canvas.document.layout == ONE

        def lay(name: str, make: Callable[..., np.ndarray], *inputs: object) -> None:
            draw_pixels(painter, target, self._picture(name, make, sight, *inputs) if is_main else make(sight, *inputs))

        if shell := shell_of(engine.surface):
            lay("shell", veil, shell)
        for name, colour in LOCAL_COLOURS.items():
            shown = panel == 0 or (canvas.options.tool in (name, view.ERASE) and (alone or canvas.document.painting))
            if shown and opacity and (mask := engine.selection(name)) is not None and mask.any():
                if panel == 0 or canvas.document.painting:
                    lay(name, stripes, mask, canvas.ratio, colour, opacity)
                else:
                    lay(f"{name} edge", contour, mask, canvas.ratio, colour, opacity)
        if opacity and (marked := self._scene.marked(panel)) is not None:
            lay(f"mask {panel}", stripes, marked, canvas.ratio, _BLACK, opacity)
        if opacity and alone and canvas.options.tool in view.MASKING and engine.missing.any():
            lay("mask edge", contour, engine.missing, canvas.ratio, MASK_TINT, opacity)
        applied = engine.done(AppliedFills.name) if panel == 0 else None
        if opacity and applied and applied.invented is not None:
            lay("applied", contour, applied.invented, canvas.ratio, MASK_TINT, opacity)
        seams = engine.done(LevelPainted.name) if canvas.options.tool == view.SEAM or panel == 0 else None
        if opacity and seams and seams.traced is not None and panel == canvas.slots[0].panel:
            lay("traced", contour, seams.traced, canvas.ratio, TRACED_COLOUR, 1.0)
        # Offers are tinted only in the first panel, so that the results beside it stay in sight.
        with_offers = canvas.options.shows_cuts and panel == canvas.slots[0].panel
        if (doomed := self._scene.cutter.tinted(canvas.options.tool == view.PLANE)) is not None:
            lay("doomed", tint, doomed, DOOMED_COLOUR)
        elif with_offers and (offered := self._scene.cutter.offered) is not None:
            lay("offered", tint, offered, DOOMED_COLOUR)
        shows_findings = canvas.options.shows_findings and panel == canvas.slots[0].panel
        if shows_findings:
            for name, where in engine.offered.items():
                lay(f"offered {name}", contour, where, canvas.ratio, OFFER_COLOUR, 1.0)
        if (shows_findings and panel == 0) or (canvas.options.tool == view.HOLE and panel == canvas.slots[0].panel):
            self._paint_holes(painter, target, sight)

    def _paint_holes(self, painter: QPainter, target: QRectF, sight: Sight) -> None:
        canvas = self._canvas
        rims = self._scene.engine.open_holes
        largest = self._scene.switches.holes.largest_hole
        lines: dict[str, list[QLineF]] = {HOLE_COLOUR: [], LARGE_HOLE_COLOUR: []}
        for rim, (corners, seen) in zip(rims, holes.outlines(canvas, sight, rims), strict=True):
            corners = corners.clip(-3e4, 3e4) * target.width() / sight.size[0] + (target.left(), target.top())
            ends = np.hstack([corners, np.roll(corners, -1, axis=0)])[seen | np.roll(seen, -1)]
            lines[HOLE_COLOUR if rim.size <= largest else LARGE_HOLE_COLOUR] += [QLineF(*e) for e in ends.tolist()]
        for colour, found in lines.items():
            for pen in (QPen(QColor(0, 0, 0, 150), 3.5), QPen(QColor(colour), 1.8)):
                painter.setPen(pen)
                painter.drawLines(found)

    def _paint_specks(self, painter: QPainter) -> None:
        """Draw rings around the specks just found, until the mask changes again. They may be smaller than a pixel."""
        canvas = self._canvas
        mask, points = self._scene.specks or (None, None)
        if points is None or mask is not canvas.document.state.mask:
            return
        places, in_view = canvas.sight.in_view(points, 2 * SPECK_RING)
        seen = places[in_view] / canvas.ratio
        for centre in seen[np.unique(seen // (2 * SPECK_RING), axis=0, return_index=True)[1]]:
            _outlined(painter, _circle(centre, SPECK_RING), QColor(*MASK_TINT).name(), 1.3)

    def _paint_profile(self, painter: QPainter) -> None:
        canvas = self._canvas
        if (profile := self._scene.profile) is not None:
            points = canvas.camera.project(profile.points[:: max(1, len(profile.points) // 100)], canvas.panel_size)
            _outlined(painter, _polyline(points[:, :2]), "white", 1.5, canvas.sight.hides(profile.middle, slack=2.0))
            _outlined(painter, _circle(points[0, :2], 3), "white", 1.5)

    def _paint_leader(self, painter: QPainter, lens: Lens, colour: str) -> None:
        camera, size = self._canvas.camera, self._canvas.panel_size
        spot = lens.spot(camera, size)
        centre = lens.centre(camera, size)
        hidden = self._canvas.close_up(lens).hidden
        reach = lens.radius * min(size) / lens.zoom
        length = max(float(np.linalg.norm(centre - spot)), 1e-9)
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
        ring = _circle(centre, radius)
        box = QRectF(centre[0] - radius, centre[1] - radius, 2 * radius, 2 * radius)
        painter.save()
        painter.setClipPath(ring, Qt.ClipOperation.IntersectClip)
        glass = QColor(backdrop(canvas))
        glass.setAlpha(130 if hidden else 255)
        painter.fillRect(box, glass)
        if hidden:
            painter.setPen(canvas.palette().text().color())
            painter.drawText(box, _CENTRED, "Hidden\nfrom here")
        else:
            paint = self._paint_for(sight, panel)
            draw_pixels(painter, box, self._picture((panel, colour), _shaded, sight, paint, scene.edges))
            self._paint_overlays(painter, box, sight, panel)
        painter.restore()
        _outlined(painter, ring, colour, 2.5, hidden)
        label = QRectF(centre[0] - 17, centre[1] + radius - 9, 34, 17)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawRoundedRect(label, 8, 8)
        badge = _circle(badge_centre(centre, radius), BADGE_RADIUS)
        painter.setPen(QColor("black"))
        painter.drawText(label, _CENTRED, f"{lens.zoom:.0f}×")
        if grabbed:
            painter.fillPath(badge, QColor(colour))
            painter.drawText(badge.boundingRect(), _CENTRED, "×")
